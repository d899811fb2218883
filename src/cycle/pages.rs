//! Brings the storms' pages and the index up to date, and prunes old runs on request.

use super::CycleRequest;
use super::folder::SiteFolder;
use super::run::read_digest;
use super::state::CycleState;
use super::store::Ledger;
use crate::error::{Error, Result};
use crate::products::digest::Digest;
use crate::report::pages::history::{self, StormHistory};
use crate::report::pages::index::{self, ActiveForecast, Overview, StormEntry};
use crate::time::Time;
use crate::verify::running::RunningScores;
use std::collections::{BTreeMap, BTreeSet};

const REGISTER: &str = "register.json";
/// A storm is active until its last cycle is this much older than the newest.
const ACTIVE_HOURS: f64 = 18.0;

/// Every storm that has a page, by its identifier.
type Register = BTreeMap<String, StormEntry>;

fn is_whole(folder: &SiteFolder, id: &str, start: Time) -> bool {
    folder.run(id, start).join("report.html").exists()
}

/// Leaves a run with only its digest, which the history and the scores need.
fn prune(folder: &SiteFolder, id: &str, start: Time) -> Result<()> {
    let (run, work) = (folder.run(id, start), folder.workplace()?);
    std::fs::copy(run.join(Digest::FILE), work.join(Digest::FILE)).map_err(|cause| Error::unwritable(&work, cause))?;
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
    let Some(last) = digests.last() else { return Ok(None) };
    let (old, whole): (BTreeSet<Time>, BTreeSet<Time>) =
        starts.iter().filter(|&&start| is_whole(folder, id, start)).partition(|&&start| Some(start) < kept_from);
    let ledger = Ledger::read(folder, id)?;
    let (observed, last_cycle) = (ledger.positions(), ledger.cycles().last().copied().unwrap_or(last.start));
    let scores = RunningScores::of(&digests, &observed);
    let page = history::html(
        &StormHistory { digests: &digests, whole: &whole, observed: &observed, scores: &scores },
        &request.config.products,
    );
    folder.write(&folder.storm(id).join("index.html"), page.as_bytes())?;
    old.into_iter().try_for_each(|start| prune(folder, id, start))?;
    Ok(Some(StormEntry {
        storm: last.storm.clone(),
        starts: [starts[0], last.start],
        last_cycle,
        oldest_whole: whole.first().copied(),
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

/// Does nothing if nothing that the pages show has changed.
pub fn publish(folder: &SiteFolder, state: &mut CycleState, problems: &[String], request: &CycleRequest) -> Result<()> {
    let wanted = Some((problems.to_vec(), request.keep_days));
    if state.pages_due.is_empty() && state.published == wanted && folder.public("index.html").exists() {
        return Ok(());
    }
    let mut register: Register = folder.load(REGISTER)?;
    let kept_from =
        state.newest.zip(request.keep_days).map(|(newest, days)| newest.plus_hours(-24.0 * f64::from(days)));
    let has_old_runs = |entry: &StormEntry| entry.oldest_whole.is_some_and(|start| Some(start) < kept_from);
    state.pages_due.extend(register.iter().filter(|(_, entry)| has_old_runs(entry)).map(|(id, _)| id.clone()));
    for id in &state.pages_due {
        register.extend(publish_storm(folder, id, kept_from, request)?.map(|entry| (id.clone(), entry)));
    }
    folder.save(REGISTER, &register)?;

    let is_active =
        |entry: &StormEntry| state.newest.is_none_or(|newest| newest.hours_since(entry.last_cycle) <= ACTIVE_HOURS);
    state.active = register.iter().filter(|(_, entry)| is_active(entry)).map(|(id, _)| id.clone()).collect();
    let active: Vec<ActiveForecast> =
        state.active.iter().map(|id| active_forecast(folder, id)).collect::<Result<_>>()?;
    let overview = Overview { newest: state.newest, active: &active, storms: register.values().collect(), problems };
    folder.write(&folder.public("index.html"), index::html(&overview, &request.config.products).as_bytes())?;
    state.pages_due.clear();
    state.published = wanted;
    Ok(())
}
