//! The tables of `barotrope verify` for fields.

use crate::error::Result;
use crate::fields::scores::{Events, FieldCase, FieldScore, FieldScores, ScoredField};
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Sheet, Significant};
use crate::stats::mean;
use crate::time::Time;
use serde::Serialize;
use std::collections::BTreeMap;

/// What is written only with a climate.
pub const CLIMATE_FILES: [&str; 6] = [
    "anomaly_scores.csv",
    "anomaly_reliability.csv",
    "efi_roc.csv",
    "field-correlation.png",
    "anomaly-reliability.png",
    "efi-roc.png",
];
pub const TAILS: [&str; 2] = ["high", "low"];

fn name(subject: ScoredField) -> String {
    match subject {
        ScoredField::Mean => "mean".into(),
        ScoredField::Member(number) => format!("member-{number}"),
        ScoredField::Cluster(rank) => format!("cluster-{rank}"),
    }
}

fn rms(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    mean(values.into_iter().map(|value| value * value)).map(f64::sqrt)
}

/// One subject's scores at one lead, over all forecasts.
pub struct Pooled {
    pub cases: usize,
    pub rms_error: Option<f64>,
    pub bias: Option<f64>,
    pub anomaly_correlation: Option<f64>,
}

impl Pooled {
    fn new(scores: &[&FieldScore]) -> Self {
        Self {
            cases: scores.len(),
            rms_error: rms(scores.iter().map(|score| score.rms_error)),
            bias: mean(scores.iter().map(|score| score.bias)),
            anomaly_correlation: mean(scores.iter().filter_map(|score| score.anomaly_correlation)),
        }
    }
}

/// Every case at one lead.
pub struct FieldLead<'a> {
    pub hours: f64,
    pub cases: Vec<&'a FieldCase>,
    pub subjects: BTreeMap<ScoredField, Pooled>,
}

impl<'a> FieldLead<'a> {
    pub fn all(scores: &'a FieldScores) -> Vec<Self> {
        let mut cases: Vec<&FieldCase> = scores.cases.iter().collect();
        cases.sort_by(|a, b| a.lead_hours().total_cmp(&b.lead_hours()));
        cases.chunk_by(|a, b| a.lead_hours() == b.lead_hours()).map(Self::new).collect()
    }

