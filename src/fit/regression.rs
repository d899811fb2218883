//! Small regressions.

use nalgebra::{DMatrix, DVector};

/// Sums for weighted least squares.
pub struct LeastSquares {
    xx: DMatrix<f64>,
    xy: DVector<f64>,
}

impl LeastSquares {
    pub fn new(terms: usize) -> Self {
        Self { xx: DMatrix::zeros(terms, terms), xy: DVector::zeros(terms) }
    }

    pub fn add(&mut self, predictors: &[f64], outcome: f64, weight: f64) {
        for (k, x) in predictors.iter().enumerate() {
            self.xy[k] += weight * x * outcome;
            let lower = self.xx.column_mut(k).into_iter().zip(predictors).skip(k);
            lower.for_each(|(sum, other)| *sum += weight * x * other);
        }
    }

    pub fn merged(self, other: Self) -> Self {
        Self { xx: self.xx + other.xx, xy: self.xy + other.xy }
    }

    /// `ridge` draws every coefficient but the first toward zero, as so many cases would.
    pub fn solve(mut self, ridge: f64) -> Vec<f64> {
        for k in 0..self.xy.len() {
            self.xx[(k, k)] += if k == 0 { 1e-9 } else { ridge };
        }
        let zeros = DVector::zeros(self.xy.len());
        self.xx.cholesky().map_or(zeros, |factor| factor.solve(&self.xy)).data.into()
    }
}

/// The coefficients b for which exp(b·x) is the mean of a positive outcome, whose scatter grows with
/// that mean (a gamma regression). The first predictor must be 1.
pub fn log_linear<const N: usize>(cases: &[([f64; N], f64)], ridge: f64) -> [f64; N] {
    weighted_log_linear(cases, &vec![1.0; cases.len()], ridge)
}

/// The same with a weight for each case.
pub fn weighted_log_linear<const N: usize>(cases: &[([f64; N], f64)], weights: &[f64], ridge: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    coefficients[0] = (cases.iter().map(|(_, outcome)| outcome).sum::<f64>() / cases.len() as f64).max(1e-6).ln();
    for _ in 0..15 {
        let mut sums = LeastSquares::new(N);
        for ((predictors, outcome), &weight) in cases.iter().zip(weights) {
            let log: f64 = predictors.iter().zip(coefficients).map(|(x, b)| x * b).sum();
            sums.add(predictors, log + outcome / log.exp() - 1.0, weight);
        }
        coefficients.copy_from_slice(&sums.solve(ridge));
    }
    coefficients
}

/// To four decimals, which keeps a file of coefficients short, and the same on every machine.
pub fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4 + 0.0
}

/// The coefficients b for which b·x is the logarithm of the odds of an event. The first predictor must be 1.
pub fn logistic<const N: usize>(cases: &[([f64; N], bool)], ridge: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    for _ in 0..15 {
        let mut sums = LeastSquares::new(N);
        for (predictors, happened) in cases {
            let log_odds: f64 = predictors.iter().zip(coefficients).map(|(x, b)| x * b).sum();
            let chance = 1.0 / (1.0 + (-log_odds).exp());
            let variance = (chance * (1.0 - chance)).max(1e-9);
            sums.add(predictors, log_odds + (f64::from(*happened) - chance) / variance, variance);
        }
        coefficients.copy_from_slice(&sums.solve(ridge));
    }
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn a_known_law_is_recovered_from_exponential_scatter() {
        let mut stream = Stream::new(1, "test", 0);
        let mut case = || {
            let x = stream.between(-1.0, 1.0);
            ([1.0, x], (4.0 + 0.5 * x).exp() * -stream.between(1e-12, 1.0).ln())
        };
        let cases: Vec<_> = (0..20_000).map(|_| case()).collect();
        approx::assert_abs_diff_eq!(&log_linear(&cases, 1.0)[..], &[4.0, 0.5][..], epsilon = 0.03);
    }
}
