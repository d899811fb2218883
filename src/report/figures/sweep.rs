//! A sweep's sensitivity plots.

use super::COLOURS;
use super::chart::{Axis, Chart};
use super::svg::dashed;
use crate::report::tables::sweep::{Verified, average};
use crate::sweep::plan::{Parameter, SweepPlan};
use crate::sweep::scored::{STEP_HOURS, ScoredLead};

/// The effect of parameter `k` on the error and the spread, averaged over the other parameters' values.
pub fn sensitivity(plan: &SweepPlan, verified: &Verified, k: usize, Parameter { key, values }: &Parameter) -> Chart {
    let longest = verified.keys().map(|key| key.1).max().unwrap_or(0);
    let step = if longest >= 48 { 24 * longest.div_ceil(24 * COLOURS.len() as u32) } else { STEP_HOURS };
    let axis = Axis::Names(key.clone(), values.clone());
    let chart = Chart::new(
        &format!("Sensitivity to {key}"),
        "Solid: error of the mean track. Dashed: spread",
        axis,
        "Distance (km)",
    );
    let mut chart = chart.reaching([-0.3, 0.0]).reaching([values.len() as f64 - 0.7, 0.0]);
    for (hours, colour) in (step..=longest).step_by(step as usize).zip(COLOURS) {
        let with_value = |value: usize| -> Vec<&ScoredLead> {
            let has_value = |point: usize| plan.points[point].choices.get(k).is_none_or(|&own| own == value);
            let chosen = verified.iter().filter(|((point, lead), _)| *lead == hours && has_value(*point));
            chosen.flat_map(|(_, leads)| leads.iter().copied()).collect()
        };
        let series = |pick| {
            (0..values.len())
                .map(|value| [value as f64, average(&with_value(value), pick).unwrap_or(f64::NAN)])
                .collect()
        };
        chart.series(
            series(|lead| lead.mean_error_km),
            colour,
            &format!("{hours} h ({} forecasts)", with_value(0).len()),
        );
        chart.line(series(|lead| lead.spread_km), dashed(colour, 1.5), "");
    }
    chart
}
