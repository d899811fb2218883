//! A field whose rows have room for a stencil and for whole vectors.

use crate::engine::cpu::lanes::{BLOCK, Lanes, Strip};
use bytemuck::Zeroable;
use pulp::Simd;

/// Each row has a spare block at either end. What lies past a row's last cell is of no meaning until it is wrapped.
#[derive(Clone)]
pub struct Padded {
    strips: Vec<Strip>,
    nx: usize,
    /// Strips in a row.
    stride: usize,
}

impl Padded {
    pub fn zeros((ny, nx): (usize, usize)) -> Self {
        let stride = nx.div_ceil(BLOCK) + 2;
        Self { strips: vec![Strip::zeroed(); ny * stride], nx, stride }
    }

    /// A whole row, whose first cell is at [`BLOCK`].
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f32] {
        bytemuck::cast_slice(&self.strips[row * self.stride..][..self.stride])
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.strips[row * self.stride..][..self.stride])
    }

    /// So many blocks of a row, from `shift` cells east of its first.
    #[inline(always)]
    pub fn blocks(&self, row: usize, shift: isize, count: usize) -> Blocks<'_> {
        Blocks(&self.row(row)[BLOCK.wrapping_add_signed(shift)..].as_chunks().0[..count])
    }

    #[inline(always)]
    pub fn blocks_mut(&mut self, row: usize, count: usize) -> &mut [[f32; BLOCK]] {
        &mut self.row_mut(row)[BLOCK..].as_chunks_mut().0[..count]
    }

    /// So many blocks of a row of a field, or of this one's first row if that field is absent.
    #[inline(always)]
    pub fn or<'a>(&'a self, field: &'a Option<Self>, row: usize, count: usize) -> Blocks<'a> {
        match field {
            Some(field) => field.blocks(row, 0, count),
            None => self.blocks(0, 0, count),
        }
    }

    /// Puts each end of a row beyond the other.
    #[inline(always)]
    pub fn wrap(&mut self, row: usize) {
        let nx = self.nx;
        let values = self.row_mut(row);
        values[BLOCK - 1] = values[BLOCK + nx - 1];
        values[BLOCK + nx] = values[BLOCK];
    }
}

/// Part of a row, whose length the compiler knows.
#[derive(Clone, Copy)]
pub struct Blocks<'a>(&'a [[f32; BLOCK]]);

impl Blocks<'_> {
    #[inline(always)]
    pub fn at<S: Simd>(self, simd: S, block: usize, part: usize) -> Lanes<S> {
        Lanes::load(simd, &self.0[block], part)
    }
}
