//! How far a mean can be trusted, when successive forecasts of a storm are not independent.
//!
//! A series is each case's storm and value, in order of storm and then time. Within a storm it is taken to be a
//! first-order autoregression. A few cases say little of its correlation, and a test that plugs in one estimate is
//! overconfident. So Student's distribution is averaged over every correlation, by its restricted likelihood
//! (Patterson and Thompson 1971) and Jeffreys's prior.

use crate::stats::{deviation, mean};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// With fewer cases, no test or interval is given.
pub const FEWEST_CASES: usize = 5;

/// What follows from one correlation.
struct Hypothesis {
    log_weight: f64,
    /// Of the series' mean.
    variance: f64,
}

impl Hypothesis {
    /// `storms` hold departures from the mean.
    fn new(storms: &[Vec<f64>], correlation: f64) -> Self {
        let fresh = 1.0 - correlation * correlation;
        // Sums over the series and a constant, each with what the case before predicts taken out.
        let (mut ones, mut products, mut squares) = (0.0, 0.0, 0.0);
        // The sum of the correlations of all pairs of cases.
        let mut shared = 0.0;
        for storm in storms {
            (ones, products, squares, shared) =
                (ones + 1.0, products + storm[0], squares + storm[0].powi(2), shared + 1.0);
            let mut with_earlier = 0.0;
            for pair in storm.windows(2) {
                let (one, value) = (1.0 - correlation, pair[1] - correlation * pair[0]);
                ones += one * one / fresh;
                products += one * value / fresh;
                squares += value * value / fresh;
                with_earlier = correlation * (1.0 + with_earlier);
                shared += 1.0 + 2.0 * with_earlier;
            }
        }
        let cases = storms.iter().map(Vec::len).sum::<usize>() as f64;
        let (links, residual) = (cases - storms.len() as f64, squares - products * products / ones);
        Self {
            log_weight: -0.5 * ((links + 1.0) * fresh.ln() + f64::ln(ones) + (cases - 1.0) * residual.ln()),
            variance: residual / (cases - 1.0) * shared / (cases * cases),
        }
    }
}

/// A series' mean, and the distribution of its error.
struct Estimate {
    mean: f64,
    deviation: f64,
    /// Weights that add up to one, and variances.
    mixture: Vec<[f64; 2]>,
    student: StudentsT,
}

impl Estimate {
    fn new(series: &[(&str, f64)]) -> Option<Self> {
        let values: Vec<f64> = series.iter().map(|case| case.1).collect();
        let deviation = deviation(&values).filter(|deviation| *deviation > 0.0 && values.len() >= FEWEST_CASES)?;
        let mean = mean(values)?;
        let departures = |storm: &[(&str, f64)]| storm.iter().map(|case| case.1 - mean).collect();
        let storms: Vec<Vec<f64>> = series.chunk_by(|a, b| a.0 == b.0).map(departures).collect();
        let hypotheses: Vec<Hypothesis> = (-10..20).map(|k| Hypothesis::new(&storms, 0.05 * f64::from(k))).collect();
        let best = hypotheses.iter().map(|each| each.log_weight).fold(f64::MIN, f64::max);
        let weight = |each: &Hypothesis| (each.log_weight - best).exp();
        let total: f64 = hypotheses.iter().map(weight).sum();
        let mixture = hypotheses.iter().map(|each| [weight(each) / total, each.variance]).collect();
        Some(Self { mean, deviation, mixture, student: StudentsT::new(0.0, 1.0, series.len() as f64 - 1.0).ok()? })
    }

    fn variance(&self) -> f64 {
        self.mixture.iter().map(|[weight, variance]| weight * variance).sum()
    }

