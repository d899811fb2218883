//! Fills the place of an inbox by downloading all that there is for each active storm.

use super::Delivery;
use crate::error::{Error, Result, bad};
use crate::io::fetch::{ActiveStorm, Client, Gatherer, WindRequest};
use crate::progress::Progress;
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The ages of the cycles whose winds may serve a start. ECMWF's come 7 to 9 h after their cycle, and an advisory 3 h after.
const WIND_AGES_HOURS: [u32; 3] = [0, 6, 12];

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

/// The folder of a start's own winds, or else of an earlier cycle's that run on for that much longer.
fn winds_for(
    request: &WindRequest,
    start: Time,
    client: &Client,
    cache: &Path,
    progress: &dyn Progress,
) -> Result<PathBuf> {
    let last_step = request.steps.last().copied().unwrap_or_default();
    let mut first_lack = None;
    for age_hours in WIND_AGES_HOURS {
        let further = (last_step + 6..=last_step + age_hours).step_by(6);
        let longer = WindRequest { steps: request.steps.iter().copied().chain(further).collect(), ..request.clone() };
        match longer.fetch(&[start.plus_hours(-f64::from(age_hours))], client, cache, progress) {
            Ok((_, folder)) => return Ok(folder),
            Err(lack @ Error::Input(_)) => drop(first_lack.get_or_insert(lack)),
            Err(failure) => return Err(failure),
        }
    }
    Err(first_lack.unwrap_or_else(|| bad!("no cycle has them")))
}

/// `cycles` are those to look in, newest first. Guidance that is late is no problem: a later call reruns for it. A service
/// that fails is one, and so is a start without winds.
pub fn download<'a>(
    gatherer: &Gatherer<'a>,
    cycles: &[Time],
    winds: Option<(&WindRequest, &Client<'a>)>,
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
    if let Some((request, client)) = winds {
        let client = gatherer.for_winds(request, client);
        for &start in &starts {
            match winds_for(request, start, &client, gatherer.cache, progress) {
                Ok(folder) => delivery.paths.push(folder),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => delivery.problems.push(format!("there are no winds for {start} yet: {error}")),
            }
        }
    }
    for failure in gatherer.failures().iter().map(Error::to_string) {
        if !delivery.problems.iter().any(|known| known.contains(&failure)) {
            delivery.problems.push(format!("some guidance may be lacking: {failure}"));
        }
    }
    Ok(delivery)
}
