//! Viscosity and hyperviscosity, as the Laplacian of one potential: ∂q/∂t = ∇²(νq − ν₄∇²q).
//! Twin of `set_potential` in `shaders/rectangle.wgsl`.

use super::cells::{CellBlock, DEPTH, NORTHWARD_WIND, STATE};
use super::padded::{Blocks, Padded};
use crate::engine::cpu::lanes::{BLOCK, Lanes};
use crate::engine::rectangle::{Mesh, Physics, RowTerms};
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
    fn new(field: &'a Padded, is_northward: bool, mesh: &Mesh, row: usize, terms: RowTerms) -> Self {
        let count = mesh.nx.div_ceil(BLOCK);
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
    fn centre<S: Simd>(&self, simd: S, block: usize, part: usize) -> Lanes<S> {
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
fn set_potential<S: Simd>(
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

/// A tile's diffusion. Viscosity acts on the winds. Hyperviscosity acts on the surface too, whose shortest waves nothing
/// else damps.
pub struct Diffusion {
    viscosity_m2s: f32,
    hyperviscosity_m4s: f32,
    /// u, v and the surface, in plain rows.
    fields: [Padded; 3],
    potentials: [Padded; 3],
}

impl Diffusion {
    pub fn new(physics: &Physics, shape: (usize, usize)) -> Self {
        Self {
            viscosity_m2s: physics.viscosity_m2s,
            hyperviscosity_m4s: physics.hyperviscosity_m4s,
            fields: std::array::from_fn(|_| Padded::zeros(shape)),
            potentials: std::array::from_fn(|_| Padded::zeros(shape)),
        }
    }

    #[inline(always)]
    fn copy_row(&mut self, row: usize, blocks: &[CellBlock], topography: Option<&Padded>) {
        for (field, plain) in self.fields.iter_mut().enumerate() {
            for (cells, block) in plain.blocks_mut(row, blocks.len()).iter_mut().zip(blocks) {
                *cells = block.0[STATE][field].0;
            }
            if let (DEPTH, Some(topography)) = (field, topography) {
                plain.row_mut(row).iter_mut().zip(topography.row(row)).for_each(|(top, ground)| *top += ground);
            }
            plain.wrap(row);
        }
    }

    /// Computes the potentials of a tile's present state.
    #[inline(always)]
    pub fn prepare<S: Simd>(
        &mut self,
        simd: S,
        blocks: &[CellBlock],
        topography: Option<&Padded>,
        mesh: &Mesh,
        row_terms: &[RowTerms],
    ) {
        let across = mesh.nx.div_ceil(BLOCK);
        for (row, blocks) in blocks.chunks_exact(across).enumerate() {
            self.copy_row(row, blocks, topography);
        }
        for (field, potential) in self.potentials.iter_mut().enumerate() {
            let viscosity_m2s = if field == DEPTH { 0.0 } else { self.viscosity_m2s };
            for (row, &terms) in row_terms.iter().enumerate() {
                let laplacian = Laplacian::new(&self.fields[field], field == NORTHWARD_WIND, mesh, row, terms);
                let cells = potential.blocks_mut(row, across);
                set_potential(simd, cells, laplacian, viscosity_m2s, self.hyperviscosity_m4s);
                potential.wrap(row);
            }
        }
    }

    /// The diffusion of u, v and h along one row.
    #[inline(always)]
    pub fn of_row(&self, mesh: &Mesh, row: usize, terms: RowTerms) -> [Laplacian<'_>; 3] {
        [0, 1, 2].map(|field| Laplacian::new(&self.potentials[field], field == NORTHWARD_WIND, mesh, row, terms))
    }
}
