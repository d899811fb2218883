//! What `barotrope calibrate` fits for tracks: the aids' weights, and the size and shape of errors.

use super::regime::{NODE_HOURS, NODES, Regime};
use super::roster::Lineage;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The relative error of an aid that the fit never saw.
pub const UNKNOWN_ERROR: f64 = 1.3;

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct TrackCoefficients {
    pub format_version: u64,
    /// The years that it was fitted on, in order.
    pub years: Vec<i16>,
    /// The number of starts.
    pub cases: usize,
    /// Each source's weight in the consensus.
    pub weights: BTreeMap<String, f64>,
    /// The mean error of each source and other aid, over the official forecast's on the same cases.
    pub relative_errors: BTreeMap<String, f64>,
    /// With fewer aids than this, errors are a single forecast's.
    #[serde(default = "three")]
    pub fewest_for_consensus: usize,
    /// Each ensemble's usual spread at each node.
    #[serde(default)]
    pub usual_spreads_km: BTreeMap<String, Vec<f64>>,
    /// The share of the errors' variance that takes the shape of the day's ensembles.
    #[serde(default)]
    pub ensemble_share: f64,
    /// Errors of a consensus.
    pub consensus: Regime,
    /// Of the official forecast alone.
    pub single: Regime,
    /// Of each model that has its own record as the only guide, by its source's name. Formats before 3 have none.
    #[serde(default)]
    pub alone: BTreeMap<String, Regime>,
    /// Of a storm that only a forecast's winds steer.
    pub free: Regime,
    /// Of a storm's motion carried on unchanged.
    pub extrapolated: Regime,
}

/// The fewest aids of a consensus in format 1.
fn three() -> usize {
    3
}

impl TrackCoefficients {
    pub const VERSION: u64 = 3;

    /// Those that ship with the program. `docs/skill.md` gives the command that made them.
    pub fn built_in() -> &'static Self {
        static FITTED: LazyLock<TrackCoefficients> = LazyLock::new(|| {
            serde_json::from_str(include_str!("../../assets/fitted/track.json")).expect("a test reads this file")
        });
        &FITTED
    }

    pub fn relative_error(&self, lineage: &Lineage) -> f64 {
        lineage.find(&self.relative_errors).copied().unwrap_or(UNKNOWN_ERROR)
    }

    pub fn last_year(&self) -> i16 {
        self.years[self.years.len() - 1]
    }

    /// The power of an ensemble's spread that errors go as, at a lead.
    pub fn ensemble_power(&self, hour: usize) -> f64 {
        self.consensus.leads[(hour / NODE_HOURS).min(NODES - 1)].size.ensemble.clamp(0.0, 1.0)
    }

    pub fn is_sound(&self) -> bool {
        let positive =
            self.weights.values().chain(self.relative_errors.values()).all(|value| (1e-6..1e3).contains(value));
        let whole = |regime: &Regime| regime.leads.len() == NODES && regime.is_sound();
        let is_spread = |spreads: &Vec<f64>| !spreads.is_empty() && spreads.iter().all(|km| (1.0..1e4).contains(km));
        positive
            && self.usual_spreads_km.values().all(is_spread)
            && (0.0..1.0).contains(&self.ensemble_share)
            && !self.years.is_empty()
            && [&self.consensus, &self.single, &self.free, &self.extrapolated].into_iter().all(whole)
            && self.alone.values().all(whole)
    }
}
