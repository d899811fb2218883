//! The intensity forecasts of one start, and their consensus.

use super::outlook::Knot;
use crate::geo::MS_PER_KNOT;
use crate::stats::{interpolate, mean};
use crate::storm::{Intensities, Track};
use crate::time::Time;

pub const OFFICIAL: [&str; 2] = ["OFCL", "JTWC"];
/// The aids of the consensus. Of each group the first that is there is taken.
const CONSENSUS: [&[&str]; 6] = [
    &["IVCN", "ICNW", "ICON"],
    &["DSHP"],
    &["LGEM"],
    &["HFAI", "HWFI", "HFSA", "HWRF"],
    &["HFBI", "HMNI", "GHMI", "HFSB", "HMON"],
    &["CTCI", "CTCX"],
];

/// What a file holds for one storm and start.
pub struct IntensityAids<'a> {
    pub tracks: &'a [Track],
    /// The aids that give no position.
    pub intensities: &'a Intensities,
    pub start: Time,
}

impl IntensityAids<'_> {
    /// An aid's forecast, if it goes beyond the start.
    pub fn knots(&self, aid: &str) -> Option<Vec<Knot>> {
        let id = self.tracks.first().map_or(String::new(), |track| track.storm.id.clone());
        let alone = self.intensities.get(&(id, aid.to_uppercase(), self.start)).map(|winds| {
            let knot = |(time, ms): (&Time, &f64)| Knot {
                hour: time.hours_since(self.start),
                max_wind_kt: ms / MS_PER_KNOT,
                position: None,
                size: None,
            };
            winds.iter().map(knot).collect::<Vec<_>>()
        });
        let track =
            self.tracks.iter().find(|track| track.aid.eq_ignore_ascii_case(aid) && track.base_time == Some(self.start));
        let with_track = track.map(|track| track.fixes.iter().filter_map(|fix| Knot::of(fix, self.start)).collect());
        [alone, with_track].into_iter().flatten().find(|knots| knots.iter().any(|knot| knot.hour > 0.0))
    }

    /// The official forecast and its name.
    pub fn official(&self) -> Option<(&'static str, Vec<Knot>)> {
        OFFICIAL.into_iter().find_map(|aid| Some((aid, self.knots(aid)?)))
    }

    /// The mean of the intensity aids every 12 h, and their names. Each is first shifted to start from
    /// `max_wind_kt`, by less and less as the lead grows.
    pub fn consensus(&self, max_wind_kt: f64) -> Option<(Vec<&'static str>, Vec<Knot>)> {
        let series = |knots: Vec<Knot>| -> Vec<[f64; 2]> {
            let shift = knots.iter().find(|knot| knot.hour == 0.0).map_or(0.0, |first| max_wind_kt - first.max_wind_kt);
            let later = knots
                .iter()
                .filter(|knot| knot.hour > 0.0)
                .map(|knot| [knot.hour, knot.max_wind_kt + shift * (-knot.hour / 24.0).exp()]);
            [[0.0, max_wind_kt]].into_iter().chain(later).collect()
        };
        let found =
            CONSENSUS.iter().filter_map(|group| group.iter().find_map(|&aid| Some((aid, series(self.knots(aid)?)))));
        let (names, aids): (Vec<&str>, Vec<Vec<[f64; 2]>>) = found.unzip();
        let knot = |hour: f64| {
            let reaching = aids.iter().filter(|aid| aid[aid.len() - 1][0] >= hour);
            Some(Knot {
                hour,
                max_wind_kt: mean(reaching.map(|aid| interpolate(aid, hour)))?.max(10.0),
                position: None,
                size: None,
            })
        };
        let knots: Vec<Knot> = (1..).map_while(|k| knot(12.0 * f64::from(k))).collect();
        (!knots.is_empty()).then_some((names, knots))
    }
}
