//! Chooses one member's time steps. They depend on its own state alone, and so not on its batch.

use crate::engine::rectangle::{LEG_STEPS, TimeStep};
use serde::{Deserialize, Serialize};

/// The largest ωΔt for a wave, and the largest rΔt for a damping. Third-order Adams-Bashforth is stable to 0.72 and
/// 0.54, and the rest allows for winds that strengthen within a leg.
const COURANT: f64 = 0.6;
const DAMPING_LIMIT: f64 = 0.45;
/// The scheme starts with Euler's, of first order, so the first step is cut to this share of the usual.
const FIRST_SHARE: f64 = 0.125;
/// No step is more than this many times the one before, unless it would have to be halved more often than this.
const MOST_GROWTH: f64 = 2.0;
const MOST_HALVINGS: usize = 16;

/// The longest stable step, for some fastest frequency and damping in 1/s.
pub fn stable_step_s(frequency: f64, damping: f64) -> f64 {
    1.0 / (frequency / COURANT + damping / DAMPING_LIMIT)
}

/// The lengths of a member's last two steps, the latest first. Those that it has not taken are zero.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct PastSteps([f64; 2]);

impl PastSteps {
    /// The next steps toward an output that is `remaining_s` away, and the seconds that then remain.
    pub fn leg(&mut self, remaining_s: f64, longest_s: f64) -> (Vec<TimeStep>, f64) {
        let needed = (remaining_s / longest_s * (1.0 - 1e-12)).ceil().max(1.0);
        let step_s = remaining_s / needed;
        let first_s = if self.0[0] > 0.0 { MOST_GROWTH * self.0[0] } else { FIRST_SHARE * step_s };
        let mut lengths = vec![step_s];
        while lengths[0] > first_s && lengths.len() <= MOST_HALVINGS {
            lengths[0] /= 2.0;
            lengths.insert(0, lengths[0]);
        }
        let whole = needed.min((LEG_STEPS + 1 - lengths.len()) as f64);
        lengths.extend(std::iter::repeat_n(step_s, whole as usize - 1));
        let mut steps = vec![];
        for seconds in lengths {
            steps.push(TimeStep::new(seconds, self.0));
            self.0 = [seconds, self.0[0]];
        }
        (steps, (needed - whole) * step_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn legs_end_on_the_output_and_no_step_is_too_long(interval_s in 0.1..1e5, longest_s in 1.0..1e4) {
            let mut past = PastSteps::default();
            let mut remaining_s = interval_s;
            let mut taken_s = 0.0;
            while remaining_s > 0.0 {
                let (steps, left_s) = past.leg(remaining_s, longest_s);
                prop_assert!(steps.len() <= LEG_STEPS);
                prop_assert!(steps.iter().all(|step| f64::from(step.seconds) <= longest_s * (1.0 + 1e-6)));
                taken_s += steps.iter().map(|step| f64::from(step.seconds)).sum::<f64>();
                remaining_s = left_s;
            }
            prop_assert!((taken_s / interval_s - 1.0).abs() < 1e-6);
        }
    }
}
