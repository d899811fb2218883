//! Derivatives of fields, and the solution of Poisson's equation, on a domain's cells.

use super::domain::Geometry;
use ndarray::{Array2, ArrayView2, Zip};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use std::f64::consts::PI;

/// The cells before and after one along an axis, and the steps between them. At an edge the difference is one-sided.
fn beside(at: usize, count: usize, wraps: bool) -> ([usize; 2], f64) {
    if wraps {
        return ([(at + count - 1) % count, (at + 1) % count], 2.0);
    }
    let ends = [at.saturating_sub(1), (at + 1).min(count - 1)];
    (ends, (ends[1] - ends[0]) as f64)
}

/// The wavenumber-space form of minus the second difference, for the kth of so many waves.
fn eigenvalue(k: usize, count: usize) -> f64 {
    4.0 * (PI * k as f64 / count as f64).sin().powi(2)
}

/// What a solution does at an edge of the domain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AtEdge {
    /// It has no slope across the edge, and so is found only up to a constant.
    Level,
    /// It vanishes.
    Zero,
}

impl AtEdge {
    /// What a value is multiplied by in its mirror image beyond the edge.
    fn image(self) -> f64 {
        if self == Self::Level { 1.0 } else { -1.0 }
    }
}

/// The Fourier transform of every row, or its inverse.
pub fn transform_rows(values: &mut Array2<Complex64>, is_inverse: bool) {
    let length = values.ncols();
    let mut planner = FftPlanner::new();
    let plan = if is_inverse { planner.plan_fft_inverse(length) } else { planner.plan_fft_forward(length) };
    plan.process(values.as_slice_mut().expect("rows are contiguous"));
    if is_inverse {
        values.mapv_inplace(|value| value / length as f64);
    }
}

/// The same for every column.
pub fn transform_columns(values: &mut Array2<Complex64>, is_inverse: bool) {
    let mut columns = values.t().as_standard_layout().into_owned();
    transform_rows(&mut columns, is_inverse);
    values.assign(&columns.t());
}

impl Geometry {
    /// (∂a/∂x + ∂(b cos φ)/∂y / cos φ), by centred differences.
    fn spreading<T: Copy + Into<f64>>(&self, a: ArrayView2<T>, b: ArrayView2<T>, sign_of_b: f64) -> Array2<f64> {
        let (ny, nx) = self.shape();
        let cosines = &self.mesh.cosines;
        let mut result = Array2::zeros((ny, nx));
        for (j, mut row) in result.rows_mut().into_iter().enumerate() {
            let ([south, north], rows) = beside(j, ny, self.wraps_y);
            let per_m = 1.0 / (self.mesh.spacing_m * cosines[j]);
            let [a_here, b_south, b_north] = [a.row(j), b.row(south), b.row(north)];
            for (i, value) in row.iter_mut().enumerate() {
                let is_inside = i > 0 && i + 1 < nx;
                let ([west, east], columns) =
                    if is_inside { ([i - 1, i + 1], 2.0) } else { beside(i, nx, self.wraps_x) };
                let along_x = (a_here[east].into() - a_here[west].into()) / columns;
                let along_y = (b_north[i].into() * cosines[north] - b_south[i].into() * cosines[south]) / rows;
                *value = (along_x + sign_of_b * along_y) * per_m;
            }
        }
        result
    }

    /// Relative vorticity, 1/s.
    pub fn vorticity(&self, u: &Array2<f32>, v: &Array2<f32>) -> Array2<f64> {
        self.spreading(v.view(), u.view(), -1.0)
    }

    /// 1/s.
    pub fn divergence(&self, u: &Array2<f32>, v: &Array2<f32>) -> Array2<f64> {
        self.spreading(u.view(), v.view(), 1.0)
    }

    /// The mean of a field over the domain's area.
    pub fn mean(&self, values: &Array2<f64>) -> f64 {
        let sum: f64 = values.rows().into_iter().zip(&self.mesh.cosines).map(|(row, cosine)| row.sum() * cosine).sum();
        sum / (self.mesh.cosines.iter().sum::<f64>() * self.mesh.nx as f64)
    }

