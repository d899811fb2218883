//! Sets of a grid's cells as runs along its rows, and the weights that they lay on the cells.

use super::Grid;
use std::ops::Range;

/// The rows whose runs are added to a set together, in vector instructions.
pub const BLOCK_ROWS: usize = 16;

/// One run in each of some consecutive rows. A run that does not end after its start is empty.
#[derive(Debug, Clone, Copy)]
pub struct RunBlock {
    pub first_row: usize,
    pub starts: [i16; BLOCK_ROWS],
    pub ends: [i16; BLOCK_ROWS],
}

impl RunBlock {
    pub fn of_one(row: usize, columns: Range<usize>) -> Self {
        let mut block = Self { first_row: row, starts: [0; BLOCK_ROWS], ends: [0; BLOCK_ROWS] };
        if !columns.is_empty() {
            block.starts[0] = columns.start as i16;
            block.ends[0] = columns.end as i16;
        }
        block
    }
}

/// The summed weights of some runs. Each cell holds its sum less that of the cell before it, so a run costs two additions.
pub struct RunWeights {
    nx: usize,
    /// Each row has one more, for a run that ends with it.
    changes: Vec<u32>,
    is_used: Vec<bool>,
}

impl RunWeights {
    pub fn new(grid: Grid) -> Self {
        Self { nx: grid.nx, changes: vec![0; (grid.nx + 1) * grid.ny], is_used: vec![false; grid.ny] }
    }

    #[inline(always)]
    fn add(&mut self, row: usize, run: ColumnRun, weight: u32) {
        self.is_used[row] = true;
        let first = row * (self.nx + 1);
        let start = &mut self.changes[first + usize::from(run.start as u16)];
        *start = start.wrapping_add(weight);
        let end = &mut self.changes[first + usize::from(run.end as u16)];
        *end = end.wrapping_sub(weight);
    }

    /// Empties it, handing over the changes along each row that has any.
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[u32])) {
        for (row, changes) in self.changes.chunks_mut(self.nx + 1).enumerate() {
            if std::mem::take(&mut self.is_used[row]) {
                take(row, &changes[..self.nx]);
                changes.fill(0);
            }
        }
    }
}

/// Some columns, without the last. No grid of products has as many as 32,767.
#[derive(Debug, Clone, Copy)]
struct ColumnRun {
    start: i16,
    end: i16,
}

/// One value for each row of a block.
type BlockValues = [i16; BLOCK_ROWS];

#[inline(always)]
fn block_at(values: &mut [i16], first_row: usize) -> &mut BlockValues {
    values[first_row..].first_chunk_mut().expect("a set has a block of rows to spare")
}

/// What a block did to the latest runs of its rows.
struct Lengthening {
    starts_before: BlockValues,
    ends_before: BlockValues,
    /// A bit for each row whose run grew, and for each whose new run lies apart from it and has yet to be added.
    grown: u32,
    apart: u32,
}

fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// A set of cells, whose runs do not overlap.
///
/// A storm moves on smoothly, so nearly every new run only lengthens the one that its row gained last. Those latest runs
/// are kept by row, and the earlier ones in a list.
pub struct RunSet {
    /// Of each row's latest run. An empty row's ends at zero.
    starts: Vec<i16>,
    ends: Vec<i16>,
    /// Of the columns round that run which hold no earlier one.
    room_starts: Vec<i16>,
    room_ends: Vec<i16>,
    /// Each with its row.
    earlier: Vec<(usize, ColumnRun)>,
}

impl RunSet {
    pub fn new(grid: Grid) -> Self {
        let [starts, ends, room_starts, room_ends] = [0, 0, 0, i16::MAX].map(|value| vec![value; grid.ny + BLOCK_ROWS]);
        Self { starts, ends, room_starts, room_ends, earlier: vec![] }
    }

    #[inline]
    fn latest(&self, row: usize) -> ColumnRun {
        ColumnRun { start: self.starts[row], end: self.ends[row] }
    }

