//! Counts how much weight covers each cell of a grid, where each item covers runs of cells along rows.
//!
//! Cells are bits, 64 to a word, and each row starts a new word. Weights are whole numbers, so that sums do not depend
//! on their order, or on how the items are shared among threads.

use super::Grid;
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

/// A set of cells that is quick to empty.
pub struct CellSet {
    words_per_row: usize,
    words: Vec<u64>,
    /// The words that are not zero.
    used: Vec<u32>,
}

impl CellSet {
    pub fn new(grid: Grid) -> Self {
        Self { words_per_row: words_per_row(grid), words: vec![0; words_per_row(grid) * grid.ny], used: vec![] }
    }

    /// Adds some bits of a word, and returns those that are new.
    #[inline]
    pub fn insert(&mut self, word: usize, bits: u64) -> u64 {
        let known = self.words[word];
        if known == 0 {
            self.used.push(word as u32);
        }
        self.words[word] = known | bits;
        bits & !known
    }

    /// Adds a run of cells. `on_new` is given each word that gains any, and its new bits.
    #[inline]
    pub fn fill(&mut self, row: usize, columns: Range<usize>, mut on_new: impl FnMut(usize, u64)) {
        let mut first = columns.start;
        while first < columns.end {
            let end = columns.end.min((first / WORD + 1) * WORD);
            let word = row * self.words_per_row + first / WORD;
            let new = self.insert(word, (u64::MAX >> (WORD - (end - first))) << (first % WORD));
            if new != 0 {
                on_new(word, new);
            }
            first = end;
        }
    }

    /// Empties it, handing over each word and its bits.
    pub fn drain(&mut self, mut take: impl FnMut(usize, u64)) {
        for word in self.used.drain(..).map(|word| word as usize) {
            take(word, std::mem::take(&mut self.words[word]));
        }
    }
}

/// Sums of weights in layers of a grid. Only the words that have any take memory.
pub struct Coverage {
    grid: Grid,
    /// By layer and word: one more than its place in `steps`, or zero.
    places: Vec<u32>,
    /// Each cell's sum less that of the cell before it in the word, so that a run costs two additions.
    steps: Vec<[u32; WORD]>,
}

impl Coverage {
    pub fn new(grid: Grid, layers: usize) -> Self {
        Self { grid, places: vec![0; layers * words_per_row(grid) * grid.ny], steps: vec![] }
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
    fn steps_mut(&mut self, index: usize) -> &mut [u32; WORD] {
        if self.places[index] == 0 {
            self.steps.push([0; WORD]);
            self.places[index] = self.steps.len() as u32;
        }
        &mut self.steps[self.places[index] as usize - 1]
    }

    #[inline]
    pub fn add(&mut self, layer: usize, word: usize, bits: u64, weight: u32) {
        let steps = self.steps_mut(layer * self.words() + word);
        // Runs start and stop in turn.
        let (mut edges, mut change) = (bits ^ (bits << 1), weight);
        while edges != 0 {
            let step = &mut steps[edges.trailing_zeros() as usize];
            *step = step.wrapping_add(change);
            change = change.wrapping_neg();
            edges &= edges - 1;
        }
    }

    pub fn merged(mut self, other: Self) -> Self {
        for (index, &place) in other.places.iter().enumerate().filter(|(_, place)| **place > 0) {
            for (own, theirs) in self.steps_mut(index).iter_mut().zip(other.steps[place as usize - 1]) {
                *own = own.wrapping_add(theirs);
            }
        }
        self
    }

    /// The sums in one word of a layer. `None` if nothing was added there.
    pub fn sums(&self, layer: usize, word: usize) -> Option<[u32; WORD]> {
        let place = self.places[layer * self.words() + word].checked_sub(1)?;
        let mut sum = 0u32;
        Some(self.steps[place as usize].map(|step| {
            sum = sum.wrapping_add(step);
            sum
        }))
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
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(50))]
        #[test]
        fn sums_are_those_of_a_plain_count(items in prop::collection::vec(prop::collection::vec((0..3usize, 0..150usize, 0..150usize), 0..5), 1..8)) {
            let grid = Grid::within(Region { south: 0.0, north: 2.0, west: 0.0, east: 149.0 }, 1.0);
            let (mut halves, mut set) = ([Coverage::new(grid, 2), Coverage::new(grid, 2)], CellSet::new(grid));
            for (k, runs) in items.iter().enumerate() {
                for &(row, first, end) in runs {
                    set.fill(row, first..end, |word, new| halves[k % 2].add(0, word, new, 1));
                }
                set.drain(|word, bits| halves[k % 2].add(1, word, bits, 1));
            }
            let [first, second] = halves;
            let coverage = first.merged(second);
            for layer in 0..2 {
                for ((j, i), &sum) in coverage.shares(layer, 1).values.indexed_iter() {
                    let covers = |runs: &&Vec<(usize, usize, usize)>| runs.iter().any(|&(row, first, end)| row == j && (first..end).contains(&i));
                    prop_assert_eq!(sum, items.iter().filter(covers).count() as f32);
                }
            }
        }
    }
}
