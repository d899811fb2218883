//! Test 2 of Williamson and others (1992), which should never change, as a check of each engine on the sphere.

use super::report::{BenchDevice, Hardware, StandardCaseError};
use crate::error::Result;
use crate::simulation::Schedule;
use crate::simulation::recipe::Recipe;

const CASE: &str = "williamson-2";
const RESOLUTION_DEG: f64 = 4.0;
const HOURS: f64 = 24.0;

fn error(backend: Hardware) -> Result<StandardCaseError> {
    let engine = if backend == Hardware::Cpu { "cpu" } else { "gpu" };
    let settings = [("backend".into(), engine.into()), ("band.resolution_deg".into(), RESOLUTION_DEG.to_string())];
    let mut simulation = Recipe::read(CASE.as_ref(), &settings)?.whole(&())?;
    let exact = simulation.state().h;
    simulation.run(&Schedule::new(HOURS, HOURS), &())?;
    let mut squared_error = 0.0;
    let mut squared_depth = 0.0;
    for (((_, row, _), depth_m), exact_m) in simulation.state().h.indexed_iter().zip(&exact) {
        let area = simulation.y()[row].to_radians().cos();
        squared_error += area * (depth_m - exact_m).powi(2);
        squared_depth += area * exact_m.powi(2);
    }
    let error = Some((squared_error / squared_depth).sqrt()).filter(|error| error.is_finite());
    Ok(StandardCaseError { case: CASE.into(), backend, resolution_deg: RESOLUTION_DEG, hours: HOURS, error })
}

/// On the CPU, and on the GPU if there is one.
pub fn errors(device: Option<&BenchDevice>) -> Result<Vec<StandardCaseError>> {
    [Hardware::Cpu].into_iter().chain(device.map(BenchDevice::hardware)).map(error).collect()
}
