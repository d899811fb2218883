//! A smooth climatology of something of the sea: waves in longitude, latitude and season.

use crate::geo::{Field, Grid, LatLon};
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::f64::consts::{PI, TAU};

/// The climatology covers this far from the equator, and holds its edge beyond.
pub const POLEWARD_LAT: f64 = 55.0;
const LAT_TERMS: usize = 14;
/// A constant, and the cosine and sine of ten zonal wavenumbers.
const LON_TERMS: usize = 21;
pub const PLACE_TERMS: usize = LAT_TERMS * LON_TERMS;
/// The annual mean, and the cosine and sine of the annual cycle.
pub const SEASON_TERMS: usize = 3;

/// For each seasonal term, the coefficient of each of [`place_terms`].
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct SeaClimate(pub [Vec<f64>; SEASON_TERMS]);

fn lat_terms(lat: f64) -> [f64; LAT_TERMS] {
    let angle = PI * (lat.clamp(-POLEWARD_LAT, POLEWARD_LAT) + POLEWARD_LAT) / (2.0 * POLEWARD_LAT);
    std::array::from_fn(|k| (k as f64 * angle).cos())
}

fn lon_terms(lon: f64) -> [f64; LON_TERMS] {
    std::array::from_fn(|k| {
        let phase = k.div_ceil(2) as f64 * lon.to_radians();
        if k == 0 || k % 2 == 1 { phase.cos() } else { phase.sin() }
    })
}

pub fn place_terms(place: LatLon) -> Vec<f64> {
    let across = lon_terms(place.lon);
    lat_terms(place.lat).into_iter().flat_map(|along| across.map(|term| along * term)).collect()
}

pub fn season_terms(time: Time) -> [f64; SEASON_TERMS] {
    let (sine, cosine) = (TAU * f64::from(time.civil().day_of_year()) / 365.25).sin_cos();
    [1.0, cosine, sine]
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl SeaClimate {
    pub(in crate::wind) fn is_sound(&self) -> bool {
        self.0.iter().all(|terms| terms.len() == PLACE_TERMS)
    }

    /// Its values on a grid, at a time of year.
    pub fn field(&self, grid: Grid, time: Time) -> Field {
        let season = season_terms(time);
        let now: Vec<f64> = (0..PLACE_TERMS).map(|k| dot(&season, &self.0.each_ref().map(|terms| terms[k]))).collect();
        let rows: Vec<_> = (0..grid.ny).map(|j| lat_terms(grid.lat(j))).collect();
        let mut field = Field::zeros(grid);
        for (i, mut column) in field.values.columns_mut().into_iter().enumerate() {
            let across = lon_terms(grid.lon(i));
            let by_latitude: Vec<f64> = now.chunks(LON_TERMS).map(|terms| dot(terms, &across)).collect();
            column.iter_mut().zip(&rows).for_each(|(value, along)| *value = dot(along, &by_latitude) as f32);
        }
        field
    }
}
