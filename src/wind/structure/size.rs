//! A storm's wind radii: their climatology, how a given storm departs from it, and their errors.

use super::field::{Size, Vitals};
use crate::stats::interpolate;
use crate::storm::{Quadrants, RADII_KT};
use crate::wind::intensity::growth::Basin;
use serde::{Deserialize, Serialize};

pub const TERMS: usize = 15;
/// Format 1 lacks the terms of extratropical storms.
const FEWEST_TERMS: usize = 13;
/// Where no radius is advised, a quadrant lacks a wind if motion leaves its peak this far short of it.
const SHORT_KT: f64 = 5.0;
/// The e-folding times of a storm's departure from the usual size, and from the usual shape.
const SIZE_MEMORY_HOURS: f64 = 96.0;
const SHAPE_MEMORY_HOURS: f64 = 24.0;
/// A storm this much stronger than when its radii were given has lost most of their shape.
const SHAPE_MEMORY_KT: f64 = 25.0;

/// What predicts the radius of one threshold (0, 1 or 2) in each quadrant, clockwise from the north-east.
pub fn terms(vitals: &Vitals, basin: Basin, threshold: usize) -> [[f64; TERMS]; 4] {
    let excess_kt = (vitals.max_wind_kt - RADII_KT[threshold]).max(0.0);
    let strength = ((excess_kt + 5.0) / 25.0).ln();
    let latitude = crate::wind::intensity::conditions::latitude_term(vitals.lat);
    let hemisphere = 1f64.copysign(vitals.lat);
    let marginal = 20.0 / (excess_kt + 20.0);
    let is = |other: Basin| f64::from(basin == other);
    [[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0]].map(|[east, north]| {
        // Winds are stronger where they blow with the motion: to its right, in the north.
        let with_motion =
            (hemisphere * (east * vitals.motion.north_ms - north * vitals.motion.east_ms) / 10.0).clamp(-2.0, 2.0);
        [
            1.0,
            strength,
            strength * strength,
            latitude,
            latitude * latitude,
            is(Basin::EastPacific),
            is(Basin::WestPacific),
            is(Basin::Southern),
            with_motion,
            with_motion * marginal,
            east * marginal,
            hemisphere * north * marginal,
            east * is(Basin::Atlantic),
            vitals.extratropical,
            vitals.extratropical * with_motion,
        ]
    })
}

/// For 34, 50 and 64 kt, what multiplies each of [`terms`] in the logarithm of the mean radius in km.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct SizeClimate(pub [Vec<f64>; 3]);

/// A storm's radii over the climatology's, at one lead.
#[derive(Debug, Clone, Copy)]
pub struct SizeAnomaly {
    pub hour: f64,
    max_wind_kt: f64,
    /// For each threshold: whether its radii were given, ln(the ratio of the mean radii), and each quadrant's ratio over that.
    is_given: [bool; 3],
    log_scale: [f64; 3],
    shape: [[f64; 4]; 3],
}

impl SizeAnomaly {
    /// What is left of it at a later lead, for a storm that may have strengthened.
    fn faded(&self, hour: f64, max_wind_kt: f64) -> [[f64; 4]; 3] {
        let age = (hour - self.hour).max(0.0);
        let gain = (max_wind_kt - self.max_wind_kt).max(0.0);
        let size_kept = (-age / SIZE_MEMORY_HOURS - gain / (4.0 * SHAPE_MEMORY_KT)).exp();
        let shape_kept = (-age / SHAPE_MEMORY_HOURS - gain / SHAPE_MEMORY_KT).exp();
        [0, 1, 2].map(|k| {
            let scale = (self.log_scale[k] * size_kept).exp();
            self.shape[k].map(|shape| scale * (1.0 + (shape - 1.0) * shape_kept))
        })
    }
}

impl SizeClimate {
    pub(in crate::wind) fn is_sound(&self) -> bool {
        self.0.iter().all(|terms| (FEWEST_TERMS..=TERMS).contains(&terms.len()))
    }

    fn usual_km(&self, vitals: &Vitals, basin: Basin, threshold: usize) -> [f64; 4] {
        terms(vitals, basin, threshold)
            .map(|terms| terms.iter().zip(&self.0[threshold]).map(|(x, b)| x * b).sum::<f64>().exp())
    }

    /// How some given radii depart from the usual. A speed that has none takes the size of the speed below it.
    pub fn departure(&self, hour: f64, given: &Size, vitals: &Vitals, basin: Basin) -> SizeAnomaly {
        let mut departure = SizeAnomaly {
            hour,
            max_wind_kt: given.max_wind_kt,
            is_given: [false; 3],
            log_scale: [0.0; 3],
            shape: [[1.0; 4]; 3],
        };
        for (k, radii) in given.radii_km.iter().enumerate() {
            let Some(radii) = radii.filter(|radii| radii.any()).map(Quadrants::clockwise) else {
                departure.log_scale[k] = 0.7 * departure.log_scale[k.saturating_sub(1)];
                continue;
            };
            let usual = self.usual_km(vitals, basin, k);
            let scale = radii.iter().sum::<f64>() / usual.iter().sum::<f64>();
            departure.is_given[k] = true;
            departure.log_scale[k] = scale.ln();
            departure.shape[k] = [0, 1, 2, 3].map(|quadrant| radii[quadrant] / (scale * usual[quadrant]));
        }
        departure
    }

