//! spread_skill.csv: whether an ensemble's spread follows its error from case to case, and in each direction.

use crate::io::sheet::{Fixed, Text};
use crate::stats::mean;
use crate::verify::ensemble::EnsembleCase;
use crate::verify::system::EnsembleSystem;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct SpreadSkillRow {
    ensemble: Text,
    lead_hours: u32,
    part: &'static str,
    cases: usize,
    spread_km: Fixed<2>,
    mean_error_km: Fixed<2>,
    spread_error_ratio: Fixed<3>,
}

/// Each part's name, and the spread and the error of each of its cases.
fn parts(cases: &[EnsembleCase]) -> Vec<(&'static str, Vec<[f64; 2]>)> {
    let mut by_spread: Vec<[f64; 2]> = cases.iter().map(|case| [case.spread_km, case.error_km]).collect();
    by_spread.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let third = |k: usize| by_spread[k * cases.len() / 3..(k + 1) * cases.len() / 3].to_vec();
    let axis = |k: usize| cases.iter().map(|case| [case.by_axis[k].spread_km, case.by_axis[k].error_km]).collect();
    vec![
        ("narrowest third", third(0)),
        ("middle third", third(1)),
        ("widest third", third(2)),
        ("major axis", axis(0)),
        ("minor axis", axis(1)),
    ]
}

pub fn rows(system: &EnsembleSystem) -> Vec<SpreadSkillRow> {
    let mut rows = vec![];
    for (&lead_hours, cases) in &system.by_lead {
        for (part, pairs) in parts(cases) {
            let [spread, error] = [0, 1].map(|k| mean(pairs.iter().map(|pair| pair[k])));
            rows.push(SpreadSkillRow {
                ensemble: Text::of(&system.name),
                lead_hours,
                part,
                cases: pairs.len(),
                spread_km: spread.into(),
                mean_error_km: error.into(),
                spread_error_ratio: spread.zip(error).map(|(spread, error)| spread / error).into(),
            });
        }
    }
    rows
}
