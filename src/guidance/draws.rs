//! Random track errors with a given size, shape and persistence.

use super::errors::{ErrorModel, Expected};
use super::regime::NODE_HOURS;
use super::scatter::Scatter;
use crate::geo::Offset;
use crate::random::Stream;

/// Draws are scaled in blocks of this many to have exactly the expected mean size. A small ensemble's
/// spread then has no sampling error, and a member still does not depend on the ensemble's size.
pub const BLOCK: usize = 50;

/// At this node a block's errors cover the plane evenly, so that a chance depends less on the seed.
const ANCHOR_NODE: usize = 4;

/// The kth of some normal offsets, which with their opposites cover the plane evenly however few are taken.
/// They come from a lattice that is shifted at random (Cranley and Patterson 1976), so each is a true normal draw.
fn evenly_normal(k: usize, shift: [f64; 2]) -> Offset {
    const POINTS: usize = BLOCK / 2;
    // Steps of 16 take the rings in a scattered order, and 7 makes a good lattice of 25 points.
    let point = 16 * k % POINTS;
    let [outside, turn] =
        [(point, shift[0]), (7 * point, shift[1])].map(|(n, shift)| (n as f64 / POINTS as f64 + shift).fract());
    Offset::toward(180.0 * turn, (-2.0 * outside.max(1e-3).ln()).sqrt())
}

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
    /// A path of round errors with unit variance, which is `anchor` at [`ANCHOR_NODE`] or else at its end.
    fn round_errors(&self, stream: &mut Stream, anchor: Offset) -> Vec<Offset> {
        let last = self.nodes.len() - 1;
        let middle = ANCHOR_NODE.min(last);
        let mut errors = vec![anchor; last + 1];
        // A first-order autoregression is the same backward as forward.
        for (node, known) in
            (0..middle).rev().map(|node| (node, node + 1)).chain((middle..last).map(|node| (node + 1, node)))
        {
            let kept = self.nodes[node.max(known)].correlation;
            errors[node] =
                errors[known] * kept + Offset::new(stream.normal(), stream.normal()) * (1.0 - kept * kept).sqrt();
        }
        errors
    }

    fn draw(&self, stream: &mut Stream, anchor: Offset) -> Vec<Offset> {
        let factor = (self.tail * stream.normal().clamp(-2.5, 2.5)).exp();
        let errors = self.round_errors(stream, anchor).into_iter().zip(&self.nodes);
        errors.map(|(error, expected)| expected.shape(error) * factor).collect()
    }

    /// One block of errors at each node, scaled to a mean length of 1 km there. They come in opposite pairs, but for
    /// the part that follows an ensemble which has split.
    pub fn unit_draws(&self, stream: &mut Stream) -> Vec<Vec<Offset>> {
        let mut draws: Vec<Vec<Offset>> = vec![];
        let shift = [stream.between(0.0, 1.0), stream.between(0.0, 1.0)];
        for pair in 0..BLOCK / 2 {
            let draw = self.draw(stream, evenly_normal(pair, shift));
            let opposite = draw.iter().map(|&error| error * -1.0).collect();
            draws.extend([draw, opposite]);
        }
        normalise(&mut draws);
        if let Some((scatter, share)) = &self.ensembles {
            dress(&mut draws, scatter, *share, stream.between(0.0, 1.0));
            normalise(&mut draws);
        }
        draws
    }
}

/// Scales some draws to a mean length of 1 km at each node.
fn normalise(draws: &mut [Vec<Offset>]) {
    for node in 0..draws[0].len() {
        let mean_km = draws.iter().map(|draw| draw[node].length_km()).sum::<f64>() / draws.len() as f64;
        draws.iter_mut().for_each(|draw| draw[node] = draw[node] / mean_km);
    }
}

/// Gives a share of each draw's variance to one of the ensembles' members. Successive pairs step through those by
/// the golden ratio, so that however few are taken they sample the major axis evenly.
fn dress(draws: &mut [Vec<Offset>], scatter: &Scatter, share: f64, first_place: f64) {
    for (k, draw) in draws.iter_mut().enumerate() {
        let place = (first_place + (k / 2) as f64 * std::f64::consts::GOLDEN_RATIO).fract();
        let (place, sign) = match (k % 2, scatter.split) {
            (0, _) => (place, 1.0),
            (_, Some(_)) => (1.0 - place, 1.0),
            (_, None) => (place, -1.0),
        };
        for (node, error) in draw.iter_mut().enumerate().skip(1) {
            *error = *error * (1.0 - share).sqrt() + scatter.departure(place, node) * (sign * share.sqrt());
        }
    }
}

/// A smooth curve through offsets at the nodes, at a whole hour (a Catmull-Rom spline).
pub fn between_nodes(nodes: &[Offset], hour: usize) -> Offset {
    let last = nodes.len() - 1;
    let node = (hour / NODE_HOURS).min(last - 1);
    let s = hour as f64 / NODE_HOURS as f64 - node as f64;
    let slope = |k: usize| {
        let (before, after) = (k.saturating_sub(1), (k + 1).min(last));
        (nodes[after] - nodes[before]) / (after - before) as f64
    };
    let rise = (nodes[node + 1] - nodes[node]) * (s * s * (3.0 - 2.0 * s));
    nodes[node] + rise + slope(node) * (s * (1.0 - s).powi(2)) + slope(node + 1) * (s * s * (s - 1.0))
}
