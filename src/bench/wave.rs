//! The simulation that is timed: an inertia-gravity wave, carried by a current that turns in inertial circles.
//!
//! On a doubly periodic f-plane both are known exactly, so every timing has its error. A wrong pressure gradient, Coriolis
//! term or advection shows in that, and so does an engine that skips its steps.

use crate::engine::State;
use crate::engine::rectangle::{Fluid, LEG_STEPS, Mesh, Physics, TimeStep};
use crate::geo::GRAVITY;
use ndarray::Array2;
use std::f64::consts::{SQRT_2, TAU};

const SPACING_M: f64 = 10e3;
const DEPTH_M: f64 = 1000.0;
const CORIOLIS: f64 = 1e-4;
const STEP_S: f64 = 30.0;
/// The wave runs toward the north-east, and repeats after this many cells along a row or a column.
const WAVE_CELLS: usize = 128;
const WAVENUMBER: f64 = TAU / (WAVE_CELLS as f64 * SPACING_M);
/// It is low enough to be linear.
const HEIGHT_M: f64 = 0.05;
/// Toward the east at first.
const CURRENT_MS: f64 = 10.0;

/// u, v and the depth's departure after some time, by a cell's column plus its row.
fn exact(seconds: f64) -> Vec<[f64; 3]> {
    let whole_wavenumber = SQRT_2 * WAVENUMBER;
    let frequency = (CORIOLIS.powi(2) + GRAVITY * DEPTH_M * whole_wavenumber.powi(2)).sqrt();
    let (sine, cosine) = (CORIOLIS * seconds).sin_cos();
    // How far the current has carried the wave to the east, plus how far to the north.
    let carried_m = CURRENT_MS / CORIOLIS * (sine + cosine - 1.0);
    let mut values = vec![];
    for cells in 0..WAVE_CELLS {
        let phase = WAVENUMBER * (cells as f64 * SPACING_M - carried_m) - frequency * seconds;
        let along = HEIGHT_M * frequency / (DEPTH_M * whole_wavenumber) * phase.cos();
        let to_left = HEIGHT_M * CORIOLIS / (DEPTH_M * whole_wavenumber) * phase.sin();
        let u = CURRENT_MS * cosine + (along - to_left) / SQRT_2;
        let v = -CURRENT_MS * sine + (along + to_left) / SQRT_2;
        values.push([u, v, HEIGHT_M * phase.cos()]);
    }
    values
}

/// One member, as an engine takes it.
pub struct WaveCase {
    pub mesh: Mesh,
    pub physics: Physics,
    pub fluid: Fluid,
}

impl WaveCase {
    /// `side` is a multiple of 128.
    pub fn new(side: usize) -> Self {
        let first = exact(0.0);
        let [u, v, h] = [0, 1, 2]
            .map(|field| Array2::from_shape_fn((side, side), |(j, i)| first[(i + j) % WAVE_CELLS][field] as f32));
        let physics = Physics {
            depth_m: DEPTH_M as f32,
            coriolis: vec![CORIOLIS; side],
            drag_per_s: 0.0,
            viscosity_m2s: 0.0,
            hyperviscosity_m4s: 0.0,
            topography_m: None,
            sources: Default::default(),
            rates: Default::default(),
            targets: Default::default(),
        };
        Self {
            mesh: Mesh { nx: side, spacing_m: SPACING_M, cosines: vec![1.0; side], has_walls: false },
            physics,
            fluid: Fluid { state: State { u, v, h }, history: None },
        }
    }
}

/// So many steps from the start, in legs as long as a simulation's.
pub fn legs(steps: usize) -> Vec<Vec<TimeStep>> {
    let steps: Vec<TimeStep> = (0..steps)
        .map(|step| TimeStep::new(STEP_S, [1, 2].map(|back| if step >= back { STEP_S } else { 0.0 })))
        .collect();
    steps.chunks(LEG_STEPS).map(Vec::from).collect()
}

/// The root-mean-square error of a state's depth after so many steps, over that of the wave.
pub fn error(state: &State, steps: usize) -> f64 {
    let expected = exact(steps as f64 * STEP_S);
    let squares = state.h.indexed_iter().map(|((j, i), &h)| (f64::from(h) - expected[(i + j) % WAVE_CELLS][2]).powi(2));
    (2.0 * squares.sum::<f64>() / state.h.len() as f64).sqrt() / HEIGHT_M
}

/// The greatest error that the scheme explains. Centred differences slow the wave by (kΔx)²/6 of its speed, which is
/// under 1e-5 of a radian in each step. This allows twice that, and a little for the first steps.
pub fn allowed_error(steps: usize) -> f64 {
    2e-3 + 2e-5 * steps as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::cpu::Cpu;

    #[test]
    fn the_engine_is_right_and_a_missed_step_or_a_wrong_term_is_not() {
        let error_of = |case: &WaveCase, taken: usize| {
            let mut batch = Cpu::detect().lockstep(&case.mesh, &[(&case.physics, &case.fluid)]);
            legs(taken).into_iter().for_each(|leg| batch.step(&[leg]).unwrap());
            error(&batch.states().unwrap()().unwrap()[0], 128)
        };
        let mut case = WaveCase::new(128);
        assert!(error_of(&case, 128) < allowed_error(128));
        assert!(error_of(&case, 127) > allowed_error(128));
        case.physics.coriolis.fill(0.0);
        assert!(error_of(&case, 128) > allowed_error(128));
    }
}
