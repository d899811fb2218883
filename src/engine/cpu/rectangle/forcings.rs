//! A tile's share of its member's topography, sources, relaxation and damping.

use super::cells::{row_of, strip_from};
use super::diffusion::Diffusion;
use super::padded::Padded;
use super::tiling::Cut;
use crate::engine::cpu::lanes::BLOCK;
use crate::engine::rectangle::Physics;
use ndarray::ArcArray2;

/// What drives a tile besides its own dynamics, as in [`Physics`].
pub struct Forcings {
    pub drag_per_s: f32,
    pub topography: Option<Padded>,
    pub sources: [Option<Padded>; 3],
    pub rates: [Option<Padded>; 3],
    pub targets: [Option<Padded>; 3],
    pub diffusion: Option<Diffusion>,
    /// Stands in for a row of an absent field.
    pub zeros: Padded,
}

/// A tile's part of one of its member's fields.
fn cut_out(field: &Option<ArcArray2<f32>>, [columns, rows]: [&Cut; 2]) -> Option<Padded> {
    let values = field.as_ref()?.as_standard_layout();
    let mut padded = Padded::zeros((rows.held, columns.held));
    for row in 0..rows.held {
        let whole_row = row_of(values.view(), rows.in_member(row));
        for (block, cells) in padded.blocks_mut(row, columns.held.div_ceil(BLOCK)).iter_mut().enumerate() {
            *cells = strip_from(whole_row, columns.in_member(block * BLOCK)).0;
        }
    }
    Some(padded)
}

impl Forcings {
    pub fn new(physics: &Physics, cuts: [&Cut; 2]) -> Self {
        let [columns, rows] = cuts;
        Self {
            drag_per_s: physics.drag_per_s,
            topography: cut_out(&physics.topography_m, cuts),
            sources: physics.sources.each_ref().map(|field| cut_out(field, cuts)),
            rates: physics.rates.each_ref().map(|field| cut_out(field, cuts)),
            targets: physics.targets.each_ref().map(|field| cut_out(field, cuts)),
            diffusion: physics.diffuses().then(|| Diffusion::new(physics, (rows.held, columns.held))),
            zeros: Padded::zeros((1, columns.held)),
        }
    }
}
