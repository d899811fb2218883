//! A window as one flat row, so that a step is a single loop.

use crate::engine::State;
use crate::engine::cpu::lanes::BLOCK;
use ndarray::Array2;
use std::ops::Range;

/// A window's rows end to end, between margins of zeros that stencils may read.
///
/// A stencil at a row's end reads the next row's start. Relaxation pins both, so no harm comes of it.
pub type FlatField = Vec<f32>;

#[derive(Debug, Clone, Copy)]
pub struct CellLayout {
    pub ny: usize,
    pub nx: usize,
}

impl CellLayout {
    fn margin(self) -> usize {
        (2 * self.nx).next_multiple_of(BLOCK)
    }

    /// The window's cells, and a few more that make up whole blocks.
    pub fn cells(self) -> Range<usize> {
        self.margin()..self.margin() + (self.ny * self.nx).next_multiple_of(BLOCK)
    }

    pub fn length(self) -> usize {
        self.cells().end + self.margin()
    }

    pub fn cell(self, j: usize, i: usize) -> usize {
        self.margin() + j * self.nx + i
    }

    pub fn plane(self) -> FlatField {
        vec![0.0; self.length()]
    }

    pub fn plane_of(self, value: impl Fn(usize, usize) -> f32) -> FlatField {
        let mut plane = self.plane();
        for (j, row) in plane[self.margin()..].chunks_mut(self.nx).take(self.ny).enumerate() {
            row.iter_mut().enumerate().for_each(|(i, cell)| *cell = value(j, i));
        }
        plane
    }

    pub fn state(self, planes: &[FlatField; 3]) -> State {
        let array = |plane: &FlatField| Array2::from_shape_fn((self.ny, self.nx), |(j, i)| plane[self.cell(j, i)]);
        let [u, v, h] = planes.each_ref().map(array);
        State { u, v, h }
    }
}
