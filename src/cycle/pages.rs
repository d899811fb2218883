//! Brings the storms' pages and the index up to date, and prunes old runs on request.

use super::CycleRequest;
use super::folder::SiteFolder;
use super::run::{UNUSED_OFFICIAL, UNUSED_WINDS};
use super::run_files::{read_digest, write_digest};
use super::seal;
use super::state::CycleState;
use super::store::Ledger;
use crate::error::{Error, Result, listing};
use crate::products::digest::Digest;
use crate::report::pages::history::{self, StormHistory};
use crate::report::pages::index::{self, ActiveForecast, Overview, StormEntry};
use crate::report::pages::links::{NEWEST_FILE, newest_script};
use crate::storm::{Sighting, Track};
use crate::time::Time;
use crate::verify::running::RunningScores;
use std::collections::{BTreeMap, BTreeSet};

pub const REGISTER: &str = "register.json";
/// A storm is active until its last cycle is this much older than the newest.
const ACTIVE_HOURS: f64 = 18.0;

/// Every storm that has a page, by its identifier.
pub type Register = BTreeMap<String, StormEntry>;

fn is_whole(folder: &SiteFolder, id: &str, start: Time) -> bool {
    folder.run(id, start).join("report.html").exists()
}

/// Leaves a run with only its digest, which the history and the scores need.
fn prune(folder: &SiteFolder, id: &str, start: Time) -> Result<()> {
    let (run, work) = (folder.run(id, start), folder.workplace()?);
    write_digest(&work, read_digest(&run)?)?;
    folder.publish_workplace(&run)
}

/// Writes a storm's page, and then prunes the runs that it no longer links to. `None` if it has no run.
fn publish_storm(
    folder: &SiteFolder,
    id: &str,
    kept_from: Option<Time>,
    request: &CycleRequest,
) -> Result<Option<StormEntry>> {
    let starts = folder.starts(id);
    let digests: Vec<Digest> =
        starts.iter().map(|&start| read_digest(&folder.run(id, start))).collect::<Result<_>>()?;
    let Some(last) = digests.last() else {
        drop(std::fs::remove_dir_all(folder.storm(id)));
        return Ok(None);
    };
    let (old, whole): (BTreeSet<Time>, BTreeSet<Time>) =
        starts.iter().filter(|&&start| is_whole(folder, id, start)).partition(|&&start| Some(start) < kept_from);
    let ledger = Ledger::read(folder, id)?;
    let (observed, last_cycle) = (ledger.positions(), ledger.cycles().last().copied().unwrap_or(last.start));
    let scores = RunningScores::of(&digests, &observed);
    let page = history::html(
        &StormHistory { digests: &digests, whole: &whole, observed: &observed, scores: &scores },
        &request.config.products,
    );
    folder.write(&folder.storm(id).join("index.html"), &seal::HTML.put_on(page.as_bytes()))?;
    folder.write(&folder.storm(id).join(NEWEST_FILE), newest_script(last.start).as_bytes())?;
    old.into_iter().try_for_each(|start| prune(folder, id, start))?;
    Ok(Some(StormEntry {
        storm: last.storm.clone(),
        starts: [starts[0], last.start],
        last_cycle,
        oldest_whole: whole.first().copied(),
        runs: starts,
        scores,
    }))
}

fn active_forecast(folder: &SiteFolder, id: &str) -> Result<ActiveForecast> {
    let mut digests = folder.starts(id).into_iter().rev().map(|start| read_digest(&folder.run(id, start)));
    let latest = digests
        .next()
        .unwrap_or_else(|| Err(Error::Failed(format!("{}: its runs are gone", folder.storm(id).display()))))?;
    Ok(ActiveForecast { latest, previous: digests.next().transpose()? })
}

