//! The files of a sweep.

use super::figures::sweep::{Plotted, sensitivity};
use super::tables::shifts::{self, Shifts};
use super::tables::sweep::{Verified, paired, summary, table};
use crate::error::Result;
use crate::io::output::Output;
use crate::sweep::Finished;
use crate::sweep::plan::{Parameter, SweepPlan};
use crate::sweep::scored::STEP_HOURS;

fn errors(results: &[Finished]) -> Vec<Plotted<'_>> {
    let mut plotted = vec![];
    for &Finished { start, point, ref scored } in results {
        let storm = scored.storm.as_deref().unwrap_or_default();
        for lead in scored.leads.iter().skip(1) {
            let (hours, spread_km) = (lead.hours, lead.spread_km);
            plotted.extend(lead.mean_error_km.map(|distance_km| Plotted {
                point,
                start,
                storm,
                hours,
                distance_km,
                spread_km,
            }));
        }
    }
    plotted
}

fn distances<'a>(shifts: &Shifts<'a>) -> Vec<Plotted<'a>> {
    let mut plotted = vec![];
    for (&(point, hours), cases) in shifts {
        for &shifts::Shift { start, storm, mean_km, spread_km, .. } in cases {
            plotted.extend(mean_km.map(|distance_km| Plotted { point, start, storm, hours, distance_km, spread_km }));
        }
    }
    plotted
}

/// Writes the tables and the plots. Returns the daily part of the summary, or of the shifts if nothing verifies.
pub fn write(plan: &SweepPlan, results: &[Finished], output: &Output) -> Result<String> {
    let mut verified = Verified::new();
    for Finished { point, scored, .. } in results {
        for lead in scored.leads.iter().filter(|lead| lead.mean_error_km.is_some() && lead.hours > 0) {
            verified.entry((*point, lead.hours)).or_default().push(lead);
        }
    }
    let shifts = shifts::shifts(results);
    table(plan, results).save(output, "sweep.csv")?;
    summary(plan, &verified, STEP_HOURS).save(output, "summary.csv")?;
    paired(plan, results).save(output, "paired.csv")?;
    shifts::table(plan, &shifts, STEP_HOURS).save(output, "shifts.csv")?;

    let is_unverified = verified.is_empty() && !shifts.is_empty();
    let (plotted, solid) = if is_unverified {
        (distances(&shifts), "shift from the first point")
    } else {
        (errors(results), "error of the mean track")
    };
    let unvaried = [Parameter { key: "settings".into(), values: vec!["as given".into()] }];
    let parameters = if plan.parameters.is_empty() { &unvaried[..] } else { &plan.parameters };
    for (k, parameter) in parameters.iter().enumerate() {
        let name = if k == 0 { "sensitivity".into() } else { format!("sensitivity-{}", k + 1) };
        sensitivity(plan, &plotted, solid, k, parameter).finish(&name).save_png(output)?;
    }
    let every_hours = if plotted.iter().any(|forecast| forecast.hours >= 24) { 24 } else { STEP_HOURS };
    if is_unverified {
        let shifts = shifts::table(plan, &shifts, every_hours);
        return Ok(format!(
            "No observed track verifies these forecasts. Each shift is the distance from the first point's track.\n{shifts}"
        ));
    }
    Ok(summary(plan, &verified, every_hours).to_string())
}
