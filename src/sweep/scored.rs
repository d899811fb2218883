//! What a sweep stores of each forecast.

use crate::error::{Error, Result};
use crate::forecast::Run;
use crate::geo::LatLon;
use crate::products::spread::Spread;
use crate::storm::Ensemble;
use crate::verify::{self, Truth};
use serde::{Deserialize, Serialize};

pub const STEP_HOURS: u32 = 6;

/// One forecast at one lead. `None` is unknown, or was not observed.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScoredLead {
    /// The lead.
    pub hours: u32,
    /// The control's position.
    pub control: Option<LatLon>,
    /// The members' mean position.
    pub mean: Option<LatLon>,
    /// The control's distance from the best track.
    pub control_error_km: Option<f64>,
    /// The mean's.
    pub mean_error_km: Option<f64>,
    /// The members' mean distance from their mean.
    pub spread_km: Option<f64>,
    /// Whether the storm was inside the cone that holds two thirds of the members.
    pub inside_cone: Option<bool>,
    /// The continuous ranked probability score: the mean of the east and north components'.
    pub crps_km: Option<f64>,
    /// The energy score, which is the same in two dimensions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy_score_km: Option<f64>,
}

/// What a forecast really ran with, which its settings and its storm led to. Trajectories have no depth or vortex.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Used {
    pub resolution_deg: f64,
    /// The control's.
    pub depth_m: Option<f64>,
    pub inner_radius_km: f64,
    pub outer_radius_km: f64,
    /// The radius of the storm's outermost isobar.
    pub storm_radius_km: f64,
    pub vortex_core_km: Option<f64>,
    pub vortex_wind_ms: Option<f64>,
    /// A sentence on each setting that was not taken as given, or that breaks the vortex.
    pub cautions: Vec<String>,
}

impl Used {
    fn of(run: &Run) -> Self {
        let setup = &run.record.setup;
        let vortex = setup.depth_m.and(Some(setup.vortex));
        Self {
            resolution_deg: setup.domain.dlat,
            depth_m: setup.depth_m.map(f64::from),
            inner_radius_km: setup.inner_radius_km,
            outer_radius_km: setup.outer_radius_km,
            storm_radius_km: run.record.advisory.outer_radius_km,
            vortex_core_km: vortex.map(|vortex| vortex.core_km),
            vortex_wind_ms: vortex.map(|vortex| vortex.max_wind_ms),
            cautions: setup.cautions.clone(),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Scored {
    format_version: u64,
    pub storm: Option<String>,
    pub failure: Option<String>,
    pub leads: Vec<ScoredLead>,
    /// What guided the forecast. A result without it is of the free model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guidance: Option<String>,
    /// Unknown for a failure, and for a result from before this was stored.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub used: Option<Used>,
}

impl Scored {
    pub const VERSION: u64 = 1;

    /// Its file's content.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        serde_json::to_vec(self).map_err(|cause| Error::Failed(cause.to_string()))
    }

    pub fn failed(message: &str) -> Self {
        Self {
            format_version: Self::VERSION,
            storm: None,
            failure: Some(message.into()),
            leads: vec![],
            guidance: None,
            used: None,
        }
    }

    pub fn of(run: &Run, truth: &Truth) -> Self {
        let ensemble = &run.ensemble;
        let cases = verify::ensemble::cases(std::slice::from_ref(ensemble), truth, STEP_HOURS);
        let best = truth.of(&ensemble.storm, ensemble.start);
        let lead = |hours: u32| {
            let observed = best.and_then(|best| truth.position(best, ensemble.start, hours));
            let error_km = |place: Option<LatLon>| Some(observed?.distance_km(place?));
            let spread = Spread::of(&ensemble.at(hours.into())).filter(|spread| spread.alive >= Ensemble::QUORUM);
            let control = ensemble.members[0].at(hours.into());
            let mean = spread.map(|spread| spread.centre);
            let case = cases.get(&hours).map(|cases| &cases[0]);
            ScoredLead {
                hours,
                control,
                mean,
                control_error_km: error_km(control),
                mean_error_km: error_km(mean),
                spread_km: spread.map(|spread| spread.mean_distance_km),
                inside_cone: case.map(|case| case.inside_cone),
                crps_km: case.map(|case| 0.5 * (case.crps_east_km + case.crps_north_km)),
                energy_score_km: case.map(|case| case.energy_km),
            }
        };
        let leads = (0..=ensemble.hours).step_by(STEP_HOURS as usize).map(lead).collect();
        Self {
            format_version: Self::VERSION,
            storm: Some(ensemble.storm.id.clone()),
            failure: None,
            leads,
            guidance: Some(run.guidance().label.clone()),
            used: Some(Used::of(run)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_released_result_opens_whole() {
        let Some(folder) = crate::testing::released("9f00853/study/results") else { return };
        let files = crate::io::expand(&[folder]).unwrap();
        assert_eq!(files.len(), 2);
        for path in files {
            let scored: Scored = crate::io::text::read_stored(&path, Scored::VERSION).unwrap();
            let stored: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
            assert_eq!(serde_json::to_value(scored).unwrap(), stored);
        }
    }
}