    fn new(cases: &[&'a FieldCase]) -> Self {
        let mut groups = BTreeMap::<ScoredField, Vec<&FieldScore>>::new();
        cases
            .iter()
            .flat_map(|case| &case.scores)
            .for_each(|score| groups.entry(score.subject).or_default().push(score));
        let subjects = groups.into_iter().map(|(subject, scores)| (subject, Pooled::new(&scores))).collect();
        Self { hours: cases[0].lead_hours(), cases: cases.to_vec(), subjects }
    }

    pub fn spread(&self) -> Option<f64> {
        rms(self.cases.iter().map(|case| case.spread))
    }

    /// Whether the forecasts that spread more erred more. It needs a few cases.
    fn spread_skill_correlation(&self) -> Option<f64> {
        let departures = |pick: fn(&FieldCase) -> f64| {
            let middle = mean(self.cases.iter().map(|case| pick(case)))?;
            Some(self.cases.iter().map(|case| pick(case) - middle).collect::<Vec<f64>>())
        };
        let (spreads, errors) = (departures(|case| case.spread)?, departures(|case| case.scores[0].rms_error)?);
        let covariance = mean(spreads.iter().zip(&errors).map(|(spread, error)| spread * error))?;
        (self.cases.len() >= crate::verify::significance::FEWEST_CASES)
            .then_some(covariance / (rms(spreads)? * rms(errors)?))
    }
}

#[derive(Default, Serialize)]
struct FieldCaseRow {
    forecast: String,
    base_time: Time,
    valid_time: Time,
    lead_hours: Exact,
    rms_error: Significant,
    bias: Significant,
    anomaly_correlation: Fixed<5>,
    spread: Significant,
}

fn case_rows(case: &FieldCase) -> impl Iterator<Item = FieldCaseRow> {
    case.scores.iter().map(|score| FieldCaseRow {
        forecast: name(score.subject),
        base_time: case.start,
        valid_time: case.valid,
        lead_hours: case.lead_hours().into(),
        rms_error: score.rms_error.into(),
        bias: score.bias.into(),
        anomaly_correlation: score.anomaly_correlation.into(),
        spread: (score.subject == ScoredField::Mean).then_some(case.spread).into(),
    })
}

#[derive(Default, Serialize)]
struct FieldScoreRow {
    forecast: String,
    lead_hours: Exact,
    cases: usize,
    rms_error: Significant,
    bias: Significant,
    anomaly_correlation: Fixed<5>,
    spread: Significant,
    spread_error_ratio: Fixed<3>,
    spread_error_correlation: Fixed<3>,
}

impl FieldScoreRow {
    fn new(lead: &FieldLead, subject: ScoredField) -> Self {
        let (pooled, whole) = (&lead.subjects[&subject], Some(lead).filter(|_| subject == ScoredField::Mean));
        let spread = whole.and_then(FieldLead::spread);
        Self {
            forecast: name(subject),
            lead_hours: lead.hours.into(),
            cases: pooled.cases,
            rms_error: pooled.rms_error.into(),
            bias: pooled.bias.into(),
            anomaly_correlation: pooled.anomaly_correlation.into(),
            spread: spread.into(),
            spread_error_ratio: spread.zip(pooled.rms_error).map(|(spread, error)| spread / error).into(),
            spread_error_correlation: whole.and_then(FieldLead::spread_skill_correlation).into(),
        }
    }
}

#[derive(Default, Serialize)]
struct AnomalyRow {
    anomaly: &'static str,
    cases: usize,
    points: Exact,
    frequency: Fixed<6>,
    brier_score: Fixed<6>,
    brier_skill: Fixed<3>,
    roc_area: Fixed<3>,
}

#[derive(Default, Serialize)]
struct FieldReliabilityRow {
    anomaly: &'static str,
    forecast_probability: Fixed<4>,
    observed_frequency: Fixed<4>,
    points: Exact,
}

#[derive(Default, Serialize)]
struct IndexRow {
    efi_above: Fixed<1>,
    cases: usize,
    warnings: Exact,
    hit_rate: Fixed<4>,
    false_alarm_rate: Fixed<6>,
    false_alarms_per_warning: Fixed<4>,
}

fn write_events(events: &Events, cases: usize, output: &Output) -> Result<()> {
    let tails = || TAILS.into_iter().zip(&events.anomalies);
    let scores = tails().map(|(anomaly, tally)| AnomalyRow {
        anomaly,
        cases,
        points: tally.points().into(),
        frequency: (tally.strikes() / tally.points()).into(),
        brier_score: tally.brier().into(),
        brier_skill: (1.0 - tally.brier() / tally.climate_brier()).into(),
        roc_area: tally.roc_area().into(),
    });
    sheet::save(output, "anomaly_scores.csv", scores)?;
    let bins = tails().flat_map(|(anomaly, tally)| {
        tally.reliability().into_iter().map(move |bin| FieldReliabilityRow {
            anomaly,
            forecast_probability: bin.forecast.into(),
            observed_frequency: bin.observed.into(),
            points: bin.count.into(),
        })
    });
    sheet::save(output, "anomaly_reliability.csv", bins)?;
    let warnings = events.extremes.warnings().into_iter().map(|warnings| IndexRow {
        efi_above: warnings.threshold.into(),
        cases,
        warnings: warnings.count.into(),
        hit_rate: warnings.hit_rate.into(),
        false_alarm_rate: warnings.false_alarm_rate.into(),
        false_alarms_per_warning: warnings.false_alarms_per_warning.into(),
    });
    sheet::save(output, "efi_roc.csv", warnings)
}

/// Writes the tables, and returns the mean's scores as text.
pub fn write(scores: &FieldScores, leads: &[FieldLead], output: &Output) -> Result<String> {
    sheet::save(output, "field_cases.csv", scores.cases.iter().flat_map(case_rows))?;
    let rows =
        leads.iter().flat_map(|lead| lead.subjects.keys().map(move |&subject| FieldScoreRow::new(lead, subject)));
    sheet::save(output, "field_scores.csv", rows)?;
    scores.events.iter().try_for_each(|events| write_events(events, scores.cases.len(), output))?;
    let means = Sheet::of(leads.iter().map(|lead| FieldScoreRow::new(lead, ScoredField::Mean)));
    Ok(format!("{} ({})\n{means}", scores.quantity, scores.units))
}
