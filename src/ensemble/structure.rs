//! The choices in initialisation that tracks are sensitive to (Weber 2001, sections 5c and 6).

use super::{Context, Draft, Method, Variant, pair};
use crate::random::Stream;

/// A log-normal factor on the vortex's outer radius, which sets its β drift.
pub(super) struct SizeMethod {
    seed: u64,
    spread: f64,
}

impl SizeMethod {
    pub fn new(context: &Context) -> Self {
        Self { seed: context.seed, spread: context.settings.size_spread }
    }
}

impl Method for SizeMethod {
    fn vary(&self, index: usize, member: &mut Draft) {
        let (number, sign) = pair(index);
        // The tanh keeps draws within 2.5 deviations.
        let bounded = (Stream::new(self.seed, "size", number).normal() / 2.5).tanh();
        member.scale_size((f64::from(sign) * self.spread * 2.5 * bounded).exp());
    }
}

/// Each variant needs its own driving fields. Under a global ensemble the choice follows the global
/// member, so that their number does not multiply.
fn turn(index: usize, variant: &Variant) -> usize {
    if variant.global > 0 { variant.global } else { index }
}

/// The usual, a deeper and a shallower steering layer, in turn.
pub(super) struct Layer;

impl Method for Layer {
    fn choose(&self, index: usize, variant: &mut Variant) {
        variant.layer = [0, 1, -1][turn(index, variant) % 3];
    }

    fn capacity(&self) -> usize {
        3
    }
}

/// Wavenumber one removed to the usual radii, to twice them and to half of them, in turn.
pub(super) struct Asymmetry {
    pub with_layer: bool,
}

impl Method for Asymmetry {
    fn choose(&self, index: usize, variant: &mut Variant) {
        // The extra step every third member lets each choice meet each layer.
        let turn = turn(index, variant);
        variant.asymmetry = [0, 1, -1][(turn + if self.with_layer { turn / 3 } else { 0 }) % 3];
    }

    fn capacity(&self) -> usize {
        if self.with_layer { 9 } else { 3 }
    }
}
