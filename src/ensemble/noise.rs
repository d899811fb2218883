//! Random fields.

use crate::engine::{Model, State};
use crate::geo::{Field, KM_PER_DEGREE};
use crate::random::Stream;
use ndarray::Array2;

impl Stream {
    fn plane(&mut self, shape: (usize, usize), deviation: f64) -> Array2<f32> {
        Array2::from_shape_simple_fn(shape, || (deviation * self.normal()) as f32)
    }

    /// Independent values at every point, with these standard deviations.
    pub(crate) fn white_noise(&mut self, shape: (usize, usize), wind_ms: f64, height_m: f64) -> State {
        State { u: self.plane(shape, wind_ms), v: self.plane(shape, wind_ms), h: self.plane(shape, height_m) }
    }

    /// Non-divergent winds on a model's window, with a correlation length and an RMS for each component.
    pub(crate) fn eddies(&mut self, model: &Model, wind_ms: f64, length_km: f64) -> State {
        let (ny, nx) = model.window;
        // The streamfunction is drawn on a coarse grid that overhangs the window, and smoothed there.
        let (cell, fine) = (0.5 * length_km / (model.grid.dlat * KM_PER_DEGREE), 0.01);
        let grid = |first: f64, step: f64, ny, nx| crate::geo::Grid {
            south: first,
            west: first,
            dlat: step,
            dlon: step,
            ny,
            nx,
        };
        let cover = |cells: usize| (cells as f64 / cell) as usize + 12;
        let coarse = grid(-5.0 * cell * fine, cell * fine, cover(ny), cover(nx));
        let psi = Field { grid: coarse, values: self.plane(coarse.shape(), 1.0) }
            .smoothed(4)
            .resampled(grid(0.0, fine, ny + 2, nx + 2))
            .values;
        let u = Array2::from_shape_fn((ny, nx), |(j, i)| psi[[j, i + 1]] - psi[[j + 2, i + 1]]);
        let v = Array2::from_shape_fn((ny, nx), |(j, i)| psi[[j + 1, i + 2]] - psi[[j + 1, i]]);
        let rms = (u.iter().chain(&v).map(|x| x * x).sum::<f32>() / (2 * nx * ny) as f32).sqrt();
        let mut state = State { u, v, h: Array2::zeros((ny, nx)) };
        state.scale(wind_ms as f32 / rms);
        state
    }
}

/// Perturbation number `k`: one of the pool, or past its end a random mixture of three of them.
pub fn from_pool(pool: &[State], seed: u64, k: usize) -> State {
    pool.get(k).cloned().unwrap_or_else(|| {
        let (mut stream, mut mixture) = (Stream::new(seed, "mixture", k), State::zeros(pool[0].u.dim()));
        let weights = [(); 3].map(|()| stream.normal());
        let norm = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        for weight in weights {
            mixture.add((weight / norm) as f32, &pool[stream.between(0.0, pool.len() as f64) as usize % pool.len()]);
        }
        mixture
    })
}
