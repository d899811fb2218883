//! The tables of `barotrope verify` for intensity and wind probabilities.

use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Sheet, Text};
use crate::stats::mean;
use crate::storm::RADII_KT;
use crate::verify::winds::{IntensityCase, WindEvents, WindScores};
use serde::Serialize;
use std::collections::BTreeMap;

/// What is written only when there is something to score.
pub const FILES: [&str; 4] =
    ["intensity_scores.csv", "wind_scores.csv", "wind_reliability.csv", "wind-reliability.png"];

#[derive(Default, Serialize)]
struct IntensityScoreRow {
    aid: Text,
    lead_hours: u32,
    cases: usize,
    mean_error_kt: Fixed<2>,
    bias_kt: Fixed<2>,
    inside_10_90_pct: Fixed<1>,
}

fn intensity(cases: &[IntensityCase], wanted: impl Fn(&str, u32) -> bool) -> Sheet {
    let mut groups = BTreeMap::<(&str, u32), Vec<&IntensityCase>>::new();
    cases
        .iter()
        .filter(|case| wanted(&case.aid, case.lead_hours))
        .for_each(|case| groups.entry((&case.aid, case.lead_hours)).or_default().push(case));
    Sheet::of(groups.into_iter().map(|((aid, lead_hours), cases)| IntensityScoreRow {
        aid: Text::of(aid),
        lead_hours,
        cases: cases.len(),
        mean_error_kt: mean(cases.iter().map(|case| case.error_kt.abs())).into(),
        bias_kt: mean(cases.iter().map(|case| case.error_kt)).into(),
        inside_10_90_pct: mean(cases.iter().filter_map(|case| Some(100.0 * f64::from(case.is_inside?)))).into(),
    }))
}

#[derive(Default, Serialize)]
struct EventRow {
    threshold_kt: Exact,
    lead_hours: u32,
    cases: usize,
    points: Exact,
    unknown_points: usize,
    frequency: Fixed<6>,
    mean_probability: Fixed<6>,
    brier_score: Fixed<6>,
    brier_skill: Fixed<3>,
    roc_area: Fixed<3>,
}

impl EventRow {
    fn new(threshold: usize, lead_hours: u32, events: &WindEvents) -> Self {
        let tally = &events.tallies[threshold];
        Self {
            threshold_kt: RADII_KT[threshold].into(),
            lead_hours,
            cases: events.cases,
            points: tally.points().into(),
            unknown_points: events.unknown[threshold],
            frequency: (tally.strikes() / tally.points()).into(),
            mean_probability: tally.mean_probability().into(),
            brier_score: tally.brier().into(),
            brier_skill: (1.0 - tally.brier() / tally.climate_brier()).into(),
            roc_area: tally.roc_area().into(),
        }
    }
}

#[derive(Default, Serialize)]
struct WindReliabilityRow {
    threshold_kt: Exact,
    forecast_probability: Fixed<4>,
    observed_frequency: Fixed<4>,
    points: Exact,
}

fn reliability_rows(scores: &WindScores) -> impl Iterator<Item = WindReliabilityRow> {
    RADII_KT.into_iter().enumerate().flat_map(|(k, kt)| {
        scores.pooled(k).reliability().into_iter().map(move |bin| WindReliabilityRow {
            threshold_kt: kt.into(),
            forecast_probability: bin.forecast.into(),
            observed_frequency: bin.observed.into(),
            points: bin.count.into(),
        })
    })
}

/// Writes the files, and returns the tables for the terminal. Those have the aids and leads that are `shown`.
pub fn write(scores: &WindScores, output: &Output, shown: impl Fn(&str, u32) -> bool) -> Result<Vec<Sheet>> {
    let mut tables = vec![];
    if !scores.intensity.is_empty() {
        intensity(&scores.intensity, |_, _| true).save(output, "intensity_scores.csv")?;
        tables.push(intensity(&scores.intensity, shown));
    }
    if !scores.events.is_empty() {
        let rows = (0..RADII_KT.len())
            .flat_map(|k| scores.events.iter().map(move |(&lead, events)| EventRow::new(k, lead, events)));
        let events = Sheet::of(rows);
        events.save(output, "wind_scores.csv")?;
        sheet::save(output, "wind_reliability.csv", reliability_rows(scores))?;
        tables.push(events.select("threshold_kt,lead_hours,cases,frequency,mean_probability,brier_score,brier_skill"));
    }
    Ok(tables)
}
