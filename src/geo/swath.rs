//! Counts how much weight covers each cell of a grid, where each item covers runs of cells along rows.
//!
//! Sums are kept in words of 64 cells, and each row starts a new word. Weights are whole numbers, so that sums do not depend
//! on their order, or on how the items are shared among threads.

use super::Grid;
use super::runs::RunWeights;
use std::ops::Range;

pub const WORD: usize = 64;
/// A weight of one, as a whole number. Any weights that sum to one fit in 32 bits.
const UNIT: f64 = (1u32 << 31) as f64;

pub fn whole_weight(weight: f64) -> u32 {
    (weight * UNIT).round() as u32
}

fn words_per_row(grid: Grid) -> usize {
    grid.nx.div_ceil(WORD)
}

/// The columns of a grid between two fractional ones.
pub fn columns_between(west: f64, east: f64, grid: Grid) -> Range<usize> {
    // A cast rounds toward zero, and is quicker than `floor` and `ceil` where those are library calls.
    let whole = west as usize;
    whole + usize::from((whole as f64) < west)..((east + 1.0) as usize).min(grid.nx)
}

/// Sums of weights in layers of a grid. Only the words that have any take memory.
pub struct Coverage {
    grid: Grid,
    /// By layer and word: one more than its place in `sums`, or zero.
    places: Vec<u32>,
    sums: Vec<[u32; WORD]>,
}

impl Coverage {
    pub fn new(grid: Grid, layers: usize) -> Self {
        Self { grid, places: vec![0; layers * words_per_row(grid) * grid.ny], sums: vec![] }
    }

    /// The words in a layer.
    pub fn words(&self) -> usize {
        words_per_row(self.grid) * self.grid.ny
    }

    /// A word's cells, as their numbers row by row.
    pub fn cells_of(&self, word: usize) -> Range<usize> {
        let (row, first) = (word / words_per_row(self.grid), word % words_per_row(self.grid) * WORD);
        row * self.grid.nx + first..row * self.grid.nx + (first + WORD).min(self.grid.nx)
    }

    #[inline]
    fn sums_mut(&mut self, index: usize) -> &mut [u32; WORD] {
        if self.places[index] == 0 {
            self.sums.push([0; WORD]);
            self.places[index] = self.sums.len() as u32;
        }
        &mut self.sums[self.places[index] as usize - 1]
    }

    /// Adds some runs' weights to a layer, and empties them.
    pub fn take(&mut self, layer: usize, weights: &mut RunWeights) {
        let first_word = layer * self.words();
        let words_per_row = words_per_row(self.grid);
        weights.drain(|row, changes| {
            let mut sum = 0u32;
            for (word, changes) in changes.chunks(WORD).enumerate() {
                if changes.iter().fold(sum, |bits, change| bits | change) == 0 {
                    continue;
                }
                for (total, change) in self.sums_mut(first_word + row * words_per_row + word).iter_mut().zip(changes) {
                    sum = sum.wrapping_add(*change);
                    *total += sum;
                }
            }
        });
    }

    pub fn merged(mut self, other: Self) -> Self {
        for (index, &place) in other.places.iter().enumerate().filter(|(_, place)| **place > 0) {
            for (own, theirs) in self.sums_mut(index).iter_mut().zip(other.sums[place as usize - 1]) {
                *own += theirs;
            }
        }
        self
    }

    /// The sums in one word of a layer. `None` if nothing was added there.
    pub fn sums(&self, layer: usize, word: usize) -> Option<[u32; WORD]> {
        Some(self.sums[self.places[layer * self.words() + word].checked_sub(1)? as usize])
    }

    /// A layer's sums as shares of a total.
    pub fn shares(&self, layer: usize, total: u32) -> super::Field {
        let mut values = vec![0.0; self.grid.nx * self.grid.ny];
        for word in 0..self.words() {
            if let Some(sums) = self.sums(layer, word) {
                values[self.cells_of(word)].iter_mut().zip(sums).for_each(|(value, sum)| *value = share(sum, total));
            }
        }
        super::Field::of_rows(self.grid, values)
    }
}

pub fn share(sum: u32, total: u32) -> f32 {
    (f64::from(sum) / f64::from(total)) as f32
}

/// Some items' numbers in equal parts, one for each thread that is worth its own [`Coverage`].
pub fn parts(items: usize) -> Vec<Range<usize>> {
    let count = rayon::current_num_threads().min(items.div_ceil(32)).clamp(1, 16);
    (0..count).map(|part| part * items / count..(part + 1) * items / count).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::Region;
    use crate::geo::runs::{RunBlock, RunSet};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn sums_are_those_of_a_plain_count(items in prop::collection::vec(prop::collection::vec((0..3usize, 0..150usize, 0..40usize), 0..25), 1..8)) {
            let grid = Grid::within(Region { south: 0.0, north: 2.0, west: 0.0, east: 149.0 }, 1.0);
            let columns = |first: usize, length: usize| first..(first + length).min(150);
            let mut halves = [Coverage::new(grid, 2), Coverage::new(grid, 2)];
            let mut set = RunSet::new(grid);
            let mut weights = RunWeights::new(grid);
            for (k, runs) in items.iter().enumerate() {
                for &(row, first, length) in runs {
                    set.add_counting(&RunBlock::of_one(row, columns(first, length)), 1, &mut weights);
                }
                halves[k % 2].take(0, &mut weights);
                set.drain_into(1, &mut weights);
                halves[k % 2].take(1, &mut weights);
            }
            let [first, second] = halves;
            let coverage = first.merged(second);
            for layer in 0..2 {
                for ((j, i), &sum) in coverage.shares(layer, 1).values.indexed_iter() {
                    let covers = |runs: &&Vec<(usize, usize, usize)>| runs.iter().any(|&(row, first, length)| row == j && columns(first, length).contains(&i));
                    prop_assert_eq!(sum, items.iter().filter(covers).count() as f32);
                }
            }
        }
    }
}