    /// The chance of an error greater than this, of either sign.
    fn chance_beyond(&self, error: f64) -> f64 {
        let likely = self.mixture.iter().filter(|[weight, _]| *weight > 1e-9);
        likely.map(|[weight, variance]| 2.0 * weight * self.student.cdf(-error / variance.sqrt())).sum()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Paired {
    /// The independent cases that would fix the mean as well.
    pub effective_cases: f64,
    pub t: f64,
    /// Two-sided.
    pub p_value: f64,
}

/// The test that the mean of some differences is zero. For independent cases it is Student's.
pub fn paired_test(differences: &[(&str, f64)]) -> Option<Paired> {
    let estimate = Estimate::new(differences)?;
    Some(Paired {
        effective_cases: (estimate.deviation.powi(2) / estimate.variance()).min(differences.len() as f64),
        t: estimate.mean / estimate.variance().sqrt(),
        p_value: estimate.chance_beyond(estimate.mean.abs()),
    })
}

#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// The means that the test would not reject at 5%.
pub fn mean_interval(series: &[(&str, f64)]) -> Option<Interval> {
    let estimate = Estimate::new(series)?;
    let (mut inside, mut outside) = (0.0, 20.0 * estimate.variance().sqrt());
    for _ in 0..24 {
        let middle = 0.5 * (inside + outside);
        *(if estimate.chance_beyond(middle) > 0.05 { &mut inside } else { &mut outside }) = middle;
    }
    Some(Interval { low: estimate.mean - outside, high: estimate.mean + outside })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use approx::assert_abs_diff_eq;
    use rayon::prelude::*;

    #[test]
    fn independent_cases_give_students_own_result() {
        // The sleep data of Student (1908): t = 4.0621, p = 0.002833, and an interval of 0.7001 to 2.4599.
        let names: Vec<String> = (0..10).map(|k| k.to_string()).collect();
        let gains = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        let series: Vec<(&str, f64)> = names.iter().map(String::as_str).zip(gains).collect();
        let (test, Interval { low, high }) = (paired_test(&series).unwrap(), mean_interval(&series).unwrap());
        assert_abs_diff_eq!(
            &[test.t, test.p_value * 100.0, low, high][..],
            &[4.0621, 0.2833, 0.7001, 2.4599][..],
            epsilon = 1e-4
        );
        assert!(paired_test(&series[..4]).is_none());
    }

    /// Storms of some length, each an autoregression of unit variance about zero.
    fn storms(stream: &mut Stream, [count, length]: [usize; 2], correlation: f64) -> Vec<(&'static str, f64)> {
        let mut series = vec![];
        for name in ["one", "another"].into_iter().cycle().take(count) {
            let mut value = stream.normal();
            for _ in 0..length {
                series.push((name, value));
                value = correlation * value + (1.0 - correlation * correlation).sqrt() * stream.normal();
            }
        }
        series
    }

    #[test]
    fn a_long_autoregression_has_its_known_width() {
        let series = storms(&mut Stream::new(5, "test", 0), [1, 4000], 0.6);
        // n (1 − r)/(1 + r) = 1000 cases are effective, so the width is 2 × 1.96/√1000.
        assert_abs_diff_eq!(paired_test(&series).unwrap().effective_cases, 1000.0, epsilon = 100.0);
        let Interval { low, high } = mean_interval(&series).unwrap();
        assert_abs_diff_eq!(high - low, 0.124, epsilon = 0.008);
    }

    #[test]
    fn intervals_cover_and_the_test_keeps_its_size() {
        const TRIALS: usize = 2000;
        for (shape, correlation) in [([1, 15], 0.6), ([3, 5], 0.6), ([3, 5], 0.0), ([4, 20], 0.6), ([1, 80], 0.8)] {
            let trial = |number: usize| {
                let mut stream = Stream::new(1, "test", number);
                let [east, north] = [(); 2].map(|()| storms(&mut stream, shape, correlation));
                // Distances are skewed. The mean of this one is √(π/2).
                let distances: Vec<_> =
                    east.iter().zip(&north).map(|(east, north)| (east.0, east.1.hypot(north.1))).collect();
                let Interval { low, high } = mean_interval(&distances).unwrap();
                [(low..high).contains(&std::f64::consts::FRAC_PI_2.sqrt()), paired_test(&east).unwrap().p_value < 0.05]
            };
            let trials: Vec<[bool; 2]> = (0..TRIALS).into_par_iter().map(trial).collect();
            let [covered, rejected] =
                [0, 1].map(|k| trials.iter().filter(|trial| trial[k]).count() as f64 / TRIALS as f64);
            assert!((0.92..=0.98).contains(&covered), "{shape:?} {correlation}: {covered}");
            assert!((0.02..=0.07).contains(&rejected), "{shape:?} {correlation}: {rejected}");
        }
    }
}
