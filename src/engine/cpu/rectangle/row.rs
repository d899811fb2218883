//! One time step of one row of a tile. Twin of `shaders/rectangle.wgsl`.
//!
//! A row's terms are computed while the row to its south is stepped, so the state can change in place.

use super::cells::{CellBlock, DEPTH, HISTORY, STATE};
use super::diffusion::Laplacian;
use super::forcings::Forcings;
use super::padded::Blocks;
use super::tiling::MOST_COLUMNS;
use crate::engine::cpu::lanes::{BLOCK, Lanes};
use crate::engine::cpu::scheme::{self, Differences, ENERGY, MASS_X, MASS_Y, Metric, NORTHWARD, TERMS, U_COS_LAT};
use crate::engine::rectangle::{Mesh, RowTerms, TimeStep};
use bytemuck::Zeroable;
use pulp::Simd;

const MOST_BLOCKS: usize = MOST_COLUMNS / BLOCK;

/// The terms of one row, with a spare block at either end. The fixed length lets one pointer reach them all.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
pub struct TermRow([[f32; MOST_COLUMNS + 2 * BLOCK]; TERMS]);

impl TermRow {
    /// A term's values from `shift` cells east of a block's first.
    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, term: usize, block: usize, shift: isize, part: usize) -> Lanes<S> {
        Lanes::read(simd, &self.0[term], (BLOCK * (block + 1) + part * Lanes::<S>::WIDTH).wrapping_add_signed(shift))
    }

    /// A term to the east, less the term to the west.
    #[inline(always)]
    fn across<S: Simd>(&self, simd: S, term: usize, block: usize, part: usize) -> Lanes<S> {
        self.get(simd, term, block, 1, part) - self.get(simd, term, block, -1, part)
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, block: usize, part: usize, terms: [Lanes<S>; TERMS]) {
        for (values, plane) in terms.into_iter().zip(&mut self.0) {
            values.write(plane, BLOCK * (block + 1) + part * Lanes::<S>::WIDTH);
        }
    }

    /// Puts each end of a row of `nx` cells beyond the other.
    #[inline(always)]
    pub fn wrap(&mut self, nx: usize) {
        for term in [ENERGY, MASS_X, NORTHWARD] {
            let values = &mut self.0[term];
            values[BLOCK - 1] = values[BLOCK + nx - 1];
            values[BLOCK + nx] = values[BLOCK];
        }
    }

    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, row: SourceRow) {
        for block in 0..row.blocks.len().min(MOST_BLOCKS) {
            for part in 0..Lanes::<S>::PARTS {
                self.set(block, part, row.terms(simd, block, part));
            }
        }
    }
}

/// A row from which terms are computed.
#[derive(Clone, Copy)]
pub struct SourceRow<'a> {
    pub blocks: &'a [CellBlock],
    pub ground: Option<Blocks<'a>>,
    pub depth_m: f32,
    pub cosine: f32,
}

impl SourceRow<'_> {
    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, block: usize, part: usize) -> [Lanes<S>; TERMS] {
        let [u, v, departure] = load_triple(simd, &self.blocks[block], STATE, part);
        let surface = match self.ground {
            Some(ground) => departure + ground.at(simd, block, part),
            None => departure,
        };
        let depth = departure + Lanes::splat(simd, self.depth_m);
        scheme::terms(simd, [u, v, depth], surface, Lanes::splat(simd, self.cosine))
    }
}

#[inline(always)]
fn load_triple<S: Simd>(simd: S, block: &CellBlock, triple: usize, part: usize) -> [Lanes<S>; 3] {
    let [u, v, h] = &block.0[triple];
    [Lanes::load(simd, &u.0, part), Lanes::load(simd, &v.0, part), Lanes::load(simd, &h.0, part)]
}

