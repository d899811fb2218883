//! Several time steps of a tile in one pass through its memory.
//!
//! Each step is a sweep from south to north, and follows close behind the sweep before it, so it finds its rows in the
//! nearest caches. Where columns wrap, each sweep starts one row farther north than the last, and comes round to
//! that row at its end.

use super::cells::{CellBlock, prefetch};
use super::forcings::Forcings;
use super::padded::Blocks;
use super::row::{RowForcings, RowStep, SourceRow, TermRow};
use super::tile::CpuTile;
use crate::engine::rectangle::TimeStep;
use bytemuck::Zeroable;
use pulp::{Arch, Simd, WithSimd};

/// How far ahead of the first sweep rows are fetched from memory.
const FETCHED_AHEAD_ROWS: usize = 3;

/// What one step keeps as it goes from row to row.
#[derive(Clone)]
struct RowSweep {
    /// The terms of its present row and of the row to the south. They change places at each row.
    terms: [TermRow; 2],
    /// What lies north of its last row: its first row as it was before the step, or a wall's mirror image.
    beyond: Vec<CellBlock>,
}

/// Where one sweep has got to.
#[derive(Clone, Copy)]
struct SweepPosition {
    /// The rows that it has stepped.
    done: usize,
    row: usize,
    step: TimeStep,
    oldest: usize,
}

#[inline(always)]
fn ground(forcings: Option<&Forcings>, row: usize, count: usize) -> Option<Blocks<'_>> {
    Some(forcings?.topography.as_ref()?.blocks(row, 0, count))
}

impl RowSweep {
    #[inline(always)]
    fn keep_beyond(&mut self, row: &[CellBlock], is_mirrored: bool) {
        self.beyond.clear();
        self.beyond.extend(row.iter().map(|block| if is_mirrored { block.mirrored() } else { *block }));
    }

    /// Computes the terms of its first row, and of the row to the south of that.
    #[inline(always)]
    fn begin<S: Simd>(&mut self, simd: S, tile: &CpuTile, row: usize) {
        let [south, _] = tile.mesh.rows_beside(row);
        self.keep_beyond(tile.row(row), tile.mesh.has_walls);
        let southern_blocks = if tile.mesh.has_walls { &self.beyond } else { tile.row(south) };
        for (terms, (row, blocks)) in self.terms.iter_mut().zip([(row, tile.row(row)), (south, southern_blocks)]) {
            let ground = ground(tile.forcings.as_ref(), row, blocks.len());
            terms.fill(simd, SourceRow { blocks, ground, depth_m: tile.depth_m, cosine: tile.row_terms[row].cosine });
        }
        self.terms[0].wrap(tile.mesh.nx);
    }

    #[inline(always)]
    fn step_row<S: Simd, const IS_FORCED: bool>(&mut self, simd: S, tile: &mut CpuTile, at: SweepPosition) {
        let SweepPosition { done, row, step, oldest } = at;
        let ny = tile.mesh.ny();
        let across = tile.blocks_across();
        let is_last = done + 1 == ny;
        let north = match row + 1 {
            next if next < ny => next,
            _ if tile.mesh.has_walls => row,
            _ => 0,
        };
        if is_last && tile.mesh.has_walls {
            self.keep_beyond(tile.row(row), true);
        }

        let (before, rest) = tile.blocks.split_at_mut(row * across);
        let (blocks, after) = rest.split_at_mut(across);
        let northern_blocks: &[CellBlock] = match north {
            _ if is_last => &self.beyond,
            0 => before,
            _ => after,
        };
        let [first, second] = &mut self.terms;
        let (own_terms, outer_terms) = if done.is_multiple_of(2) { (first, second) } else { (second, first) };
        let forcings = if IS_FORCED { tile.forcings.as_ref() } else { None };
        let terms = tile.row_terms[row];
        let north = SourceRow {
            blocks: northern_blocks,
            ground: ground(forcings, north, across),
            depth_m: tile.depth_m,
            cosine: tile.row_terms[north].cosine,
        };
        let forcings = forcings.map(|forcings| RowForcings::new(forcings, &tile.mesh, row, terms));
        RowStep { blocks, terms, own_terms, outer_terms, north, forcings, step, oldest }.take(simd);
        outer_terms.wrap(tile.mesh.nx);
    }
}

/// Some steps of a tile, for `pulp` to compile once for each instruction set.
struct TileSteps<'a, const IS_FORCED: bool> {
    tile: &'a mut CpuTile,
    steps: &'a [TimeStep],
}

/// Takes as many steps as there are sweeps.
#[inline(always)]
fn pass<S: Simd, const IS_FORCED: bool>(simd: S, tile: &mut CpuTile, steps: &[TimeStep], sweeps: &mut [RowSweep]) {
    let ny = tile.mesh.ny();
    // A sweep needs the row to its north from the sweep before it.
    let skew = usize::from(!tile.mesh.has_walls);
    let lag = 1 + skew;
    let across = tile.blocks_across();
    let fetched_by_each = across.div_ceil(steps.len());
    for turn in 0..ny + lag * (steps.len() - 1) {
        for (number, (sweep, &step)) in sweeps.iter_mut().zip(steps).enumerate() {
            let done = turn.wrapping_sub(lag * number);
            if done >= ny {
                continue;
            }
            // Only the first sweep meets new rows, so the others share the fetching of them.
            let first = (turn + FETCHED_AHEAD_ROWS) * across + number * fetched_by_each;
            if tile.is_large() {
                prefetch(tile.blocks.get(first..first + fetched_by_each).unwrap_or_default());
            }
            let mut row = skew * number + done;
            while row >= ny {
                row -= ny;
            }
            if done == 0 {
                sweep.begin(simd, tile, row);
            }
            let oldest = (tile.oldest + number) % 2;
            sweep.step_row::<S, IS_FORCED>(simd, tile, SweepPosition { done, row, step, oldest });
        }
    }
    tile.oldest = (tile.oldest + steps.len()) % 2;
}

impl<const IS_FORCED: bool> WithSimd for TileSteps<'_, IS_FORCED> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { tile, steps } = self;
        let pass_steps = tile.pass_steps();
        let mut sweeps = vec![RowSweep { terms: Zeroable::zeroed(), beyond: vec![] }; pass_steps];
        for steps in steps.chunks(pass_steps) {
            if IS_FORCED && let Some(Forcings { diffusion: Some(diffusion), topography, .. }) = &mut tile.forcings {
                diffusion.prepare(simd, &tile.blocks, topography.as_ref(), &tile.mesh, &tile.row_terms);
            }
            pass::<S, IS_FORCED>(simd, tile, steps, &mut sweeps);
        }
    }
}

pub fn take_steps(arch: Arch, tile: &mut CpuTile, steps: &[TimeStep]) {
    match tile.forcings {
        None => arch.dispatch(TileSteps::<false> { tile, steps }),
        Some(_) => arch.dispatch(TileSteps::<true> { tile, steps }),
    }
}
