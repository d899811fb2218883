//! The first states of the standard tests on the sphere.

use crate::geo::{EARTH_RADIUS_KM, GRAVITY, wrap_lon};
use serde::Deserialize;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const RADIUS_M: f64 = 1e3 * EARTH_RADIUS_KM;
/// The southern and northern edges of Galewsky's jet, in radians, and its strongest wind.
const JET_EDGES: [f64; 2] = [PI / 7.0, FRAC_PI_2 - PI / 7.0];
const JET_MS: f64 = 80.0;
/// The slices in which that jet's balance is summed.
const SLICES: usize = 4000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum StatePattern {
    /// Williamson and others (1992), test 2: solid-body rotation that circles the globe in twelve days.
    #[serde(rename = "williamson-2")]
    Williamson2,
    /// Their test 5: solid-body rotation at 20 m/s, over a cone 2000 m high.
    #[serde(rename = "williamson-5")]
    Williamson5,
    /// Galewsky, Scott and Polvani (2004): a narrow, unstable jet.
    #[serde(rename = "galewsky")]
    Galewsky,
}

fn jet_ms(lat: f64) -> f64 {
    let [south, north] = JET_EDGES;
    if lat <= south || lat >= north {
        return 0.0;
    }
    JET_MS * (1.0 / ((lat - south) * (lat - north)) + 4.0 / (north - south).powi(2)).exp()
}

/// The surface in gradient balance with that jet, about its mean over the whole globe.
fn jet_surface_m(lat: f64, rotation_per_s: f64) -> f64 {
    let [south, north] = JET_EDGES;
    let width = (north - south) / SLICES as f64;
    let mut surface_m = 0.0;
    for slice in 0..SLICES {
        let middle = south + (slice as f64 + 0.5) * width;
        let wind_ms = jet_ms(middle);
        let fall_m =
            wind_ms * (2.0 * rotation_per_s * middle.sin() * RADIUS_M + wind_ms * middle.tan()) * width / GRAVITY;
        // The fall applies to all that lies north of the slice, which is this share of the globe.
        let share_north = 0.5 * (1.0 - middle.sin());
        let passed = ((lat - middle) / width + 0.5).clamp(0.0, 1.0);
        surface_m -= fall_m * (passed - share_north);
    }
    surface_m
}

impl StatePattern {
    /// The eastward wind at a latitude in degrees, and the surface's height above the resting depth.
    pub fn zonal(self, lat_deg: f64, rotation_per_s: f64) -> [f64; 2] {
        let lat = lat_deg.to_radians();
        let equator_ms = match self {
            Self::Williamson2 => TAU * RADIUS_M / (12.0 * 86_400.0),
            Self::Williamson5 => 20.0,
            Self::Galewsky => return [jet_ms(lat), jet_surface_m(lat, rotation_per_s)],
        };
        let fall_m = (RADIUS_M * rotation_per_s + 0.5 * equator_ms) * equator_ms / GRAVITY;
        [equator_ms * lat.cos(), -fall_m * lat.sin().powi(2)]
    }
}

/// Williamson's cone, which stands at 30°N 90°W and is 20° in radius.
pub fn mountain_m(lon_deg: f64, lat_deg: f64) -> f64 {
    2000.0 * (1.0 - wrap_lon(lon_deg + 90.0).hypot(lat_deg - 30.0) / 20.0).max(0.0)
}

/// The shape of Galewsky's bump, which is at 45°N 0°E.
pub fn galewsky_bump(lon_deg: f64, lat_deg: f64) -> f64 {
    let lat = lat_deg.to_radians();
    lat.cos() * (-(3.0 * wrap_lon(lon_deg).to_radians()).powi(2) - (15.0 * (lat - PI / 4.0)).powi(2)).exp()
}
