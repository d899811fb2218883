//! What `_inputs.py` hands over, as the library's inputs.

use crate::job::{Failure, refusal};
use crate::results::Run;
use crate::store::Dataset;
use barotrope::Input;
use barotrope::tasks::{ConfigChanges, ForecastInput, SiteInput};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

/// An `_inputs.Given`.
#[derive(FromPyObject)]
pub enum Given<'py> {
    Run(Bound<'py, Run>),
    File(PathBuf),
    /// A name for messages, and what a file would hold.
    Content(String, PyBackedBytes),
    Dataset(Bound<'py, PyAny>),
}

/// An `_inputs.Sites`.
#[derive(FromPyObject)]
pub struct Sites<'py> {
    /// Each is `NAME=LAT,LON`.
    named: Vec<String>,
    files: Vec<Given<'py>>,
}

/// An `_inputs.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    file: Option<PathBuf>,
    values: Vec<(String, String)>,
}

impl From<Settings> for ConfigChanges {
    fn from(Settings { file, values }: Settings) -> Self {
        let mut changes = Self::default();
        (changes.file, changes.settings) = (file, values);
        changes
    }
}

/// Reads a keyword's text. An error names the keyword.
pub fn parsed<T: FromStr<Err: std::fmt::Display>>(keyword: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| refusal(format!("{keyword}: {cause}")))
}

pub fn parsed_if_given<T: FromStr<Err: std::fmt::Display>>(keyword: &str, text: Option<String>) -> PyResult<Option<T>> {
    text.map(|text| parsed(keyword, &text)).transpose()
}

/// Converts the inputs of one job, which is cancelled if reading one of its Datasets raises.
#[derive(Default)]
pub struct Inputs {
    pub failure: Failure,
}

impl Inputs {
    pub fn forecast(&self, given: Given) -> PyResult<ForecastInput> {
        Ok(match given {
            Given::Run(run) => ForecastInput::Run(run.get().0.clone()),
            Given::File(path) => path.into(),
            Given::Content(name, bytes) => Input::bytes(name, &bytes[..]).into(),
            Given::Dataset(source) => Input::Dataset(Arc::new(Dataset::new(source, self.failure.clone())?)).into(),
        })
    }

    pub fn forecasts(&self, given: Vec<Given>) -> PyResult<Vec<ForecastInput>> {
        given.into_iter().map(|given| self.forecast(given)).collect()
    }

    pub fn one(&self, given: Given) -> PyResult<Input> {
        match self.forecast(given)? {
            ForecastInput::Other(input) => Ok(input),
            _ => Err(refusal("a Run was given where a file or a table is needed. Give its tracks or its fields")),
        }
    }

    pub fn optional(&self, given: Option<Given>) -> PyResult<Option<Input>> {
        given.map(|given| self.one(given)).transpose()
    }

    pub fn several(&self, given: Vec<Given>) -> PyResult<Vec<Input>> {
        given.into_iter().map(|given| self.one(given)).collect()
    }

    pub fn sites(&self, Sites { named, files }: Sites) -> PyResult<Vec<SiteInput>> {
        let named = named.iter().map(|text| parsed("sites", text).map(SiteInput::Site));
        named.chain(self.several(files)?.into_iter().map(|file| Ok(SiteInput::File(file)))).collect()
    }
}
