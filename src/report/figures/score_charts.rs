//! Verification as pictures. Each gives its case counts.

use super::chart::{Axis, Chart};
use super::svg::{dashed, stroke};
use super::{COLOURS, FAINT_INK, Figure};
use crate::stats::mean;
use crate::verify::ensemble::{Direction, EnsembleCase, RANK_BINS, rank_histogram};
use crate::verify::events::Tally;
use crate::verify::position::PositionErrors;
use crate::verify::system::EnsembleSystem;

pub fn counts(mut cases: impl DoubleEndedIterator<Item = usize>) -> String {
    let first = cases.next().unwrap_or(0);
    match cases.next_back().unwrap_or(first) {
        last if last != first => format!("{first} to {last} cases"),
        1 => "1 case".into(),
        same => format!("{same} cases"),
    }
}

pub fn errors(errors: &PositionErrors, aids: &[&str]) -> Figure {
    let more = if aids.len() > COLOURS.len() {
        format!(". The first {} of {} aids", COLOURS.len(), aids.len())
    } else {
        String::new()
    };
    let mut chart = Chart::new(
        "Mean position error",
        &format!("Cases are counted from the first lead to the last{more}"),
        Axis::Lead,
        "Error (km)",
    )
    .reaching([0.0; 2]);
    for (aid, colour) in aids.iter().zip(COLOURS) {
        let leads = || errors.0.iter().filter(|((own, _), _)| own == aid);
        let points = leads()
            .filter_map(|((_, lead), cases)| Some([f64::from(*lead), mean(cases.values().map(|miss| miss.km))?]));
        chart.series(points.collect(), colour, &format!("{aid} ({})", counts(leads().map(|(_, cases)| cases.len()))));
    }
    chart.finish("errors")
}

pub fn spread(systems: &[EnsembleSystem]) -> Figure {
    let mut chart =
        Chart::new("Spread and error", "In a calibrated ensemble they are equal", Axis::Lead, "Distance (km)")
            .reaching([0.0; 2]);
    for (system, colour) in systems.iter().zip(COLOURS) {
        let series = |pick: fn(&EnsembleCase) -> f64| {
            system
                .by_lead
                .iter()
                .filter_map(|(lead, cases)| Some([f64::from(*lead), mean(cases.iter().map(pick))?]))
                .collect()
        };
        chart.series(
            series(|case| case.error_km),
            colour,
            &format!("{}: error of the mean ({})", system.name, counts(system.by_lead.values().map(Vec::len))),
        );
        chart.line(series(|case| case.spread_km), dashed(colour, 2.0), "Its members' distance from the mean");
    }
    chart.finish("spread")
}

pub fn ranks(systems: &[EnsembleSystem]) -> Figure {
    let axis = Axis::Names(
        "The storm's rank among the members, in tenths, from behind or left of them to ahead or right".into(),
        (1..=RANK_BINS).map(|bin| bin.to_string()).collect(),
    );
    let mut chart = Chart::new(
        "Rank histogram",
        "All leads together. Flat is calibrated; a U means too little spread",
        axis,
        "Cases (%)",
    );
    let width = 0.4 / systems.len() as f64;
    for (k, colour) in (0..2 * systems.len()).zip(COLOURS) {
        let system = &systems[k / 2];
        let (direction, word) = [(Direction::Along, "along"), (Direction::Across, "across")][k % 2];
        let (count, shares) = rank_histogram(system.by_lead.values().flatten(), direction);
        let tops =
            shares.iter().enumerate().map(|(bin, share)| [bin as f64 - 0.4 + width * (k as f64 + 0.5), 100.0 * share]);
        chart.bars(tops.collect(), width, colour, &format!("{}, {word} track ({count} cases)", system.name));
    }
    chart.line(
        [-0.5, RANK_BINS as f64 - 0.5].map(|x| [x, 100.0 / RANK_BINS as f64]).into(),
        dashed(FAINT_INK, 1.2),
        "",
    );
    chart.finish("ranks")
}

pub fn reliability_chart(title: &str, subtitle: &str) -> Chart {
    let mut chart =
        Chart::new(title, subtitle, Axis::Number("Forecast probability (%)".into()), "Observed frequency (%)");
    chart.line(vec![[0.0; 2], [100.0; 2]], stroke(FAINT_INK, 1.0), "Perfect");
    chart
}

pub fn reliability_points(tally: &Tally) -> Vec<[f64; 2]> {
    tally.reliability().iter().map(|bin| [100.0 * bin.forecast, 100.0 * bin.observed]).collect()
}

pub fn reliability(systems: &[EnsembleSystem], radius_km: f64) -> Figure {
    let mut chart =
        reliability_chart("Reliability", &format!("Strikes within {radius_km} km, all daily windows together"));
    for (system, colour) in systems.iter().zip(COLOURS) {
        let (tally, cases) = system.pooled();
        let label = format!("{} ({cases} cases, {} points struck)", system.name, tally.strikes());
        chart.series(reliability_points(&tally), colour, &label);
    }
    chart.finish("reliability")
}

pub fn roc_chart(subtitle: &str) -> Chart {
    let chart = Chart::new("Hits and false alarms", subtitle, Axis::Number("False alarms (%)".into()), "Hit rate (%)");
    chart.reaching([0.0; 2]).reaching([100.0; 2])
}

/// Hits against false alarms, counted in both ways.
pub fn add_roc(chart: &mut Chart, tally: &Tally, colour: &str, label: &str) {
    chart.series(tally.roc().iter().map(|point| point.map(|rate| 100.0 * rate)).collect(), colour, label);
    let per_warning =
        tally.warnings().iter().map(|w| [100.0 * w.false_alarms_per_warning, 100.0 * w.hit_rate]).collect();
    chart.line(per_warning, dashed(colour, 2.0), "Per warning issued");
}

pub fn roc(systems: &[EnsembleSystem], radius_km: f64) -> Figure {
    let mut chart = roc_chart(&format!("Strikes within {radius_km} km, for warnings above 0%, 10%, ... 90%"));
    for (system, colour) in systems.iter().zip(COLOURS) {
        let (tally, cases) = system.pooled();
        let label = format!("{}: ROC, per point not struck (area {:.2}, {cases} cases)", system.name, tally.roc_area());
        add_roc(&mut chart, &tally, colour, &label);
    }
    chart.finish("roc")
}
