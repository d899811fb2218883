//! Fitted coefficients, for the terminal.

use crate::error::listing;
use crate::guidance::TrackCoefficients;
use crate::guidance::regime::{NODE_HOURS, NODES, Regime};
use crate::io::sheet::{Fixed, Sheet};

#[derive(Default, serde::Serialize)]
struct ErrorRow {
    lead_hours: usize,
    cases: usize,
    consensus_km: Fixed<0>,
    official_km: Fixed<0>,
    free_km: Fixed<0>,
    extrapolated_km: Fixed<0>,
}

pub fn track_summary(fitted: &TrackCoefficients) -> String {
    let rows = (2..NODES).step_by(2).map(|node| {
        let typical = |regime: &Regime| regime.leads[node].size.constant.exp().into();
        ErrorRow {
            lead_hours: node * NODE_HOURS,
            cases: fitted.consensus.leads[node].cases,
            consensus_km: typical(&fitted.consensus),
            official_km: typical(&fitted.single),
            free_km: typical(&fitted.free),
            extrapolated_km: typical(&fitted.extrapolated),
        }
    });
    let mut heaviest: Vec<(&String, &f64)> = fitted.weights.iter().collect();
    heaviest.sort_by(|a, b| b.1.total_cmp(a.1));
    format!(
        "Fitted on {} starts of {}. The heaviest aids are {}.\nExpected errors for a 50 kt storm:\n{}",
        fitted.cases,
        listing(&fitted.years, 30),
        listing(heaviest.iter().map(|(source, weight)| format!("{source} {weight:.2}")), 12),
        Sheet::of(rows)
    )
}
