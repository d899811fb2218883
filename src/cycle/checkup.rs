//! Finds what has been damaged or lost since the last call, sets it aside, and arranges for it to be made again.
//!
//! The store is rebuilt from the inbox, and from the inputs that each run keeps. A run is forecast again from its own.

use super::folder::{SiteFolder, starts_in};
use super::intake::TrackFile;
use super::pages::{REGISTER, Register};
use super::run_files::{check_run, read_digest};
use super::seal;
use super::state::{CycleState, OPEN_HOURS, STATE_FILE, StormCycle};
use super::store::{CycleForecasts, Ledger, is_future};
use crate::error::Result;
use crate::forecast::reading::further::OLDEST_GUIDANCE_HOURS;
use crate::io::tracks;
use crate::report::pages::index::StormEntry;
use crate::report::pages::links::{NEWEST_FILE, newest_script};
use crate::storm::Storm;
use crate::time::Time;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// A storm's runs are checked at each call until its last is this much older than the newest cycle.
const WATCHED_HOURS: f64 = 30.0 * 24.0;

pub struct Checkup<'a> {
    folder: &'a SiteFolder,
    pub state: CycleState,
    /// A sentence on each thing that was wrong.
    pub damage: Vec<String>,
    /// The inputs of runs, for the store to take in again.
    pub restored: Vec<TrackFile>,
    /// Whether any of the store is gone.
    is_store_lost: bool,
}

/// Each storm's folder, with the storm as its newest sound run has it. A storm without one is known only by its folder.
fn storms_on_site(folder: &SiteFolder, register: &Register) -> BTreeMap<PathBuf, Storm> {
    let mut storms: BTreeMap<_, _> =
        register.iter().map(|(id, entry)| (folder.storm(id), entry.storm.clone())).collect();
    for entry in fs::read_dir(folder.public("storms")).into_iter().flatten().flatten() {
        storms.entry(entry.path()).or_insert_with_key(|path| {
            let newest =
                starts_in(path).into_iter().rev().find_map(|start| read_digest(&path.join(start.compact())).ok());
            newest.map_or_else(|| Storm::new(entry.file_name().to_string_lossy(), ""), |digest| digest.storm)
        });
    }
    storms
}

impl<'a> Checkup<'a> {
    fn report(&mut self, path: &Path, fault: &str, remedy: &str) {
        self.damage.push(format!("{} {fault}, {remedy}", self.folder.name_of(path)));
    }

    /// Reads one file of the store. If it is damaged, or is gone although `must_exist`, it gives the default.
    fn kept<T: DeserializeOwned + Default>(&mut self, name: &str, must_exist: bool) -> Result<T> {
        const REMEDY: &str = "and is rebuilt from the inbox and the runs' own inputs";
        let path = self.folder.private(name);
        match self.folder.load(name) {
            Ok(content) if path.exists() || !must_exist => return Ok(content),
            Ok(_) => self.report(&path, "was gone", REMEDY),
            Err(_) => {
                self.folder.set_aside(&path)?;
                self.report(&path, "was damaged. It is set aside in .cycle/damaged", REMEDY);
            }
        }
        self.is_store_lost = true;
        Ok(T::default())
    }

    /// The store's files of forecasts are large, so only one without a sound checksum is read whole.
    fn check_guidance(&mut self) -> Result<()> {
        let files = fs::read_dir(self.folder.private("guidance")).into_iter().flatten().flatten();
        let mut cycles: BTreeSet<Time> =
            files.filter_map(|file| file.path().file_stem()?.to_str()?.parse().ok()).collect();
        cycles.extend(&self.state.guided);
        for cycle in cycles {
            let name = CycleForecasts::name(cycle);
            let is_sound = self.state.guided.contains(&cycle)
                && fs::read(self.folder.private(&name)).is_ok_and(|bytes| seal::JSON.is_intact(&bytes));
            if !is_sound && self.kept::<CycleForecasts>(&name, true)?.0.is_empty() {
                self.state.guided.remove(&cycle);
            }
        }
        Ok(())
    }

    /// Whether a page is gone or damaged. It is written again from the runs.
    fn is_page_lost(&mut self, path: &Path) -> bool {
        let is_lost = self.state.is_complete && !fs::read(path).is_ok_and(|bytes| seal::HTML.is_intact(&bytes));
        if is_lost {
            self.report(path, "was damaged or gone", "and is written again");
        }
        is_lost
    }

    /// A call that was killed may have left it naming any of the storm's runs.
    fn check_newest_script(&mut self, entry: &StormEntry, storm_folder: &Path) {
        let path = storm_folder.join(NEWEST_FILE);
        let script = fs::read_to_string(&path).unwrap_or_default();
        let mut starts = starts_in(storm_folder).into_iter().chain([entry.starts[1]]);
        if !entry.runs.is_empty() && starts.all(|start| script != newest_script(start)) {
            self.report(&path, "was damaged or gone", "and is written again");
            self.state.pages_due.insert(entry.storm.id.clone());
        }
    }

    /// Takes in a run's inputs again. Their names sort first, so that any file that a feed sends has the last word.
    fn restore(&mut self, storm: &Storm, run: &Path, spoilt: &str) {
        for name in ["inputs/storm.dat", "inputs/guidance.csv"].into_iter().filter(|name| !spoilt.starts_with(name)) {
            if let Ok(mut loaded) = tracks::read(&[run.join(name)]) {
                // A deck has a stand-in for an identifier that is not ATCF's.
                loaded.tracks.iter_mut().for_each(|track| track.storm.id.clone_from(&storm.id));
                let intensities = std::mem::take(&mut loaded.intensities).into_iter();
                loaded.intensities =
                    intensities.map(|((_, aid, cycle), winds)| ((storm.id.clone(), aid, cycle), winds)).collect();
                self.restored.push((format!(" {} {name}", storm.id), loaded));
            }
        }
    }

