//! Scores of fields as pictures.

use super::chart::{Axis, Chart};
use super::score_charts::{add_roc, counts, reliability_chart, reliability_points, roc_chart};
use super::svg::{dashed, stroke};
use super::{COLOURS, FAINT_INK, Figure};
use crate::fields::scores::{EXTREME_PERCENTILE, Events, FieldScores, ScoredField};
use crate::report::tables::field_scores::{FieldLead, Pooled, TAILS};
use std::collections::BTreeSet;

/// One measure of the members, the two largest clusters and the mean.
fn by_lead(chart: &mut Chart, leads: &[FieldLead], measure: fn(&Pooled) -> Option<f64>) {
    let points = |subject: ScoredField| {
        leads
            .iter()
            .map(|lead| [lead.hours, lead.subjects.get(&subject).and_then(measure).unwrap_or(f64::NAN)])
            .collect()
    };
    let subjects: BTreeSet<ScoredField> = leads.iter().flat_map(|lead| lead.subjects.keys().copied()).collect();
    for (k, &member) in
        subjects.iter().filter(|subject| matches!(subject, ScoredField::Member(_))).take(100).enumerate()
    {
        chart.line(points(member), stroke("#aab2bd", 1.0), if k == 0 { "Members" } else { "" });
    }
    for rank in (1..=2).filter(|&rank| subjects.contains(&ScoredField::Cluster(rank))) {
        chart.series(points(ScoredField::Cluster(rank)), COLOURS[rank], &format!("Cluster {rank}"));
    }
    chart.series(points(ScoredField::Mean), COLOURS[0], "Mean");
}

fn against_climate(scores: &FieldScores, events: &Events) -> [Figure; 2] {
    let (quantity, cases) = (&scores.quantity, scores.cases.len());
    let subtitle = format!("{quantity}, beyond {} standard deviations ({cases} cases)", scores.anomaly_deviations);
    let mut reliability = reliability_chart("Reliability of anomaly probabilities", &subtitle);
    for ((tail, tally), colour) in TAILS.iter().zip(&events.anomalies).zip([COLOURS[1], COLOURS[0]]) {
        reliability.series(
            reliability_points(tally),
            colour,
            &format!("A {tail} anomaly ({} points had one)", tally.strikes()),
        );
    }
    let mut roc = roc_chart(&format!(
        "{quantity} above the climate's {EXTREME_PERCENTILE}th percentile, for an EFI above 0, 0.1, ... 0.9"
    ));
    let label = format!("ROC, per point not extreme (area {:.2}, {cases} cases)", events.extremes.roc_area());
    add_roc(&mut roc, &events.extremes, COLOURS[0], &label);
    [reliability.finish("anomaly-reliability"), roc.finish("efi-roc")]
}

fn spread_and_skill(scores: &FieldScores) -> Figure {
    let (subtitle, units) = (format!("{}. Each dot is one forecast at one lead", scores.quantity), &scores.units);
    let axis = Axis::Number(format!("Spread ({units})"));
    let mut chart = Chart::new("Spread against skill", &subtitle, axis, &format!("RMS error of the mean ({units})"));
    let points: Vec<[f64; 2]> = scores.cases.iter().map(|case| [case.spread, case.scores[0].rms_error]).collect();
    let most = 1.05 * points.iter().flatten().copied().fold(0.0, f64::max);
    chart.line(vec![[0.0; 2], [most; 2]], stroke(FAINT_INK, 1.0), "Equal");
    chart.dots(points, COLOURS[0], "");
    chart.finish("field-spread")
}

pub fn all(scores: &FieldScores, leads: &[FieldLead]) -> Vec<Figure> {
    let subtitle = format!("{} ({})", scores.quantity, counts(leads.iter().map(|lead| lead.cases.len())));
    let mut errors = Chart::new("RMS error and spread", &subtitle, Axis::Lead, &scores.units).reaching([f64::NAN, 0.0]);
    by_lead(&mut errors, leads, |pooled| pooled.rms_error);
    let spread = leads.iter().map(|lead| [lead.hours, lead.spread().unwrap_or(f64::NAN)]);
    errors.line(spread.collect(), dashed(COLOURS[0], 2.0), "Spread");
    let mut figures = vec![errors.finish("field-errors"), spread_and_skill(scores)];
    if let Some(events) = &scores.events {
        let mut correlations =
            Chart::new("Anomaly correlation", &subtitle, Axis::Lead, "Correlation").reaching([f64::NAN, 1.0]);
        by_lead(&mut correlations, leads, |pooled| pooled.anomaly_correlation);
        figures.push(correlations.finish("field-correlation"));
        figures.extend(against_climate(scores, events));
    }
    figures
}
