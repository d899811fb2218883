//! A storm's wind field: four quadrant profiles, and their reduction to the surface.

use super::profile::{Profile, SAME_KT};
use crate::geo::{MS_PER_KNOT, Velocity};
use crate::stats::interpolate;
use crate::storm::{Quadrants, RADII_KT};
use crate::wind::settings::PEAK_REDUCTION;
use crate::wind::surface::footprint::Isotachs;
use crate::wind::{Surface, WindSettings};
use serde::{Deserialize, Serialize};
use std::f64::consts::SQRT_2;

/// Wind over standard land, over wind at sea: Eq. 2's inner factor over the one above.
pub const LAND_FACTOR: f64 = 0.75 / PEAK_REDUCTION;

/// The surface wind is a symmetric vortex plus this share of the motion, turned this far cyclonically (Lin and Chavas 2012).
const MOTION_SHARE: f64 = 0.55;
const MOTION_TURN_DEG: f64 = 20.0;
/// An extratropical storm's share is assumed to be greater by this much.
const EXTRATROPICAL_SHARE: f64 = 0.2;
/// The motion's part is at most this share of a wind.
const MOST_ASYMMETRY: f64 = 0.3;

/// How far the wind turns in toward the centre. With the motion's part added, the readings at Hong Kong's airport
/// call for more over land than the paper has.
const SEA_INFLOW_DEG: f64 = 20.0;
const LAND_INFLOW_DEG: f64 = 33.0;
const PAPERS_LAND_INFLOW_DEG: f64 = 25.0;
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
    /// How far it is extratropical, from 0 to 1.
    pub extratropical: f64,
}

impl Vitals {
    /// The part of the surface wind that comes from the motion.
    fn asymmetry_kt(&self) -> f64 {
        let share = MOTION_SHARE + EXTRATROPICAL_SHARE * self.extratropical;
        (share * self.motion.speed_ms() / MS_PER_KNOT).min(MOST_ASYMMETRY * self.max_wind_kt)
    }

    /// The peak 1-minute wind in each quadrant, clockwise from the north-east. The maximum is in whichever of the
    /// `candidates` lies nearest the right of the motion, or its left in the south.
    pub(in crate::wind) fn peaks_kt(&self, candidates: [bool; 4]) -> [f64; 4] {
        let Velocity { east_ms, north_ms } = self.motion;
        let unit = self.asymmetry_kt() * 1f64.copysign(self.lat) / (SQRT_2 * self.motion.speed_ms().max(1e-9));
        let gains =
            [north_ms - east_ms, north_ms + east_ms, east_ms - north_ms, -north_ms - east_ms].map(|ms| unit * ms);
        let most = (0..4).filter(|&q| candidates[q]).map(|q| gains[q]).reduce(f64::max).unwrap_or(0.0);
        gains.map(|gain| self.max_wind_kt + (gain - most).min(0.0))
    }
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
    /// The motion's part of the wind, and where that blows to.
    asymmetry_kt: f64,
    asymmetry_heading_deg: f64,
}

impl Size {
    /// The radius of maximum wind, drawn in where a typical wind radius is no greater. A radius says that its
    /// wind blows out to there, so it must lie outside the peak.
    pub(in crate::wind) fn core_km(&self, settings: &WindSettings) -> f64 {
        let core_km = self.max_wind_radius_km.unwrap_or_else(|| settings.core_km(self.max_wind_kt));
        let radii = self.radii_km.iter().flatten().flat_map(|radii| radii.clockwise());
        // A sliver of a radius, as between two fixes, does not count.
        let least_km = settings.quadrant_factor * radii.filter(|&km| km >= SLIVER_KM).fold(f64::INFINITY, f64::min);
        core_km.min((least_km - 2.0).max(0.85 * least_km)).max(1.0)
    }

    /// Each threshold's typical radii. Advisories give each quadrant's farthest extent, which is more.
    /// Radii that are all slivers say nothing.
    fn typical_km(&self, settings: &WindSettings) -> [Option<[f64; 4]>; 3] {
        let typical = |km: f64| if km < SLIVER_KM { 0.0 } else { km * settings.quadrant_factor };
        self.radii_km.map(|radii| radii.map(|radii| radii.clockwise().map(typical)).filter(|radii| *radii != [0.0; 4]))
    }

    /// The radii, with none inside a stronger wind's.
    pub(in crate::wind) fn nested_radii_km(&self) -> [Option<Quadrants>; 3] {
        let mut radii_km = self.radii_km;
        for k in [1, 0] {
            if let Some((outer, inner)) = radii_km[k].zip(radii_km[k + 1]) {
                radii_km[k] = Some(outer.zip(inner, f64::max));
            }
        }
        radii_km
    }