    /// Joins each of a block's runs to its row's latest, where the two touch and no earlier run is in the way.
    #[inline(always)]
    fn lengthen(&mut self, block: &RunBlock) -> Lengthening {
        let room_starts = *block_at(&mut self.room_starts, block.first_row);
        let room_ends = *block_at(&mut self.room_ends, block.first_row);
        let starts_before = *block_at(&mut self.starts, block.first_row);
        let ends_before = *block_at(&mut self.ends, block.first_row);
        let mut starts = starts_before;
        let mut ends = ends_before;
        let mut grown = 0u16;
        let mut apart = 0u16;
        for k in 0..BLOCK_ROWS {
            let new = ColumnRun { start: block.starts[k], end: block.ends[k] };
            let has_cells = new.start < new.end;
            let was_empty = ends_before[k] == 0;
            let touches = (new.start <= ends_before[k]) & (starts_before[k] <= new.end);
            let joins = has_cells & (was_empty | touches) & (room_starts[k] <= new.start) & (new.end <= room_ends[k]);
            let start = if was_empty { new.start } else { new.start.min(starts_before[k]) };
            starts[k] = if joins { start } else { starts_before[k] };
            ends[k] = if joins { new.end.max(ends_before[k]) } else { ends_before[k] };
            grown |= if (starts[k] != starts_before[k]) | (ends[k] != ends_before[k]) { 1 << k } else { 0 };
            apart |= if has_cells & !joins { 1 << k } else { 0 };
        }
        *block_at(&mut self.starts, block.first_row) = starts;
        *block_at(&mut self.ends, block.first_row) = ends;
        Lengthening { starts_before, ends_before, grown: grown.into(), apart: apart.into() }
    }

    /// Makes a block's kth run its row's latest, joined with any that it touches. `replace` is given each of those.
    #[inline(never)]
    fn start_run(&mut self, block: &RunBlock, k: usize, replace: &mut dyn FnMut(ColumnRun)) {
        let row = block.first_row + k;
        let new = ColumnRun { start: block.starts[k], end: block.ends[k] };
        let has_earlier = self.room_starts[row] > 0 || self.room_ends[row] < i16::MAX;
        let first_of_row = if has_earlier { 0 } else { self.earlier.len() };
        self.earlier.push((row, self.latest(row)));
        let mut joined = new;
        let mut room = ColumnRun { start: 0, end: i16::MAX };
        for place in (first_of_row..self.earlier.len()).rev() {
            let (own_row, run) = self.earlier[place];
            if own_row != row {
                continue;
            }
            if run.end < new.start {
                room.start = room.start.max(run.end);
            } else if run.start > new.end {
                room.end = room.end.min(run.start);
            } else {
                replace(run);
                joined = ColumnRun { start: joined.start.min(run.start), end: joined.end.max(run.end) };
                self.earlier.swap_remove(place);
            }
        }
        self.starts[row] = joined.start;
        self.ends[row] = joined.end;
        self.room_starts[row] = room.start;
        self.room_ends[row] = room.end;
    }

    /// Adds a single run, for which a whole block would be slow.
    #[inline]
    pub fn add_run(&mut self, row: usize, columns: Range<usize>) {
        let new = ColumnRun { start: columns.start as i16, end: columns.end as i16 };
        let touches = new.start <= self.ends[row] && self.starts[row] <= new.end;
        if !columns.is_empty() && touches && self.room_starts[row] <= new.start && new.end <= self.room_ends[row] {
            self.starts[row] = self.starts[row].min(new.start);
            self.ends[row] = self.ends[row].max(new.end);
        } else {
            self.add(&RunBlock::of_one(row, columns));
        }
    }

    #[inline(always)]
    pub fn add(&mut self, block: &RunBlock) {
        for k in set_bits(self.lengthen(block).apart) {
            self.start_run(block, k, &mut |_| {});
        }
    }

    /// The same, laying a weight on the cells that are new to it.
    #[inline(always)]
    pub fn add_counting(&mut self, block: &RunBlock, weight: u32, weights: &mut RunWeights) {
        let Lengthening { starts_before, ends_before, grown, apart } = self.lengthen(block);
        for k in set_bits(grown) {
            let row = block.first_row + k;
            weights.add(row, ColumnRun { start: starts_before[k], end: ends_before[k] }, weight.wrapping_neg());
            weights.add(row, self.latest(row), weight);
        }
        for k in set_bits(apart) {
            let row = block.first_row + k;
            self.start_run(block, k, &mut |replaced| weights.add(row, replaced, weight.wrapping_neg()));
            weights.add(row, self.latest(row), weight);
        }
    }

    /// Empties it, laying a weight on all its cells.
    pub fn drain_into(&mut self, weight: u32, weights: &mut RunWeights) {
        for (block, ends) in self.ends.chunks(BLOCK_ROWS).enumerate() {
            if ends.iter().fold(0, |bits, end| bits | end) != 0 {
                for row in (block * BLOCK_ROWS..).take(ends.len()).filter(|&row| self.ends[row] != 0) {
                    weights.add(row, self.latest(row), weight);
                }
            }
        }
        self.earlier.drain(..).for_each(|(row, run)| weights.add(row, run, weight));
        [&mut self.starts, &mut self.ends, &mut self.room_starts].into_iter().for_each(|values| values.fill(0));
        self.room_ends.fill(i16::MAX);
    }
}