    fn check_runs(&mut self, storm: &Storm, storm_folder: &Path) -> Result<()> {
        for time in starts_in(storm_folder) {
            let run = storm_folder.join(time.compact());
            let fault = match check_run(&run) {
                _ if is_future(time) => "its start is in the future".into(),
                Ok(_) => continue,
                Err(fault) => fault.to_string(),
            };
            let start = StormCycle { time, id: storm.id.clone() };
            let can_be_rerun = !is_future(time) && (run.join("inputs").exists() || self.state.open.contains(&start));
            if can_be_rerun {
                self.restore(storm, &run, &fault);
                self.state.due.insert(start);
            }
            self.state.pages_due.insert(storm.id.clone());
            self.state.save(self.folder)?;
            self.folder.set_aside(&run)?;
            let remedy =
                if can_be_rerun { "and is forecast again from what inputs remain" } else { "and is off the site" };
            self.report(&run, &format!("was spoilt: {fault}. It is set aside in .cycle/damaged"), remedy);
        }
        Ok(())
    }

    /// Reports the runs whose whole folders have gone. One that is still open, or is the storm's last, is forecast again.
    fn check_none_is_gone(&mut self, entry: &StormEntry) {
        let id = &entry.storm.id;
        // A call that was killed before it wrote this storm's page may have set a run aside.
        if self.state.pages_due.contains(id) {
            return;
        }
        for &time in entry.runs.iter().filter(|&&time| !self.folder.run(id, time).exists()) {
            let start = StormCycle { time, id: id.clone() };
            let can_be_rerun = self.state.open.contains(&start) || time == entry.starts[1];
            let remedy =
                if can_be_rerun { "and is forecast again from what inputs remain" } else { "and is off the site" };
            self.report(&self.folder.run(id, time), "was gone", remedy);
            self.state.due.extend(can_be_rerun.then_some(start));
            self.state.pages_due.insert(id.clone());
        }
    }

    /// Has the inbox read again, with the inputs of every run that could still be run again and of each storm's last.
    fn rebuild_store(&mut self, storms: &BTreeMap<PathBuf, Storm>) {
        self.state.files.clear();
        let newest = storms.keys().filter_map(|path| starts_in(path).pop()).max();
        let oldest = newest.map(|newest| newest.plus_hours(-OPEN_HOURS - OLDEST_GUIDANCE_HOURS));
        for (path, storm) in storms {
            let starts = starts_in(path);
            for start in starts.iter().filter(|&start| Some(*start) >= oldest || Some(start) == starts.last()) {
                self.restore(storm, &path.join(start.compact()), "none");
            }
            self.state.pages_due.insert(storm.id.clone());
        }
    }

    pub fn of(folder: &'a SiteFolder) -> Result<Self> {
        folder.check_release(STATE_FILE)?;
        let mut checkup =
            Self { folder, state: CycleState::default(), damage: vec![], restored: vec![], is_store_lost: false };
        checkup.state =
            checkup.kept(STATE_FILE, folder.private(REGISTER).exists() || folder.public("storms").exists())?;
        if checkup.state.newest.is_some_and(is_future) {
            checkup.state = CycleState::default();
            checkup.is_store_lost = true;
        }
        let is_complete = checkup.state.is_complete;
        let register: Register = checkup.kept(REGISTER, is_complete)?;
        let storms = storms_on_site(folder, &register);
        let newest = checkup.state.newest;
        let is_watched = |last: Time| newest.is_none_or(|newest| newest.hours_since(last) <= WATCHED_HOURS);

        let mut ledgers: BTreeSet<String> = checkup.state.open.iter().map(|start| start.id.clone()).collect();
        for (path, storm) in storms.iter().filter(|(path, _)| starts_in(path).pop().is_none_or(is_watched)) {
            register.get(&storm.id).into_iter().for_each(|entry| checkup.check_none_is_gone(entry));
            ledgers.extend(register.contains_key(&storm.id).then(|| storm.id.clone()));
            if register.contains_key(&storm.id) && checkup.is_page_lost(&path.join("index.html")) {
                checkup.state.pages_due.insert(storm.id.clone());
            }
            register.get(&storm.id).into_iter().for_each(|entry| checkup.check_newest_script(entry, path));
            checkup.check_runs(storm, path)?;
        }
        for id in ledgers {
            if checkup.kept::<Ledger>(&Ledger::name(&id), is_complete)?.cycles().is_empty() {
                // Whatever can be rebuilt of the storm opens its cycles again.
                checkup.state.open.retain(|start| start.id != id);
            }
        }
        checkup.check_guidance()?;
        if checkup.is_page_lost(&folder.public("index.html")) {
            checkup.state.published = None;
        }
        let status = folder.public("status.json");
        if is_complete
            && !fs::read(&status).is_ok_and(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).is_ok())
        {
            checkup.report(&status, "was damaged or gone", "and is written again");
        }
        if checkup.is_store_lost {
            checkup.rebuild_store(&storms);
        }
        Ok(checkup)
    }
}
