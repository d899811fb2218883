//! `barotrope._core`: the native part of the Python package. `_core.pyi` gives its types.

mod inputs;
mod job;
mod method;
mod requests;
mod results;
mod simulation;
mod store;
mod terms;

use barotrope::tasks::{ConfigChanges, Files, read_sites};
use barotrope::{Config, bindings};
use inputs::{Given, Inputs, Settings, Sites, parsed};
use job::{Job, checked};
use pyo3::prelude::*;
use results::Run;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

/// A `_requests.Forecast`.
#[derive(FromPyObject)]
struct Forecast<'py> {
    winds: Vec<Given<'py>>,
    storm: Option<Given<'py>>,
    storm_id: Option<String>,
    time: String,
    sites: Sites<'py>,
    config: Settings,
    methods: Vec<(String, Py<PyAny>)>,
}

#[pyfunction]
fn forecast(given: Forecast, job: Job) -> PyResult<Run> {
    let inputs = Inputs::default();
    let config = checked(ConfigChanges::from(given.config).over(Config::default()))?;
    let mut forecast =
        barotrope::Forecast::from_inputs(inputs.several(given.winds)?, parsed("time", &given.time)?).config(config);
    if let Some(storm) = inputs.optional(given.storm)? {
        forecast = forecast.storm_input(storm);
    }
    if let Some(id) = given.storm_id {
        forecast = forecast.storm_id(id);
    }
    for (name, function) in given.methods {
        let method = method::Function::new(function, &forecast, inputs.failure.clone());
        forecast = forecast.method(name, method);
    }
    let sites = inputs.sites(given.sites)?;
    job.run(&inputs.failure, |progress| {
        let forecast = read_sites(&sites, progress)?.into_iter().fold(forecast, barotrope::Forecast::site);
        forecast.compute(progress).map(Arc::new).map(Run)
    })
}

#[pyfunction]
fn write_files(py: Python, files: Files, folder: PathBuf) -> PyResult<()> {
    checked(py.detach(|| bindings::write_files(&files, &folder)))
}

#[pyfunction]
fn check_writable(folder: PathBuf) -> PyResult<()> {
    checked(bindings::check_writable(&folder))
}

/// The `barotrope` command. Returns its exit code.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| bindings::main_with(words))
}

#[pyfunction]
fn set_program(path: PathBuf) {
    bindings::set_program(path);
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::requests::{
        calibrate, field_products, field_scores, read_tracks, site_winds, sweep, track_products, track_scores,
    };
    #[pymodule_export]
    use super::results::{Report, Run};
    #[pymodule_export]
    use super::simulation::{Simulation, simulate};
    #[pymodule_export]
    use super::{check_writable, forecast, main, set_program, write_files};
}
