//! Random errors in the initial winds (Leith's method, as Zhang and Krishnamurti 1999 describe it).

use crate::engine::Model;
use crate::ensemble::{Context, Draft, Method};
use crate::random::Stream;

pub(in crate::ensemble) struct MonteCarlo {
    model: Model,
    seed: u64,
    wind_ms: f64,
    length_km: f64,
}

impl MonteCarlo {
    pub fn new(context: &Context) -> Self {
        let (model, settings) = (context.baseline.start.model.clone(), context.settings);
        Self { model, seed: context.seed, wind_ms: settings.monte_carlo_ms, length_km: settings.monte_carlo_length_km }
    }
}

impl Method for MonteCarlo {
    fn vary(&self, index: usize, member: &mut Draft) {
        member
            .perturbation
            .add(1.0, &Stream::new(self.seed, "monte-carlo", index).eddies(&self.model, self.wind_ms, self.length_km));
    }
}
