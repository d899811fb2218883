//! The model's prognostic fields.

use super::Window;
use ndarray::{Array2, s};

/// The model's three fields, indexed `[row, column]`.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct State {
    /// Eastward wind, m/s.
    pub u: Array2<f32>,
    /// Northward wind, m/s.
    pub v: Array2<f32>,
    /// The height's departure from the resting depth, m.
    pub h: Array2<f32>,
}

impl State {
    pub(crate) fn zeros(shape: (usize, usize)) -> Self {
        Self { u: Array2::zeros(shape), v: Array2::zeros(shape), h: Array2::zeros(shape) }
    }

    pub(crate) fn planes(&self) -> [&Array2<f32>; 3] {
        [&self.u, &self.v, &self.h]
    }

    pub(crate) fn planes_mut(&mut self) -> [&mut Array2<f32>; 3] {
        [&mut self.u, &mut self.v, &mut self.h]
    }

    /// Adds a multiple of another state of the same shape.
    pub(crate) fn add(&mut self, factor: f32, other: &Self) {
        for (mine, theirs) in self.planes_mut().into_iter().zip(other.planes()) {
            mine.scaled_add(factor, theirs);
        }
    }

    pub(crate) fn scale(&mut self, factor: f32) {
        self.planes_mut().into_iter().for_each(|plane| *plane *= factor);
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        Self { u: &self.u - &other.u, v: &self.v - &other.v, h: &self.h - &other.h }
    }

    pub(crate) fn peak_wind(&self) -> f32 {
        self.u.iter().zip(&self.v).map(|(u, v)| u * u + v * v).fold(0.0, f32::max).sqrt()
    }

    /// Copies in the part of `other`, which covers `theirs`, that falls in this state's window `mine`.
    pub(crate) fn paste(&mut self, mine: Window, other: &Self, theirs: Window) {
        let (i0, j0) = (mine.i0.max(theirs.i0), mine.j0.max(theirs.j0));
        let (i1, j1) = ((mine.i0 + mine.nx).min(theirs.i0 + theirs.nx), (mine.j0 + mine.ny).min(theirs.j0 + theirs.ny));
        if i0 < i1 && j0 < j1 {
            let part = |w: Window| s![j0 - w.j0..j1 - w.j0, i0 - w.i0..i1 - w.i0];
            for (to, from) in self.planes_mut().into_iter().zip(other.planes()) {
                to.slice_mut(part(mine)).assign(&from.slice(part(theirs)));
            }
        }
    }
}