    /// Where each threshold's wind ends. `None` if the storm reaches one that has no radii.
    pub(in crate::wind) fn isotachs(&self, settings: &WindSettings) -> Option<Isotachs> {
        let mut radii_km = [[0.0f64; 4]; 3];
        let mut inner = [0.0; 4];
        for (k, typical) in self.typical_km(settings).into_iter().enumerate().rev() {
            if self.max_wind_kt >= RADII_KT[k] - SAME_KT {
                let typical = typical?;
                inner = [0, 1, 2, 3].map(|q| typical[q].max(inner[q]));
                radii_km[k] = inner;
            }
        }
        Some(Isotachs { first_bearing_deg: 45.0, radii_km })
    }
}

impl Structure {
    fn of_profiles(profiles: [Profile; 4], first_bearing_deg: f64, aloft: bool, vitals: &Vitals) -> Self {
        let hemisphere = 1f64.copysign(vitals.lat);
        let asymmetry_heading_deg = vitals.motion.heading_deg() - hemisphere * MOTION_TURN_DEG;
        Self {
            profiles,
            first_bearing_deg,
            aloft,
            hemisphere,
            asymmetry_kt: vitals.asymmetry_kt(),
            asymmetry_heading_deg,
        }
    }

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
        Self::of_profiles(profiles, first_bearing_deg, true, vitals)
    }

    /// A storm that is weaker or stronger than its size was given for keeps that size's shape.
    fn through(vitals: &Vitals, size: &Size, settings: &WindSettings) -> Self {
        let core_km = size.core_km(settings);
        let given = size.typical_km(settings);
        let strongest = given.iter().rev().flatten().next().map_or([true; 4], |radii| radii.map(|km| km > 0.0));
        let peaks_kt = Vitals { max_wind_kt: size.max_wind_kt, ..*vitals }.peaks_kt(strongest);
        let to_ten_minutes = settings.ten_minute_factor * vitals.max_wind_kt / size.max_wind_kt;
        let profiles = [0, 1, 2, 3].map(|quadrant| {
            let radii = given.map(|radii| radii.map(|radii| radii[quadrant]));
            // A radius says that its wind blows in the quadrant, whatever the motion.
            let least_kt = (0..3).rfind(|&k| radii[k] > Some(0.0)).map_or(0.0, |k| RADII_KT[k].min(size.max_wind_kt));
            Profile::through(core_km, peaks_kt[quadrant].max(least_kt), [radii[2], radii[1], radii[0]])
                .scaled(to_ten_minutes)
        });
        Self::of_profiles(profiles, 45.0, false, vitals)
    }

    /// Where each of three 1-minute winds ends, by the profiles.
    pub fn isotachs_of(&self, speeds_kt: [f64; 3], settings: &WindSettings) -> Isotachs {
        let of_threshold = |kt: f64| {
            let speed_kt = kt * settings.ten_minute_factor - 2.0 * SAME_KT;
            self.profiles.each_ref().map(|profile| self.reach_of(profile, speed_kt))
        };
        Isotachs { first_bearing_deg: self.first_bearing_deg, radii_km: speeds_kt.map(of_threshold) }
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

    /// The radius at which one quadrant's wind over the sea falls below a speed.
    fn reach_of(&self, profile: &Profile, speed_kt: f64) -> f64 {
        if !self.aloft {
            return profile.reach_km(speed_kt);
        }
        // The reduction falls with radius, so each guess that is too large gives a closer one that is too small, and back.
        (0..5).fold(0.0, |km, _| profile.reach_km(speed_kt / sea_reduction(km)))
    }

    /// A radius beyond which no wind over the sea reaches this speed.
    pub fn reach_km(&self, speed_kt: f64) -> f64 {
        self.profiles.iter().map(|profile| self.reach_of(profile, speed_kt)).fold(0.0, f64::max)
    }

    /// Where a surface wind of some speed over the sea comes from, at a place where the centre lies on this bearing.
    pub fn direction_deg(&self, bearing_to_centre_deg: f64, speed_kt: f64, surface: Surface) -> f64 {
        let inflow = match surface {
            Surface::Land if self.aloft => PAPERS_LAND_INFLOW_DEG,
            Surface::Land => LAND_INFLOW_DEG,
            Surface::Sea => SEA_INFLOW_DEG,
        };
        let symmetric_deg = bearing_to_centre_deg - self.hemisphere * (90.0 + inflow);
        // The motion's part across the vortex's own wind turns it.
        let across = (self.asymmetry_heading_deg - symmetric_deg - 180.0).to_radians().sin();
        let turn = (across * (self.asymmetry_kt / speed_kt.max(1e-9)).min(MOST_ASYMMETRY)).asin();
        (symmetric_deg + turn.to_degrees()).rem_euclid(360.0)
    }
}
