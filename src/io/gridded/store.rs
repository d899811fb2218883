//! Named arrays with dimensions and attributes, as NetCDF, Zarr and xarray all have them.

// Only the hidden `bindings` module exports these.
#![expect(missing_docs)]

use crate::error::Result;
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub enum Attribute {
    Text(String),
    Numbers(Vec<f64>),
}

/// How an array's values are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ValueKind {
    /// Of so many bits.
    Integer(u32),
    Single,
    Double,
    /// Text, or anything else that is not a number.
    Other,
}

#[derive(Debug, Clone)]
pub struct Array {
    /// The groups that hold it, each followed by `/`.
    pub group: String,
    pub name: String,
    pub dimensions: Vec<String>,
    pub shape: Vec<usize>,
    /// The shape of the parts that are unpacked whole. Empty if there are none.
    pub chunks: Vec<usize>,
    pub kind: ValueKind,
    pub attributes: BTreeMap<String, Attribute>,
}

/// Values in row order, as they are stored: neither scaled nor masked.
pub enum Values {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

pub trait Store: std::fmt::Debug + Send + Sync {
    fn arrays(&self) -> &[Array];

    /// A box of an array of numbers, with a range for each dimension.
    fn read(&self, array: &Array, ranges: &[Range<usize>]) -> Result<Values>;
}

impl Array {
    pub fn path(&self) -> String {
        format!("{}{}", self.group, self.name)
    }

    /// An attribute's text, or nothing.
    pub fn text(&self, attribute: &str) -> &str {
        match self.attributes.get(attribute) {
            Some(Attribute::Text(text)) => text.trim_matches([' ', '\0']),
            _ => "",
        }
    }

    /// An attribute's numbers. Some producers write them as text.
    pub fn numbers(&self, attribute: &str) -> Vec<f64> {
        match self.attributes.get(attribute) {
            Some(Attribute::Numbers(numbers)) => numbers.clone(),
            _ => self
                .text(attribute)
                .split([' ', ','])
                .filter_map(|word| word.trim_end_matches(['f', 'd', 's']).parse().ok())
                .collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.shape.iter().fold(1, |count, &length| count.saturating_mul(length))
    }

    /// Whether it labels a dimension of its own name.
    pub fn is_axis(&self) -> bool {
        self.dimensions == std::slice::from_ref(&self.name)
    }
}
