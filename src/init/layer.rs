//! The mass-weighted layer that steers the storm.

use serde::{Deserialize, Serialize};

const BOTTOM_HPA: f64 = 850.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Depth {
    /// 850-200 hPa, as in Weber.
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
}

/// Trapezoidal weights in pressure for levels listed from the top down, summing to one.
/// `tilt` in -1..1 moves weight toward the top (positive) or the bottom.
pub fn weights(levels_hpa: &[f64], tilt: f64) -> Vec<(f64, f64)> {
    let last = levels_hpa.len() - 1;
    if last == 0 {
        return vec![(levels_hpa[0], 1.0)];
    }
    let (top, bottom) = (levels_hpa[0], levels_hpa[last]);
    let mass = |k: usize| {
        let height = (bottom + top - 2.0 * levels_hpa[k]) / (bottom - top);
        (levels_hpa[(k + 1).min(last)] - levels_hpa[k.saturating_sub(1)]) * (1.0 + tilt * height)
    };
    let total: f64 = (0..=last).map(mass).sum();
    (0..=last).map(|k| (levels_hpa[k], mass(k) / total)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_mean_of_a_linear_profile_is_its_middle_value_on_uneven_levels() {
        let mean = |tilt| super::weights(&[200.0, 250.0, 500.0, 850.0], tilt).iter().map(|(p, w)| p * w).sum::<f64>();
        approx::assert_relative_eq!(mean(0.0), 525.0, epsilon = 1e-9);
        assert!(mean(0.5) < 500.0 && mean(-0.5) > 550.0);
    }
}
