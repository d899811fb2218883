//! The files of a sweep.

use super::figures::sweep::sensitivity;
use super::tables::sweep::{Verified, paired, summary, table};
use crate::error::Result;
use crate::io::output::Output;
use crate::sweep::Finished;
use crate::sweep::plan::{Parameter, SweepPlan};
use crate::sweep::scored::STEP_HOURS;

/// Writes sweep.csv, summary.csv, paired.csv and the plots. Returns the daily part of the summary.
pub fn write(plan: &SweepPlan, results: &[Finished], output: &Output) -> Result<String> {
    let mut verified = Verified::new();
    for Finished { point, scored, .. } in results {
        for lead in scored.leads.iter().filter(|lead| lead.mean_error_km.is_some() && lead.hours > 0) {
            verified.entry((*point, lead.hours)).or_default().push(lead);
        }
    }
    table(plan, results).save(output, "sweep.csv")?;
    summary(plan, &verified, STEP_HOURS).save(output, "summary.csv")?;
    paired(plan, results).save(output, "paired.csv")?;
    let unvaried = [Parameter { key: "settings".into(), values: vec!["as given".into()] }];
    let parameters = if plan.parameters.is_empty() { &unvaried[..] } else { &plan.parameters };
    for (k, parameter) in parameters.iter().enumerate() {
        let name = if k == 0 { "sensitivity".into() } else { format!("sensitivity-{}", k + 1) };
        sensitivity(plan, &verified, k, parameter).finish(&name).save_png(output)?;
    }
    let has_days = verified.keys().any(|&(_, hours)| hours >= 24);
    Ok(summary(plan, &verified, if has_days { 24 } else { STEP_HOURS }).to_string())
}
