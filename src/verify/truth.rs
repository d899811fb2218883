//! Best tracks, as the truth that forecasts are scored against.

use crate::geo::{LatLon, Offset, TrackOffset};
use crate::storm::Sighting;
use crate::storm::{Storm, Track};
use crate::time::Time;
use std::collections::BTreeMap;

/// Forecasts that all start this far from the best track of their number are of another storm.
const ANOTHER_STORM_KM: f64 = 1000.0;

/// The best tracks, and the rule for which of their fixes verify.
pub struct Truth {
    pub tracks: Vec<Track>,
    /// NHC's rule: the storm must be tropical or subtropical at both the start and the verifying time.
    pub tropical_only: bool,
}

impl Truth {
    /// A storm's best track: by identifier, or else by name among the storms alive at the start.
    pub fn of(&self, storm: &Storm, start: Time) -> Option<&Track> {
        let same_name = |track: &&Track| {
            !storm.name.is_empty()
                && track.storm.name.eq_ignore_ascii_case(&storm.name)
                && track.bracket(start).is_some()
        };
        self.tracks
            .iter()
            .find(|track| track.storm.id.eq_ignore_ascii_case(&storm.id))
            .or_else(|| self.tracks.iter().find(same_name))
    }

    /// The storm that some forecasts from one start are of, where their own number is not its best track's.
    fn renumbered(&self, forecasts: &[&mut Track], start: Time) -> Option<Storm> {
        let first = forecasts.iter().filter_map(|track| track.fix_at(start)).next()?;
        let storm = &forecasts[0].storm;
        let sighting = Sighting { storm, time: start, position: first.position };
        let numbered = self.tracks.iter().find(|track| track.storm.id == storm.id);
        if sighting.find_in(numbered).is_some() {
            return None;
        }
        let is_far = |best: &Track| {
            let from_best = |track: &&mut Track| Some(track.position_at(start)?.distance_km(best.position_at(start)?));
            forecasts.iter().filter_map(from_best).reduce(f64::min) > Some(ANOTHER_STORM_KM)
        };
        let unknown =
            || numbered.is_some_and(is_far).then(|| Storm::new(format!("{}-elsewhere", storm.id), &storm.name));
        sighting.find_in(&self.tracks).cloned().or_else(unknown)
    }

    /// Files each forecast under its storm's best track, by name and then by position.
    pub fn identify(&self, tracks: &mut [Track]) {
        let mut starts = BTreeMap::<(String, Time), Vec<&mut Track>>::new();
        for track in tracks {
            if let Some(start) = track.base_time {
                starts.entry((track.storm.id.clone(), start)).or_default().push(track);
            }
        }
        for ((_, start), mut forecasts) in starts {
            if let Some(storm) = self.renumbered(&forecasts, start) {
                forecasts.iter_mut().for_each(|track| track.storm = storm.clone());
            }
        }
    }

    /// The observed position, if a fix verifies at exactly this lead.
    pub fn position(&self, best: &Track, start: Time, lead_hours: u32) -> Option<LatLon> {
        let fix = best.fix_at(start.plus_hours(lead_hours.into()))?;
        let tropical = || fix.is_tropical() && best.bracket(start).is_some_and(|(first, ..)| first.is_tropical());
        (!self.tropical_only || tropical()).then_some(fix.position)
    }
}

/// A forecast position less the observed one, in km ahead of the storm and to its right.
/// The heading is that of the best track's last 6 hours. `None` if the storm was still, or has no earlier fix.
pub fn along_and_across(best: &Track, time: Time, offset: Offset) -> Option<TrackOffset> {
    offset.relative_to(best.motion_before(time, 6.0)?)
}
