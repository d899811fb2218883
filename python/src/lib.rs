//! `barotrope._core`: the native part of the Python package. `_core.pyi` gives its types.

mod job;
mod method;
mod store;

use barotrope::bindings::{self, Memory, Store};
use job::{Failure, Job};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

/// A finished forecast.
#[pyclass(frozen)]
struct Run(barotrope::Run);

/// One member. Its lists are hourly, and end when it does.
#[derive(IntoPyObject)]
struct Member {
    weight: f64,
    ending: String,
    lat: Vec<f64>,
    lon: Vec<f64>,
    max_wind_kt: Vec<f64>,
    model_wind_ms: Vec<f32>,
}

#[derive(IntoPyObject)]
struct Description {
    storm: String,
    name: String,
    start: String,
    hours: u32,
    guidance: String,
    backend: String,
    warnings: Vec<String>,
}

#[pymethods]
impl Run {
    #[staticmethod]
    fn read(py: Python, folder: PathBuf) -> PyResult<Self> {
        py.detach(|| barotrope::Run::read(folder)).map(Self).map_err(job::exception)
    }

    fn describe(&self) -> Description {
        let (run, ensemble) = (&self.0, &self.0.ensemble);
        Description {
            storm: ensemble.storm.id.clone(),
            name: ensemble.storm.name.clone(),
            start: ensemble.start.to_string(),
            hours: ensemble.hours,
            guidance: run.guidance().label.clone(),
            backend: run.backend().into(),
            warnings: run.warnings().into(),
        }
    }

    fn members(&self) -> Vec<Member> {
        let member = |(k, path): (usize, &barotrope::Path)| Member {
            weight: path.weight,
            ending: path.ending.to_string(),
            lat: path.places().map(|place| place.lat).collect(),
            lon: path.places().map(|place| place.lon).collect(),
            max_wind_kt: self.0.max_wind_kt[k].clone(),
            model_wind_ms: self.0.model_wind_ms[k].clone(),
        };
        self.0.ensemble.members.iter().enumerate().map(member).collect()
    }

    /// Returns the sentences.
    fn write(&self, folder: PathBuf, job: Job) -> PyResult<Vec<String>> {
        job.run(&Failure::default(), |progress| {
            bindings::write(&self.0, &folder, progress).map(|summary| summary.sentences)
        })
    }
}

#[pyfunction]
fn forecast(
    options: Vec<String>,
    winds: Option<Bound<PyAny>>,
    storm: Option<Vec<u8>>,
    methods: Vec<(String, Py<PyAny>)>,
    job: Job,
) -> PyResult<Run> {
    let failure = Failure::default();
    let winds = winds.map(|source| store::Dataset::new(source, failure.clone())).transpose()?;
    let winds = winds.map(|dataset| Arc::new(dataset) as Arc<dyn Store>);
    job.run(&failure, |progress| {
        let mut forecast = bindings::forecast(&options, Memory { winds, storm }, progress)?;
        for (name, function) in methods {
            let method = method::Function::new(function, &forecast, failure.clone());
            forecast = forecast.method(name, method);
        }
        forecast.compute(progress).map(Run)
    })
}

/// Runs a command line, and returns what it would print.
#[pyfunction]
fn command(words: Vec<String>, job: Job) -> PyResult<String> {
    job.run(&Failure::default(), |progress| bindings::run_words(&words, progress))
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
    use super::{Run, command, forecast, main, set_program};
}