/// One row of a tile's [`Forcings`].
pub struct RowForcings<'a> {
    drag_per_s: f32,
    sources: [Blocks<'a>; 3],
    rates: [Option<Blocks<'a>>; 3],
    targets: [Blocks<'a>; 3],
    diffusion: Option<[Laplacian<'a>; 3]>,
}

impl<'a> RowForcings<'a> {
    #[inline(always)]
    pub fn new(forcings: &'a Forcings, mesh: &Mesh, row: usize, terms: RowTerms) -> Self {
        let count = mesh.nx.div_ceil(BLOCK);
        Self {
            drag_per_s: forcings.drag_per_s,
            sources: forcings.sources.each_ref().map(|field| forcings.zeros.or(field, row, count)),
            rates: forcings.rates.each_ref().map(|field| field.as_ref().map(|rate| rate.blocks(row, 0, count))),
            targets: forcings.targets.each_ref().map(|field| forcings.zeros.or(field, row, count)),
            diffusion: forcings.diffusion.as_ref().map(|diffusion| diffusion.of_row(mesh, row, terms)),
        }
    }

    /// A field's tendency with its source, drag and diffusion added. `at` is the block and its part.
    #[inline(always)]
    fn add_to<S: Simd>(&self, simd: S, field: usize, at: [usize; 2], value: Lanes<S>, tendency: Lanes<S>) -> Lanes<S> {
        let [block, part] = at;
        let mut sum = tendency + self.sources[field].at(simd, block, part);
        if field != DEPTH {
            sum = Lanes::splat(simd, self.drag_per_s).negated_mul_add(value, sum);
        }
        if let Some(laplacians) = &self.diffusion {
            sum = sum + laplacians[field].at(simd, block, part);
        }
        sum
    }

    /// A field's target, and the share of its departure from that which it keeps in a step. `None` if it does not relax.
    #[inline(always)]
    fn relaxation<S: Simd>(&self, simd: S, field: usize, at: [usize; 2], seconds: f32) -> Option<[Lanes<S>; 2]> {
        let [block, part] = at;
        let one = Lanes::splat(simd, 1.0);
        let keep = one / self.rates[field]?.at(simd, block, part).mul_add(Lanes::splat(simd, seconds), one);
        Some([self.targets[field].at(simd, block, part), keep])
    }
}

/// All that one row's step needs.
pub struct RowStep<'a> {
    pub blocks: &'a mut [CellBlock],
    pub terms: RowTerms,
    pub own_terms: &'a TermRow,
    /// The terms of the row to the south. Those of the row to the north take their place.
    pub outer_terms: &'a mut TermRow,
    pub north: SourceRow<'a>,
    pub forcings: Option<RowForcings<'a>>,
    pub step: TimeStep,
    /// Which of the two tendencies is the older. The new one replaces it.
    pub oldest: usize,
}

impl RowStep<'_> {
    #[inline(always)]
    pub fn take<S: Simd>(self, simd: S) {
        let Self { blocks, terms, own_terms, outer_terms, north, forcings, step, oldest } = self;
        let count = blocks.len().min(MOST_BLOCKS);
        let north = SourceRow { blocks: &north.blocks[..count], ..north };
        let metric = Metric {
            per_x: Lanes::splat(simd, -terms.half_inverse_dx),
            per_y: Lanes::splat(simd, -terms.half_inverse_dx * terms.cosine),
            coriolis: Lanes::splat(simd, terms.coriolis),
        };
        let [a, b, c] = step.weights;
        let weights = [Lanes::splat(simd, a), Lanes::splat(simd, b), Lanes::splat(simd, c)];
        let previous = HISTORY + (oldest + 1) % 2;
        let oldest = HISTORY + oldest % 2;

        for (block, cells) in blocks[..count].iter_mut().enumerate() {
            for part in 0..Lanes::<S>::PARTS {
                let ahead = north.terms(simd, block, part);
                let differences = Differences {
                    energy_x: own_terms.across(simd, ENERGY, block, part),
                    mass_x: own_terms.across(simd, MASS_X, block, part),
                    northward_x: own_terms.across(simd, NORTHWARD, block, part),
                    energy_y: ahead[ENERGY] - outer_terms.get(simd, ENERGY, block, 0, part),
                    mass_y: ahead[MASS_Y] - outer_terms.get(simd, MASS_Y, block, 0, part),
                    u_cos_lat_y: ahead[U_COS_LAT] - outer_terms.get(simd, U_COS_LAT, block, 0, part),
                };
                outer_terms.set(block, part, ahead);
                let values = load_triple(simd, cells, STATE, part);
                let tendency = scheme::tendency(values[0], values[1], differences, metric);
                for field in 0..3 {
                    let mut newest = tendency[field];
                    let mut relaxation = None;
                    if let Some(forcings) = &forcings {
                        newest = forcings.add_to(simd, field, [block, part], values[field], newest);
                        relaxation = forcings.relaxation(simd, field, [block, part], step.seconds);
                    }
                    let tendencies = [
                        newest,
                        Lanes::load(simd, &cells.0[previous][field].0, part),
                        Lanes::load(simd, &cells.0[oldest][field].0, part),
                    ];
                    let stepped = match relaxation {
                        Some([target, keep]) => scheme::relaxed(values[field], tendencies, weights, target, keep),
                        None => scheme::adams_bashforth(values[field], tendencies, weights),
                    };
                    newest.store(&mut cells.0[oldest][field].0, part);
                    stepped.store(&mut cells.0[STATE][field].0, part);
                }
            }
        }
    }
}
