//! Stochastic tendencies (Lalaurette and van der Grijn, section 1): a random factor for each 10° box and 6 hours.
//!
//! The paper multiplies the tendency of its physics, and this model has none. The factor multiplies the whole
//! dynamical tendency instead. That stands in for processes that hurry or hold back the flow's evolution, and it
//! leaves a steady, balanced flow as it is.

use crate::engine::TendencyMap;
use crate::ensemble::{Context, Draft, Method};
use crate::random::Stream;

const PERIOD_HOURS: u32 = 6;

pub(in crate::ensemble) struct Stochastic {
    seed: u64,
    amplitude: f64,
    periods: u32,
}

impl Stochastic {
    pub fn new(context: &Context) -> Self {
        Self {
            seed: context.seed,
            amplitude: context.settings.stochastic_amplitude,
            periods: context.hours.div_ceil(PERIOD_HOURS),
        }
    }
}

impl Method for Stochastic {
    fn vary(&self, index: usize, member: &mut Draft) {
        let mut stream = Stream::new(self.seed, "stochastic", index);
        let mut row = || [(); 36].map(|()| stream.between(1.0 - self.amplitude, 1.0 + self.amplitude) as f32);
        let factors = (0..self.periods).map(|_| [(); 18].map(|()| row())).collect();
        member.perturbation.tendencies =
            Some(TendencyMap { period_hours: PERIOD_HOURS, factors, greatest: 1.0 + self.amplitude as f32 });
    }
}
