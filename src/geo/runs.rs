//! Sets of a grid's cells as runs along its rows, and the weights that they lay on the cells.

use super::Grid;
use std::ops::Range;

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

    #[inline]
    fn add(&mut self, row: usize, run: ColumnRun, weight: u32) {
        self.is_used[row] = true;
        let first = row * (self.nx + 1);
        let start = &mut self.changes[first + usize::from(run.start)];
        *start = start.wrapping_add(weight);
        let end = &mut self.changes[first + usize::from(run.end)];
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

/// Some columns, without the last. No grid of products has as many as 65,535.
#[derive(Debug, Clone, Copy, PartialEq)]
struct ColumnRun {
    start: u16,
    end: u16,
}

impl ColumnRun {
    const NONE: Self = Self { start: 0, end: 0 };
    const ALL: Self = Self { start: 0, end: u16::MAX };

    #[inline]
    fn touches(self, other: Self) -> bool {
        (self.start <= other.end) & (other.start <= self.end)
    }

    #[inline]
    fn holds(self, other: Self) -> bool {
        (self.start <= other.start) & (other.end <= self.end)
    }

    #[inline]
    fn joined(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// The run that a row gained last. A storm moves on smoothly, so nearly every new run only lengthens that one.
#[derive(Clone, Copy)]
struct LatestRun {
    run: ColumnRun,
    /// The columns round it that hold no earlier run.
    room: ColumnRun,
}

const EMPTY_ROW: LatestRun = LatestRun { run: ColumnRun::NONE, room: ColumnRun::ALL };

/// A set of cells. Its runs do not overlap.
pub struct RunSet {
    latest: Vec<LatestRun>,
    /// Each with its row.
    earlier: Vec<(usize, ColumnRun)>,
}

impl RunSet {
    pub fn new(grid: Grid) -> Self {
        Self { latest: vec![EMPTY_ROW; grid.ny], earlier: vec![] }
    }

    /// Makes a run its row's latest, joined with any that it touches. `replace` is given each of those.
    #[inline(never)]
    fn start_run(&mut self, row: usize, new: ColumnRun, replace: &mut dyn FnMut(ColumnRun)) {
        let last = self.latest[row];
        let first_of_row = if last.room == ColumnRun::ALL { self.earlier.len() } else { 0 };
        if last.run != ColumnRun::NONE {
            self.earlier.push((row, last.run));
        }
        let mut latest = LatestRun { run: new, room: ColumnRun::ALL };
        for k in (first_of_row..self.earlier.len()).rev() {
            let (own_row, run) = self.earlier[k];
            if own_row != row {
                continue;
            }
            if run.touches(new) {
                replace(run);
                latest.run = latest.run.joined(run);
                self.earlier.swap_remove(k);
            } else if run.end < new.start {
                latest.room.start = latest.room.start.max(run.end);
            } else {
                latest.room.end = latest.room.end.min(run.start);
            }
        }
        self.latest[row] = latest;
    }

    /// Adds some columns, and returns the run that now holds them. `replace` is given each run that this takes in.
    #[inline]
    fn insert(&mut self, row: usize, columns: Range<usize>, mut replace: impl FnMut(ColumnRun)) -> ColumnRun {
        let new = ColumnRun { start: columns.start as u16, end: columns.end as u16 };
        let latest = &mut self.latest[row];
        if latest.run.touches(new) & latest.room.holds(new) {
            replace(latest.run);
            latest.run = latest.run.joined(new);
            return latest.run;
        }
        self.start_run(row, new, &mut replace);
        self.latest[row].run
    }

    #[inline]
    pub fn add(&mut self, row: usize, columns: Range<usize>) {
        if !columns.is_empty() {
            self.insert(row, columns, |_| {});
        }
    }

    /// The same, laying a weight on the cells that are new to it.
    #[inline]
    pub fn add_counting(&mut self, row: usize, columns: Range<usize>, weight: u32, weights: &mut RunWeights) {
        if !columns.is_empty() {
            let run = self.insert(row, columns, |replaced| weights.add(row, replaced, weight.wrapping_neg()));
            weights.add(row, run, weight);
        }
    }

    /// Empties it, laying a weight on all its cells.
    pub fn drain_into(&mut self, weight: u32, weights: &mut RunWeights) {
        for (row, latest) in self.latest.iter_mut().enumerate().filter(|(_, latest)| latest.run != ColumnRun::NONE) {
            weights.add(row, std::mem::replace(latest, EMPTY_ROW).run, weight);
        }
        self.earlier.drain(..).for_each(|(row, run)| weights.add(row, run, weight));
    }
}
