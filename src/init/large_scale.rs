//! The large-scale environment (Weber, section 3a).

use crate::geo::{Field, Grid, KM_PER_DEGREE, LatLon};
use ndarray::{Zip, s};

const SIDE: usize = 65;
/// 65 points at this spacing span Weber's 7000 km.
const SPACING_KM: f64 = 110.0;
/// Half the side of his 20° smoothing box, in points.
const BOX: usize = 10;

/// Passes of a filter that adds half a cell² of variance, to reach a standard deviation.
fn passes(sigma_km: f64) -> usize {
    (2.0 * (sigma_km / SPACING_KM).powi(2)).round() as usize
}

/// Diffuses the inside of the box about the storm with the four-point smoother. Its edge stays as it is.
fn presmooth(field: &mut Field, sigma_km: f64) {
    let (first, end) = (SIDE / 2 - BOX + 1, SIDE / 2 + BOX);
    // Half steps, because whole ones leave a chequerboard.
    for _ in 0..2 * passes(sigma_km) {
        let old = field.values.slice(s![first - 1..=end, first - 1..=end]).to_owned();
        let shifted = |j: usize, i: usize| old.slice(s![j..j + end - first, i..i + end - first]);
        Zip::from(field.values.slice_mut(s![first..end, first..end]))
            .and(shifted(0, 1))
            .and(shifted(2, 1))
            .and(shifted(1, 0))
            .and(shifted(1, 2))
            .for_each(|here, south, north, west, east| *here = 0.5 * *here + 0.125 * (south + north + west + east));
    }
}

/// The waves of a field that are longer than `cutoff_km`, on the field's own grid.
///
/// This is a two-pass Barnes filter. With D = exp(−2π²σ²/λ²) its response is D(2 − D), which is one
/// half at λ = 4σ.
pub fn large_scale(field: &Field, centre: LatLon, cutoff_km: f64, presmoothing_km: f64) -> Field {
    let dlat = SPACING_KM / KM_PER_DEGREE;
    let (dlon, half) = (dlat / centre.lat.to_radians().cos(), (SIDE / 2) as f64);
    let square =
        Grid { south: centre.lat - half * dlat, west: centre.lon - half * dlon, dlat, dlon, ny: SIDE, nx: SIDE };
    let mut local = field.resampled(square);
    presmooth(&mut local, presmoothing_km);
    let first = local.clone().smoothed(passes(0.25 * cutoff_km));
    let correction = local.zip(&first, |a, b| a - b).smoothed(passes(0.25 * cutoff_km));
    first.zip(&correction, |a, b| a + b).resampled(field.grid)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::Region;

    #[test]
    fn long_waves_pass_short_ones_go_and_the_cutoff_is_halved() {
        let centre = LatLon::new(10.0, 180.0);
        let grid = Grid::within(Region::at(centre).padded_km(4000.0), 0.5);
        for (wavelength, response) in [(6000.0, 1.0), (1200.0, 0.5), (500.0, 0.0)] {
            let wave =
                Field::from_fn(grid, |p| (std::f64::consts::TAU * (p.lat - 10.0) * KM_PER_DEGREE / wavelength).cos());
            approx::assert_abs_diff_eq!(large_scale(&wave, centre, 1200.0, 0.0).at(centre), response, epsilon = 0.03);
        }
    }
}
