//! Finds vortices in a wind field (Weber, section 3b).

use super::Winds;
use super::polar::each_near;
use crate::geo::{Field, KM_PER_DEGREE, LatLon};

/// Relative vorticity in 1/s, positive where it is cyclonic in the given hemisphere. Zero on the grid's edge.
pub fn cyclonic_vorticity([u, v]: &Winds, hemisphere: f64) -> Field {
    let (grid, mut result) = (u.grid, Field::zeros(u.grid));
    let cosine = |j: usize| grid.lat(j).to_radians().cos();
    for j in 1..grid.ny - 1 {
        let scale = hemisphere / (2e3 * KM_PER_DEGREE * cosine(j));
        let [x, south, north] =
            [scale / grid.dlon, scale * cosine(j - 1) / grid.dlat, scale * cosine(j + 1) / grid.dlat].map(|c| c as f32);
        for i in 1..grid.nx - 1 {
            result.values[[j, i]] = x * (v.values[[j, i + 1]] - v.values[[j, i - 1]]) - north * u.values[[j + 1, i]]
                + south * u.values[[j - 1, i]];
        }
    }
    result
}

/// Vorticity smoothed over about 70 km, so that a search sees vortices rather than their details.
pub(super) fn smooth_vorticity(winds: &Winds, hemisphere: f64) -> Field {
    let cells = 70.0 / (winds[0].grid.dlat * KM_PER_DEGREE);
    cyclonic_vorticity(winds, hemisphere).smoothed((2.0 * cells * cells).round() as usize)
}

/// The local maxima within a distance of a place, each located between grid points, the highest first.
pub fn peaks(field: &Field, centre: LatLon, km: f64) -> Vec<(LatLon, f64)> {
    let (grid, mut found) = (field.grid, vec![]);
    each_near(grid, centre, km, |[j, i], _| {
        if (1..grid.ny - 1).contains(&j) && (1..grid.nx - 1).contains(&i) {
            let (here, around) = (field.values[[j, i]], field.values.slice(ndarray::s![j - 1..j + 2, i - 1..i + 2]));
            if around.iter().all(|&other| other <= here) && around.iter().any(|&other| other < here) {
                found.push((climb(field, [i as f64, j as f64]), f64::from(here)));
            }
        }
    });
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    found
}

/// Walks uphill on the bicubic interpolant with ever shorter steps, to a five-hundredth of a cell.
fn climb(field: &Field, mut at: [f64; 2]) -> LatLon {
    for step in (1..10).map(|halvings| 0.5f64.powi(halvings)) {
        let moves = (0..9).map(|k| [at[0] + step * f64::from(k % 3 - 1), at[1] + step * f64::from(k / 3 - 1)]);
        at = moves.map(|to| (to, field.at_index(to))).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(at, |best| best.0);
    }
    field.grid.place(at)
}
