//! One member's time steps on a rectangle. Twin of `shaders/rectangle.wgsl`.
//!
//! A step goes once from south to north. Each row's terms are computed a row ahead of its update, so the state changes in place.

use super::diffusion::{Laplacian, set_potential};
use super::padded::Padded;
use crate::engine::State;
use crate::engine::cpu::lanes::{BLOCK, Lanes};
use crate::engine::cpu::scheme::{self, Differences, ENERGY, MASS_X, MASS_Y, Metric, NORTHWARD, TERMS, U_COS_LAT};
use crate::engine::rectangle::{Fluid, Mesh, Physics, RowTerms, TimeStep};
use crate::geo::GRAVITY;
use ndarray::ArcArray2;
use pulp::Simd;

/// The place of the depth among u, v and h.
const DEPTH: usize = 2;

/// A member's optional fields, as in [`Physics`].
struct Forcings {
    topography: Option<Padded>,
    sources: [Option<Padded>; 3],
    rates: [Option<Padded>; 3],
    targets: [Option<Padded>; 3],
}

fn padded(field: &Option<ArcArray2<f32>>) -> Option<Padded> {
    field.as_ref().map(|values| Padded::of(values.view()))
}

fn padded_state(state: &State) -> [Padded; 3] {
    state.planes().map(|values| Padded::of(values.view()))
}

fn plain_state(fields: &[Padded; 3]) -> State {
    let [u, v, h] = fields.each_ref().map(Padded::to_array);
    State { u, v, h }
}

/// One member's memory.
pub struct RectangleMember<'a> {
    mesh: &'a Mesh,
    physics: &'a Physics,
    rows: Vec<RowTerms>,
    forcings: Forcings,
    state: [Padded; 3],
    /// The last tendency, and the one before it.
    previous: [Padded; 3],
    oldest: [Padded; 3],
    /// The potentials whose Laplacians are the diffusion of u, v and the surface, and that surface.
    diffusion: Option<([Padded; 3], Padded)>,
    /// The terms of the rows to the south, here and to the north, and of the first row before it changed. Each has a
    /// row for each term.
    terms: [Padded; 4],
    /// Stands in for a row of an absent field.
    zeros: Padded,
}

impl<'a> RectangleMember<'a> {
    pub fn new(mesh: &'a Mesh, physics: &'a Physics, fluid: &Fluid) -> Self {
        let blank = Padded::zeros(mesh.shape());
        let [previous, oldest] = match &fluid.history {
            Some(history) => history.each_ref().map(padded_state),
            None => [(); 2].map(|()| [(); 3].map(|()| blank.clone())),
        };
        Self {
            mesh,
            physics,
            rows: physics.rows(mesh),
            forcings: Forcings {
                topography: padded(&physics.topography_m),
                sources: physics.sources.each_ref().map(padded),
                rates: physics.rates.each_ref().map(padded),
                targets: physics.targets.each_ref().map(padded),
            },
            state: padded_state(&fluid.state),
            previous,
            oldest,
            diffusion: physics.diffuses().then(|| ([(); 3].map(|()| blank.clone()), blank.clone())),
            terms: [(); 4].map(|()| Padded::zeros((TERMS, mesh.nx))),
            zeros: Padded::zeros((1, mesh.nx)),
        }
    }

    pub fn state(&self) -> State {
        plain_state(&self.state)
    }

    pub fn fluid(&self) -> Fluid {
        Fluid { state: self.state(), history: Some([plain_state(&self.previous), plain_state(&self.oldest)]) }
    }

    /// See [`Lockstep::frequencies`](crate::engine::rectangle::Lockstep::frequencies).
    #[inline(always)]
    pub fn frequency(&self) -> f32 {
        // Positive numbers are in the order of their bits, and NaN lies beyond them all.
        let mut greatest = 0u32;
        for (row, terms) in self.rows.iter().enumerate() {
            let stiffness = GRAVITY as f32 * (1.0 + terms.cosine * terms.cosine);
            let [u, v, h] = self.state.each_ref().map(|field| field.cells(row));
            for ((u, v), h) in u.iter().zip(v).zip(h) {
                let speed = u.abs() + v.abs() * terms.cosine + (stiffness * (h + self.physics.depth_m)).sqrt();
                greatest = greatest.max((2.0 * terms.half_inverse_dx * speed).to_bits());
            }
        }
        f32::from_bits(greatest)
    }

