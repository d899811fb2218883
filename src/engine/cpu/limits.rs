//! Measures what the processor can do at best, as a yardstick for the kernels.

use super::Cpu;
use super::lanes::Lanes;
use crate::engine::Peaks;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;
use std::hint::black_box;
use std::time::Instant;

/// Far more than a cache holds.
const COPIED_BYTES: usize = 256 << 20;
/// Sums that do not wait for one another: enough to fill two units that each take five cycles.
const CHAINS: usize = 12;
const TURNS: usize = 5_000_000;
const REPEATS: usize = 5;

/// Nothing but multiply-adds. It returns the number of its operations.
struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let factor = Lanes::splat(simd, black_box(0.5));
        let mut sums = [factor; CHAINS];
        for (chain, sum) in sums.iter_mut().enumerate() {
            *sum = Lanes::splat(simd, black_box(chain as f32));
        }
        for _ in 0..TURNS {
            for sum in &mut sums {
                *sum = sum.mul_add(factor, factor);
            }
        }
        for sum in sums {
            black_box(sum.greatest());
        }
        2 * TURNS * CHAINS * Lanes::<S>::WIDTH
    }
}

/// The best rate of some work that returns its own amount.
fn best_rate(mut work: impl FnMut() -> usize) -> f64 {
    let mut best = 0.0f64;
    for _ in 0..REPEATS {
        let began = Instant::now();
        best = best.max(work() as f64 / began.elapsed().as_secs_f64());
    }
    best
}

impl Cpu {
    /// Measures a copy through main memory, and a loop of nothing but multiply-adds, on every thread.
    pub fn peaks(&self) -> Peaks {
        let share = COPIED_BYTES.div_ceil(rayon::current_num_threads());
        let from = vec![1u8; COPIED_BYTES];
        let mut to = vec![0u8; COPIED_BYTES];
        let bytes_per_second = best_rate(|| {
            to.par_chunks_mut(share).zip(from.par_chunks(share)).for_each(|(to, from)| to.copy_from_slice(from));
            2 * black_box(&to).len()
        });
        let flops = best_rate(|| rayon::broadcast(|_| self.arch.dispatch(MultiplyAdds)).into_iter().sum());
        Peaks { bytes_per_second, flops }
    }
}
