//! The table of `barotrope verify` for central pressure.

use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Fixed, Text};
use crate::stats::{deviation, mean};
use crate::verify::pressure::PressureErrors;
use serde::Serialize;

/// What is written only when there is something to score.
pub const FILES: [&str; 2] = ["pressure_scores.csv", "pressure.png"];

#[derive(Default, Serialize)]
struct PressureRow {
    aid: Text,
    lead_hours: u32,
    cases: usize,
    mean_error_hpa: Fixed<2>,
    bias_hpa: Fixed<2>,
    deviation_hpa: Fixed<2>,
}

pub fn mean_size(errors: &[f64]) -> Option<f64> {
    mean(errors.iter().map(|hpa| hpa.abs()))
}

pub fn write(errors: &PressureErrors, output: &Output) -> Result<()> {
    let rows = errors.iter().map(|((aid, lead), cases)| PressureRow {
        aid: Text::of(aid),
        lead_hours: *lead,
        cases: cases.len(),
        mean_error_hpa: mean_size(cases).into(),
        bias_hpa: mean(cases.iter().copied()).into(),
        deviation_hpa: deviation(cases).into(),
    });
    sheet::save(output, FILES[0], rows)
}
