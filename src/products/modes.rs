//! Empirical orthogonal functions of a short series of large fields, real or complex.
//!
//! With T fields of S points as the rows of W, the S × S covariance is never formed. The T × T
//! Hermitian matrix W W* has the same eigenvalues, and each of its eigenvectors y gives a pattern y* W.

use nalgebra::{DMatrix, SymmetricEigen};
use rustfft::num_complex::{Complex32, Complex64};

pub struct Mode {
    /// Of unit length.
    pub pattern: Vec<Complex32>,
    /// The pattern's multiple in each field. The last is real and not negative, which fixes the phase.
    pub coefficients: Vec<Complex64>,
    /// The share of the series' sum of squares.
    pub share: f64,
}

fn inner(a: &[Complex32], b: &[Complex32]) -> Complex64 {
    // Short runs in single precision, summed in double.
    let run = |(a, b): (&[Complex32], &[Complex32])| a.iter().zip(b).map(|(a, b)| a * b.conj()).sum::<Complex32>();
    a.chunks(64).zip(b.chunks(64)).map(run).map(|z| Complex64::new(z.re.into(), z.im.into())).sum()
}

/// The leading `count` modes, largest first. No mean is removed.
pub fn modes(fields: &[Vec<Complex32>], count: usize) -> Vec<Mode> {
    let times = fields.len();
    let lower =
        DMatrix::from_fn(times, times, |s, t| if t <= s { inner(&fields[s], &fields[t]) } else { Complex64::ZERO });
    let total = lower.trace().re.max(f64::MIN_POSITIVE);
    let eigen = SymmetricEigen::new(lower);
    let mut order: Vec<usize> = (0..times).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let mode = |k: usize| {
        let (value, vector) = (eigen.eigenvalues[k].max(1e-14 * total).max(1e-30), eigen.eigenvectors.column(k));
        let turn = Complex64::cis(-vector[times - 1].arg());
        let mut pattern = vec![Complex32::ZERO; fields[0].len()];
        for (field, y) in fields.iter().zip(vector.iter()) {
            let weight = (y * turn).conj() / value.sqrt();
            let weight = Complex32::new(weight.re as f32, weight.im as f32);
            pattern.iter_mut().zip(field).for_each(|(sum, value)| *sum += weight * value);
        }
        Mode { pattern, coefficients: vector.iter().map(|y| y * turn * value.sqrt()).collect(), share: value / total }
    };
    order.into_iter().take(count).map(mode).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use approx::assert_abs_diff_eq;

    #[test]
    fn modes_match_a_direct_singular_value_decomposition() {
        let mut stream = Stream::new(7, "test", 0);
        let mut draw = || Complex32::new(stream.normal() as f32, stream.normal() as f32);
        let fields: Vec<Vec<Complex32>> = (0..12).map(|_| (0..90).map(|_| draw()).collect()).collect();
        let wide = |z: Complex32| Complex64::new(z.re.into(), z.im.into());
        let direct = DMatrix::from_fn(12, 90, |t, s| wide(fields[t][s])).svd(false, true);
        let (found, total) = (modes(&fields, 12), direct.singular_values.norm_squared());
        for (k, mode) in found.iter().enumerate() {
            assert_abs_diff_eq!(mode.share, direct.singular_values[k].powi(2) / total, epsilon = 1e-6);
            let theirs = direct.v_t.as_ref().unwrap().row(k);
            let overlap: Complex64 = mode.pattern.iter().zip(theirs.iter()).map(|(a, b)| wide(*a) * b.conj()).sum();
            assert_abs_diff_eq!(overlap.norm(), 1.0, epsilon = 1e-4);
            assert!(mode.coefficients[11].re > 0.0 && mode.coefficients[11].im.abs() < 1e-9);
        }
        let rebuilt: Complex64 = found.iter().map(|mode| mode.coefficients[3] * wide(mode.pattern[5])).sum();
        assert_abs_diff_eq!((rebuilt - wide(fields[3][5])).norm(), 0.0, epsilon = 1e-4);
    }
}
