//! Every track that the inbox has held and that is still of use, so that feeds may overwrite or remove their files.
//!
//! Tracks are kept under the name of their file. So what is kept does not depend on the order in which files came.

use super::folder::SiteFolder;
use super::state::CycleState;
use crate::error::Result;
use crate::forecast::reading::further::OLDEST_GUIDANCE_HOURS;
use crate::report::pages::links::folder_name;
use crate::storm::{Fix, Storm, Track};
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// How far a real cycle may lie ahead of this machine's clock.
const CLOCK_SLACK_HOURS: f64 = 24.0;

/// Whether a track is an agency's account of where a storm is, and how strong. A model's own analysis has no wind.
pub fn is_advisory(track: &Track) -> bool {
    match track.base_time {
        Some(cycle) => track.aid == "CARQ" && track.fix_at(cycle).is_some_and(|fix| fix.max_wind_ms.is_some()),
        None => true,
    }
}

/// Whether a cycle lies too far beyond this machine's clock to be real.
pub fn is_future(cycle: Time) -> bool {
    Time::now().is_some_and(|now| cycle.hours_since(now) > CLOCK_SLACK_HOURS)
}

/// Takes out the forecasts and the observed fixes that are dated in the future, and returns the first such date.
pub fn drop_future(tracks: &mut Vec<Track>) -> Option<Time> {
    let mut first = None;
    tracks.retain_mut(|track| {
        let last = track.base_time.or(track.fixes.last().map(|fix| fix.time));
        let Some(last) = last.filter(|&last| is_future(last)) else { return true };
        first.get_or_insert(last);
        track.fixes.retain(|fix| !is_future(fix.time));
        track.base_time.is_none() && !track.fixes.is_empty()
    });
    first
}

/// Adds a track, or replaces its earlier version, unless it is only the beginning of that. Observations accumulate.
fn merge(tracks: &mut Vec<Track>, mut new: Track) {
    let key = |track: &Track| (track.storm.id.clone(), track.base_time, track.aid.clone());
    match tracks.binary_search_by_key(&key(&new), key) {
        Err(place) => tracks.insert(place, new),
        Ok(place) if new.base_time.is_none() => {
            let earlier: Vec<Fix> =
                tracks[place].fixes.iter().filter(|fix| new.fix_at(fix.time).is_none()).cloned().collect();
            new.fixes.extend(earlier);
            tracks[place] = Track::observed(new.storm, new.fixes);
        }
        Ok(place) if tracks[place].fixes.starts_with(&new.fixes) => {}
        Ok(place) => tracks[place] = new,
    }
}

/// One storm's advisories and observed tracks, by the file that they came in.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Ledger(BTreeMap<String, Vec<Track>>);

impl Ledger {
    pub fn name(id: &str) -> String {
        format!("storms/{}.json", folder_name(id))
    }

    pub fn read(folder: &SiteFolder, id: &str) -> Result<Self> {
        let mut ledger: Self = folder.load(&Self::name(id))?;
        // Earlier releases kept advisories with a wrong year.
        for tracks in ledger.0.values_mut() {
            drop_future(tracks);
        }
        Ok(ledger)
    }

    pub fn save(&self, folder: &SiteFolder, id: &str) -> Result<()> {
        folder.save(&Self::name(id), self)
    }

    pub fn add(&mut self, file: &str, track: Track) {
        merge(self.0.entry(file.into()).or_default(), track);
    }

    /// Takes out what one file gave for a cycle or later.
    pub fn withdraw(&mut self, file: &str, from: Time) {
        let Some(tracks) = self.0.get_mut(file) else { return };
        for observed in tracks.iter_mut().filter(|track| track.base_time.is_none()) {
            observed.fixes.retain(|fix| fix.time < from);
        }
        tracks.retain(|track| track.base_time < Some(from) && !track.fixes.is_empty());
    }

    pub fn has_file(&self, file: &str) -> bool {
        self.0.contains_key(file)
    }

    /// The CARQ of each cycle. Of two files, the one whose name sorts last has it.
    pub fn advisories(&self) -> BTreeMap<Time, &Track> {
        self.0.values().flatten().filter_map(|track| Some((track.base_time?, track))).collect()
    }

    /// The observed fixes, and the storm as the last of their files names it.
    pub fn observed(&self) -> Option<(&Storm, BTreeMap<Time, &Fix>)> {
        let tracks = || self.0.values().flatten().filter(|track| track.base_time.is_none());
        Some((
            &tracks().next_back()?.storm,
            tracks().flat_map(|track| &track.fixes).map(|fix| (fix.time, fix)).collect(),
        ))
    }

    /// The times to forecast from: its advisories', or else its fixes at the synoptic hours.
    pub fn cycles(&self) -> BTreeSet<Time> {
        let advised: BTreeSet<Time> = self.advisories().into_keys().collect();
        let fixes = self.observed().into_iter().flat_map(|(_, fixes)| fixes.into_keys());
        if advised.is_empty() { fixes.filter(|time| time.unix() % 21_600 == 0).collect() } else { advised }
    }

    /// Its name and all its positions as one track.
    pub fn track(&self, storm: &Storm) -> Track {
        Track::observed(storm.clone(), self.positions().into_values().cloned().collect())
    }

    /// Where it has been: the observed fixes, and the advisories' where there are none.
    pub fn positions(&self) -> BTreeMap<Time, &Fix> {
        let advised = self.advisories().into_iter().filter_map(|(time, track)| Some((time, track.fix_at(time)?)));
        advised.chain(self.observed().into_iter().flat_map(|(_, fixes)| fixes)).collect()
    }
}

/// One file's forecasts from one cycle.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct FileForecasts {
    pub tracks: Vec<Track>,
    /// Whether it numbers storms as the warning agencies do.
    #[serde(default)]
    pub has_agency_numbers: bool,
    /// By storm and aid, the winds in m/s of those that give no position.
    pub intensities: BTreeMap<String, BTreeMap<String, BTreeMap<Time, f64>>>,
}

/// Every forecast from one cycle, by the file that it came in. It may come before its storm's advisory.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct CycleForecasts(pub BTreeMap<String, FileForecasts>);

impl CycleForecasts {
    pub fn name(cycle: Time) -> String {
        format!("guidance/{}.json", cycle.compact())
    }

    pub fn read(folder: &SiteFolder, cycle: Time) -> Result<Self> {
        folder.load(&Self::name(cycle))
    }

    pub fn save(&self, folder: &SiteFolder, cycle: Time) -> Result<()> {
        folder.save(&Self::name(cycle), self)
    }

    pub fn add(&mut self, file: &str, track: Track) {
        merge(&mut self.0.entry(file.into()).or_default().tracks, track);
    }
}

/// Removes the forecasts that can guide no open cycle. Each run keeps those that it had.
pub fn forget_old_guidance(folder: &SiteFolder, state: &CycleState) {
    let Some(oldest) = state.oldest_open().map(|open| open.plus_hours(-OLDEST_GUIDANCE_HOURS)) else { return };
    for path in std::fs::read_dir(folder.private("guidance")).into_iter().flatten().flatten().map(|entry| entry.path())
    {
        if path.file_stem().and_then(|stem| stem.to_str()?.parse::<Time>().ok()).is_some_and(|cycle| cycle < oldest) {
            drop(std::fs::remove_file(path));
        }
    }
}
