//! The further files of a start (`guidance.files`), and this storm's forecasts in each.

use crate::error::{Error, Result, bad, listing};
use crate::guidance::roster::{OLDEST_HOURS, Roster};
use crate::io::tracks::{Loaded, read_among_others};
use crate::io::{self, gathered};
use crate::progress::Progress;
use crate::storm::{GatheredSource, Sighting, Track};
use crate::time::Time;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct FurtherFiles {
    /// Each useful file's forecasts of the storm, from the cycles that may guide.
    pub files: Vec<Vec<Track>>,
    /// What `fetch` gathered, if it made one of the folders.
    pub sources: Vec<GatheredSource>,
}

/// How old a forecast may be and still guide.
pub const OLDEST_GUIDANCE_HOURS: f64 = OLDEST_HOURS;

/// A storm's forecasts from the cycles that may guide. Each cycle is searched afresh, because numbers change.
pub fn forecasts_of(storm: Sighting, tracks: &[Track], roster: &Roster) -> Vec<Track> {
    let cycles: BTreeSet<Time> =
        tracks.iter().filter_map(|track| track.base_time).filter(|&cycle| roster.age(cycle).is_some()).collect();
    let mut found = vec![];
    for cycle in cycles {
        let of_cycle = tracks.iter().filter(|track| track.base_time == Some(cycle));
        if let Some(same) = storm.find_in(of_cycle.clone()) {
            found.extend(of_cycle.filter(|track| track.storm.id == same.id && track.aid != "CARQ").cloned());
        }
    }
    found
}

/// Why a file that holds some tracks has no forecast to guide a storm.
fn why_useless(path: &Path, storm: Sighting, tracks: &[Track], roster: &Roster) -> Error {
    let is_timely =
        |track: &&Track| track.aid != "CARQ" && track.base_time.is_some_and(|cycle| roster.age(cycle).is_some());
    let others: BTreeSet<String> = tracks.iter().filter(is_timely).map(|track| track.storm.to_string()).collect();
    let cause = if others.is_empty() {
        bad!(
            "it has no forecast from {} or the {OLDEST_HOURS} h before. Observed tracks and later cycles cannot guide",
            storm.time
        )
    } else {
        bad!(
            "it has no {} near {}, only {}. Give this storm's tracks",
            storm.storm,
            storm.position,
            listing(others, 10)
        )
    };
    cause.within(path.display())
}

/// An agency gives one storm one number, so another number is most likely the wrong file.
fn warn_of_other_number(path: &Path, file: &Loaded, storm: Sighting, found: &[Track], progress: &dyn Progress) {
    if file.has_agency_numbers() {
        let caution = found.iter().find_map(|track| storm.storm.caution_if_renumbered(&track.storm));
        caution.inspect(|caution| progress.warn(&format!("{}: {caution}", path.display())));
    }
}

impl FurtherFiles {
    /// The files that a path stands for. In a folder that `fetch` made, those are the ones that it lists.
    fn list(&mut self, path: &PathBuf, progress: &dyn Progress) -> Result<Vec<PathBuf>> {
        let Some(sources) = gathered::read(path)? else { return io::expand(std::slice::from_ref(path)) };
        for GatheredSource { name, problem, .. } in &sources {
            problem.iter().for_each(|problem| progress.warn(&format!("this forecast lacks {name}: {problem}")));
        }
        let files = sources
            .iter()
            .filter_map(|source| Some(path.join(Path::new(source.file.as_ref()?).file_name()?)))
            .collect();
        self.sources.extend(sources);
        Ok(files)
    }

    /// A file without the storm is passed over with a warning, unless no file has it and each was named by the user.
    pub fn read(paths: &[PathBuf], storm: Sighting, roster: &Roster, progress: &dyn Progress) -> Result<Self> {
        let mut further = Self::default();
        let mut files = vec![];
        for path in paths {
            files.extend(further.list(path, progress)?);
        }
        let contents =
            files.par_iter().map(|path| read_among_others(&path.into(), progress)).collect::<Result<Vec<_>>>()?;
        let mut useless = vec![];
        for (path, loaded) in files.iter().zip(contents).filter(|(_, loaded)| !loaded.tracks.is_empty()) {
            let found = forecasts_of(storm, &loaded.tracks, roster);
            if found.is_empty() {
                useless.push(why_useless(path, storm, &loaded.tracks, roster));
            } else {
                warn_of_other_number(path, &loaded, storm, &found, progress);
                further.files.push(found);
            }
        }
        if further.files.is_empty() && further.sources.is_empty() && !useless.is_empty() {
            return Err(useless.swap_remove(0));
        }
        useless.iter().for_each(|error| progress.warn(&format!("passed over {error}")));
        Ok(further)
    }

    /// The storm's own tracks, and then each file's.
    pub fn after<'t>(&'t self, own: &'t [Track]) -> impl Iterator<Item = &'t [Track]> {
        std::iter::once(own).chain(self.files.iter().map(Vec::as_slice))
    }
}