/// The storms that are still advised on. An invest gives way to its numbered storm, and so does a storm that has a name alone.
fn active_storms(folder: &SiteFolder, register: &Register, newest: Option<Time>) -> Vec<String> {
    let is_recent =
        |entry: &&StormEntry| newest.is_none_or(|newest| newest.hours_since(entry.last_cycle) <= ACTIVE_HOURS);
    let recent = register.values().filter(is_recent).filter(|entry| !entry.storm.is_exercise());
    let tracks: Vec<Track> =
        recent.map(|entry| Ledger::read(folder, &entry.storm.id).unwrap_or_default().track(&entry.storm)).collect();
    let gives_way = |track: &Track| {
        let Some(last) = track.fixes.last() else { return false };
        let sighting = Sighting { storm: &track.storm, time: last.time, position: last.position };
        tracks.iter().any(|other| sighting.gives_way_to(other))
    };
    tracks.iter().filter(|track| !gives_way(track)).map(|track| track.storm.id.clone()).collect()
}

/// Says so if a storm's newest run could not use the centre's forecast or the winds that were delivered for it.
/// Winds of another region were not delivered for it.
fn shortfall(ActiveForecast { latest, .. }: &ActiveForecast) -> Option<String> {
    if let Some(warning) = latest.warnings.iter().find(|warning| warning.starts_with(UNUSED_OFFICIAL)) {
        return Some(format!("{} from {}: {warning}", latest.storm.id, latest.start.compact()));
    }
    let warning = latest
        .warnings
        .iter()
        .find(|warning| warning.starts_with(UNUSED_WINDS) && !warning.contains("misses the storm"))?;
    let files = listing(latest.fingerprint.winds.iter().filter_map(|(label, _)| Some(label.rsplit_once(' ')?.0)), 5);
    Some(format!("{} from {} went without {files}: {warning}", latest.storm.id, latest.start.compact()))
}

/// Writes the pages of the storms that are due. One whose files are damaged is named among the problems, and stays due.
fn publish_storms(
    folder: &SiteFolder,
    register: &mut Register,
    state: &mut CycleState,
    problems: &mut Vec<String>,
    request: &CycleRequest,
) -> Result<()> {
    let kept_from =
        state.newest.zip(request.keep_days).map(|(newest, days)| newest.plus_hours(-24.0 * f64::from(days)));
    let has_old_runs = |entry: &StormEntry| entry.oldest_whole.is_some_and(|start| Some(start) < kept_from);
    state.pages_due.extend(register.iter().filter(|(_, entry)| has_old_runs(entry)).map(|(id, _)| id.clone()));
    for id in std::mem::take(&mut state.pages_due) {
        match publish_storm(folder, &id, kept_from, request) {
            Ok(Some(entry)) => drop(register.insert(id, entry)),
            Ok(None) => drop(register.remove(&id)),
            Err(Error::Input(fault)) => {
                problems.push(folder.relative(&format!("the page of {id} is out of date: {fault}")));
                state.pages_due.insert(id);
            }
            Err(failure) => return Err(failure),
        }
    }
    Ok(())
}

/// Adds to the problems whatever the active storms lack. It does nothing more if nothing that the pages show has changed.
pub fn publish(
    folder: &SiteFolder,
    state: &mut CycleState,
    problems: &mut Vec<String>,
    request: &CycleRequest,
) -> Result<()> {
    let wanted = Some((problems.clone(), request.keep_days));
    if state.pages_due.is_empty() && state.published == wanted && folder.public("index.html").exists() {
        problems.extend(state.shortfalls.iter().cloned());
        return Ok(());
    }
    let mut register: Register = folder.load(REGISTER)?;
    publish_storms(folder, &mut register, state, problems, request)?;
    folder.save(REGISTER, &register)?;

    state.active = active_storms(folder, &register, state.newest);
    state.shortfalls.clear();
    let mut active = vec![];
    for id in &state.active {
        match active_forecast(folder, id) {
            Ok(forecast) => active.push(forecast),
            Err(fault) => state.shortfalls.push(folder.relative(&format!("{id} is not shown: {fault}"))),
        }
    }
    state.shortfalls.extend(active.iter().filter_map(shortfall));
    problems.extend(state.shortfalls.iter().cloned());
    let storms = register.values().filter(|entry| !entry.storm.is_exercise()).collect();
    let overview = Overview { newest: state.newest, active: &active, storms, problems };
    let page = index::html(&overview, &request.config.products);
    folder.write(&folder.public("index.html"), &seal::HTML.put_on(page.as_bytes()))?;
    state.published = wanted;
    Ok(())
}
