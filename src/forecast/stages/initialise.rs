//! Makes the synthetic vortex, and the fields that drive the control.

use super::lay_out::DomainLayout;
use super::read::Reading;
use crate::error::Result;
use crate::forecast::{Config, reading::surroundings};
use crate::geo::LatLon;
use crate::init::{Environment, Start};
use crate::progress::Progress;
use crate::wind::environment::surroundings::Analysed;
use std::sync::Arc;

pub struct InitialState {
    pub start: Start,
    /// The control's driving fields, without the global model's vortex.
    pub environment: Arc<Environment>,
    /// The shear and the sea's temperature, where the input has them.
    pub analysed: Analysed,
}

/// Warns where the global model's vortex stays in the fields that drive ours.
fn warn_if_unremoved(environment: &Environment, progress: &dyn Progress) {
    let frames = environment.driving.hours.iter().zip(&environment.centres);
    let missed: Vec<f64> = frames.filter(|(_, centre)| centre.is_none()).map(|(&hour, _)| hour).collect();
    let when = match missed[..] {
        [] => return,
        _ if missed.len() == environment.centres.len() => "is not found in the winds at any time".into(),
        [only] => format!("is lost in the winds at +{only} h"),
        [first, .., last] => format!("is lost in {} of the wind fields, from +{first} to +{last} h", missed.len()),
    };
    progress.warn(&format!(
        "the global model's vortex {when}. If it is there after all, it has not been removed, and may steer ours"
    ));
}

/// Warns where the vortex that was removed is too far from the storm's expected hourly track to be surely that storm.
fn warn_if_astray(environment: &Environment, expected: &[LatLon], progress: &dyn Progress) {
    let frames = environment.driving.hours.iter().zip(&environment.centres).filter(|(hour, _)| **hour >= 0.0);
    let mut gaps =
        frames.filter_map(|(&hour, &centre)| Some((hour, centre?.distance_km(*expected.get(hour as usize)?))));
    if let Some((hour, km)) = gaps.find(|&(hour, km)| km > 250.0 + 8.0 * hour) {
        progress.warn(&format!(
            "the vortex removed from the winds at +{hour} h is {km:.0} km from where the storm is expected. If it is \
            another system, the global model's vortex is lost, has not been removed, and may steer ours"
        ));
    }
}

/// `is_idealised` winds are made up, and so hold no vortex to remove.
pub fn initialise(
    reading: &Reading,
    domain: &DomainLayout,
    is_idealised: bool,
    config: &Config,
    progress: &dyn Progress,
) -> Result<InitialState> {
    let depth_m = config.model.depth_m as f32;
    let start =
        Start::new(domain.model.clone(), reading.advisory.clone(), config.init.clone(), depth_m, config.run.hours);
    let Some(means) = &reading.means else {
        let environment = Arc::new(Environment::calm(start.model.grid));
        return Ok(InitialState { start, environment, analysed: Analysed::default() });
    };
    let environment = start.environment(&means.fields.winds, &means.hours, 1.0);
    let guess = &domain.first_guess;
    if !is_idealised {
        warn_if_unremoved(&environment, progress);
        warn_if_astray(&environment, &guess[..guess.len().min(config.run.hours as usize + 1)], progress);
    }
    let analysed = surroundings::analysed(&reading.reader, means, &environment.centres, guess)?;
    Ok(InitialState { start, environment: Arc::new(environment), analysed })
}
