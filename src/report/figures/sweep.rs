//! A sweep's sensitivity plots.

use super::COLOURS;
use super::chart::{Axis, Chart};
use super::svg::{dashed, fill};
use crate::stats::mean;
use crate::sweep::plan::{Parameter, SweepPlan};
use crate::sweep::scored::STEP_HOURS;
use crate::verify::significance::mean_interval;
use std::collections::BTreeMap;

/// Numbers whose gaps differ by more than this factor, as 1, 10 and 100 do, are set evenly apart.
const MOST_UNEVEN: f64 = 8.0;

/// What one forecast gives the plot at one lead.
pub struct Plotted<'a> {
    pub point: usize,
    pub start: usize,
    pub storm: &'a str,
    pub hours: u32,
    /// The mean track's error, or else its distance from the first point's.
    pub distance_km: f64,
    pub spread_km: Option<f64>,
}

/// The axis of a parameter, and from left to right each value's number and place on it.
fn axis(Parameter { key, values }: &Parameter) -> (Axis, Vec<(usize, f64)>) {
    let numbers: Option<Vec<f64>> = values.iter().map(|value| value.parse().ok()).collect();
    let mut order: Vec<usize> = (0..values.len()).collect();
    if let Some(numbers) = numbers {
        order.sort_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        let gaps: Vec<f64> = order.windows(2).map(|pair| numbers[pair[1]] - numbers[pair[0]]).collect();
        let least = gaps.iter().copied().fold(f64::INFINITY, f64::min);
        if gaps.len() > 1 && least > 0.0 && gaps.iter().all(|&gap| gap <= MOST_UNEVEN * least) {
            return (Axis::Number(key.clone()), order.into_iter().map(|k| (k, numbers[k])).collect());
        }
    }
    let names = order.iter().map(|&k| values[k].clone()).collect();
    (Axis::Names(key.clone(), names), order.into_iter().enumerate().map(|(place, k)| (k, place as f64)).collect())
}

/// Each start's storm, and its mean distance over some forecasts.
fn by_start<'a>(forecasts: &[&Plotted<'a>]) -> BTreeMap<usize, (&'a str, f64)> {
    let mut starts: BTreeMap<usize, Vec<&Plotted<'a>>> = BTreeMap::new();
    forecasts.iter().for_each(|&forecast| starts.entry(forecast.start).or_default().push(forecast));
    let averaged = starts
        .into_iter()
        .filter_map(|(start, own)| Some((start, (own[0].storm, mean(own.iter().map(|one| one.distance_km))?))));
    averaged.collect()
}

/// How far below and above its mean the 95% interval of the change from some other forecasts reaches. NaN if it has none.
fn half_interval_km(forecasts: &[&Plotted], others: &[&Plotted]) -> f64 {
    let others = by_start(others);
    let changes: Vec<(&str, f64)> = by_start(forecasts)
        .into_iter()
        .filter_map(|(start, (storm, km))| Some((storm, km - others.get(&start)?.1)))
        .collect();
    if changes.len() > 1 && changes.iter().all(|&(_, km)| km == 0.0) {
        return 0.0;
    }
    mean_interval(&changes).map_or(f64::NAN, |interval| 0.5 * (interval.high - interval.low))
}

/// The effect of parameter `k`, averaged over the other parameters' values. `solid` says what the distances are.
pub fn sensitivity(plan: &SweepPlan, plotted: &[Plotted], solid: &str, k: usize, parameter: &Parameter) -> Chart {
    let longest = plotted.iter().map(|forecast| forecast.hours).max().unwrap_or(0);
    let step = if longest >= 48 { 24 * longest.div_ceil(24 * COLOURS.len() as u32) } else { STEP_HOURS };
    let (axis, places) = axis(parameter);
    let [left, right] = [places[0].1, places[places.len() - 1].1];
    let margin = if places.len() > 1 { 0.04 * (right - left) } else { 0.3 };
    let subtitle = format!("Solid: {solid}. Dashed: spread. Bands: 95% for the change from {}", parameter.values[0]);
    let chart = Chart::new(&format!("Sensitivity to {}", parameter.key), &subtitle, axis, "Distance (km)");
    let mut chart = chart.reaching([left - margin, 0.0]).reaching([right + margin, 0.0]);
    for (hours, colour) in (step..=longest).step_by(step as usize).zip(COLOURS) {
        let mut by_value: Vec<Vec<&Plotted>> = vec![vec![]; places.len()];
        for forecast in plotted.iter().filter(|forecast| forecast.hours == hours) {
            by_value[plan.points[forecast.point].choices.get(k).copied().unwrap_or(0)].push(forecast);
        }
        let (mut line, mut band, mut spread) = (vec![], vec![], vec![]);
        for &(value, x) in &places {
            let own = &by_value[value];
            let km = mean(own.iter().map(|forecast| forecast.distance_km)).unwrap_or(f64::NAN);
            let half_km = half_interval_km(own, &by_value[0]);
            line.push([x, km]);
            band.push([x, (km - half_km).clamp(0.0, f64::INFINITY), km + half_km]);
            spread.push([x, mean(own.iter().filter_map(|forecast| forecast.spread_km)).unwrap_or(f64::NAN)]);
        }
        chart.band(band, fill(colour, 0.15), "");
        chart.series(line, colour, &format!("{hours} h ({} forecasts)", by_value[0].len()));
        chart.line(spread, dashed(colour, 1.5), "");
    }
    chart
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_sorted_and_names_are_not() {
        let places = |values: &[&str]| {
            axis(&Parameter { key: "key".into(), values: values.iter().map(|&value| value.into()).collect() }).1
        };
        assert_eq!(places(&["2", "0.5", "1"]), [(1, 0.5), (2, 1.0), (0, 2.0)]);
        assert_eq!(places(&["1000", "1", "10"]), [(1, 0.0), (2, 1.0), (0, 2.0)]);
        assert_eq!(places(&["weber", "gentle"]), [(0, 0.0), (1, 1.0)]);
    }
}
