//! Pairs of timings whose ratio matters. `docs/performance.md` has the current figures.
//!
//! The two of a pair alternate, so that a busy host slows both alike.

use barotrope::Workload;
use std::hint::black_box;
use std::time::Instant;

fn seconds<T>(work: impl Fn() -> T) -> f64 {
    let began = Instant::now();
    black_box(work());
    began.elapsed().as_secs_f64()
}

/// Prints the time of the first job over that of the second.
fn compare<A, B>(what: &str, pairs: usize, first: impl Fn() -> A, second: impl Fn() -> B) {
    let mut ratios: Vec<f64> = (0..pairs).map(|_| seconds(&first) / seconds(&second)).collect();
    ratios.sort_by(f64::total_cmp);
    let [low, median, high] = [1, 2, 3].map(|quarter| ratios[quarter * (pairs - 1) / 4]);
    println!("{what}: median {median:.2}, quartiles {low:.2} and {high:.2}, over {pairs} pairs");
}

fn main() {
    let [one, two] = [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let wide = Workload::new(0.5, 3000.0, 72).unwrap();
    let step =
        |pool: &rayon::ThreadPool, members: usize, simd: bool| pool.install(|| wide.step(members, simd).unwrap());
    compare("Scalar over SIMD, on one core", 21, || step(&one, 1, false), || step(&one, 1, true));
    compare("One thread over two", 21, || step(&one, 100, true), || step(&two, 100, true));

    let usual = Workload::new(0.5, 1800.0, 72).unwrap();
    let (vectors, members) = (|| usual.singular_vectors(8).unwrap(), || usual.step(1000, true).unwrap());
    compare("Eight singular vectors over the stepping of 1,000 members", 5, vectors, members);
    let probabilities = usual.wind_probabilities(1000).unwrap();
    compare("Wind probabilities of 1,000 members over their stepping", 5, probabilities, || {
        usual.step(1000, true).unwrap()
    });
}
