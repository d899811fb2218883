//! What `barotrope calibrate` fits for tracks: the aids' weights, and the size and shape of errors.

use super::regime::{KNOTS, Regime};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The source whose weight an unknown model takes: the global model's vortex, or a further file's forecast.
pub const STAND_IN: &str = "gfs";
/// The relative error of an aid that the fit never saw.
const UNKNOWN_ERROR: f64 = 1.3;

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
    /// Errors of a consensus of three or more aids.
    pub consensus: Regime,
    /// Of the official forecast alone.
    pub single: Regime,
    /// Of a storm that only a forecast's winds steer.
    pub free: Regime,
    /// Of a storm's motion carried on unchanged.
    pub extrapolated: Regime,
}

impl TrackCoefficients {
    pub const VERSION: u64 = 1;

    /// Those that ship with the program. `docs/skill.md` gives the command that made them.
    pub fn built_in() -> &'static Self {
        static FITTED: LazyLock<TrackCoefficients> = LazyLock::new(|| {
            serde_json::from_str(include_str!("../../assets/fitted/track.json")).expect("a test reads this file")
        });
        &FITTED
    }

    pub fn weight(&self, source: Option<&str>) -> f64 {
        let known = |source: &str| self.weights.get(source).copied();
        source.and_then(known).or(known(STAND_IN)).unwrap_or(1.0)
    }

    pub fn relative_error(&self, name: &str, source: Option<&str>) -> f64 {
        self.relative_errors.get(source.unwrap_or(name)).copied().unwrap_or(UNKNOWN_ERROR)
    }

    pub fn is_sound(&self) -> bool {
        let positive =
            self.weights.values().chain(self.relative_errors.values()).all(|value| (1e-6..1e3).contains(value));
        let whole = |regime: &Regime| regime.leads.len() == KNOTS && regime.is_sound();
        positive
            && !self.years.is_empty()
            && [&self.consensus, &self.single, &self.free, &self.extrapolated].into_iter().all(whole)
    }
}
