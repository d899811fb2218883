//! An hour's time steps: `step.rs` differentiated, and the transpose of that.
//!
//! In both, u, v and h are the member's own fields, and a, b and c are the changes to them or their adjoints.

use super::layout::{CellLayout, FlatField};
use super::{Base, LinearHour};
use crate::engine::State;
use crate::engine::cpu::lanes::Lanes;
use crate::geo::GRAVITY;
use pulp::{Simd, WithSimd};

#[derive(Debug, Clone, Copy)]
pub enum TimeDirection {
    Forward,
    Backward,
}

pub struct Workspace {
    pub state: [FlatField; 3],
    /// The last tendency, and the one before it.
    previous: [FlatField; 3],
    oldest: [FlatField; 3],
    /// What neighbours read of each cell.
    terms: [FlatField; 5],
}

impl Workspace {
    pub fn new(layout: CellLayout, state: &State) -> Self {
        let state = state.planes().map(|values| layout.plane_of(|j, i| values[[j, i]]));
        let zeros = |_| layout.plane();
        Self { state, previous: [(); 3].map(zeros), oldest: [(); 3].map(zeros), terms: [(); 5].map(zeros) }
    }

    /// Everything that lasts from one step to the next.
    pub fn evolving(&mut self) -> impl Iterator<Item = &mut FlatField> {
        self.state.iter_mut().chain(&mut self.previous).chain(&mut self.oldest)
    }
}

pub struct Steps<'a> {
    pub layout: CellLayout,
    pub per_y: f32,
    pub hour: &'a LinearHour,
    pub work: &'a mut Workspace,
    pub direction: TimeDirection,
}

/// Declares `$name`, the vector at a cell, for each plane.
macro_rules! read {
    ($simd:ident, $cell:ident; $($name:ident = $plane:expr),*) => {
        $(let $name = Lanes::read($simd, &$plane, $cell);)*
    };
}

/// The cells `stride` ahead less those `stride` behind.
#[inline(always)]
fn across<S: Simd>(simd: S, plane: &[f32], cell: usize, stride: usize) -> Lanes<S> {
    Lanes::read(simd, plane, cell + stride) - Lanes::read(simd, plane, cell - stride)
}

impl Steps<'_> {
    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, base: &Base, weights: [Lanes<S>; 3]) {
        let (hour, nx, cells) = (self.hour, self.layout.nx, self.layout.cells().step_by(Lanes::<S>::WIDTH));
        let (g, per_y) = (Lanes::splat(simd, GRAVITY as f32), Lanes::splat(simd, self.per_y));
        let Workspace { state, previous, oldest, terms: [energy, mass_x, mass_y, northward, spin] } = self.work;
        for cell in cells.clone() {
            read!(simd, cell; a = state[0], b = state[1], c = state[2]);
            read!(simd, cell; u = base.u, v = base.v, h = base.depth, cosine = hour.cosine);
            (u * a + v * b + g * c).write(energy, cell);
            (h * a + u * c).write(mass_x, cell);
            ((h * b + v * c) * cosine).write(mass_y, cell);
            b.write(northward, cell);
            (a * cosine).write(spin, cell);
        }
        for cell in cells {
            read!(simd, cell; a = state[0], b = state[1], u = base.u, v = base.v, eta = base.absolute_vorticity);
            read!(simd, cell; per_x = hour.per_x, keep = hour.keep);
            let vorticity = (across(simd, spin, cell, nx) - across(simd, northward, cell, 1)) * per_x;
            let tendency = [
                across(simd, energy, cell, 1) * per_x + vorticity * v + eta * b,
                across(simd, energy, cell, nx) * per_y - vorticity * u - eta * a,
                (across(simd, mass_x, cell, 1) + across(simd, mass_y, cell, nx)) * per_x,
            ];
            for f in 0..3 {
                read!(simd, cell; now = state[f], last = previous[f], first = oldest[f]);
                let change = weights[0] * tendency[f] + weights[1] * last + weights[2] * first;
                (keep * (now + change)).write(&mut state[f], cell);
                tendency[f].write(&mut oldest[f], cell);
            }
        }
        std::mem::swap(previous, oldest);
    }

    /// A centred difference's transpose is its negative.
    #[inline(always)]
    fn backward<S: Simd>(&mut self, simd: S, base: &Base, weights: [Lanes<S>; 3]) {
        let (hour, nx, cells) = (self.hour, self.layout.nx, self.layout.cells().step_by(Lanes::<S>::WIDTH));
        let (g, per_y) = (Lanes::splat(simd, GRAVITY as f32), Lanes::splat(simd, self.per_y));
        let Workspace { state, previous, oldest, terms: [eastward, northward, divergence, vorticity, _] } = self.work;
        for cell in cells.clone() {
            read!(simd, cell; u = base.u, v = base.v, eta = base.absolute_vorticity);
            read!(simd, cell; per_x = hour.per_x, keep = hour.keep);
            let (mut kept, mut tendency) = ([keep; 3], [keep; 3]);
            for f in 0..3 {
                read!(simd, cell; now = state[f], last = previous[f], first = oldest[f]);
                kept[f] = keep * now;
                tendency[f] = weights[0] * kept[f] + last;
                (weights[1] * kept[f] + first).write(&mut previous[f], cell);
                (weights[2] * kept[f]).write(&mut oldest[f], cell);
            }
            (kept[0] - eta * tendency[1]).write(&mut state[0], cell);
            (kept[1] + eta * tendency[0]).write(&mut state[1], cell);
            kept[2].write(&mut state[2], cell);
            (tendency[0] * per_x).write(eastward, cell);
            (tendency[1] * per_y).write(northward, cell);
            (tendency[2] * per_x).write(divergence, cell);
            ((v * tendency[0] - u * tendency[1]) * per_x).write(vorticity, cell);
        }
        for cell in cells {
            read!(simd, cell; a = state[0], b = state[1], c = state[2]);
            read!(simd, cell; u = base.u, v = base.v, h = base.depth, cosine = hour.cosine);
            let energy = across(simd, eastward, cell, 1) + across(simd, northward, cell, nx);
            let (mass_x, mass_y) = (across(simd, divergence, cell, 1), across(simd, divergence, cell, nx) * cosine);
            (a - u * energy - h * mass_x - cosine * across(simd, vorticity, cell, nx)).write(&mut state[0], cell);
            (b - v * energy - h * mass_y + across(simd, vorticity, cell, 1)).write(&mut state[1], cell);
            (c - g * energy - u * mass_x - v * mass_y).write(&mut state[2], cell);
        }
    }
}

impl WithSimd for Steps<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (hour, count) = (self.hour, self.hour.steps.len());
        for taken in 0..count {
            let index = if matches!(self.direction, TimeDirection::Forward) { taken } else { count - 1 - taken };
            let [a, b, c] = hour.weights[index.min(2)];
            let weights = [Lanes::splat(simd, a), Lanes::splat(simd, b), Lanes::splat(simd, c)];
            match self.direction {
                TimeDirection::Forward => self.forward(simd, &hour.steps[index], weights),
                TimeDirection::Backward => self.backward(simd, &hour.steps[index], weights),
            }
        }
    }
}
