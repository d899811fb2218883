//! intensity_check.csv: the built-in intensity model along the best tracks that a fit left out.

use crate::io::sheet::{Fixed, Sheet};
use crate::products::intensity::LeadIntensity;
use crate::stats::mean;
use crate::verify::growth::{GrowthCase, LEADS_HOURS};
use serde::Serialize;

const MAJOR_KT: f64 = 96.0;

#[derive(Default, Serialize)]
struct CheckRow {
    storms: &'static str,
    lead_hours: u32,
    cases: usize,
    persistence_kt: Fixed<2>,
    without_shear_kt: Fixed<2>,
    with_shear_kt: Fixed<2>,
    bias_kt: Fixed<2>,
    inside_10_90_pct: Fixed<1>,
    rapid_brier_skill: Fixed<3>,
    majors_above_potential_pct: Fixed<1>,
}

/// For a gain of 30 kt in the first 24 h, against its frequency in these cases.
fn rapid_skill(cases: &[&GrowthCase]) -> Option<f64> {
    let happened = |case: &GrowthCase| f64::from(case.observed_kt - case.start_kt >= 30.0);
    let frequency = mean(cases.iter().map(|case| happened(case))).filter(|&frequency| frequency > 0.0)?;
    let brier =
        mean(cases.iter().filter_map(|case| Some((case.with_shear.rapid_probability? - happened(case)).powi(2))))?;
    Some(1.0 - brier / (frequency * (1.0 - frequency)))
}

fn row(storms: &'static str, lead_hours: u32, cases: &[&GrowthCase]) -> CheckRow {
    let over = |measure: &dyn Fn(&GrowthCase) -> Option<f64>| mean(cases.iter().filter_map(|case| measure(case)));
    let miss = |forecast: &LeadIntensity, case: &GrowthCase| Some(forecast.max_wind_kt?.median - case.observed_kt);
    let percent = |is_so: bool| 100.0 * f64::from(is_so);
    CheckRow {
        storms,
        lead_hours,
        cases: cases.len(),
        persistence_kt: over(&|case| Some((case.start_kt - case.observed_kt).abs())).into(),
        without_shear_kt: over(&|case| miss(&case.without_shear, case).map(f64::abs)).into(),
        with_shear_kt: over(&|case| miss(&case.with_shear, case).map(f64::abs)).into(),
        bias_kt: over(&|case| miss(&case.with_shear, case)).into(),
        inside_10_90_pct: over(&|case| {
            case.with_shear.max_wind_kt.map(|kt| percent((kt.p10..=kt.p90).contains(&case.observed_kt)))
        })
        .into(),
        rapid_brier_skill: rapid_skill(cases).filter(|_| lead_hours == 24).into(),
        majors_above_potential_pct: over(&|case| {
            Some(percent(case.observed_kt > case.with_shear.potential_kt?)).filter(|_| case.observed_kt >= MAJOR_KT)
        })
        .into(),
    }
}

pub fn check(cases: &[GrowthCase]) -> Sheet {
    let groups = [("all", 0.0..f64::MAX), ("under 64 kt", 0.0..64.0), ("64 kt or more", 64.0..f64::MAX)];
    Sheet::of(groups.iter().flat_map(|(storms, starts_kt)| {
        LEADS_HOURS.map(|lead| {
            let is_in = |case: &&GrowthCase| case.with_shear.hour == lead && starts_kt.contains(&case.start_kt);
            row(storms, lead, &cases.iter().filter(is_in).collect::<Vec<_>>())
        })
    }))
}
