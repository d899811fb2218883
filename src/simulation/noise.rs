//! Random eddies, to start turbulence or to seed an instability.

use super::Simulation;
use super::calculus::{transform_columns, transform_rows};
use super::domain::Geometry;
use crate::error::{Result, require};
use crate::random::Stream;
use ndarray::{Array2, Zip};
use rustfft::num_complex::Complex64;

/// The spectrum's deviation about its peak, as a share of the peak's wavenumber.
const BANDWIDTH: f64 = 0.3;
/// The shortest wavelength, in cells.
const FEWEST_CELLS: f64 = 4.0;

/// Random vorticity of any size, whose spectrum peaks at a wavelength.
fn vorticity(geometry: &Geometry, wavelength_km: f64, seed: u64) -> Array2<f64> {
    let (ny, nx) = geometry.shape();
    let mut stream = Stream::new(seed, "eddies", 0);
    let mut waves = Array2::from_shape_simple_fn((ny, nx), || Complex64::new(stream.normal(), stream.normal()));
    let peak = geometry.spacing_km() / wavelength_km;
    Zip::indexed(&mut waves).for_each(|(l, k), wave| {
        let cycles_per_cell = (k.min(nx - k) as f64 / nx as f64).hypot(l.min(ny - l) as f64 / ny as f64);
        *wave *= (-0.5 * ((cycles_per_cell / peak - 1.0) / BANDWIDTH).powi(2)).exp() * f64::from(k + l > 0);
    });
    transform_rows(&mut waves, true);
    transform_columns(&mut waves, true);
    waves.mapv(|wave| wave.re)
}

impl Simulation {
    /// Adds random eddies in balance, with some root-mean-square wind and wavelength. A seed gives the same eddies in any
    /// member. Each list has one value for all members, or one for each.
    pub fn add_eddies(&mut self, wind_ms: &[f64], wavelength_km: &[f64], seeds: &[u64]) -> Result<()> {
        let lengths = [wind_ms.len(), wavelength_km.len(), seeds.len()];
        let count = lengths.into_iter().max().unwrap_or(0);
        require!(
            lengths.iter().all(|length| [1, count].contains(length)),
            "the eddies' winds, wavelengths and seeds are for different numbers of members. Give one of each, or one for each member"
        );
        self.change("the eddies", count, |geometry, member, k| {
            let [wind_ms, wavelength_km] = [wind_ms, wavelength_km].map(|values| values[k.min(values.len() - 1)]);
            let shortest_km = FEWEST_CELLS * geometry.spacing_km();
            let longest_km = geometry.least_width_km();
            require!(wind_ms >= 0.0 && wind_ms.is_finite(), "their wind is {wind_ms}. Give zero or more m/s");
            require!(
                (shortest_km..=longest_km).contains(&wavelength_km),
                "their wavelength is {wavelength_km} km. Give from four cells, {shortest_km:.4} km, to the domain's {longest_km:.4} km"
            );
            let [u, v] = geometry.winds_of_vorticity(&vorticity(geometry, wavelength_km, seeds[k.min(seeds.len() - 1)]));
            let squares = Zip::from(&u).and(&v).map_collect(|&u, &v| f64::from(u).powi(2) + f64::from(v).powi(2));
            let factor = (wind_ms / geometry.mean(&squares).sqrt()) as f32;
            member.add_balanced(geometry, &[u * factor, v * factor])
        })?;
        self.label("eddy_wind_ms".into(), "m s-1", wind_ms);
        self.label("eddy_wavelength_km".into(), "km", wavelength_km);
        self.label("seed".into(), "1", &seeds.iter().map(|&seed| seed as f64).collect::<Vec<_>>());
        Ok(())
    }
}
