//! What stands in for the advisories of a file that has only forecasts: the state that each cycle starts from.

use super::{Fix, Track};
use crate::time::Time;
use std::collections::BTreeMap;

/// The aid name of such a track, and so the source of an advisory that comes from one.
pub const LEAD_ZERO: &str = "the forecast's lead 0";

/// The state that a forecast starts from, if it gives one.
pub fn of(forecast: &Track) -> Option<&Fix> {
    forecast.fix_at(forecast.base_time?)
}

/// Which of a cycle's forecasts to believe: an agency's own, or else the strongest, since models start storms too weak.
fn rank(forecast: &Track, first: &Fix) -> (bool, f64) {
    (["OFCL", "JTWC"].contains(&&*forecast.aid), first.max_wind_ms.unwrap_or(0.0))
}

/// One storm's lead 0 at each cycle, as an observed track. `None` if it has an advisory or an observation, or no lead 0.
pub fn track(tracks: &[Track]) -> Option<Track> {
    if tracks.iter().any(|track| !track.advisory_times().is_empty()) {
        return None;
    }
    let mut chosen = BTreeMap::<Time, (&Track, &Fix)>::new();
    for forecast in tracks {
        let Some(first) = of(forecast) else { continue };
        let known = chosen.entry(first.time).or_insert((forecast, first));
        if rank(forecast, first) > rank(known.0, known.1) {
            *known = (forecast, first);
        }
    }
    let storm = chosen.values().next()?.0.storm.clone();
    let fixes = chosen.into_values().map(|(_, fix)| fix.clone()).collect();
    Some(Track { aid: LEAD_ZERO.into(), ..Track::observed(storm, fixes) })
}

/// The same for each of many storms, whose tracks are in order of storm.
pub fn tracks(tracks: &[Track]) -> Vec<Track> {
    tracks.chunk_by(|a, b| a.storm.id == b.storm.id).filter_map(track).collect()
}
