//! Weighted quantiles and other small statistics.

/// Values with weights, in increasing order.
#[derive(Debug, Clone, Default)]
pub struct Sample(Vec<(f64, f64)>);

impl FromIterator<(f64, f64)> for Sample {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().filter(|(value, weight)| !value.is_nan() && *weight > 0.0).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Self(pairs)
    }
}

impl Sample {
    pub fn pairs(&self) -> &[(f64, f64)] {
        &self.0
    }

    pub fn weight(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, pair| sum + pair.1)
    }

    /// The weight of the values that are at least `limit`.
    pub fn weight_from(&self, limit: f64) -> f64 {
        self.0.iter().filter(|pair| pair.0 >= limit).fold(0.0, |sum, pair| sum + pair.1)
    }

    pub fn mean(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| self.0.iter().map(|(value, weight)| value * weight).sum::<f64>() / self.weight())
    }

    /// Interpolates between the middles of the values' weights. With equal weights this is the usual
    /// linear quantile (type 7 of Hyndman and Fan, NumPy's default).
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let (first, last) = (self.0.first()?, self.0.last()?);
        let mut left = share * (self.weight() - 0.5 * (first.1 + last.1));
        for pair in self.0.windows(2) {
            let gap = 0.5 * (pair[0].1 + pair[1].1);
            if left <= gap {
                return Some(pair[0].0 + (pair[1].0 - pair[0].0) * left / gap);
            }
            left -= gap;
        }
        Some(last.0)
    }

    /// `None` if it is empty.
    pub fn percentiles(&self) -> Option<Percentiles> {
        let [min, p10, p25, median, p75, p90, max] =
            [0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0].map(|share| self.quantile(share));
        Some(Percentiles { min: min?, p10: p10?, p25: p25?, median: median?, p75: p75?, p90: p90?, max: max? })
    }
}

/// The distribution of something over the members, by weight.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Percentiles {
    /// The least value.
    pub min: f64,
    /// A tenth lie below.
    pub p10: f64,
    /// A quarter lie below.
    pub p25: f64,
    /// Half lie below.
    pub median: f64,
    /// Three quarters lie below.
    pub p75: f64,
    /// Nine tenths lie below.
    pub p90: f64,
    /// The greatest value.
    pub max: f64,
}

impl Percentiles {
    /// From values and their weights. `None` if there are none.
    pub(crate) fn of(pairs: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        pairs.into_iter().collect::<Sample>().percentiles()
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The sample standard deviation, with n − 1.
pub fn deviation(values: &[f64]) -> Option<f64> {
    let middle = mean(values.iter().copied()).filter(|_| values.len() > 1)?;
    Some((values.iter().map(|value| (value - middle).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt())
}

/// Linear interpolation in points with increasing x. Beyond them the end values hold.
pub fn interpolate(points: &[[f64; 2]], x: f64) -> f64 {
    match points.iter().position(|point| point[0] > x) {
        Some(0) => points[0][1],
        Some(k) => {
            let ([x0, y0], [x1, y1]) = (points[k - 1], points[k]);
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        }
        None => points.last().map_or(f64::NAN, |point| point[1]),
    }
}

/// Where, in a range, `is_below` turns from true to false.
pub fn bisect([mut low, mut high]: [f64; 2], halvings: u32, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..halvings {
        let middle = 0.5 * (low + high);
        if is_below(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    0.5 * (low + high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_weights_give_numpys_quantiles_and_a_heavy_value_pulls_the_median() {
        let sample: Sample = [10.0, 1.0, 4.0, 2.0].into_iter().map(|value| (value, 0.25)).collect();
        for (share, expected) in [(0.0, 1.0), (0.25, 1.75), (0.5, 3.0), (0.9, 8.2), (1.0, 10.0)] {
            approx::assert_relative_eq!(sample.quantile(share).unwrap(), expected, epsilon = 1e-12);
        }
        let heavy: Sample = [(1.0, 1.0), (2.0, 1.0), (4.0, 9.0), (10.0, 1.0)].into_iter().collect();
        assert!(heavy.quantile(0.5).unwrap() > 3.5);
        assert_eq!(Sample::default().quantile(0.5), None);
    }
}
