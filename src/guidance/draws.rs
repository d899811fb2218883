//! Random track errors with a given size, shape and persistence.

use super::errors::{ErrorModel, Expected};
use super::regime::KNOT_HOURS;
use crate::geo::Offset;
use crate::random::Stream;

/// Draws are scaled in blocks of this many to have exactly the expected mean size. A small ensemble's
/// spread then has no sampling error, and a member still does not depend on the ensemble's size.
pub const BLOCK: usize = 25;

impl Expected {
    /// Stretches an offset along the track and shrinks it across.
    fn shape(&self, round: Offset) -> Offset {
        let Some(parts) = round.relative_to(self.motion) else { return round };
        let heading_deg = self.motion.heading_deg();
        let root = self.stretch.sqrt();
        Offset::toward(heading_deg, parts.along_km * root) + Offset::toward(heading_deg + 90.0, parts.across_km / root)
    }
}

impl ErrorModel {
    fn draw(&self, stream: &mut Stream) -> Vec<Offset> {
        let factor = (self.tail * stream.normal().clamp(-2.5, 2.5)).exp();
        let mut error = Offset::default();
        let mut next = |(knot, expected): (usize, &Expected)| {
            let kept = if knot == 0 { 0.0 } else { expected.correlation };
            error = error * kept + Offset::new(stream.normal(), stream.normal()) * (1.0 - kept * kept).sqrt();
            expected.shape(error) * factor
        };
        self.knots.iter().enumerate().map(&mut next).collect()
    }

    /// One block of errors at each knot, scaled to a mean length of 1 km there.
    pub fn unit_draws(&self, stream: &mut Stream) -> Vec<Vec<Offset>> {
        let mut draws: Vec<Vec<Offset>> = (0..BLOCK).map(|_| self.draw(stream)).collect();
        for knot in 0..self.knots.len() {
            let mean_km = draws.iter().map(|draw| draw[knot].length_km()).sum::<f64>() / BLOCK as f64;
            draws.iter_mut().for_each(|draw| draw[knot] = draw[knot] / mean_km);
        }
        draws
    }
}

/// A smooth curve through offsets at the knots, at a whole hour (a Catmull-Rom spline).
pub fn between_knots(knots: &[Offset], hour: usize) -> Offset {
    let last = knots.len() - 1;
    let knot = (hour / KNOT_HOURS).min(last - 1);
    let s = hour as f64 / KNOT_HOURS as f64 - knot as f64;
    let slope = |k: usize| {
        let (before, after) = (k.saturating_sub(1), (k + 1).min(last));
        (knots[after] - knots[before]) / (after - before) as f64
    };
    let rise = (knots[knot + 1] - knots[knot]) * (s * s * (3.0 - 2.0 * s));
    knots[knot] + rise + slope(knot) * (s * (1.0 - s).powi(2)) + slope(knot + 1) * (s * s * (s - 1.0))
}
