//! Takes the files that have changed into the store, and notes which cycles they bear on.

use super::CycleRequest;
use super::correction::{is_correction, withdraw};
use super::folder::SiteFolder;
use super::inbox::{self, Content, Delivery, InboxListing};
use super::state::{CycleState, SeenFile, Stamp, StormCycle};
use super::status::Status;
use super::store::{CycleForecasts, Ledger, is_advisory};
use crate::error::Result;
use crate::forecast::reading::further::OLDEST_GUIDANCE_HOURS;
use crate::io::tracks::Loaded;
use crate::progress::Progress;
use crate::storm::Track;
use crate::time::Time;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A file's name and its tracks.
pub type TrackFile = (String, Loaded);

/// The time that a track's last advisory is for.
fn last_cycle(track: &Track) -> Option<Time> {
    track.base_time.or(track.fixes.last().map(|fix| fix.time))
}

/// Notes that every open cycle from one time to another may have new inputs.
fn reopen(state: &mut CycleState, from: Time, to: Time) {
    state.due.extend(state.open.iter().filter(|start| (from..=to).contains(&start.time)).cloned());
}

/// Adds to the storms' ledgers. Their open cycles become due, and so does the last of a storm that has a file to itself.
fn store_advisories(folder: &SiteFolder, files: &[TrackFile], state: &mut CycleState, back_hours: u32) -> Result<()> {
    let mut by_storm = BTreeMap::<&str, Vec<(&str, &Track)>>::new();
    let mut singled_out = BTreeSet::new();
    for (file, loaded) in files {
        let advisories = || loaded.tracks.iter().filter(|track| is_advisory(track));
        advisories().for_each(|track| by_storm.entry(&track.storm.id).or_default().push((file, track)));
        let storms: BTreeSet<&str> = advisories().map(|track| &*track.storm.id).collect();
        singled_out.extend(storms.first().copied().filter(|_| storms.len() == 1));
    }
    let cycles = by_storm.values().flatten().filter_map(|(_, track)| last_cycle(track));
    let newest = cycles.chain(state.newest).max();
    state.first = state.first.or(newest.map(|newest| newest.plus_hours(-f64::from(back_hours))));
    let oldest = state.oldest_open();
    for (id, tracks) in by_storm {
        // The rest of an archive is no news.
        if !singled_out.contains(id) && tracks.iter().all(|(_, track)| last_cycle(track) < oldest) {
            continue;
        }
        // The checkup leaves out the storms that are long over. The file that brings one back replaces a damaged ledger.
        let mut ledger = Ledger::read(folder, id).unwrap_or_default();
        tracks.into_iter().for_each(|(file, track)| ledger.add(file, track.clone()));
        ledger.save(folder, id)?;
        let cycles = ledger.cycles();
        let is_open =
            |&&time: &&Time| Some(time) >= oldest || (Some(&time) == cycles.last() && !folder.run(id, time).exists());
        let starts = cycles.iter().filter(is_open).map(|&time| StormCycle { time, id: id.into() });
        state.open.extend(starts.clone());
        state.due.extend(starts);
        state.pages_due.insert(id.into());
    }
    state.newest = newest;
    Ok(())
}

/// Adds the forecasts from `oldest` on, and any that could guide an earlier cycle that is due.
fn store_forecasts(
    folder: &SiteFolder,
    files: &[TrackFile],
    oldest: Option<Time>,
    state: &mut CycleState,
) -> Result<()> {
    let could_guide = |cycle: Time| {
        let last_guided = cycle.plus_hours(OLDEST_GUIDANCE_HOURS);
        Some(last_guided) >= oldest || state.due.iter().any(|start| (cycle..=last_guided).contains(&start.time))
    };
    let forecasts = |loaded: &Loaded| -> Vec<Time> {
        let of_tracks = loaded.tracks.iter().filter(|track| track.aid != "CARQ").filter_map(|track| track.base_time);
        of_tracks.chain(loaded.intensities.keys().map(|(.., cycle)| *cycle)).collect()
    };
    let mut cycles: BTreeSet<Time> = files.iter().flat_map(|(_, loaded)| forecasts(loaded)).collect();
    cycles.retain(|&cycle| could_guide(cycle));
    for cycle in cycles {
        let mut kept = CycleForecasts::read(folder, cycle)?;
        for (file, loaded) in files {
            let tracks = loaded.tracks.iter().filter(|track| track.base_time == Some(cycle) && track.aid != "CARQ");
            tracks.for_each(|track| kept.add(file, track.clone()));
            if let Some(own) = kept.0.get_mut(file) {
                own.has_agency_numbers = loaded.has_agency_numbers();
            }
            for ((id, aid, _), winds) in loaded.intensities.iter().filter(|((.., own), _)| *own == cycle) {
                let of_storm = kept.0.entry(file.clone()).or_default().intensities.entry(id.clone()).or_default();
                of_storm.entry(aid.clone()).or_default().extend(winds);
            }
        }
        kept.save(folder, cycle)?;
        state.guided.insert(cycle);
        reopen(state, cycle, cycle.plus_hours(OLDEST_GUIDANCE_HOURS));
    }
    Ok(())
}

