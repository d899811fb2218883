//! A sweep's tables and sensitivity plots.

use super::COLOURS;
use super::chart::{Axis, Chart};
use super::svg::dashed;
use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{Fixed, Sheet, Text};
use crate::stats::mean;
use crate::sweep::Finished;
use crate::sweep::plan::{Parameter, Plan};
use crate::sweep::scored::{Lead, STEP_HOURS};
use crate::time::Time;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;

/// The forecasts that verify, by point and lead.
type Verified<'a> = BTreeMap<(usize, u32), Vec<&'a Lead>>;

/// A parameter's value: a number stays a number, and text is guarded.
#[derive(Serialize)]
#[serde(untagged)]
enum Setting<'a> {
    Number(&'a str),
    Text(Text),
}

fn settings(plan: &Plan, point: usize) -> Vec<Setting<'_>> {
    let values = plan.parameters.iter().zip(&plan.points[point].choices).map(|(parameter, &k)| &parameter.values[k]);
    values
        .map(|value| if value.parse::<f64>().is_ok() { Setting::Number(value) } else { Setting::Text(Text::of(value)) })
        .collect()
}

fn keys(plan: &Plan) -> Vec<String> {
    plan.parameters.iter().map(|parameter| parameter.key.clone()).collect()
}

/// The columns of sweep.csv before the parameters.
#[derive(Default, Serialize)]
struct CaseCells {
    storm: Text,
    base_time: Time,
}

/// Those after them.
#[derive(Default, Serialize)]
struct LeadCells {
    lead_hours: Option<u32>,
    control_lat: Fixed<4>,
    control_lon: Fixed<4>,
    mean_lat: Fixed<4>,
    mean_lon: Fixed<4>,
    control_error_km: Fixed<2>,
    mean_error_km: Fixed<2>,
    spread_km: Fixed<2>,
    inside_cone: Option<u8>,
    crps_km: Fixed<2>,
    status: &'static str,
    message: Text,
    guidance: Text,
}

impl LeadCells {
    fn new(lead: &Lead, guidance: Option<&str>) -> Self {
        Self {
            lead_hours: Some(lead.hours),
            control_lat: lead.control.map(|place| place.lat).into(),
            control_lon: lead.control.map(|place| place.lon).into(),
            mean_lat: lead.mean.map(|place| place.lat).into(),
            mean_lon: lead.mean.map(|place| place.lon).into(),
            control_error_km: lead.control_error_km.into(),
            mean_error_km: lead.mean_error_km.into(),
            spread_km: lead.spread_km.into(),
            inside_cone: lead.inside_cone.map(u8::from),
            crps_km: lead.crps_km.into(),
            status: "ok",
            message: Text::default(),
            guidance: Text::of(guidance.unwrap_or("none")),
        }
    }
}

fn table(plan: &Plan, results: &[Finished]) -> Sheet {
    let rows = results.iter().flat_map(|Finished { start, point, scored }| {
        let start = &plan.starts[*start];
        let storm = Text::of(scored.storm.clone().unwrap_or_else(|| start.label()));
        let failed = scored.failure.iter().map(|message| LeadCells {
            status: "failed",
            message: Text::of(message),
            ..Default::default()
        });
        let leads = failed.chain(scored.leads.iter().map(|lead| LeadCells::new(lead, scored.guidance.as_deref())));
        leads.map(move |lead| (CaseCells { storm: storm.clone(), base_time: start.time }, settings(plan, *point), lead))
    });
    Sheet::under([Sheet::headings_of::<CaseCells>(), keys(plan), Sheet::headings_of::<LeadCells>()].concat(), rows)
}

/// The columns of summary.csv after the parameters.
#[derive(Default, Serialize)]
struct SummaryCells {
    lead_hours: u32,
    cases: usize,
    control_error_km: Fixed<1>,
    mean_error_km: Fixed<1>,
    spread_km: Fixed<1>,
    inside_cone_pct: Fixed<1>,
    crps_km: Fixed<1>,
}

/// The mean of a score over the leads that have it.
fn average(leads: &[&Lead], pick: fn(&Lead) -> Option<f64>) -> Option<f64> {
    mean(leads.iter().filter_map(|lead| pick(lead)))
}

fn summary(plan: &Plan, verified: &Verified, every_hours: u32) -> Sheet {
    let wanted = verified.iter().filter(|((_, hours), _)| hours % every_hours == 0);
    let rows = wanted.map(|(&(point, lead_hours), leads)| {
        let cells = SummaryCells {
            lead_hours,
            cases: leads.len(),
            control_error_km: average(leads, |lead| lead.control_error_km).into(),
            mean_error_km: average(leads, |lead| lead.mean_error_km).into(),
            spread_km: average(leads, |lead| lead.spread_km).into(),
            inside_cone_pct: average(leads, |lead| lead.inside_cone.map(|inside| 100.0 * f64::from(inside))).into(),
            crps_km: average(leads, |lead| lead.crps_km).into(),
        };
        (settings(plan, point), cells)
    });
    Sheet::under([keys(plan), Sheet::headings_of::<SummaryCells>()].concat(), rows)
}

/// The effect of parameter `k` on the error and the spread, averaged over the other parameters' values.
fn sensitivity(plan: &Plan, verified: &Verified, k: usize, Parameter { key, values }: &Parameter) -> Chart {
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
        let with_value = |value: usize| -> Vec<&Lead> {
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

/// Writes sweep.csv, summary.csv and the plots. Returns the daily part of the summary.
pub fn write(plan: &Plan, results: &[Finished], folder: &Path) -> Result<String> {
    let mut verified = Verified::new();
    for Finished { point, scored, .. } in results {
        for lead in scored.leads.iter().filter(|lead| lead.mean_error_km.is_some() && lead.hours > 0) {
            verified.entry((*point, lead.hours)).or_default().push(lead);
        }
    }
    let output = Output::new(folder)?;
    table(plan, results).save(&output, "sweep.csv")?;
    summary(plan, &verified, STEP_HOURS).save(&output, "summary.csv")?;
    let unvaried = [Parameter { key: "settings".into(), values: vec!["as given".into()] }];
    let parameters = if plan.parameters.is_empty() { &unvaried[..] } else { &plan.parameters };
    for (k, parameter) in parameters.iter().enumerate() {
        let name = if k == 0 { "sensitivity".into() } else { format!("sensitivity-{}", k + 1) };
        sensitivity(plan, &verified, k, parameter).finish(&name).save_png(&output)?;
    }
    output.commit(&[])?;
    let has_days = verified.keys().any(|&(_, hours)| hours >= 24);
    Ok(summary(plan, &verified, if has_days { 24 } else { STEP_HOURS }).to_string())
}
