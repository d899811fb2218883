//! The table and the diagram of `barotrope verify` for central pressure.

use super::chart::{Axis, Chart};
use super::svg::dashed;
use super::{COLOURS, Figure};
use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Fixed, Text};
use crate::stats::{deviation, mean};
use crate::verify::pressure::PressureErrors;
use serde::Serialize;

/// What is written only when there is something to score.
pub const FILES: [&str; 2] = ["pressure_scores.csv", "pressure.png"];

#[derive(Default, Serialize)]
struct Row {
    aid: Text,
    lead_hours: u32,
    cases: usize,
    mean_error_hpa: Fixed<2>,
    bias_hpa: Fixed<2>,
    deviation_hpa: Fixed<2>,
}

fn mean_size(errors: &[f64]) -> Option<f64> {
    mean(errors.iter().map(|hpa| hpa.abs()))
}

fn figure(errors: &PressureErrors, aids: &[&str]) -> Figure {
    let subtitle = "Lines are mean errors, and dashes are biases. A positive bias is too weak a storm";
    let mut chart = Chart::new("Error of central pressure", subtitle, Axis::Lead, "Error (hPa)").reaching([0.0; 2]);
    let scored = aids.iter().filter(|aid| errors.keys().any(|(own, _)| own == *aid));
    for (aid, colour) in scored.zip(COLOURS) {
        let leads = || errors.iter().filter(|((own, _), _)| own == aid);
        let points = |measure: fn(&[f64]) -> Option<f64>| {
            leads().filter_map(|((_, lead), cases)| Some([f64::from(*lead), measure(cases)?])).collect()
        };
        let counts = super::score_charts::counts(leads().map(|(_, cases)| cases.len()));
        chart.series(points(mean_size), colour, &format!("{aid} ({counts})"));
        chart.line(points(|cases| mean(cases.iter().copied())), dashed(colour, 1.5), "");
    }
    chart.finish("pressure")
}

/// `aids` are those that the diagram may show.
pub fn write(errors: &PressureErrors, aids: &[&str], output: &Output) -> Result<()> {
    if errors.is_empty() {
        return Ok(());
    }
    let rows = errors.iter().map(|((aid, lead), cases)| Row {
        aid: Text::of(aid),
        lead_hours: *lead,
        cases: cases.len(),
        mean_error_hpa: mean_size(cases).into(),
        bias_hpa: mean(cases.iter().copied()).into(),
        deviation_hpa: deviation(cases).into(),
    });
    sheet::save(output, FILES[0], rows)?;
    figure(errors, aids).save_png(output)
}
