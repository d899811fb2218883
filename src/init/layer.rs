//! The layer whose mean wind steers the storm.

use serde::{Deserialize, Serialize};

const BOTTOM_HPA: f64 = 850.0;
/// The tops of the shallow, medium and deep layers of the trajectory aids, and each one's share of the
/// blend of those aids that has the least error (see `docs/model.md`).
const BLEND: [(f64, f64); 3] = [(700.0, 0.3), (400.0, 0.5), (200.0, 0.2)];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Depth {
    /// 850-200 hPa, leaning low.
    Blend,
    /// 850-200 hPa by mass, as in Weber.
    Deep,
    /// Shallower for weaker storms, as Weber recommends.
    ByIntensity,
}

impl Depth {
    /// From the layer's top to its bottom.
    pub fn bounds_hpa(self, max_wind_ms: f64) -> std::ops::RangeInclusive<f64> {
        let top = match (self, max_wind_ms) {
            (Self::ByIntensity, ..17.0) => 700.0,
            (Self::ByIntensity, ..33.0) => 500.0,
            (Self::ByIntensity, ..43.0) => 300.0,
            _ => 200.0,
        };
        top..=BOTTOM_HPA
    }

    /// Each level and its weight, for levels listed from the top down. The weights sum to one.
    /// `tilt` in -1..1 moves weight toward the top (positive) or the bottom.
    pub fn weights(self, levels_hpa: &[f64], tilt: f64) -> Vec<(f64, f64)> {
        let (top, bottom) = (levels_hpa[0], levels_hpa[levels_hpa.len() - 1]);
        if top == bottom {
            return vec![(top, 1.0)];
        }
        let shares = if self == Self::Blend { blended(levels_hpa) } else { by_mass(levels_hpa) };
        let height = |hpa: f64| (bottom + top - 2.0 * hpa) / (bottom - top);
        let tilted: Vec<f64> =
            levels_hpa.iter().zip(shares).map(|(&hpa, share)| share * (1.0 + tilt * height(hpa))).collect();
        let total: f64 = tilted.iter().sum();
        levels_hpa.iter().zip(tilted).map(|(&hpa, share)| (hpa, share / total)).collect()
    }
}

/// The trapezoidal rule in pressure.
fn by_mass(levels_hpa: &[f64]) -> Vec<f64> {
    let last = levels_hpa.len() - 1;
    (0..=last).map(|k| levels_hpa[(k + 1).min(last)] - levels_hpa[k.saturating_sub(1)]).collect()
}

/// The blend's mean of a wind that is linear in log pressure between the levels, and constant beyond them.
fn blended(levels_hpa: &[f64]) -> Vec<f64> {
    const SLICES: u32 = 200;
    let mut shares = vec![0.0; levels_hpa.len()];
    for (top, share) in BLEND {
        for slice in 0..SLICES {
            let hpa = top + (BOTTOM_HPA - top) * (f64::from(slice) + 0.5) / f64::from(SLICES);
            let below = levels_hpa.partition_point(|&level| level < hpa).clamp(1, levels_hpa.len() - 1);
            let (upper, lower) = (levels_hpa[below - 1], levels_hpa[below]);
            let down = ((hpa / upper).ln() / (lower / upper).ln()).clamp(0.0, 1.0);
            shares[below] += share * down;
            shares[below - 1] += share * (1.0 - down);
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn the_mean_of_a_linear_profile_is_its_middle_value_on_uneven_levels() {
        let mean =
            |tilt| Depth::Deep.weights(&[200.0, 250.0, 500.0, 850.0], tilt).iter().map(|(p, w)| p * w).sum::<f64>();
        assert_relative_eq!(mean(0.0), 525.0, epsilon = 1e-9);
        assert!(mean(0.5) < 500.0 && mean(-0.5) > 550.0);
    }

    #[test]
    fn the_blend_gives_one_wind_whichever_levels_there_are() {
        // The mean of ln p from a to b is (b ln b − a ln a)/(b − a) − 1.
        let layer = |top: f64| (850.0 * 850f64.ln() - top * top.ln()) / (850.0 - top) - 1.0;
        let expected: f64 = BLEND.iter().map(|&(top, share)| share * layer(top)).sum();
        for levels in [&[200.0, 850.0][..], &[200.0, 500.0, 850.0], &[200.0, 250.0, 300.0, 400.0, 500.0, 700.0, 850.0]]
        {
            let mean: f64 = Depth::Blend.weights(levels, 0.0).iter().map(|(hpa, weight)| hpa.ln() * weight).sum();
            assert_relative_eq!(mean, expected, epsilon = 1e-4);
        }
        // Emanuel and others (2006) give 850 hPa 0.8 against 250 hPa.
        assert!((0.7..0.85).contains(&Depth::Blend.weights(&[250.0, 850.0], 0.0)[1].1));
    }
}
