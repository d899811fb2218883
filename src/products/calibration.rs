//! A map from raw strike probabilities to how often they came true.

use crate::stats::interpolate;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    pub format_version: u64,
    pub radius_km: f64,
    /// The number of forecasts that it was fitted on.
    pub cases: usize,
    /// Raw and calibrated probability, both rising.
    pub points: Vec<[f64; 2]>,
}

/// Forecasts of about one probability, and what came of them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bin {
    /// Their mean.
    pub forecast: f64,
    /// The share that came true.
    pub observed: f64,
    pub count: f64,
}

impl Calibration {
    pub const VERSION: u64 = 1;

    /// Isotonic regression by pooling adjacent violators.
    pub fn fit(bins: impl IntoIterator<Item = Bin>, radius_km: f64, cases: usize) -> Self {
        let mut pooled: Vec<Bin> = vec![];
        for mut bin in bins.into_iter().filter(|bin| bin.count > 0.0) {
            while let Some(last) = pooled.pop_if(|last| last.observed >= bin.observed) {
                let count = last.count + bin.count;
                bin = Bin {
                    forecast: (last.forecast * last.count + bin.forecast * bin.count) / count,
                    observed: (last.observed * last.count + bin.observed * bin.count) / count,
                    count,
                };
            }
            pooled.push(bin);
        }
        // No member, no probability: otherwise the whole map would be shaded.
        let points = [[0.0, 0.0]]
            .into_iter()
            .chain(pooled.iter().filter(|bin| bin.forecast > 0.0).map(|bin| [bin.forecast, bin.observed]))
            .collect();
        Self { format_version: Self::VERSION, radius_km, cases, points }
    }

    pub fn is_sound(&self) -> bool {
        let rising = self.points.windows(2).all(|pair| pair[0][0] < pair[1][0] && pair[0][1] <= pair[1][1]);
        rising && self.points.len() > 1 && self.points.iter().flatten().all(|p| (0.0..=1.0).contains(p))
    }

    pub fn apply(&self, raw: f64) -> f64 {
        interpolate(&self.points, raw)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_out_of_order_are_pooled() {
        let bins = [[0.2, 0.1, 10.0], [0.4, 0.5, 10.0], [0.6, 0.3, 30.0], [0.9, 0.7, 5.0]];
        let fitted =
            Calibration::fit(bins.map(|[forecast, observed, count]| Bin { forecast, observed, count }), 120.0, 9);
        approx::assert_abs_diff_eq!(
            fitted.points.as_flattened(),
            &[0.0, 0.0, 0.2, 0.1, 0.55, 0.35, 0.9, 0.7][..],
            epsilon = 1e-12
        );
        approx::assert_abs_diff_eq!(fitted.apply(0.1), 0.05);
        assert!(fitted.is_sound());
    }
}
