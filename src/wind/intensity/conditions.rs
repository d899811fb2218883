//! What a storm meets in one time step.

use crate::geo::{LatLon, Velocity};

/// Nine in ten storms that the laws were fitted on lay farther than this from the equator.
pub const LOW_LATITUDE_DEG: f64 = 10.0;

/// Latitude as the fitted laws take it: in 10° beyond 20° from the equator, and kept within the range of their fits.
pub fn latitude_term(lat: f64) -> f64 {
    (lat.abs().clamp(LOW_LATITUDE_DEG, 50.0) - 20.0) / 10.0
}

#[derive(Debug, Clone, Copy)]
pub struct Conditions {
    pub position: LatLon,
    pub motion: Velocity,
    /// The share of its core that is over land.
    pub land: f64,
    pub sea_c: f64,
    /// The usual depth of the sea's mixed layer.
    pub mixed_layer_m: f64,
    /// `None` where the input has none.
    pub shear_ms: Option<f64>,
}

impl Conditions {
    /// Those of the step that ends with `later`.
    pub fn midway_to(&self, later: &Self) -> Self {
        Self {
            land: 0.5 * (self.land + later.land),
            sea_c: 0.5 * (self.sea_c + later.sea_c),
            shear_ms: self.shear_ms.zip(later.shear_ms).map(|(early, late)| 0.5 * (early + late)),
            ..*later
        }
    }
}
