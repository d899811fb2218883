//! The `[wind]` table. `docs/configuration.md` describes each key.

use super::structure::regression::Regression;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The ratio of the maximum surface wind to the maximum at 700 hPa (section 6.1).
pub(super) const PEAK_REDUCTION: f64 = 0.9;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StructureModel {
    /// Through wind radii: the advisory's where it has them, otherwise the usual ones.
    Radii,
    /// The paper's regression alone.
    Regression,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WindSettings {
    pub structure: StructureModel,
    pub range_km: f64,
    pub thresholds_kt: Vec<f64>,
    pub intensity_aid: String,
    pub intensity_file: Option<PathBuf>,
    pub intensity_spread: Option<f64>,
    pub draws: Option<usize>,
    pub coefficients: Option<PathBuf>,
    pub ten_minute_factor: f64,
    pub quadrant_factor: f64,
    pub correction_hours: f64,
    pub regression: Regression,
}

impl Default for WindSettings {
    fn default() -> Self {
        Self {
            structure: StructureModel::Radii,
            range_km: 400.0,
            thresholds_kt: vec![22.0, 34.0, 50.0, 64.0],
            intensity_aid: "auto".into(),
            intensity_file: None,
            intensity_spread: None,
            draws: None,
            coefficients: None,
            ten_minute_factor: 0.93,
            quadrant_factor: 0.85,
            correction_hours: 30.0,
            regression: Regression::default(),
        }
    }
}

impl WindSettings {
    /// The 10-minute wind at 700 hPa that goes with a 1-minute maximum at the surface.
    pub(super) fn v700_kt(&self, max_wind_kt: f64) -> f64 {
        max_wind_kt.max(1.0) * self.ten_minute_factor / PEAK_REDUCTION
    }

    /// 34 kt as a 10-minute mean.
    pub(crate) fn gale_kt(&self) -> f64 {
        crate::storm::RADII_KT[0] * self.ten_minute_factor
    }

    /// The paper's radius of maximum wind.
    pub(crate) fn core_km(&self, max_wind_kt: f64) -> f64 {
        self.regression.max_wind_radius_km(self.v700_kt(max_wind_kt))
    }

    /// How many times intensity and size are drawn for each of so many tracks. A lone track is one forecast.
    pub(super) fn draws_for(&self, tracks: usize) -> usize {
        const ENOUGH_STORMS: usize = 800;
        const MOST_DRAWS: usize = 8;
        self.draws.unwrap_or(if tracks == 1 { 1 } else { ENOUGH_STORMS.div_ceil(tracks).min(MOST_DRAWS) })
    }

    /// Whether the user has set thresholds or an averaging time of their own.
    pub fn has_own_thresholds(&self) -> bool {
        let usual = Self::default();
        self.thresholds_kt != usual.thresholds_kt || self.ten_minute_factor != usual.ten_minute_factor
    }

    /// The averaging time of the thresholds, and of a site's winds.
    pub fn threshold_minutes(&self) -> u32 {
        if self.ten_minute_factor == 1.0 { 1 } else { 10 }
    }

    /// Whether the intensity is to come from a source that the user named. `OFCL` is what `auto` prefers.
    pub fn names_a_source(&self) -> bool {
        self.intensity_file.is_some()
            || !["auto", "OFCL"].iter().any(|usual| self.intensity_aid.eq_ignore_ascii_case(usual))
    }
}