    #[inline(always)]
    fn block_count(&self) -> usize {
        self.mesh.nx.div_ceil(BLOCK)
    }

    /// Viscosity acts on the winds. Hyperviscosity acts on the surface too, whose shortest waves nothing else damps.
    #[inline(always)]
    fn prepare_diffusion<S: Simd>(&mut self, simd: S) {
        let count = self.block_count();
        let Some((potentials, surface)) = &mut self.diffusion else { return };
        for row in 0..self.mesh.ny() {
            self.state.iter_mut().for_each(|field| field.wrap(row));
            if let Some(topography) = &self.forcings.topography {
                let sums = self.state[DEPTH].row(row).iter().zip(topography.row(row));
                surface.row_mut(row).iter_mut().zip(sums).for_each(|(top, (depth, ground))| *top = depth + ground);
                surface.wrap(row);
            }
        }
        for (f, potential) in potentials.iter_mut().enumerate() {
            let field = if f == DEPTH && self.forcings.topography.is_some() { &*surface } else { &self.state[f] };
            let viscosity_m2s = if f == DEPTH { 0.0 } else { self.physics.viscosity_m2s };
            for (row, &terms) in self.rows.iter().enumerate() {
                let laplacian = Laplacian::new(field, f == 1, self.mesh, row, terms, count);
                set_potential(
                    simd,
                    potential.blocks_mut(row, count),
                    laplacian,
                    viscosity_m2s,
                    self.physics.hyperviscosity_m4s,
                );
                potential.wrap(row);
            }
        }
    }

    /// Computes a row's terms into one of the slots. `is_mirrored` makes them those of its image beyond a wall.
    #[inline(always)]
    fn compute_terms<S: Simd>(&mut self, simd: S, slot: usize, row: usize, is_mirrored: bool) {
        let count = self.block_count();
        let [u, v, h] = [0, 1, 2].map(|f| self.state[f].blocks(row, 0, count));
        let ground = self.zeros.or(&self.forcings.topography, row, count);
        let resting_depth = Lanes::splat(simd, self.physics.depth_m);
        let cosine = Lanes::splat(simd, self.rows[row].cosine);
        let sign = Lanes::splat(simd, if is_mirrored { -1.0 } else { 1.0 });
        let mut rows = self.terms[slot].rows_of_blocks::<TERMS>(count);
        for block in 0..count {
            for part in 0..Lanes::<S>::PARTS {
                let departure = h.at(simd, block, part);
                let cells = [u.at(simd, block, part), sign * v.at(simd, block, part), departure + resting_depth];
                let terms = scheme::terms(simd, cells, departure + ground.at(simd, block, part), cosine);
                for (values, blocks) in terms.into_iter().zip(&mut rows) {
                    values.store(&mut blocks[block], part);
                }
            }
        }
        for term in [ENERGY, MASS_X, NORTHWARD] {
            self.terms[slot].wrap(term);
        }
    }

