//! A storm's wind field: four quadrant profiles, and their reduction to the surface.

use super::profile::Profile;
use super::settings::PEAK_REDUCTION;
use super::{Surface, WindSettings};
use crate::geo::{MS_PER_KNOT, Velocity};
use crate::stats::interpolate;
use crate::storm::Quadrants;
use serde::{Deserialize, Serialize};

/// Wind over standard land, over wind at sea: Eq. 2's inner factor over the one above.
pub const LAND_FACTOR: f64 = 0.75 / PEAK_REDUCTION;

/// A wind radius under this is taken as zero.
const SLIVER_KM: f64 = 5.0;

/// Eq. 2, from 700 hPa to standard exposure on land. The printed middle branch jumps at both ends; this joins them.
pub fn land_reduction(radius_km: f64) -> f64 {
    interpolate(&[[50.0, 0.75], [230.0, 0.55]], radius_km)
}

/// From 700 hPa to the sea surface.
pub fn sea_reduction(radius_km: f64) -> f64 {
    land_reduction(radius_km) / LAND_FACTOR
}

#[derive(Debug, Clone, Copy)]
pub struct Vitals {
    pub lat: f64,
    /// A 1-minute mean.
    pub max_wind_kt: f64,
    pub motion: Velocity,
}

/// An advisory's wind radii, and the intensity that they went with.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Size {
    pub max_wind_kt: f64,
    pub max_wind_radius_km: Option<f64>,
    /// For 34, 50 and 64 kt.
    pub radii_km: [Option<Quadrants>; 3],
}

#[derive(Debug, Clone)]
pub struct Structure {
    /// Clockwise, 90° apart.
    profiles: [Profile; 4],
    first_bearing_deg: f64,
    /// Whether the profiles are at 700 hPa rather than at the sea surface.
    aloft: bool,
    hemisphere: f64,
}

impl Size {
    /// The radius of maximum wind, drawn in where a typical wind radius is no greater. A radius says that its
    /// wind blows out to there, so it must lie outside the peak.
    fn core_km(&self, settings: &WindSettings) -> f64 {
        let core_km = self.max_wind_radius_km.unwrap_or_else(|| settings.core_km(self.max_wind_kt));
        let radii = self.radii_km.iter().flatten().flat_map(|radii| radii.clockwise());
        // A sliver of a radius, as between two fixes, does not count.
        let least_km = settings.quadrant_factor * radii.filter(|&km| km >= SLIVER_KM).fold(f64::INFINITY, f64::min);
        core_km.min((least_km - 2.0).max(0.85 * least_km)).max(1.0)
    }
}

impl Structure {
    pub fn new(vitals: &Vitals, size: Option<&Size>, settings: &WindSettings) -> Self {
        size.map_or_else(|| Self::regressed(vitals, settings), |size| Self::through(vitals, size, settings))
    }

    fn regressed(vitals: &Vitals, settings: &WindSettings) -> Self {
        let hemisphere = 1f64.copysign(vitals.lat);
        let motion_kt = vitals.motion.speed_ms() / MS_PER_KNOT;
        let wind = settings.v700_kt(vitals.max_wind_kt);
        let mut radii = settings.regression.radii_km(vitals.lat, wind, motion_kt);
        if hemisphere < 0.0 {
            radii.swap(1, 3);
        }
        // A storm at rest is taken to face west, which is the same in both hemispheres.
        let first_bearing_deg = if motion_kt > 0.0 { vitals.motion.heading_deg() } else { 270.0 };
        let profiles = radii.map(|radii| Profile::regressed(settings.core_km(vitals.max_wind_kt), wind, radii));
        Self { profiles, first_bearing_deg, aloft: true, hemisphere }
    }

    /// A storm that is weaker or stronger than its size was given for keeps that size's shape.
    fn through(vitals: &Vitals, size: &Size, settings: &WindSettings) -> Self {
        let core_km = size.core_km(settings);
        // Advisories give each quadrant's farthest extent, which overstates its typical radius.
        let typical = |km: f64| if km < SLIVER_KM { 0.0 } else { km * settings.quadrant_factor };
        // Radii that are all slivers say nothing.
        let given = size
            .radii_km
            .map(|radii| radii.map(|radii| radii.clockwise().map(typical)).filter(|radii| *radii != [0.0; 4]));
        let to_ten_minutes = settings.ten_minute_factor * vitals.max_wind_kt / size.max_wind_kt;
        let profiles = [0, 1, 2, 3].map(|quadrant| {
            let radii = [2, 1, 0].map(|k| given[k].map(|radii| radii[quadrant]));
            Profile::through(core_km, size.max_wind_kt, radii).scaled(to_ten_minutes)
        });
        Self { profiles, first_bearing_deg: 45.0, aloft: false, hemisphere: 1f64.copysign(vitals.lat) }
    }

    /// The 10-minute mean wind over the sea, at a distance and a bearing from the centre.
    pub fn sea_speed_kt(&self, radius_km: f64, bearing_deg: f64) -> f64 {
        // Two whole turns keep it positive.
        let quarters = (bearing_deg - self.first_bearing_deg) / 90.0 + 8.0;
        let whole = quarters as u32;
        let a = self.profiles[whole as usize % 4].speed_kt(radius_km);
        let b = self.profiles[(whole as usize + 1) % 4].speed_kt(radius_km);
        (a + (b - a) * (quarters - f64::from(whole))) * if self.aloft { sea_reduction(radius_km) } else { 1.0 }
    }

    /// A radius beyond which no wind over the sea reaches this speed.
    pub fn reach_km(&self, speed_kt: f64) -> f64 {
        let widest = |speed: f64| self.profiles.iter().map(|profile| profile.reach_km(speed)).fold(0.0, f64::max);
        if !self.aloft {
            return widest(speed_kt);
        }
        // The reduction falls with radius, so its value at a radius that is too small gives one that is large enough.
        widest(speed_kt / sea_reduction(widest(speed_kt / sea_reduction(f64::INFINITY))))
    }

    /// Where the surface wind comes from, at a place where the centre lies on this bearing.
    pub fn direction_deg(&self, bearing_to_centre_deg: f64, surface: Surface) -> f64 {
        let inflow = if surface == Surface::Land { 25.0 } else { 20.0 };
        (bearing_to_centre_deg - self.hemisphere * (90.0 + inflow)).rem_euclid(360.0)
    }
}
