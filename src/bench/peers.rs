//! Writes LARGE or MANY, with our answer and our times, for `benches/peers`.

use super::report::SimulationSize;
use crate::error::Result;
use crate::io::output::Output;
use crate::simulation::{Coefficient, Diagnostic, Plane, Processor, Schedule, Simulation};
use std::time::Instant;

const SPACING_KM: f64 = 10.0;
const DEPTH_M: f64 = 1000.0;
const CORIOLIS: f64 = 1e-4;
/// An hour is a whole number of these, in binary too.
const STEP_S: f64 = 3600.0 / 128.0;
/// A simulation's first whole step is taken as this many shorter ones.
const FIRST_STEPS: usize = 4;
/// Eddies that are strong enough for advection to matter.
const EDDY_WIND_MS: f64 = 3.0;
const EDDY_WAVELENGTH_KM: f64 = 640.0;

/// Writes little-endian `f32`, indexed `[field, member, row, column]`, with the depth's departure from rest.
fn write_state(simulation: &Simulation, name: &str, output: &Output) -> Result<()> {
    let state = simulation.state();
    let values = [state.u, state.v, state.h - DEPTH_M].into_iter().flatten();
    output.write(name, &values.flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<u8>>())
}

/// The times are of the whole of [`Simulation::run`], with its two outputs of u, v and h.
pub fn export_simulation(size: SimulationSize, repeats: usize, output: &Output) -> Result<()> {
    let plane = Plane::new(size.side, size.side, SPACING_KM).rotating(CORIOLIS, 0.0);
    let mut first = Simulation::new(plane)?.on(Processor::Cpu);
    first.set(Coefficient::Depth, &[DEPTH_M])?;
    first.set(Coefficient::Step, &[STEP_S])?;
    first.add_eddies(&[EDDY_WIND_MS], &[EDDY_WAVELENGTH_KM], &(0..size.members as u64).collect::<Vec<_>>())?;
    write_state(&first, "initial.f32", output)?;

    let steps = size.steps.max(FIRST_STEPS);
    let hours = (steps + 1 - FIRST_STEPS) as f64 * STEP_S / 3600.0;
    let schedule = Schedule::new(hours, hours).keeping(&[Diagnostic::U, Diagnostic::V, Diagnostic::H]);
    let mut seconds = vec![];
    for repeat in 1..=repeats {
        let mut simulation = first.clone();
        let began = Instant::now();
        simulation.run(&schedule, &())?;
        seconds.push(began.elapsed().as_secs_f64());
        if repeat == repeats {
            write_state(&simulation, "final.f32", output)?;
        }
    }
    let case = serde_json::json!({
        "side": size.side, "members": size.members, "steps": steps, "step_s": STEP_S, "spacing_m": 1e3 * SPACING_KM,
        "depth_m": DEPTH_M, "f0": CORIOLIS, "seconds": seconds,
    });
    output.json("case.json", &case)
}
