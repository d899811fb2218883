//! How a tile's cells lie in memory.

use crate::engine::cpu::lanes::{BLOCK, Strip};
use bytemuck::{Pod, Zeroable};
use ndarray::ArrayView2;

/// The places of the northward wind and of the depth among u, v and h.
pub const NORTHWARD_WIND: usize = 1;
pub const DEPTH: usize = 2;

/// The places among a block's triples of the state, and of the first of the two tendencies.
pub const STATE: usize = 0;
pub const HISTORY: usize = 1;

/// All that is stored for sixteen cells of a row: u, v and h of the state, and of the last two tendencies.
/// They lie side by side, so that a step reads memory in one stream.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CellBlock(pub [[Strip; 3]; 3]);

impl CellBlock {
    /// Copies one cell of another block into one of its own.
    pub fn copy_cell(&mut self, lane: usize, from: &Self, from_lane: usize) {
        for (own, theirs) in self.0.as_flattened_mut().iter_mut().zip(from.0.as_flattened()) {
            own.0[lane] = theirs.0[from_lane];
        }
    }

    /// Its image beyond a wall, where the northward wind is reversed.
    #[inline(always)]
    pub fn mirrored(mut self) -> Self {
        self.0[STATE][NORTHWARD_WIND].0 = self.0[STATE][NORTHWARD_WIND].0.map(|v| -v);
        self
    }
}

/// Sixteen values of a row that wraps round, from some column on.
pub fn strip_from(row: &[f32], first: usize) -> Strip {
    match row[first..].first_chunk::<BLOCK>() {
        Some(values) => Strip(*values),
        None => Strip(std::array::from_fn(|lane| row[(first + lane) % row.len()])),
    }
}

/// Asks for some blocks to be brought near the core, without waiting for them.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch(blocks: &[CellBlock]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        for strip in blocks.iter().flat_map(|block| block.0.as_flattened()) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(strip.0.as_ptr().cast());
        }
    }
}

pub fn row_of(values: ArrayView2<'_, f32>, row: usize) -> &[f32] {
    let nx = values.ncols();
    &values.to_slice().expect("a field's rows follow one another")[row * nx..][..nx]
}
