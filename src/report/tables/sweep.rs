//! A sweep's tables.

use crate::io::sheet::{Fixed, Sheet, Text};
use crate::stats::mean;
use crate::sweep::Finished;
use crate::sweep::plan::SweepPlan;
use crate::sweep::scored::Scored;
use crate::sweep::scored::ScoredLead;
use crate::time::Time;
use crate::verify::significance::mean_interval;
use serde::Serialize;
use std::collections::BTreeMap;

/// The forecasts that verify, by point and lead.
pub type Verified<'a> = BTreeMap<(usize, u32), Vec<&'a ScoredLead>>;

/// A parameter's value: a number stays a number, and text is guarded.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Setting<'a> {
    Number(&'a str),
    Text(Text),
}

pub fn settings(plan: &SweepPlan, point: usize) -> Vec<Setting<'_>> {
    let values = plan.parameters.iter().zip(&plan.points[point].choices).map(|(parameter, &k)| &parameter.values[k]);
    values
        .map(|value| if value.parse::<f64>().is_ok() { Setting::Number(value) } else { Setting::Text(Text::of(value)) })
        .collect()
}

pub fn keys(plan: &SweepPlan) -> Vec<String> {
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
    energy_score_km: Fixed<2>,
    used_resolution_deg: Fixed<3>,
    used_depth_m: Fixed<0>,
    used_inner_radius_km: Fixed<0>,
    used_outer_radius_km: Fixed<0>,
    used_storm_radius_km: Fixed<0>,
    used_vortex_core_km: Fixed<1>,
    used_vortex_wind_ms: Fixed<1>,
}

impl LeadCells {
    fn new(lead: &ScoredLead, scored: &Scored) -> Self {
        let used = scored.used.as_ref();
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
            message: Text::of(used.map_or(String::new(), |used| used.cautions.join("; "))),
            guidance: Text::of(scored.guidance.as_deref().unwrap_or("none")),
            energy_score_km: lead.energy_score_km.into(),
            used_resolution_deg: used.map(|used| used.resolution_deg).into(),
            used_depth_m: used.and_then(|used| used.depth_m).into(),
            used_inner_radius_km: used.map(|used| used.inner_radius_km).into(),
            used_outer_radius_km: used.map(|used| used.outer_radius_km).into(),
            used_storm_radius_km: used.map(|used| used.storm_radius_km).into(),
            used_vortex_core_km: used.and_then(|used| used.vortex_core_km).into(),
            used_vortex_wind_ms: used.and_then(|used| used.vortex_wind_ms).into(),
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
        let leads = failed.chain(scored.leads.iter().map(|lead| LeadCells::new(lead, scored)));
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
    energy_score_km: Fixed<1>,
}

/// The mean of a score over the leads that have it.
fn average(leads: &[&ScoredLead], pick: fn(&ScoredLead) -> Option<f64>) -> Option<f64> {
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
            energy_score_km: average(leads, |lead| lead.energy_score_km).into(),
        };
        (settings(plan, point), cells)
    });
    Sheet::under([keys(plan), Sheet::headings_of::<SummaryCells>()].concat(), rows)
}

/// The columns of paired.csv after the parameters. Each change is from the first point's score, on the same cases.
#[derive(Default, Serialize)]
struct PairedCells {
    lead_hours: u32,
    score: &'static str,
    cases: usize,
    first_km: Fixed<2>,
    change_km: Fixed<2>,
    change_low_km: Fixed<2>,
    change_high_km: Fixed<2>,
}

/// The first point's score and another's, for each storm and start that both have, by that point, lead and score.
type Pairs<'a> = BTreeMap<(usize, u32, &'static str), Vec<(&'a str, [f64; 2])>>;

/// The first point's forecast from each start.
pub fn firsts(results: &[Finished]) -> BTreeMap<usize, &Scored> {
    results.iter().filter(|result| result.point == 0).map(|result| (result.start, &result.scored)).collect()
}

fn pairs(results: &[Finished]) -> Pairs<'_> {
    let firsts = firsts(results);
    let mut pairs = Pairs::new();
    for Finished { start, point, scored } in results.iter().filter(|result| result.point > 0) {
        for (first, own) in firsts.get(start).iter().flat_map(|first| &first.leads).zip(&scored.leads).skip(1) {
            let scores = [
                ("mean_error", first.mean_error_km.zip(own.mean_error_km)),
                ("energy_score", first.energy_score_km.zip(own.energy_score_km)),
            ];
            for (score, both) in scores.into_iter().filter_map(|(score, both)| Some((score, both?))) {
                pairs
                    .entry((*point, own.hours, score))
                    .or_default()
                    .push((scored.storm.as_deref().unwrap_or_default(), both.into()));
            }
        }
    }
    pairs
}

/// Each point against the first, with a 95% interval that allows for a storm's starts being alike.
pub fn paired(plan: &SweepPlan, results: &[Finished]) -> Sheet {
    let rows = pairs(results).into_iter().map(|((point, lead_hours, score), cases)| {
        let changes: Vec<(&str, f64)> = cases.iter().map(|&(storm, [first, own])| (storm, own - first)).collect();
        let interval = mean_interval(&changes);
        let cells = PairedCells {
            lead_hours,
            score,
            cases: cases.len(),
            first_km: mean(cases.iter().map(|(_, [first, _])| *first)).into(),
            change_km: mean(changes.iter().map(|(_, change)| *change)).into(),
            change_low_km: interval.map(|km| km.low).into(),
            change_high_km: interval.map(|km| km.high).into(),
        };
        (settings(plan, point), cells)
    });
    Sheet::under([keys(plan), Sheet::headings_of::<PairedCells>()].concat(), rows)
}
