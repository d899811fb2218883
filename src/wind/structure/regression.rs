//! The paper's regressions for wind radii at 700 hPa (Eqs. 3 and 4).

use serde::{Deserialize, Serialize};

/// The speeds whose radii are regressed, strongest first.
pub const SPEEDS_KT: [f64; 3] = [64.0, 50.0, 34.0];

/// For R64, R50 and R34 in km: the coefficients of motion (kt), |latitude|, V700 (kt), Rmax (km), and 1.
type Quadrant = [[f64; 5]; 3];

/// Left and right are as in the northern hemisphere.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Regression {
    pub front: Quadrant,
    pub right: Quadrant,
    pub rear: Quadrant,
    pub left: Quadrant,
    /// a and b in Rmax = a V700ᵇ.
    pub max_wind_radius: [f64; 2],
}

impl Default for Regression {
    fn default() -> Self {
        Self {
            front: [[0.0, 2.1, 1.76, 1.31, -156.0], [0.0, 3.4, 2.31, 1.30, -169.0], [0.0, 2.2, 3.03, 1.31, -90.0]],
            right: [[1.1, 2.0, 1.65, 1.30, -151.0], [1.0, 4.0, 2.28, 1.24, -177.0], [1.8, 4.4, 3.65, 1.25, -140.0]],
            rear: [[0.0, 1.2, 1.37, 1.14, -101.0], [0.0, 1.4, 1.79, 1.34, -106.0], [0.0, 2.0, 3.18, 1.69, -145.0]],
            left: [[-0.3, 1.1, 1.43, 1.21, -109.0], [-1.3, 2.2, 1.95, 1.25, -120.0], [-2.4, 2.6, 2.28, 0.99, -45.0]],
            max_wind_radius: [1046.0, -0.75],
        }
    }
}

impl Regression {
    pub fn max_wind_radius_km(&self, v700_kt: f64) -> f64 {
        (self.max_wind_radius[0] * v700_kt.powf(self.max_wind_radius[1])).clamp(1.0, 400.0)
    }

    /// R64, R50 and R34 for the front, right, rear and left. They may be for speeds that the storm lacks.
    pub fn radii_km(&self, lat: f64, v700_kt: f64, motion_kt: f64) -> [[f64; 3]; 4] {
        let predictors = [motion_kt, lat.abs(), v700_kt, self.max_wind_radius_km(v700_kt), 1.0];
        [&self.front, &self.right, &self.rear, &self.left]
            .map(|quadrant| quadrant.map(|row| row.iter().zip(predictors).map(|(a, x)| a * x).sum()))
    }
}