    /// cos φ on the face between two rows.
    pub fn face_cosine(&self, row: usize, other: usize) -> f64 {
        0.5 * (self.mesh.cosines[row] + self.mesh.cosines[other])
    }

    /// Solves for each zonal wave down the columns, by elimination, where those have two ends.
    fn solve_between_edges(&self, waves: &mut Array2<Complex64>, at_edge: AtEdge) {
        let (ny, count) = waves.dim();
        let eigenvalues: Vec<f64> = (0..count).map(|k| eigenvalue(k, count)).collect();
        let mut ratios = Array2::<f64>::zeros((ny, count));
        for j in 0..ny {
            let cosine = self.mesh.cosines[j];
            let below = if j > 0 { self.face_cosine(j, j - 1) } else { 0.0 };
            let above = if j + 1 < ny { self.face_cosine(j, j + 1) } else { 0.0 };
            let to_image = if j == 0 || j + 1 == ny { (1.0 - at_edge.image()) * cosine } else { 0.0 };
            for (k, eigenvalue) in eigenvalues.iter().enumerate() {
                // A level solution's zonal mean is free by a constant, which this term pins in the first row.
                let pin = f64::from(j == 0 && k == 0 && at_edge == AtEdge::Level);
                let diagonal = -(below + above + to_image + eigenvalue / cosine + pin);
                let previous = [j.saturating_sub(1), k];
                let pivot = 1.0 / (diagonal - below * ratios[previous]);
                ratios[[j, k]] = above * pivot;
                waves[[j, k]] = (waves[[j, k]] - waves[previous] * below) * pivot;
            }
        }
        for j in (0..ny - 1).rev() {
            for k in 0..count {
                let next = waves[[j + 1, k]];
                waves[[j, k]] -= next * ratios[[j, k]];
            }
        }
    }

    /// The field whose five-point Laplacian is `source`. Where every edge wraps, the source's mean is left out.
    pub fn inverse_laplacian(&self, source: &Array2<f64>, at_edge: AtEdge) -> Array2<f64> {
        let (ny, nx) = self.shape();
        // Rows that do not wrap are followed by their mirror image, which does.
        let count = if self.wraps_x { nx } else { 2 * nx };
        let area_m2 = self.mesh.spacing_m.powi(2);
        let mut waves = Array2::from_shape_fn((ny, count), |(j, i)| {
            let value = if i < nx { source[[j, i]] } else { at_edge.image() * source[[j, count - 1 - i]] };
            Complex64::from(value * area_m2 * self.mesh.cosines[j])
        });
        transform_rows(&mut waves, false);
        if self.wraps_y {
            transform_columns(&mut waves, false);
            Zip::indexed(&mut waves).for_each(|(l, k), wave| {
                *wave *= if k + l == 0 { 0.0 } else { -1.0 / (eigenvalue(k, count) + eigenvalue(l, ny)) };
            });
            transform_columns(&mut waves, true);
        } else {
            self.solve_between_edges(&mut waves, at_edge);
        }
        transform_rows(&mut waves, true);
        Array2::from_shape_fn((ny, nx), |at| waves[at].re)
    }

    /// The winds without divergence that have some vorticity, and that cross no edge.
    pub fn winds_of_vorticity(&self, vorticity: &Array2<f64>) -> [Array2<f32>; 2] {
        let (ny, nx) = self.shape();
        let stream = self.inverse_laplacian(vorticity, AtEdge::Zero);
        // Beyond an edge lies the stream function's mirror image, with its sign reversed.
        let step = |at: usize, count: usize, wraps: bool| {
            beside(at, count, wraps).0.map(|other| (other, if other == at { -1.0 } else { 1.0 }))
        };
        let u = Array2::from_shape_fn((ny, nx), |(j, i)| {
            let [south, north] = step(j, ny, self.wraps_y).map(|(row, sign)| sign * stream[[row, i]]);
            ((south - north) / (2.0 * self.mesh.spacing_m)) as f32
        });
        let v = Array2::from_shape_fn((ny, nx), |(j, i)| {
            let [west, east] = step(i, nx, self.wraps_x).map(|(column, sign)| sign * stream[[j, column]]);
            ((east - west) / (2.0 * self.mesh.spacing_m * self.mesh.cosines[j])) as f32
        });
        [u, v]
    }
}
