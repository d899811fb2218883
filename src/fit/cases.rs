//! The starts of an archive that a fit can learn from.

use crate::storm::{Advisory, AdvisorySettings, Track};
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// Forecasts and best tracks of any number of storms.
#[derive(Clone, Copy)]
pub struct Archive<'a> {
    pub decks: &'a [Track],
    /// Decks of official advisories alone, with their wind radii. They have no part in the aids' weights.
    pub advisories: &'a [Track],
    pub best_tracks: &'a [Track],
    /// Nothing from these years is used.
    pub years_left_out: &'a [i16],
}

/// One start of a tropical or subtropical storm, with what was forecast and what happened.
pub struct ArchivedStart<'a> {
    pub advisory: Advisory,
    /// The forecasts from that start.
    pub forecasts: &'a [Track],
    pub best: &'a Track,
}

impl ArchivedStart<'_> {
    pub fn start(&self) -> Time {
        self.advisory.fix.time
    }

    pub fn year(&self) -> i16 {
        self.start().civil().year()
    }
}

impl<'a> Archive<'a> {
    /// Whether a storm's season, and a time of its life, are both among the years to fit on.
    pub fn admits(&self, track: &Track, time: Time) -> bool {
        let season = track.storm.atcf().and_then(|_| track.storm.id[4..8].parse().ok());
        season.into_iter().chain([time.civil().year()]).all(|year| !self.years_left_out.contains(&year))
    }

    /// `decks` must be in order of storm and start.
    pub fn cases(&self) -> Vec<ArchivedStart<'a>> {
        let best: BTreeMap<&str, &Track> = self.best_tracks.iter().map(|track| (&*track.storm.id, track)).collect();
        let case = |forecasts: &'a [Track]| {
            let start = forecasts[0].base_time.filter(|&start| self.admits(&forecasts[0], start))?;
            let best = *best.get(&*forecasts[0].storm.id)?;
            best.fix_at(start).filter(|fix| fix.is_tropical())?;
            let advisory = Advisory::at(forecasts, start, &AdvisorySettings::default(), 12.0).ok()?;
            Some(ArchivedStart { advisory, forecasts, best })
        };
        self.decks.chunk_by(|a, b| a.storm.id == b.storm.id && a.base_time == b.base_time).filter_map(case).collect()
    }
}

pub fn years<'a>(cases: impl IntoIterator<Item = &'a ArchivedStart<'a>>) -> Vec<i16> {
    cases.into_iter().map(ArchivedStart::year).collect::<BTreeSet<_>>().into_iter().collect()
}
