//! An xarray Dataset as a store of arrays, so that it meets the reader and the checks that a NetCDF file does.

use crate::job::Failure;
use barotrope::bindings::{Array, Attribute, Store, ValueKind, Values};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(FromPyObject)]
enum Given {
    Text(String),
    Numbers(Vec<f64>),
}

/// A `_dataset.Variable`.
#[derive(FromPyObject)]
struct Variable {
    name: String,
    dimensions: Vec<String>,
    shape: Vec<usize>,
    chunks: Vec<usize>,
    /// As NumPy's `dtype.kind` and `dtype.itemsize`.
    kind: char,
    bytes: u32,
    attributes: BTreeMap<String, Given>,
}

impl From<Variable> for Array {
    fn from(Variable { name, dimensions, shape, chunks, kind, bytes, attributes }: Variable) -> Self {
        let kind = match (kind, bytes) {
            ('i' | 'u', _) => ValueKind::Integer(8 * bytes),
            ('f', ..=4) => ValueKind::Single,
            ('f', _) => ValueKind::Double,
            _ => ValueKind::Other,
        };
        let attribute = |(name, given)| match given {
            Given::Text(text) => (name, Attribute::Text(text)),
            Given::Numbers(numbers) => (name, Attribute::Numbers(numbers)),
        };
        let attributes = attributes.into_iter().map(attribute).collect();
        Self { group: String::new(), name, dimensions, shape, chunks, kind, attributes }
    }
}

#[derive(Debug)]
pub struct Dataset {
    /// A `_dataset.Source`.
    source: Py<PyAny>,
    arrays: Vec<Array>,
    failure: Failure,
}

impl Dataset {
    pub fn new(source: Bound<PyAny>, failure: Failure) -> PyResult<Self> {
        let variables: Vec<Variable> = source.getattr("variables")?.extract()?;
        Ok(Self { source: source.unbind(), arrays: variables.into_iter().map(Into::into).collect(), failure })
    }
}

impl Store for Dataset {
    fn arrays(&self) -> &[Array] {
        &self.arrays
    }

    fn read(&self, array: &Array, ranges: &[Range<usize>]) -> barotrope::Result<Values> {
        let ranges: Vec<(usize, usize)> = ranges.iter().map(|range| (range.start, range.end)).collect();
        let is_single = array.kind == ValueKind::Single;
        let read = |py: Python| {
            let bytes = self
                .source
                .bind(py)
                .call_method1("read", (&array.name, ranges, if is_single { "f4" } else { "f8" }))?;
            Ok(bytes.extract::<PyBackedBytes>()?)
        };
        let bytes = (!self.failure.has_happened()).then(|| self.failure.catch(Python::attach(read))).flatten();
        let bytes = bytes.ok_or(barotrope::Error::Cancelled)?;
        Ok(match is_single {
            true => Values::Single(bytes.as_chunks().0.iter().map(|&value| f32::from_ne_bytes(value)).collect()),
            false => Values::Double(bytes.as_chunks().0.iter().map(|&value| f64::from_ne_bytes(value)).collect()),
        })
    }
}
