//! Central pressure from wind, size, latitude and motion (Courtney and Knaff 2009).

use super::field::Vitals;
use crate::geo::{KM_PER_NMI, MS_PER_KNOT};
use crate::wind::intensity::growth::Basin;

/// The usual pressure round a storm, in hPa: that of the outermost closed isobar, and 2 more.
fn environment_hpa(basin: Basin) -> f64 {
    match basin {
        Basin::Atlantic => 1014.0,
        Basin::EastPacific => 1011.0,
        Basin::WestPacific | Basin::Southern => 1008.0,
    }
}

/// Their S: the tangential wind at 500 km, as the radius of gales implies it, over the usual one (Knaff and Zehr 2007).
fn size_ratio(max_wind_kt: f64, lat: f64, gale_radius_km: f64) -> f64 {
    let exponent = 0.1147 + 0.0055 * max_wind_kt - 0.001 * (lat - 25.0);
    let core_km = 66.785 - 0.09102 * max_wind_kt + 1.0619 * (lat - 25.0);
    let usual_kt = max_wind_kt * (core_km / 500.0).powf(exponent);
    ((gale_radius_km / KM_PER_NMI / 9.0 - 3.0) / usual_kt).clamp(0.4, 2.0)
}

/// `gale_radius_km` is the mean of the quadrants that have gales, or zero.
pub fn central_pressure_hpa(vitals: &Vitals, gale_radius_km: f64, basin: Basin) -> f64 {
    let lat = vitals.lat.abs();
    let relative_kt = (vitals.max_wind_kt - 1.5 * (vitals.motion.speed_ms() / MS_PER_KNOT).powf(0.63)).max(5.0);
    let size = size_ratio(vitals.max_wind_kt, lat, gale_radius_km);
    let tropical = 5.962 - 0.267 * relative_kt - (relative_kt / 18.26).powi(2) - 6.8 * size;
    let poleward = 23.286 - 0.483 * relative_kt - (relative_kt / 24.254).powi(2) - 12.587 * size - 0.483 * lat;
    // The paper changes from one to the other at 18°. They are blended over 4°, so that a track has no step.
    let share = ((lat - 16.0) / 4.0).clamp(0.0, 1.0);
    environment_hpa(basin) + (tropical + share * (poleward - tropical)).min(-2.0)
}
