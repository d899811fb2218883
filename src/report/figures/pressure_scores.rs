//! The errors of central pressure, by lead.

use super::chart::{Axis, Chart};
use super::svg::dashed;
use super::{COLOURS, Figure};
use crate::report::tables::pressure_scores::mean_size;
use crate::stats::mean;
use crate::verify::pressure::PressureErrors;

pub fn figure(errors: &PressureErrors, aids: &[&str]) -> Figure {
    let subtitle = "Lines are mean errors, and dashes are biases. A positive bias is too weak a storm";
    let mut chart = Chart::new("Error of central pressure", subtitle, Axis::Lead, "Error (hPa)").reaching([0.0; 2]);
    let scored = aids.iter().filter(|aid| errors.keys().any(|(own, _)| own == *aid));
    for (aid, colour) in scored.zip(COLOURS) {
        let leads = || errors.iter().filter(|((own, _), _)| own == aid);
        let points = |measure: fn(&[f64]) -> Option<f64>| {
            leads().filter_map(|((_, lead), cases)| Some([f64::from(*lead), measure(cases)?])).collect()
        };
        let counts = crate::report::figures::score_charts::counts(leads().map(|(_, cases)| cases.len()));
        chart.series(points(mean_size), colour, &format!("{aid} ({counts})"));
        chart.line(points(|cases| mean(cases.iter().copied())), dashed(colour, 1.5), "");
    }
    chart.finish("pressure")
}
