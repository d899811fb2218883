//! Fits the smooth climatology of something of the sea to monthly means.

use super::regression::{LeastSquares, rounded};
use crate::geo::Field;
use crate::wind::environment::sea::{PLACE_TERMS, POLEWARD_LAT, SeaClimate, place_terms};
use rayon::prelude::*;
use std::f64::consts::TAU;

/// Keeps the waves from running wild over land, where there are no values.
const RIDGE: f64 = 0.5;

/// `months` are from January, on one grid, with NaN on land.
pub fn fit(months: &[Field; 12]) -> SeaClimate {
    let grid = months[0].grid;
    // Some 2° is as fine as the waves need.
    let stride = (2.0 / grid.dlat).round().max(1.0) as usize;
    let season = |term: usize| {
        let wave = |month: usize| {
            let (sine, cosine) = (TAU * (month as f64 + 0.5) / 12.0).sin_cos();
            [1.0, 2.0 * cosine, 2.0 * sine][term] / 12.0
        };
        let mut sums = LeastSquares::new(PLACE_TERMS);
        for j in (0..grid.ny).step_by(stride).filter(|&j| grid.lat(j).abs() <= POLEWARD_LAT) {
            for i in (0..grid.nx).step_by(stride) {
                let amplitude: f64 =
                    months.iter().enumerate().map(|(month, field)| wave(month) * f64::from(field.values[[j, i]])).sum();
                if amplitude.is_finite() {
                    sums.add(&place_terms(grid.point(j, i)), amplitude, 1.0);
                }
            }
        }
        sums.solve(RIDGE).into_iter().map(rounded).collect::<Vec<f64>>()
    };
    let mut seasons = [0, 1, 2].into_par_iter().map(season).collect::<Vec<_>>().into_iter();
    SeaClimate(std::array::from_fn(|_| seasons.next().unwrap_or_default()))
}
