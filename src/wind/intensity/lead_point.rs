//! What an advisory or an aid gives of a storm at one lead.

use super::transition::StormStage;
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::storm::Fix;
use crate::time::Time;
use crate::wind::structure::field::Size;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LeadPoint {
    pub hour: f64,
    /// A 1-minute mean.
    pub max_wind_kt: f64,
    /// Where the source has the storm. `None` for an aid that gives only intensities.
    pub position: Option<LatLon>,
    pub size: Option<Size>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<StormStage>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pressure_hpa: Option<f64>,
    /// ATCF's two letters, as they were given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage_code: Option<String>,
}

fn size_of(fix: &Fix) -> Option<Size> {
    // Four zeros for a speed that the storm does reach mean "not analysed".
    let radii_km = fix.wind_radii_km.map(|radii| radii.filter(|radii| radii.any()));
    let max_wind_kt = fix.max_wind_ms? / MS_PER_KNOT;
    radii_km[0].map(|_| Size { max_wind_kt, max_wind_radius_km: fix.max_wind_radius_km, radii_km })
}

impl LeadPoint {
    /// A wind, with nothing else known.
    pub fn new(hour: f64, max_wind_kt: f64) -> Self {
        Self { hour, max_wind_kt, position: None, size: None, stage: None, pressure_hpa: None, stage_code: None }
    }

    /// `None` for a fix that has no wind.
    pub fn of(fix: &Fix, start: Time) -> Option<Self> {
        let max_wind_kt = fix.max_wind_ms? / MS_PER_KNOT;
        Some(Self {
            position: Some(fix.position),
            size: size_of(fix),
            stage: fix.stage.as_deref().and_then(|code| StormStage::of(code, fix.position.lat)),
            pressure_hpa: fix.pressure_hpa,
            stage_code: fix.stage.clone(),
            ..Self::new(fix.time.hours_since(start), max_wind_kt)
        })
    }
}
