//! Runs and the other results, which stay in memory until they are written.

use crate::job::{Failure, Job, checked, refusal};
use crate::terms::in_python_terms;
use barotrope::bindings::{self, RunReport};
use barotrope::tasks::{self, FileKind, Files};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// A finished forecast.
#[pyclass(frozen)]
pub struct Run(pub Arc<barotrope::Run>);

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
        py.detach(|| barotrope::Run::read(folder)).map(Arc::new).map(Self).map_err(crate::job::exception)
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
            warnings: run.warnings().iter().map(|warning| in_python_terms(warning)).collect(),
        }
    }

    fn members(&self) -> Vec<Member> {
        let member = |(k, path): (usize, &barotrope::MemberTrack)| Member {
            weight: path.weight,
            ending: path.ending.to_string(),
            lat: path.places().map(|place| place.lat).collect(),
            lon: path.places().map(|place| place.lon).collect(),
            max_wind_kt: self.0.max_wind_kt[k].clone(),
            model_wind_ms: self.0.model_wind_ms[k].clone(),
        };
        self.0.ensemble.members.iter().enumerate().map(member).collect()
    }

    #[staticmethod]
    fn unpack(packed: &[u8]) -> PyResult<Self> {
        checked(bindings::unpack(packed)).map(Arc::new).map(Self)
    }

    fn pack(&self) -> PyResult<Vec<u8>> {
        checked(bindings::pack(&self.0))
    }

    /// Makes the products.
    fn report(&self, job: Job) -> PyResult<Report> {
        job.run(&Failure::default(), |_| RunReport::new(self.0.clone()).map(Report::new))
    }
}

/// Any result, which makes its files when they are asked for.
#[pyclass(frozen)]
pub struct Report {
    result: Box<dyn tasks::Report>,
    /// The runs that a sweep kept.
    pub runs: Vec<Arc<barotrope::Run>>,
}

impl Report {
    pub fn new(result: impl tasks::Report + 'static) -> Self {
        Self { result: Box::new(result), runs: vec![] }
    }
}

#[pymethods]
impl Report {
    fn summary(&self, job: Job) -> PyResult<String> {
        job.run(&Failure::default(), |_| self.result.summary())
    }

    fn files(&self, kind: &str, job: Job) -> PyResult<Files> {
        let kinds = match kind {
            "tables" => &[FileKind::Table],
            "grids" => &[FileKind::Grids],
            "pictures" => &[FileKind::Picture],
            "all" => FileKind::ALL,
            other => return Err(refusal(format!("{other} is no kind of file"))),
        };
        job.run(&Failure::default(), |_| self.result.files(kinds))
    }

    /// Returns the summary.
    fn write(&self, folder: PathBuf, job: Job) -> PyResult<String> {
        job.run(&Failure::default(), |_| self.result.write_to(&folder))
    }

    fn runs(&self) -> Vec<Run> {
        self.runs.iter().cloned().map(Run).collect()
    }
}
