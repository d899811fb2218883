//! The choices in initialisation that tracks are sensitive to (Weber 2001, sections 5c and 6).

use crate::ensemble::{Context, Draft, DrivingChoice, Method, pair};
use crate::random::Stream;

/// A log-normal factor on the vortex's outer radius, which sets its β drift.
pub(in crate::ensemble) struct SizeMethod {
    seed: u64,
    spread: f64,
}

impl SizeMethod {
    pub fn new(context: &Context) -> Self {
        Self { seed: context.seed, spread: context.settings.size_spread }
    }
}

/// A pair's normal draw. Each four pairs take a size from each quarter of the distribution, so that the eight trial
/// members are like the whole ensemble. The signs alternate in each quarter. A pair's first member is always steered
/// eastward, so if it were always the larger, its stronger drift would cancel part of the spread.
fn stratified_deviation(seed: u64, pair: usize) -> f64 {
    const QUARTERS: [f64; 4] = [2.0, 1.0, 3.0, 0.0];
    let share = (QUARTERS[pair % 4] + Stream::new(seed, "size", pair).between(0.0, 1.0)) / 4.0;
    let sign = if (pair / 2 + pair / 4).is_multiple_of(2) { 1.0 } else { -1.0 };
    sign * std::f64::consts::SQRT_2 * statrs::function::erf::erf_inv(share)
}

impl Method for SizeMethod {
    fn vary(&self, index: usize, member: &mut Draft) {
        let (number, sign) = pair(index);
        // The tanh keeps draws within 2.5 deviations.
        let bounded = (stratified_deviation(self.seed, number) / 2.5).tanh();
        member.scale_size((f64::from(sign) * self.spread * 2.5 * bounded).exp());
    }
}

/// Each variant needs its own driving fields. Under a global ensemble the choice follows the global
/// member, so that their number does not multiply.
fn turn(index: usize, variant: &DrivingChoice) -> usize {
    if variant.global > 0 { variant.global } else { index }
}

/// The usual, a deeper and a shallower steering layer, in turn.
pub(in crate::ensemble) struct Layer;

impl Method for Layer {
    fn choose(&self, index: usize, variant: &mut DrivingChoice) {
        variant.layer = [0, 1, -1][turn(index, variant) % 3];
    }

    fn capacity(&self) -> usize {
        3
    }
}

/// Wavenumber one removed to the usual radii, to twice them and to half of them, in turn.
pub(in crate::ensemble) struct Asymmetry {
    pub with_layer: bool,
}

impl Method for Asymmetry {
    fn choose(&self, index: usize, variant: &mut DrivingChoice) {
        // The extra step every third member lets each choice meet each layer.
        let turn = turn(index, variant);
        variant.asymmetry = [0, 1, -1][(turn + if self.with_layer { turn / 3 } else { 0 }) % 3];
    }

    fn capacity(&self) -> usize {
        if self.with_layer { 9 } else { 3 }
    }
}
