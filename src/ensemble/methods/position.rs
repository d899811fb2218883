//! Errors in the storm's position (Zhang and Krishnamurti 1999, section 2a).

use crate::ensemble::{Context, Draft, Method, pair};
use crate::geo::Offset;
use crate::random::Stream;
use crate::stats::interpolate;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

/// The paper's displacement.
pub(in crate::ensemble) const PAPER_KM: f64 = 50.0;

/// The paper's five positions: as observed, and north, south, east and west of it.
pub(in crate::ensemble) fn compass(index: usize, km: f64) -> Offset {
    [[0.0, 0.0], [0.0, km], [0.0, -km], [km, 0.0], [-km, 0.0]][index % 5].into()
}

/// The first four members take the paper's positions, and later pairs opposite random ones of that RMS distance.
pub(in crate::ensemble) struct Position {
    seed: u64,
    km: f64,
    first: usize,
}

impl Position {
    pub fn new(context: &Context) -> Self {
        Self::from_member(context, 1)
    }

    /// Leaves the members before `first` alone.
    pub fn from_member(context: &Context, first: usize) -> Self {
        let advisory = &context.baseline.start.advisory;
        // A weak storm has no eye, so its centre is less certain.
        let for_hindcasts = interpolate(&[[25.0, 90.0], [40.0, PAPER_KM]], advisory.max_wind_ms);
        // The RMS of a circular normal error is 2/√π of its mean.
        let fitted =
            |coefficients| context.errors(coefficients, &[advisory.fix.position]).nodes[0].mean_km * FRAC_2_SQRT_PI;
        let usual = context.calibration().map_or(for_hindcasts, fitted);
        Self { seed: context.seed, km: context.settings.position_km.unwrap_or(usual), first }
    }
}

impl Method for Position {
    fn vary(&self, index: usize, member: &mut Draft) {
        let (number, sign) = pair(index);
        let mut stream = Stream::new(self.seed, "position", number);
        let distance = self.km * stream.normal().hypot(stream.normal()) * FRAC_1_SQRT_2;
        match index {
            _ if index < self.first => {}
            1..5 => member.shift(compass(index, self.km)),
            _ => member.shift(Offset::toward(stream.between(0.0, 360.0), f64::from(sign) * distance)),
        }
    }
}
