//! The largest eigenvalues of a symmetric operator that is known only by its action: block Lanczos, with
//! full reorthogonalisation (Golub and Underwood 1977).

use crate::error::Result;
use crate::random::Stream;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// Vectors that the operator takes side by side. It is fixed, so that the result does not depend on threads.
const BLOCK: usize = 4;
/// A pair has converged when its residual is this share of its eigenvalue.
const TOLERANCE: f64 = 0.01;

pub type Vector = DVector<f64>;

pub struct Eigenpair {
    pub value: f64,
    /// Of unit length.
    pub vector: Vector,
    pub has_converged: bool,
}

/// An orthonormal basis, and what the operator makes of each of its vectors.
#[derive(Default)]
struct Krylov {
    basis: Vec<Vector>,
    images: Vec<Vector>,
}

fn combination<'a>(vectors: &[Vector], weights: impl IntoIterator<Item = &'a f64>) -> Vector {
    let mut sum = Vector::zeros(vectors[0].len());
    vectors.iter().zip(weights).for_each(|(vector, &weight)| sum.axpy(weight, vector, 1.0));
    sum
}

impl Krylov {
    /// Adds the part of a vector that is new, if rounding has left any.
    fn extend(&mut self, mut vector: Vector) {
        let length = vector.norm();
        for known in self.basis.iter().chain(&self.basis) {
            vector.axpy(-known.dot(&vector), known, 1.0);
        }
        if vector.norm() > 1e-9 * length {
            self.basis.push(vector.normalize());
        }
    }

    /// The best pairs that the basis holds, largest first.
    fn ritz_pairs(&self, count: usize) -> Vec<Eigenpair> {
        let size = self.basis.len();
        let projected =
            DMatrix::from_fn(size, size, |a, b| if a >= b { self.basis[a].dot(&self.images[b]) } else { 0.0 });
        let eigen = projected.symmetric_eigen();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let pair = |&k: &usize| {
            let (value, weights) = (eigen.eigenvalues[k], eigen.eigenvectors.column(k));
            let vector = combination(&self.basis, weights);
            let residual = (combination(&self.images, weights) - &vector * value).norm();
            Eigenpair { value, vector, has_converged: residual <= TOLERANCE * value }
        };
        order.iter().take(count).map(pair).collect()
    }
}

/// The `count` leading pairs, or fewer if the operator has no more.
pub fn leading(
    size: usize,
    count: usize,
    operator: &(dyn Fn(&Vector) -> Result<Vector> + Sync),
) -> Result<Vec<Eigenpair>> {
    let mut stream = Stream::new(0, "lanczos", size);
    let mut block: Vec<Vector> = (0..BLOCK).map(|_| Vector::from_fn(size, |_, _| stream.normal())).collect();
    let mut krylov = Krylov::default();
    loop {
        let known = krylov.basis.len();
        block.into_iter().for_each(|vector| krylov.extend(vector));
        block = krylov.basis[known..].par_iter().map(operator).collect::<Result<_>>()?;
        krylov.images.extend(block.iter().cloned());
        let is_spent = block.is_empty() || krylov.basis.len() >= 4 * count + 12 * BLOCK;
        if is_spent || krylov.basis.len() >= count + 2 * BLOCK {
            let pairs = krylov.ritz_pairs(count);
            if is_spent || pairs.iter().all(|pair| pair.has_converged) {
                return Ok(pairs);
            }
        }
    }
}
