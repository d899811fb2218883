//! One member's window in memory, laid out so that a step streams through it once.

use super::lanes::{BLOCK, Strip};
use crate::engine::pilot::Pilot;
use crate::engine::{Model, State, Window};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// Everything about 16 neighbouring cells of a row. Triples are u, v and the full depth.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Block {
    pub state: [Strip; 3],
    /// The last two tendencies. The step's parity says which is older.
    pub history: [[Strip; 3]; 2],
    /// The share of itself that a cell keeps each step: 1 in the core, 0 beyond the circle.
    pub keep: Strip,
    /// The driving fields at the start of the hour, and their change over it.
    pub target: [Strip; 3],
    pub change: [Strip; 3],
}

/// Blocks sit on multiples of 16 domain columns. Rows and block numbers below are the domain's.
pub struct Patch {
    pub blocks: Vec<Block>,
    /// Blocks in a row.
    pub width: usize,
    pub first_block: usize,
    pub window: Window,
    /// For each domain row, the blocks that are stepped this hour and those that were stepped last hour.
    pub active: Vec<Range<usize>>,
    pub was_active: Vec<Range<usize>>,
}

impl Patch {
    pub fn new(model: &Model, window: Window, initial: &State, depth_m: f32) -> Self {
        let (width, idle) = (window.nx.div_ceil(BLOCK) + 1, vec![0..0; model.grid.ny]);
        let blocks = vec![Block::zeroed(); width * window.ny];
        let (first_block, active, was_active) = (window.i0 / BLOCK, idle.clone(), idle);
        let mut patch = Self { blocks, width, first_block, window, active, was_active };
        for ((j, i), &u) in initial.u.indexed_iter() {
            let (at, lane) = (patch.index(window.j0 + j, (window.i0 + i) / BLOCK), (window.i0 + i) % BLOCK);
            let block = &mut patch.blocks[at];
            for (strip, value) in block.state.iter_mut().zip([u, initial.v[[j, i]], initial.h[[j, i]] + depth_m]) {
                strip.0[lane] = value;
            }
            block.keep.0[lane] = 1.0;
        }
        patch
    }

    #[inline(always)]
    pub fn index(&self, row: usize, block: usize) -> usize {
        (row - self.window.j0) * self.width + block - self.first_block
    }

    /// The rows that can hold active blocks.
    pub fn rows(&self) -> Range<usize> {
        self.window.j0 + 1..self.window.j0 + self.window.ny - 1
    }

    /// Where some of a row's blocks are stored.
    #[inline(always)]
    pub fn slots(&self, row: usize, blocks: &Range<usize>) -> Range<usize> {
        if blocks.is_empty() { 0..0 } else { self.index(row, blocks.start)..self.index(row, blocks.end) }
    }

    /// u, v and the full depth of a cell inside the circle.
    #[inline(always)]
    pub fn free_cell(&self, row: usize, column: usize) -> Option<[f32; 3]> {
        let (number, lane) = (column / BLOCK, column % BLOCK);
        self.active.get(row)?.contains(&number).then_some(())?;
        let Block { state: [u, v, h], keep, .. } = &self.blocks[self.index(row, number)];
        (keep.0[lane] > 0.0).then_some([u.0[lane], v.0[lane], h.0[lane]])
    }

    /// Moves to the pilot's window, history and all. Blocks that enter hold stale values until `drive` runs.
    pub fn follow(&mut self, pilot: &Pilot) {
        let (window, first_block) = (pilot.window, pilot.window.i0 / BLOCK);
        let start = |j0: usize, block: usize| (j0 * self.width + block) as isize;
        let shift = start(window.j0, first_block) - start(self.window.j0, self.first_block);
        let (distance, length) = (shift.unsigned_abs().min(self.blocks.len()), self.blocks.len());
        match shift.signum() {
            1 => self.blocks.copy_within(distance.., 0),
            -1 => self.blocks.copy_within(..length - distance, distance),
            _ => {}
        }
        (self.window, self.first_block) = (window, first_block);
        std::mem::swap(&mut self.active, &mut self.was_active);
        self.active.fill(0..0);
        for (active, span) in self.active[window.j0..].iter_mut().zip(&pilot.spans).filter(|(_, s)| !s.is_empty()) {
            *active = span.start / BLOCK..span.end.div_ceil(BLOCK);
        }
    }
}

/// u, v and the depth.
const FIELDS: usize = 3;

/// A few rows of derived fields that stay in the L1 cache while a kernel sweeps the patch.
pub struct Rows {
    strips: Vec<Strip>,
    /// Strips in a row, with a spare one at either end for the stencil.
    stride: usize,
    depth: usize,
}

impl Rows {
    pub fn new(patch: &Patch, depth: usize) -> Self {
        let stride = patch.width + 2;
        Self { strips: vec![Strip::zeroed(); depth * FIELDS * stride], stride, depth }
    }

    /// A field of a row as plain values. The patch's first block starts at [`BLOCK`].
    #[inline(always)]
    pub fn field(&self, row: usize, field: usize) -> &[f32] {
        bytemuck::cast_slice(&self.strips[((row % self.depth) * FIELDS + field) * self.stride..][..self.stride])
    }

    /// Every field of a row, for `count` blocks from the patch's block `first`.
    #[inline(always)]
    pub fn fields_mut(&mut self, row: usize, first: usize, count: usize) -> [&mut [Strip]; FIELDS] {
        let (u, rest) = self.strips[(row % self.depth) * FIELDS * self.stride..].split_at_mut(self.stride);
        let (v, h) = rest.split_at_mut(self.stride);
        let part = first + 1..first + 1 + count;
        [&mut u[part.clone()], &mut v[part.clone()], &mut h[part]]
    }
}
