//! The height that balances a wind field: Weber's Eq. 4.6.
//!
//! That equation says that the divergence of the momentum tendency vanishes: ∇²E = ∇·(ηv, −ηu), with
//! E = gh + (u² + v²)/2. Most wind files have no heights, so the normal gradient of E on the boundary
//! also comes from the momentum balance. A cosine transform in longitude leaves one tridiagonal
//! system in latitude for each wavenumber.

use crate::geo::{GRAVITY, Grid, KM_PER_DEGREE, coriolis};
use ndarray::{Array2, Zip, s};
use rustdct::{DctPlanner, TransformType2And3};
use std::f64::consts::PI;
use std::sync::Arc;

type Components<'a> = [&'a Array2<f32>; 2];

/// A solver for grids with a given number of columns.
pub struct Balancer {
    cosine_transform: Arc<dyn TransformType2And3<f64>>,
    /// Of minus the second difference in longitude, for each wavenumber.
    eigenvalues: Vec<f64>,
}

/// (ηv, −ηu) times the row spacing.
fn forcing(grid: Grid, [u, v]: Components) -> [Array2<f64>; 2] {
    let (dy, cosines) =
        (1e3 * KM_PER_DEGREE * grid.dlat, (0..grid.ny).map(|j| grid.lat(j).to_radians().cos()).collect::<Vec<_>>());
    let mut forces = [Array2::zeros(grid.shape()), Array2::zeros(grid.shape())];
    for j in 0..grid.ny {
        let (south, north, planetary) = (j.saturating_sub(1), (j + 1).min(grid.ny - 1), dy * coriolis(grid.lat(j)));
        let (per_row, secant) = (1.0 / (north - south) as f64, 1.0 / cosines[j]);
        let [u_south, u_here, u_north, v_here] = [u.row(south), u.row(j), u.row(north), v.row(j)];
        let [mut eastward, mut northward] = forces.each_mut().map(|force| force.row_mut(j));
        for i in 0..grid.nx {
            let (west, east) = (i.saturating_sub(1), (i + 1).min(grid.nx - 1));
            let dv = f64::from(v_here[east] - v_here[west]) * if east - west == 2 { 0.5 } else { 1.0 };
            let du = (f64::from(u_north[i]) * cosines[north] - f64::from(u_south[i]) * cosines[south]) * per_row;
            let eta = (dv - du) * secant + planetary;
            (eastward[i], northward[i]) = (eta * f64::from(v_here[i]), -eta * f64::from(u_here[i]));
        }
    }
    forces
}

fn kinetic([u, v]: Components) -> Array2<f64> {
    Zip::from(u).and(v).map_collect(|&u, &v| 0.5 * f64::from(u * u + v * v))
}

impl Balancer {
    pub fn new(nx: usize) -> Self {
        let eigenvalues = (0..nx).map(|k| 4.0 * (PI * k as f64 / (2 * nx) as f64).sin().powi(2)).collect();
        Self { cosine_transform: DctPlanner::new().plan_dct2(nx), eigenvalues }
    }

    /// The cosine transform of every row, or its inverse.
    fn transform(&self, values: &mut Array2<f64>, inverse: bool) {
        let mut scratch = vec![0.0; self.cosine_transform.get_scratch_len()];
        for mut row in values.rows_mut() {
            let row = row.as_slice_mut().expect("rows are contiguous");
            if inverse {
                self.cosine_transform.process_dct3_with_scratch(row, &mut scratch);
            } else {
                self.cosine_transform.process_dct2_with_scratch(row, &mut scratch);
            }
        }
        if inverse {
            *values *= 2.0 / self.eigenvalues.len() as f64;
        }
    }

    /// The E whose gradient across each cell face best matches a force, up to a constant.
    fn potential(&self, grid: Grid, [x, y]: &[Array2<f64>; 2]) -> Array2<f64> {
        let (ny, nx) = grid.shape();
        // cos φ on the face north of each row. Nothing flows through the last.
        let face = |j: usize| if j + 1 < ny { (grid.lat(j) + 0.5 * grid.dlat).to_radians().cos() } else { 0.0 };
        let mut e = Array2::zeros((ny, nx));
        for j in 0..ny {
            let (cosine, north) = (face(j), (j + 1).min(ny - 1));
            for i in 0..nx {
                let east = (i + 1).min(nx - 1);
                let flux = [0.5 * (x[[j, i]] + x[[j, east]]), 0.5 * cosine * (y[[j, i]] + y[[north, i]])];
                e[[j, i]] += flux[0] + flux[1];
                e[[j, east]] -= flux[0];
                e[[north, i]] -= flux[1];
            }
        }
        self.transform(&mut e, false);
        let mut ratio = Array2::<f64>::zeros((ny, nx));
        for j in 0..ny {
            let (below, above, secant) =
                (j.checked_sub(1).map_or(0.0, face), face(j), 1.0 / grid.lat(j).to_radians().cos());
            for (k, eigenvalue) in self.eigenvalues.iter().enumerate() {
                // The zonal mean is free by a constant, which the extra term pins to zero in the first row.
                let diagonal = -(below + above + eigenvalue * secant) - f64::from(j == 0 && k == 0);
                let previous = [j.saturating_sub(1), k];
                let pivot = 1.0 / (diagonal - below * ratio[previous]);
                (ratio[[j, k]], e[[j, k]]) = (above * pivot, (e[[j, k]] - below * e[previous]) * pivot);
            }
        }
        for j in (0..ny - 1).rev() {
            let (row, next) = e.multi_slice_mut((s![j, ..], s![j + 1, ..]));
            Zip::from(row).and(&next).and(ratio.row(j)).for_each(|e, next, ratio| *e -= ratio * next);
        }
        self.transform(&mut e, true);
        e
    }

    /// The balanced height in metres, up to a constant.
    pub fn height(&self, grid: Grid, winds: Components) -> Array2<f32> {
        (self.potential(grid, &forcing(grid, winds)) - kinetic(winds)).mapv(|gh| (gh / GRAVITY) as f32)
    }

    /// What a local change of the winds adds to the balanced height. It averages zero on the grid's edge.
    pub fn height_change(&self, grid: Grid, winds: Components, before: Components) -> Array2<f32> {
        let ([x, y], [x0, y0]) = (forcing(grid, winds), forcing(grid, before));
        let gh = self.potential(grid, &[x - x0, y - y0]) - kinetic(winds) + kinetic(before);
        let inner = gh.slice(s![1..grid.ny - 1, 1..grid.nx - 1]);
        let edge = (gh.sum() - inner.sum()) / (gh.len() - inner.len()) as f64;
        gh.mapv(|gh| ((gh - edge) / GRAVITY) as f32)
    }
}
