//! A sweep's tables.

use crate::io::sheet::{Fixed, Sheet, Text};
use crate::stats::mean;
use crate::sweep::Finished;
use crate::sweep::plan::SweepPlan;
use crate::sweep::scored::ScoredLead;
use crate::time::Time;
use serde::Serialize;
use std::collections::BTreeMap;

/// The forecasts that verify, by point and lead.
pub type Verified<'a> = BTreeMap<(usize, u32), Vec<&'a ScoredLead>>;

/// A parameter's value: a number stays a number, and text is guarded.
#[derive(Serialize)]
#[serde(untagged)]
enum Setting<'a> {
    Number(&'a str),
    Text(Text),
}

fn settings(plan: &SweepPlan, point: usize) -> Vec<Setting<'_>> {
    let values = plan.parameters.iter().zip(&plan.points[point].choices).map(|(parameter, &k)| &parameter.values[k]);
    values
        .map(|value| if value.parse::<f64>().is_ok() { Setting::Number(value) } else { Setting::Text(Text::of(value)) })
        .collect()
}

fn keys(plan: &SweepPlan) -> Vec<String> {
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
    fn new(lead: &ScoredLead, guidance: Option<&str>) -> Self {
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

pub fn table(plan: &SweepPlan, results: &[Finished]) -> Sheet {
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
pub fn average(leads: &[&ScoredLead], pick: fn(&ScoredLead) -> Option<f64>) -> Option<f64> {
    mean(leads.iter().filter_map(|lead| pick(lead)))
}

pub fn summary(plan: &SweepPlan, verified: &Verified, every_hours: u32) -> Sheet {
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
