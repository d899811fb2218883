//! Viscosity and hyperviscosity, as the Laplacian of one potential: ∂q/∂t = ∇²(νq − ν₄∇²q).
//! Twin of `prepare_diffusion` in `shaders/rectangle.wgsl`.

use super::padded::{Blocks, Padded};
use crate::engine::cpu::lanes::{BLOCK, Lanes};
use crate::engine::rectangle::{Mesh, RowTerms};
use pulp::Simd;

/// The five-point Laplacian along one row of a field whose rows are wrapped.
#[derive(Clone, Copy)]
pub struct Laplacian<'a> {
    here: Blocks<'a>,
    /// To the west, east, south and north.
    neighbours: [Blocks<'a>; 4],
    /// What the southern and northern neighbours are multiplied by: −1 for the northward wind beyond a wall.
    signs: [f32; 2],
    terms: RowTerms,
}

impl<'a> Laplacian<'a> {
    #[inline(always)]
    pub fn new(field: &'a Padded, is_northward: bool, mesh: &Mesh, row: usize, terms: RowTerms, count: usize) -> Self {
        let [south, north] = mesh.rows_beside(row);
        Self {
            here: field.blocks(row, 0, count),
            neighbours: [
                field.blocks(row, -1, count),
                field.blocks(row, 1, count),
                field.blocks(south, 0, count),
                field.blocks(north, 0, count),
            ],
            signs: [south, north].map(|other| if is_northward && other == row { -1.0 } else { 1.0 }),
            terms,
        }
    }

    #[inline(always)]
    pub fn centre<S: Simd>(&self, simd: S, block: usize, part: usize) -> Lanes<S> {
        self.here.at(simd, block, part)
    }

    /// It is written in differences, so that a constant gives exactly zero.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, block: usize, part: usize) -> Lanes<S> {
        let here = self.centre(simd, block, part);
        let [west, east, south, north] = self.neighbours;
        let zonal = (west.at(simd, block, part) - here) + (east.at(simd, block, part) - here);
        let to_south = south.at(simd, block, part) * Lanes::splat(simd, self.signs[0]) - here;
        let to_north = north.at(simd, block, part) * Lanes::splat(simd, self.signs[1]) - here;
        let meridional =
            to_south.mul_add(Lanes::splat(simd, self.terms.south), to_north * Lanes::splat(simd, self.terms.north));
        zonal.mul_add(Lanes::splat(simd, self.terms.zonal), meridional)
    }
}

/// Sets a row of the potential νq − ν₄∇²q.
#[inline(always)]
pub fn set_potential<S: Simd>(
    simd: S,
    potential: &mut [[f32; BLOCK]],
    field: Laplacian,
    viscosity_m2s: f32,
    hyperviscosity_m4s: f32,
) {
    let viscosity = Lanes::splat(simd, viscosity_m2s);
    let hyperviscosity = Lanes::splat(simd, hyperviscosity_m4s);
    for (block, cells) in potential.iter_mut().enumerate() {
        for part in 0..Lanes::<S>::PARTS {
            let viscous = viscosity * field.centre(simd, block, part);
            hyperviscosity.negated_mul_add(field.at(simd, block, part), viscous).store(cells, part);
        }
    }
}
