//! Takes the files that have changed into the store, and notes which cycles they bear on.

use super::CycleRequest;
use super::folder::SiteFolder;
use super::inbox::{self, Content, Delivery};
use super::state::{CycleState, SeenFile, StormCycle};
use super::store::{CycleForecasts, Ledger, is_advisory};
use crate::error::Result;
use crate::forecast::further::OLDEST_GUIDANCE_HOURS;
use crate::io::tracks::Loaded;
use crate::progress::Progress;
use crate::storm::Track;
use crate::time::Time;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// A file's name and its tracks.
type TrackFile = (String, Loaded);

/// The time that a track's last advisory is for.
fn last_cycle(track: &Track) -> Option<Time> {
    track.base_time.or(track.fixes.last().map(|fix| fix.time))
}

/// The newest of some cycles. A wrong date in one file must not make every real storm old, so one in the future
/// counts only if all are.
fn newest_of(cycles: impl Iterator<Item = Time> + Clone) -> Option<Time> {
    let limit = Time::now().map(|now| now.plus_hours(12.0));
    cycles.clone().filter(|&cycle| Some(cycle) <= limit).max().or(cycles.max())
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
    let newest = newest_of(cycles.chain(state.newest));
    state.first = state.first.or(newest.map(|newest| newest.plus_hours(-f64::from(back_hours))));
    let oldest = state.oldest_open();
    for (id, tracks) in by_storm {
        // The rest of an archive is no news.
        if !singled_out.contains(id) && tracks.iter().all(|(_, track)| last_cycle(track) < oldest) {
            continue;
        }
        let mut ledger = Ledger::read(folder, id)?;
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
            for ((id, aid, _), winds) in loaded.intensities.iter().filter(|((.., own), _)| *own == cycle) {
                let of_storm = kept.0.entry(file.clone()).or_default().intensities.entry(id.clone()).or_default();
                of_storm.entry(aid.clone()).or_default().extend(winds);
            }
        }
        kept.save(folder, cycle)?;
        reopen(state, cycle, cycle.plus_hours(OLDEST_GUIDANCE_HOURS));
    }
    Ok(())
}

/// Returns the names of the files that are not yet whole.
pub fn take_in(
    folder: &SiteFolder,
    delivery: &Delivery,
    state: &mut CycleState,
    request: &CycleRequest,
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    let mut changed = delivery.files();
    state.files.retain(|name, _| changed.contains_key(name));
    changed.retain(|name, (_, stamp)| state.files.get(name).is_none_or(|seen| seen.stamp != *stamp));
    let Some(youngest) = changed.values().map(|(_, stamp)| stamp.age()).min() else { return Ok(vec![]) };
    std::thread::sleep(delivery.settle.saturating_sub(youngest));

    let read = |(name, (path, stamp)): (String, (std::path::PathBuf, _))| {
        let content = inbox::read(&path, stamp, &request.config.input, progress);
        let problem = content.as_ref().err().map(|error| error.to_string().replace(&*path.to_string_lossy(), &name));
        (name, SeenFile { stamp, problem, winds: None }, content.ok())
    };
    let (mut waiting, mut files, mut wind_times) = (vec![], vec![], vec![]);
    for (name, mut seen, content) in changed.into_par_iter().map(read).collect::<Vec<_>>() {
        match content {
            Some(Content::Unfinished) => {
                waiting.push(name);
                continue;
            }
            Some(Content::Tracks(loaded)) => files.push((name.clone(), loaded)),
            Some(Content::Winds(winds)) => {
                wind_times.push([winds.cycles.first().copied().unwrap_or_default(), winds.valid[1]]);
                seen.winds = Some(winds);
            }
            None => {}
        }
        state.files.insert(name, seen);
    }
    let was_oldest = state.oldest_open();
    store_advisories(folder, &files, state, request.back_hours)?;
    store_forecasts(folder, &files, was_oldest.or(state.first), state)?;
    wind_times.into_iter().for_each(|[from, to]| reopen(state, from, to.plus_hours(OLDEST_GUIDANCE_HOURS)));
    state.save(folder).map(|()| waiting)
}