    /// Steps one row, given the slots of its own terms and its neighbours'. The new tendency replaces the oldest.
    #[inline(always)]
    fn update<S: Simd, const IS_FORCED: bool>(&mut self, simd: S, row: usize, slots: [usize; 3], step: TimeStep) {
        let count = self.block_count();
        let terms = self.rows[row];
        let metric = Metric {
            per_x: Lanes::splat(simd, -terms.half_inverse_dx),
            per_y: Lanes::splat(simd, -terms.half_inverse_dx * terms.cosine),
            coriolis: Lanes::splat(simd, terms.coriolis),
        };
        let [a, b, c] = step.weights;
        let weights = [Lanes::splat(simd, a), Lanes::splat(simd, b), Lanes::splat(simd, c)];
        let seconds = Lanes::splat(simd, step.seconds);
        let one = Lanes::splat(simd, 1.0);
        let drag = Lanes::splat(simd, self.physics.drag_per_s);

        let [south, here, north] = slots.map(|slot| &self.terms[slot]);
        let [energy_x, mass_x, northward_x] =
            [ENERGY, MASS_X, NORTHWARD].map(|term| [here.blocks(term, 1, count), here.blocks(term, -1, count)]);
        let [energy_y, mass_y, u_cos_lat_y] =
            [ENERGY, MASS_Y, U_COS_LAT].map(|term| [north.blocks(term, 0, count), south.blocks(term, 0, count)]);
        let diffusion = self.diffusion.as_ref().map(|(potentials, _)| {
            [0, 1, 2].map(|f| Laplacian::new(&potentials[f], f == 1, self.mesh, row, terms, count))
        });
        let sources = self.forcings.sources.each_ref().map(|field| self.zeros.or(field, row, count));
        let rates = self.forcings.rates.each_ref().map(|field| field.as_ref().map(|rate| rate.blocks(row, 0, count)));
        let targets = self.forcings.targets.each_ref().map(|field| self.zeros.or(field, row, count));
        let previous = self.previous.each_ref().map(|field| field.blocks(row, 0, count));
        let oldest = self.oldest.each_mut().map(|field| field.blocks_mut(row, count));
        let state = self.state.each_mut().map(|field| field.blocks_mut(row, count));

        for block in 0..count {
            for part in 0..Lanes::<S>::PARTS {
                macro_rules! across {
                    ($pair:ident) => {
                        $pair[0].at(simd, block, part) - $pair[1].at(simd, block, part)
                    };
                }
                let differences = Differences {
                    energy_x: across!(energy_x),
                    energy_y: across!(energy_y),
                    mass_x: across!(mass_x),
                    mass_y: across!(mass_y),
                    northward_x: across!(northward_x),
                    u_cos_lat_y: across!(u_cos_lat_y),
                };
                let u = Lanes::load(simd, &state[0][block], part);
                let v = Lanes::load(simd, &state[1][block], part);
                let values = [u, v, Lanes::load(simd, &state[DEPTH][block], part)];
                let tendency = scheme::tendency(u, v, differences, metric);
                for f in 0..3 {
                    let mut newest = tendency[f];
                    if IS_FORCED {
                        newest = newest + sources[f].at(simd, block, part);
                        if f != DEPTH {
                            newest = drag.negated_mul_add(values[f], newest);
                        }
                        if let Some(laplacians) = &diffusion {
                            newest = newest + laplacians[f].at(simd, block, part);
                        }
                    }
                    let tendencies =
                        [newest, previous[f].at(simd, block, part), Lanes::load(simd, &oldest[f][block], part)];
                    newest.store(&mut oldest[f][block], part);
                    let stepped = match rates[f] {
                        Some(rate) if IS_FORCED => {
                            let keep = one / rate.at(simd, block, part).mul_add(seconds, one);
                            scheme::relaxed(values[f], tendencies, weights, targets[f].at(simd, block, part), keep)
                        }
                        _ => scheme::adams_bashforth(values[f], tendencies, weights),
                    };
                    stepped.store(&mut state[f][block], part);
                }
            }
        }
    }

    #[inline(always)]
    fn sweep<S: Simd, const IS_FORCED: bool>(&mut self, simd: S, step: TimeStep) {
        /// The slot that keeps what lies north of the last row.
        const BEYOND: usize = 3;
        let last = self.mesh.ny() - 1;
        let has_walls = self.mesh.has_walls;
        self.compute_terms(simd, 0, self.mesh.rows_beside(0)[0], has_walls);
        self.compute_terms(simd, 1, 0, false);
        self.compute_terms(simd, BEYOND, self.mesh.rows_beside(last)[1], has_walls);
        for row in 0..=last {
            let north = if row == last { BEYOND } else { (row + 2) % 3 };
            if row < last {
                self.compute_terms(simd, north, row + 1, false);
            }
            self.update::<S, IS_FORCED>(simd, row, [row % 3, (row + 1) % 3, north], step);
        }
        std::mem::swap(&mut self.previous, &mut self.oldest);
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, steps: &[TimeStep]) {
        let has_fields = self.forcings.sources.iter().chain(&self.forcings.rates).any(Option::is_some);
        let is_forced = has_fields || self.physics.drag_per_s > 0.0 || self.physics.diffuses();
        for &step in steps {
            if is_forced {
                self.prepare_diffusion(simd);
                self.sweep::<S, true>(simd, step);
            } else {
                self.sweep::<S, false>(simd, step);
            }
        }
    }
}