    /// Gives the usual radii to a speed that a storm reaches and has none for. They lie outside its core,
    /// and inside those of the speed below.
    pub fn completed(&self, mut given: Size, vitals: &Vitals, basin: Basin) -> Size {
        let vitals = &Vitals { max_wind_kt: given.max_wind_kt, ..*vitals };
        let usual = self.radii(vitals, basin, &[self.departure(0.0, &given, vitals, basin)], 0.0, 1.0);
        let least_km = 1.15 * given.max_wind_radius_km.unwrap_or(0.0);
        for (k, usual) in usual.into_iter().enumerate().skip(1) {
            let fitted =
                |(own, outer): (Quadrants, Quadrants)| own.zip(outer, |own, outer| own.max(least_km).min(0.9 * outer));
            given.radii_km[k] = given.radii_km[k].or(usual.zip(given.radii_km[k - 1]).map(fitted));
        }
        given
    }

    /// The radii of a storm at a lead, between the departures that are known and fading after the last.
    pub fn radii(
        &self,
        vitals: &Vitals,
        basin: Basin,
        departures: &[SizeAnomaly],
        hour: f64,
        factor: f64,
    ) -> [Option<Quadrants>; 3] {
        let after = departures.partition_point(|departure| departure.hour <= hour);
        let before = after.checked_sub(1).map(|k| &departures[k]);
        let mut ratios = before.map_or([[1.0; 4]; 3], |early| early.faded(hour, vitals.max_wind_kt));
        if let Some(late) = departures.get(after) {
            let from_hour = before.map_or(0.0, |early| early.hour);
            let from = before.map_or(ratios, |early| early.faded(early.hour, vitals.max_wind_kt));
            let to = late.faded(late.hour, vitals.max_wind_kt);
            let share = (hour - from_hour) / (late.hour - from_hour);
            ratios = [0, 1, 2].map(|k| [0, 1, 2, 3].map(|q| from[k][q] + (to[k][q] - from[k][q]) * share));
        }
        let nearby =
            before.filter(|early| hour - early.hour < SHAPE_MEMORY_HOURS).into_iter().chain(departures.get(after));
        let peaks_kt = vitals.peaks_kt([true; 4]);
        let of_threshold = |k: usize| {
            let (usual_km, is_given) = (self.usual_km(vitals, basin, k), nearby.clone().any(|known| known.is_given[k]));
            let lacks = |q: usize| !is_given && k > 0 && peaks_kt[q] < RADII_KT[k] - SHORT_KT;
            [0, 1, 2, 3].map(|q| if lacks(q) { 0.0 } else { usual_km[q] * ratios[k][q] * factor }).into()
        };
        [0, 1, 2].map(|k| (vitals.max_wind_kt >= RADII_KT[k] - 1e-6).then(|| of_threshold(k)))
    }
}

/// The error of ln(radius) at one lead: its median, and its deviations below and above that.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SizeError {
    pub hour: f64,
    pub median: f64,
    pub below: f64,
    pub above: f64,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct SizeErrors {
    /// By lead, where the advisory gives radii.
    pub given: Vec<SizeError>,
    /// Where it gives none.
    pub usual: Vec<SizeError>,
    pub memory_hours: f64,
}

impl SizeErrors {
    pub(in crate::wind) fn is_sound(&self) -> bool {
        let sound = |errors: &Vec<SizeError>| {
            !errors.is_empty()
                && errors
                    .iter()
                    .all(|error| [error.median, error.below, error.above].iter().all(|value| value.abs() < 2.0))
        };
        sound(&self.given) && sound(&self.usual) && self.memory_hours >= 1.0
    }

    /// The errors at each whole hour.
    pub fn hourly(&self, has_radii: bool, hours: u32) -> Vec<SizeError> {
        let errors = if has_radii { &self.given } else { &self.usual };
        let series =
            |pick: fn(&SizeError) -> f64| errors.iter().map(|error| [error.hour, pick(error)]).collect::<Vec<_>>();
        let [medians, belows, aboves] =
            [series(|error| error.median), series(|error| error.below), series(|error| error.above)];
        let at = |hour: f64| SizeError {
            hour,
            median: interpolate(&medians, hour),
            below: interpolate(&belows, hour),
            above: interpolate(&aboves, hour),
        };
        (0..=hours).map(|hour| at(hour.into())).collect()
    }
}

impl SizeError {
    /// The factor on the radii that a standard normal draw makes.
    pub fn factor(&self, draw: f64) -> f64 {
        (self.median + draw.clamp(-2.5, 2.5) * if draw < 0.0 { self.below } else { self.above }).exp()
    }
}
