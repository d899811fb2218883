//! Scores that grow as a storm's positions come in. Each rival is paired with our forecast on the cases that both have.

use crate::geo::MS_PER_KNOT;
use crate::products::digest::Digest;
use crate::storm::Fix;
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What our own forecasts are listed as, on all their cases.
pub const OURS: &str = "";

/// Summed errors on some shared cases.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct PairedErrors {
    pub cases: u32,
    pub theirs: f64,
    pub ours: f64,
}

/// By rival, and by lead in hours.
pub type ErrorTable = BTreeMap<String, BTreeMap<u32, PairedErrors>>;

fn add(table: &mut ErrorTable, rival: &str, lead: u32, more: PairedErrors) {
    let sums = table.entry(rival.into()).or_default().entry(lead).or_default();
    // Sums are kept to a thousandth, so that they are the same after being stored.
    let plus = |sum: f64, error: f64| ((sum + error) * 1e3).round() / 1e3;
    *sums = PairedErrors {
        cases: sums.cases + more.cases,
        theirs: plus(sums.theirs, more.theirs),
        ours: plus(sums.ours, more.ours),
    };
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RunningScores {
    pub track_km: ErrorTable,
    pub intensity_kt: ErrorTable,
}

impl RunningScores {
    pub fn of(digests: &[Digest], observed: &BTreeMap<Time, &Fix>) -> Self {
        let mut scores = Self::default();
        for digest in digests {
            for step in digest.steps.iter().filter(|step| step.hour > 0.0 && step.hour % 24.0 == 0.0) {
                let Some(fix) = observed.get(&digest.start.plus_hours(step.hour)) else { continue };
                let (lead, ours) = (step.hour as u32, step.position.distance_km(fix.position));
                let aids = digest.aids.iter().filter_map(|(aid, points)| {
                    Some((&**aid, points.iter().find(|at| at.hour == step.hour)?.position))
                });
                for (rival, position) in aids.chain([(OURS, step.position)]) {
                    add(
                        &mut scores.track_km,
                        rival,
                        lead,
                        PairedErrors { cases: 1, theirs: position.distance_km(fix.position), ours },
                    );
                }
                let Some((observed_kt, [_, median_kt, _])) =
                    fix.max_wind_ms.map(|ms| ms / MS_PER_KNOT).zip(step.max_wind_kt)
                else {
                    continue;
                };
                let official =
                    digest.official_kt.iter().find(|[hour, _]| *hour == step.hour).map(|[_, kt]| ("Official", *kt));
                for (rival, kt) in official.into_iter().chain([(OURS, median_kt)]) {
                    let errors = PairedErrors {
                        cases: 1,
                        theirs: (kt - observed_kt).abs(),
                        ours: (median_kt - observed_kt).abs(),
                    };
                    add(&mut scores.intensity_kt, rival, lead, errors);
                }
            }
        }
        scores
    }

    pub fn plus(mut self, other: &Self) -> Self {
        for (table, more) in [(&mut self.track_km, &other.track_km), (&mut self.intensity_kt, &other.intensity_kt)] {
            for (rival, leads) in more {
                leads.iter().for_each(|(&lead, &errors)| add(table, rival, lead, errors));
            }
        }
        self
    }
}
