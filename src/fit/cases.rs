//! The starts of an archive that a fit can learn from.

use crate::guidance::aids::{AidSelector, OfferedTracks};
use crate::guidance::roster::Roster;
use crate::guidance::{AidCatalogue, TrackCoefficients};
use crate::storm::lead_zero::LEAD_ZERO;
use crate::storm::{Advisory, AdvisorySettings, Intensities, Sighting, Track};
use crate::time::Time;
use crate::wind::environment::shear::ShearArchive;
use crate::wind::intensity::aids::OfferedWinds;
use std::collections::{BTreeMap, BTreeSet};

/// A year's cases count half as much as those this many years later. Models change.
const HALF_LIFE_YEARS: f64 = 3.0;
/// The last lead that is fitted.
pub const HOURS: u32 = 120;

/// Forecasts and best tracks of any number of storms.
#[derive(Clone, Copy)]
pub struct Archive<'a> {
    pub decks: &'a [Track],
    /// The decks' aids that give no position.
    pub intensities: &'a Intensities,
    /// Decks of official advisories alone, with their wind radii. They have no part in the aids' weights.
    pub advisories: &'a [Track],
    /// Models' forecasts with no advisory, in order of storm and start. Each is verified against its later leads 0.
    pub forecasts: &'a [Track],
    pub best_tracks: &'a [Track],
    /// The analysed shear along some of the best tracks.
    pub shear: &'a ShearArchive,
    pub catalogue: &'a AidCatalogue,
    /// Nothing from these years, or of the storms with these identifiers, is used.
    pub years_left_out: &'a [i16],
    pub storms_left_out: &'a [String],
}

/// One start of a tropical or subtropical storm, with what was forecast and what happened.
pub struct ArchivedStart<'a> {
    pub advisory: Advisory,
    /// The storm's forecasts, up to those from that start.
    forecasts: &'a [Track],
    pub best: &'a Track,
    archive: Archive<'a>,
}

impl<'a> ArchivedStart<'a> {
    pub fn start(&self) -> Time {
        self.advisory.fix.time
    }

    pub fn year(&self) -> i16 {
        self.start().civil().year()
    }

    /// How much it counts in a fit whose last year is given.
    pub fn recency(&self, last_year: i16) -> f64 {
        0.5f64.powf(f64::from(last_year - self.year()) / HALF_LIFE_YEARS)
    }

    fn roster(&self, late: bool) -> Roster<'a> {
        Roster { catalogue: self.archive.catalogue, start: self.start(), late }
    }

    pub fn tracks(&self) -> OfferedTracks<'a> {
        OfferedTracks::new([self.forecasts], &self.roster(true))
    }

    /// `late` admits the aids that arrive after the official forecast.
    pub fn selector(&self, coefficients: &'a TrackCoefficients, late: bool) -> AidSelector<'a> {
        AidSelector::new(self.advisory.fix.position, HOURS, self.roster(late), coefficients)
    }

    pub fn winds(&self, late: bool) -> OfferedWinds<'a> {
        OfferedWinds::new([self.forecasts], self.archive.intensities, self.roster(late))
    }
}

impl<'a> Archive<'a> {
    /// Whether a storm, its season and a time of its life are all among those to fit on.
    pub fn admits(&self, track: &Track, time: Time) -> bool {
        let season = track.storm.atcf().and_then(|_| track.storm.id[4..8].parse().ok());
        season.into_iter().chain([time.civil().year()]).all(|year| !self.years_left_out.contains(&year))
            && !self.storms_left_out.iter().any(|id| id.eq_ignore_ascii_case(&track.storm.id))
    }

    /// The start of the last of some forecasts, if it can be learnt from.
    fn case(&self, forecasts: &'a [Track], best: &'a Track) -> Option<ArchivedStart<'a>> {
        let last = forecasts.last()?;
        let start = last.base_time.filter(|&start| self.admits(last, start))?;
        best.fix_at(start).filter(|fix| fix.is_tropical())?;
        let analyses = if best.aid == LEAD_ZERO { std::slice::from_ref(best) } else { forecasts };
        let advisory = Advisory::at(analyses, start, &AdvisorySettings::default(), 12.0).ok()?;
        Some(ArchivedStart { advisory, forecasts, best, archive: *self })
    }

    /// `decks` must be in order of storm and start.
    pub fn cases(&self) -> Vec<ArchivedStart<'a>> {
        let best: BTreeMap<&str, &Track> = self.best_tracks.iter().map(|track| (&*track.storm.id, track)).collect();
        let mut cases = vec![];
        for storm in self.decks.chunk_by(|a, b| a.storm.id == b.storm.id) {
            let Some(best) = best.get(&*storm[0].storm.id) else { continue };
            let mut end = 0;
            for cycle in storm.chunk_by(|a, b| a.base_time == b.base_time) {
                end += cycle.len();
                cases.extend(self.case(&storm[..end], best));
            }
        }
        cases
    }
}

/// One file's forecasts of the storms of some advisories, each under its advisory's identifier.
pub fn identified(forecasts: &[Track], advisories: &[Track]) -> Vec<Track> {
    let mut by_cycle = BTreeMap::<Time, Vec<&Track>>::new();
    for track in forecasts.iter().filter(|track| track.aid != "CARQ") {
        track.base_time.into_iter().for_each(|cycle| by_cycle.entry(cycle).or_default().push(track));
    }
    let mut found = vec![];
    for advisory in advisories.iter().filter(|track| track.aid == "CARQ") {
        let Some((fix, tracks)) = advisory.base_time.and_then(|time| advisory.fix_at(time).zip(by_cycle.get(&time)))
        else {
            continue;
        };
        let sighting = Sighting { storm: &advisory.storm, time: fix.time, position: fix.position };
        if let Some(same) = sighting.find_in(tracks.iter().copied()) {
            let own = tracks.iter().filter(|track| track.storm.id == same.id);
            found.extend(own.map(|&track| Track { storm: advisory.storm.clone(), ..track.clone() }));
        }
    }
    found
}

pub fn years<'a>(cases: impl IntoIterator<Item = &'a ArchivedStart<'a>>) -> Vec<i16> {
    cases.into_iter().map(ArchivedStart::year).collect::<BTreeSet<_>>().into_iter().collect()
}
