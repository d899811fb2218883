//! Wind speed against radius in one quadrant: straight lines between corners, from calm at the centre.

use super::regression::SPEEDS_KT;
use crate::stats::interpolate;

/// Radii in km, increasing, and speeds in kt that rise to the second corner and then fall.
#[derive(Debug, Clone, PartialEq)]
pub struct Profile(Vec<[f64; 2]>);

/// Beyond the outermost known radius the wind keeps the power of r that it has just inside, within these
/// limits. So a compact storm's wind falls off faster than a broad one's.
const DECAY: [f64; 2] = [-0.75, -0.4];

/// Speeds that differ by less than this are the same, but for rounding.
pub const SAME_KT: f64 = 1e-6;

impl Profile {
    fn peak(radius_km: f64, speed_kt: f64) -> Self {
        let mut corners = Vec::with_capacity(13);
        corners.extend([[0.0, 0.0], [radius_km, speed_kt]]);
        Self(corners)
    }

    fn last(&self) -> [f64; 2] {
        self.0[self.0.len() - 1]
    }

    /// Adds a corner, unless it is for a speed that the storm lacks or lies inside the one before.
    fn extend(&mut self, radius_km: f64, speed_kt: f64) -> bool {
        let [radius, speed] = self.last();
        let fits = radius_km > radius + 1.0 && speed_kt < speed;
        if fits {
            self.0.push([radius_km, speed_kt]);
        }
        fits
    }

    /// The paper's profile at 700 hPa (section 6.2), from R64, R50 and R34.
    pub fn regressed(max_wind_radius_km: f64, v700_kt: f64, radii_km: [f64; 3]) -> Self {
        let mut profile = Self::peak(max_wind_radius_km, v700_kt);
        let [_, has_50, has_34] = [0, 1, 2].map(|k| profile.extend(radii_km[k], SPEEDS_KT[k]));
        // Half the slope between R50 and R34 takes 1.5 times their distance to lose 12 kt.
        let r22 =
            if has_50 && has_34 { radii_km[2] + 1.5 * (radii_km[2] - radii_km[1]) } else { 2.0 * profile.last()[0] };
        profile.extend(r22, 22.0);
        profile.extend(900f64.max(profile.last()[0] + 100.0), 10.0);
        profile.extend(2.0 * profile.last()[0].max(900.0), 0.0);
        profile
    }

    /// A surface profile through the radii of 64, 50 and 34 kt, where those are known.
    /// They lie outside the peak, or are zero.
    pub fn through(max_wind_radius_km: f64, max_wind_kt: f64, radii_km: [Option<f64>; 3]) -> Self {
        // Only a radius of zero says that the quadrant lacks a wind, and only if it has no stronger one.
        let strongest = radii_km.iter().position(|radius| radius.is_some_and(|km| km > 0.0)).unwrap_or(3);
        let lacking = (0..strongest).filter(|&k| radii_km[k] == Some(0.0));
        let mut profile =
            Self::peak(max_wind_radius_km, lacking.fold(max_wind_kt, |peak, k| peak.min(SPEEDS_KT[k] - 1.0)));
        for (speed, radius) in SPEEDS_KT.into_iter().zip(radii_km) {
            let [inner, faster] = profile.last();
            let Some(radius) = radius.filter(|&km| km > 0.0 && speed <= faster + SAME_KT) else { continue };
            let (radius, speed) = (radius.max(inner + 1.5), speed.min(faster));
            // The geometric midpoint bends each stretch toward the power law that real profiles follow.
            if radius > inner + 3.0 {
                profile.0.push([(inner * radius).sqrt(), (faster * speed).sqrt()]);
            }
            profile.0.push([radius, speed]);
        }
        let ([inner, faster], [radius, speed]) = (profile.0[profile.0.len() - 2], profile.last());
        let power = if inner > 0.0 {
            ((speed / faster).ln() / (radius / inner).ln()).clamp(DECAY[0], DECAY[1])
        } else {
            DECAY[1]
        };
        for multiple in [1.5f32, 2.5, 4.0, 8.0] {
            profile.extend(radius * f64::from(multiple), speed * f64::from(multiple.powf(power as f32)));
        }
        profile.extend(2.0 * profile.last()[0].max(900.0), 0.0);
        profile
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.0.iter_mut().for_each(|corner| corner[1] *= factor);
        self
    }

    pub fn speed_kt(&self, radius_km: f64) -> f64 {
        interpolate(&self.0, radius_km)
    }

    /// The largest radius with this speed, or zero if there is none.
    pub fn reach_km(&self, speed_kt: f64) -> f64 {
        let crossing = self.0.windows(2).rev().find(|pair| pair[0][1] >= speed_kt);
        crossing.map_or(0.0, |pair| interpolate(&[[pair[1][1], pair[1][0]], [pair[0][1], pair[0][0]]], speed_kt))
    }
}
