//! How far a mean can be trusted, when successive forecasts of a storm are not independent.
//!
//! A series is each case's storm and value, in order of storm and then time.

use crate::random::Stream;
use crate::stats::{Sample, deviation, mean};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// With fewer cases, no test or interval is given.
pub const FEWEST_CASES: usize = 5;
const RESAMPLES: usize = 1000;

/// n (1 − r)/(1 + r), where r ≥ 0 is the lag-one autocorrelation within storms.
fn effective_cases(series: &[(&str, f64)]) -> f64 {
    let middle = mean(series.iter().map(|case| case.1)).unwrap_or(0.0);
    let lagged =
        series.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| (pair[0].1 - middle) * (pair[1].1 - middle));
    let r = (lagged.sum::<f64>() / series.iter().map(|case| (case.1 - middle).powi(2)).sum::<f64>()).max(0.0);
    (series.len() as f64 * (1.0 - r) / (1.0 + r)).max(2.0)
}

#[derive(Debug, Clone, Copy)]
pub struct Paired {
    pub effective_cases: f64,
    pub t: f64,
    /// Two-sided.
    pub p_value: f64,
}

/// Student's test that the mean of some differences is zero.
pub fn paired_test(differences: &[(&str, f64)]) -> Option<Paired> {
    let values: Vec<f64> = differences.iter().map(|case| case.1).collect();
    let spread = deviation(&values).filter(|spread| *spread > 0.0 && values.len() >= FEWEST_CASES)?;
    let effective_cases = effective_cases(differences);
    let t = mean(values)? / spread * effective_cases.sqrt();
    Some(Paired {
        effective_cases,
        t,
        p_value: 2.0 * StudentsT::new(0.0, 1.0, effective_cases - 1.0).ok()?.cdf(-t.abs()),
    })
}

#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// A 95% interval for the mean, from a circular block bootstrap with one block for each effective case.
pub fn bootstrap_mean(series: &[(&str, f64)]) -> Option<Interval> {
    let n = Some(series.len()).filter(|&n| n >= FEWEST_CASES)?;
    let (block, mut stream) =
        ((n as f64 / effective_cases(series)).round().max(1.0) as usize, Stream::new(0, "bootstrap", n));
    let mut resample = || {
        let blocks =
            std::iter::repeat_with(|| stream.between(0.0, n as f64) as usize).flat_map(|first| first..first + block);
        blocks.take(n).map(|k| series[k % n].1).sum::<f64>() / n as f64
    };
    let means: Sample = (0..RESAMPLES).map(|_| (resample(), 1.0)).collect();
    Some(Interval { low: means.quantile(0.025)?, high: means.quantile(0.975)? })
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn independent_cases_give_students_own_result() {
        // The sleep data of Student (1908): t = 4.0621, p = 0.002833.
        let names: Vec<String> = (0..10).map(|k| k.to_string()).collect();
        let gains = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        let series: Vec<(&str, f64)> = names.iter().map(String::as_str).zip(gains).collect();
        let test = paired_test(&series).unwrap();
        assert_abs_diff_eq!(&[test.t, test.p_value * 100.0][..], &[4.0621, 0.2833][..], epsilon = 1e-4);
        assert!(paired_test(&series[..4]).is_none());
    }

    #[test]
    fn serial_correlation_shrinks_the_sample_and_widens_the_interval() {
        let (mut stream, mut value) = (Stream::new(5, "test", 0), 0.0);
        let mut next = || {
            value = 0.6 * value + 0.8 * stream.normal();
            ("storm", value)
        };
        let series: Vec<_> = (0..4000).map(|_| next()).collect();
        // For AR(1) with r = 0.6 and unit variance, n/4 cases are effective; independent ones would give a width of 0.062.
        assert_abs_diff_eq!(effective_cases(&series), 1000.0, epsilon = 120.0);
        let Interval { low, high } = bootstrap_mean(&series).unwrap();
        assert!((0.085..0.135).contains(&(high - low)), "{low} {high}");
    }
}
