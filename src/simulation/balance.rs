//! The surface that balances some winds: the one for which their divergence has no tendency.
//!
//! With E = gh + (u² + v²)/2 that is ∇²E = ∇·(ηv, −ηu), which holds geostrophic and gradient balance as special cases.

use super::calculus::AtEdge;
use super::domain::Geometry;
use crate::geo::GRAVITY;
use ndarray::{Array2, Zip};

/// The divergence of a force, from its values on the faces between cells. Nothing passes through an edge.
fn divergence_on_faces(geometry: &Geometry, eastward: &Array2<f64>, northward: &Array2<f64>) -> Array2<f64> {
    let (ny, nx) = geometry.shape();
    let mut sums = Array2::<f64>::zeros((ny, nx));
    for j in 0..ny {
        let north = (j + 1) % ny;
        let face = if north > 0 || geometry.wraps_y { geometry.face_cosine(j, north) } else { 0.0 };
        for i in 0..nx {
            let east = (i + 1) % nx;
            let is_open = east > 0 || geometry.wraps_x;
            let to_east = if is_open { 0.5 * (eastward[[j, i]] + eastward[[j, east]]) } else { 0.0 };
            let to_north = 0.5 * face * (northward[[j, i]] + northward[[north, i]]);
            sums[[j, i]] += to_east + to_north;
            sums[[j, east]] -= to_east;
            sums[[north, i]] -= to_north;
        }
    }
    for (mut row, cosine) in sums.rows_mut().into_iter().zip(&geometry.mesh.cosines) {
        row /= geometry.mesh.spacing_m * cosine;
    }
    sums
}

/// The balanced surface in metres, with a mean of zero. `coriolis` is f in each row.
pub fn surface(geometry: &Geometry, coriolis: &[f64], u: &Array2<f32>, v: &Array2<f32>) -> Array2<f64> {
    let mut absolute_vorticity = geometry.vorticity(u, v);
    for (mut row, &f) in absolute_vorticity.rows_mut().into_iter().zip(coriolis) {
        row += f;
    }
    let eastward = Zip::from(&absolute_vorticity).and(v).map_collect(|eta, &v| eta * f64::from(v));
    let northward = Zip::from(&absolute_vorticity).and(u).map_collect(|eta, &u| -eta * f64::from(u));
    let energy = geometry.inverse_laplacian(&divergence_on_faces(geometry, &eastward, &northward), AtEdge::Level);
    let surface = Zip::from(&energy)
        .and(u)
        .and(v)
        .map_collect(|energy, &u, &v| (energy - 0.5 * f64::from(u * u + v * v)) / GRAVITY);
    let mean = geometry.mean(&surface);
    surface - mean
}