/// What became of the files that have changed.
#[derive(Default)]
struct Arrivals {
    /// The names of those that are not yet whole.
    waiting: Vec<String>,
    tracks: Vec<TrackFile>,
    /// The first cycle and the last valid time of each file of winds.
    wind_times: Vec<[Time; 2]>,
    /// Each file that has been corrected, and the advisory that it had before.
    misdated: Vec<(String, StormCycle)>,
}

impl Arrivals {
    fn add(&mut self, name: String, path: &Path, stamp: Stamp, content: Result<Content>, state: &mut CycleState) {
        let mut seen = SeenFile { stamp, problem: None, winds: None, latest: None };
        match content {
            Ok(Content::Unfinished) => return self.waiting.push(name),
            Ok(Content::Tracks(loaded, left_out)) => {
                let advisories = loaded.tracks.iter().filter(|track| is_advisory(track));
                let starts = advisories
                    .filter_map(|track| Some(StormCycle { time: last_cycle(track)?, id: track.storm.id.clone() }));
                seen.latest = starts.max();
                if let Some(former) = state.files.get(&name).and_then(|file| file.latest.clone())
                    && seen.latest.as_ref().is_some_and(|latest| is_correction(&former, latest))
                {
                    self.misdated.push((name.clone(), former));
                }
                self.tracks.push((name.clone(), loaded));
                seen.problem = left_out;
            }
            Ok(Content::Instruction(instruction)) => {
                state.due.extend(instruction.cycle(state));
                state.instructions.insert(name.clone(), instruction);
            }
            Ok(Content::Winds(winds)) => {
                self.wind_times.push([winds.cycles.first().copied().unwrap_or_default(), winds.valid[1]]);
                seen.winds = Some(winds);
            }
            Err(error) => seen.problem = Some(error.to_string()),
        }
        seen.problem = seen.problem.map(|problem| problem.replace(&*path.to_string_lossy(), &name));
        state.files.insert(name, seen);
    }
}

/// `restored` are tracks from earlier runs, in place of some that the store has lost. It notes in the status the files
/// that are not yet whole, and the folders that it cannot read.
pub fn take_in(
    folder: &SiteFolder,
    delivery: &Delivery,
    restored: Vec<TrackFile>,
    state: &mut CycleState,
    status: &mut Status,
    request: &CycleRequest,
    progress: &dyn Progress,
) -> Result<()> {
    let InboxListing { files: mut changed, problems } = delivery.list();
    status.problems.extend(problems);
    state.files.retain(|name, _| changed.contains_key(name));
    let withdrawn: Vec<_> = state.instructions.extract_if(.., |name, _| !changed.contains_key(name)).collect();
    for (_, instruction) in withdrawn {
        state.due.extend(instruction.cycle(state));
    }
    changed.retain(|name, (_, stamp)| state.files.get(name).is_none_or(|seen| seen.stamp != *stamp));
    if changed.is_empty() && restored.is_empty() {
        return state.save(folder);
    }
    let youngest = changed.values().map(|(_, stamp)| stamp.age()).min();
    std::thread::sleep(delivery.settle.saturating_sub(youngest.unwrap_or(delivery.settle)));

    let changed: Vec<_> = changed.into_iter().collect();
    let contents: Vec<_> = changed
        .par_iter()
        .map(|(_, (path, stamp))| inbox::read(path, *stamp, &request.config.input, progress))
        .collect();
    let mut arrivals = Arrivals { tracks: restored, ..Arrivals::default() };
    for ((name, (path, stamp)), content) in changed.into_iter().zip(contents) {
        arrivals.add(name, &path, stamp, content, state);
    }
    let Arrivals { waiting, tracks: files, wind_times, misdated } = arrivals;
    status.waiting = waiting;
    for (file, start) in misdated {
        progress.note(&format!("{file} has been corrected, so {start} is withdrawn"));
        withdraw(folder, &file, &start, request.back_hours, state)?;
    }
    let was_oldest = state.oldest_open();
    store_advisories(folder, &files, state, request.back_hours)?;
    store_forecasts(folder, &files, was_oldest.or(state.first), state)?;
    wind_times.into_iter().for_each(|[from, to]| reopen(state, from, to.plus_hours(OLDEST_GUIDANCE_HOURS)));
    state.save(folder)
}
