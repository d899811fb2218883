//! Lays out the model's domain round the tracks that the storm may take.

use super::read::Reading;
use crate::engine::Model;
use crate::error::{Result, require};
use crate::forecast::Config;
use crate::forecast::domain::edges::Edges;
use crate::forecast::reading::layer_means::Means;
use crate::geo::LatLon;
use crate::guidance::{Guidance, extrapolated};
use crate::init::steering;

/// The most memory that one set of driving fields may take.
const DRIVING_BYTES: usize = 8 << 30;

pub struct DomainLayout {
    pub model: Model,
    pub edges: Edges,
    /// The aids' consensus if there is one, and then a trajectory in the winds if there are any. Each is hourly.
    pub first_guess: Vec<LatLon>,
}

fn check_memory(model: &Model, means: &Means) -> Result<()> {
    let bytes = 12 * model.grid.nx * model.grid.ny * means.hours.len();
    require!(
        bytes <= DRIVING_BYTES,
        "the driving fields would take {} GiB. Use a coarser model.resolution_deg or a larger init.min_interval_hours",
        bytes >> 30
    );
    Ok(())
}

fn first_guess(reading: &Reading, hours: u32) -> Vec<LatLon> {
    let origin = reading.advisory.fix.position;
    let consensus = Guidance::new(origin, reading.candidates.aids.clone(), vec![]);
    let mut places = consensus.map_or(vec![], |guidance| extrapolated(guidance.track(), hours as usize));
    if let Some(means) = &reading.means {
        places.extend(steering::trajectory(origin, hours, &means.hours, &means.fields.winds));
    }
    places
}

pub fn lay_out(reading: &Reading, config: &Config) -> Result<DomainLayout> {
    let first_guess = first_guess(reading, config.run.hours);
    let read = reading.means.as_ref().map(|means| means.fields.winds[0][0].grid);
    let confining = if reading.candidates.aids.is_empty() { read } else { None };
    let model = reading.circles.model(&first_guess, confining, config);
    let covered = reading.means.as_ref().map(|means| means.fields.covered);
    let edges = Edges::new(&model, covered, reading.advisory.fix.position)
        .map_err(|error| error.within(reading.reader.catalog.label()))?;
    reading.means.iter().try_for_each(|means| check_memory(&model, means))?;
    Ok(DomainLayout { model, edges, first_guess })
}
