//! Fills the place of an inbox by downloading all that there is for each active storm.

use super::Delivery;
use crate::error::{Error, Result, bad};
use crate::io::fetch::{ActiveStorm, Gatherer, WindRequest};
use crate::progress::Progress;
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// A storm's newest cycle, and the files of its advisory and its guidance.
fn of_storm(
    gatherer: &Gatherer,
    active: &ActiveStorm,
    cycles: &[Time],
    progress: &dyn Progress,
) -> Result<(Time, [PathBuf; 2])> {
    // ECMWF numbers storms its own way.
    let query = if active.source == "ECMWF" { &active.storm.name } else { &active.storm.id };
    let advisories = gatherer.advisories(query, cycles, cycles.len() == 1)?;
    if !advisories.has_agency_number {
        return Err(bad!(
            "only a model has it, and no agency's advisory was found. Forecast it with `barotrope fetch`"
        ));
    }
    let start = advisories.cycles[0];
    let (folder, sources) = gatherer.guidance(&advisories, start, true, None)?;
    for source in sources {
        source
            .problem
            .iter()
            .for_each(|problem| progress.note(&format!("{}: skipped {}: {problem}", active.storm, source.name)));
    }
    Ok((start, [advisories.path, folder]))
}

/// `cycles` are those to look in, newest first. Guidance or winds that are late are no problem: a later call reruns for them.
pub fn download(
    gatherer: &Gatherer,
    cycles: &[Time],
    winds: Option<&WindRequest>,
    progress: &dyn Progress,
) -> Result<Delivery> {
    let mut delivery = Delivery { root: gatherer.cache.into(), ..Delivery::default() };
    let (active, faults) = gatherer.active_storms(cycles).unwrap_or_else(|error| (vec![], vec![error]));
    for fault in faults {
        let message = format!("the list of storms may lack some: {fault}");
        match fault {
            // A service has no file on a day when it has no storm. Only an empty list could pass for an all-clear.
            Error::Input(_) if !active.is_empty() => progress.note(&message),
            _ => delivery.problems.push(message),
        }
    }
    let mut starts = BTreeSet::new();
    for storm in &active {
        match of_storm(gatherer, storm, cycles, progress) {
            Ok((start, paths)) => {
                starts.insert(start);
                delivery.paths.extend(paths);
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => delivery.problems.push(format!("{} was not fetched: {error}", storm.storm)),
        }
    }
    for (request, start) in winds.into_iter().flat_map(|request| starts.iter().map(move |&start| (request, start))) {
        // An earlier cycle's winds serve only if they run on for that much longer.
        let longer = WindRequest {
            steps: request.steps.iter().copied().chain(request.steps.last().map(|last| last + 6)).collect(),
            ..request.clone()
        };
        let own = request.fetch(&[start], &gatherer.client, gatherer.cache, progress);
        match own.or_else(|_| longer.fetch(&[start.plus_hours(-6.0)], &gatherer.client, gatherer.cache, progress)) {
            Ok((_, folder)) => delivery.paths.push(folder),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => progress.warn(&format!("there are no winds for {start} yet: {error}")),
        }
    }
    Ok(delivery)
}
