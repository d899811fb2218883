mod batches;
mod forcing;
mod waves;

use super::*;
use crate::engine::gpu::Adapter;
use ndarray::{Array3, s};

/// The CPU, and the GPU if there is one.
fn engines() -> Vec<Processor> {
    let gpu =
        Adapter::all().first().map(|_| Processor::Gpu).or_else(|| crate::testing::skip("there is no GPU adapter"));
    [Processor::Cpu].into_iter().chain(gpu).collect()
}

/// One field for all members, from x and y.
fn field(simulation: &Simulation, value: impl Fn(f64, f64) -> f64) -> Array3<f64> {
    let [x, y] = [simulation.x(), simulation.y()];
    Array3::from_shape_fn((1, y.len(), x.len()), |(_, row, column)| value(x[column], y[row]))
}

fn uniform(value: f64) -> Array3<f64> {
    Array3::from_elem((1, 1, 1), value)
}

fn step(simulation: &mut Simulation, hours: f64) -> Results {
    simulation.run(&Schedule::new(hours, hours), &()).unwrap()
}
