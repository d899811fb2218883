//! The reliability diagram of wind probabilities.

use super::score_charts::{reliability_chart, reliability_points};
use super::{COLOURS, Figure};
use crate::storm::RADII_KT;
use crate::verify::winds::WindScores;

pub fn reliability(scores: &WindScores) -> Figure {
    let cases = scores.events.values().map(|events| events.cases).max().unwrap_or(0);
    let subtitle = format!("Against best-track wind radii, all daily windows together ({cases} cases)");
    let mut chart = reliability_chart("Reliability of wind probabilities", &subtitle);
    for (k, (kt, colour)) in RADII_KT.iter().zip(COLOURS).enumerate() {
        let tally = scores.pooled(k);
        chart.series(reliability_points(&tally), colour, &format!("{kt} kt ({} points had it)", tally.strikes()));
    }
    chart.finish("wind-reliability")
}
