//! Small waves against their analytic speeds.

use super::*;
use crate::geo::GRAVITY;
use std::f64::consts::TAU;

const DEPTH_M: f64 = 100.0;
const HEIGHT_M: f64 = 0.02;
const WAVELENGTH_KM: f64 = 10_000.0;
const BETA: f64 = 2.3e-11;

fn gravity_speed() -> f64 {
    (GRAVITY * DEPTH_M).sqrt()
}

/// u = U cos θ, v = V sin θ and h = H cos θ, where θ = k(x − ct).
struct Wave {
    /// The domain, from the cells in a wavelength.
    plane: fn(usize) -> Plane,
    speed_ms: f64,
    /// U and V in units of √(g/depth), and H, from y in km.
    shape: Box<dyn Fn(f64) -> [f64; 3]>,
}

fn square(cells: usize) -> Plane {
    Plane::new(cells, cells, WAVELENGTH_KM / cells as f64)
}

impl Wave {
    /// The relative error of its speed, over a third of a period.
    fn error(&self, cells: usize, processor: Processor) -> f64 {
        let mut simulation = Simulation::new((self.plane)(cells)).unwrap().on(processor);
        simulation.set(Coefficient::Depth, &[DEPTH_M]).unwrap();
        let k = TAU / WAVELENGTH_KM;
        let wind_ms = HEIGHT_M * GRAVITY / gravity_speed();
        let u = field(&simulation, |x, y| wind_ms * (self.shape)(y)[0] * (k * x).cos());
        let v = field(&simulation, |x, y| wind_ms * (self.shape)(y)[1] * (k * x).sin());
        let h = field(&simulation, |x, y| DEPTH_M + HEIGHT_M * (self.shape)(y)[2] * (k * x).cos());
        simulation.set_state(Some(u.view()), Some(v.view()), Some(h.view())).unwrap();
        let seconds = 1e3 * WAVELENGTH_KM / self.speed_ms.abs() / 3.0;
        step(&mut simulation, seconds / 3600.0);
        let surface = simulation.state().h - DEPTH_M;
        let [sine, cosine] = [f64::sin, f64::cos]
            .map(|phase| (&surface * &field(&simulation, |x, y| (self.shape)(y)[2] * phase(k * x))).sum());
        1e3 * sine.atan2(cosine) / k / seconds / self.speed_ms - 1.0
    }

    fn converges(&self) {
        for processor in engines() {
            let [coarse, fine] = [32, 64].map(|cells| self.error(cells, processor));
            let order = (coarse / fine).log2();
            assert!(fine.abs() < 0.01 && (1.8..2.3).contains(&order), "{processor:?}: errors of {coarse} and {fine}");
        }
    }
}

#[test]
fn a_gravity_wave_on_an_f_plane_has_poincares_speed() {
    const F0: f64 = 2e-5;
    let k = TAU / (1e3 * WAVELENGTH_KM);
    let speed_ms = gravity_speed().hypot(F0 / k);
    let shape = [speed_ms / gravity_speed(), F0 / k / gravity_speed(), 1.0];
    Wave { plane: |cells| square(cells).rotating(F0, 0.0), speed_ms, shape: Box::new(move |_| shape) }.converges();
}

#[test]
fn a_kelvin_wave_runs_along_a_wall() {
    const F0: f64 = 1.5e-5;
    let shape = |y_km: f64| {
        [1.0, 0.0, 1.0].map(|part| part * (-1e3 * (y_km + 0.5 * WAVELENGTH_KM) * F0 / gravity_speed()).exp())
    };
    Wave {
        plane: |cells| square(cells).rotating(F0, 0.0).with_walls(),
        speed_ms: gravity_speed(),
        shape: Box::new(shape),
    }
    .converges();
}

fn equatorial(cells: usize) -> Plane {
    square(cells).rotating(0.0, BETA).with_walls()
}

fn equatorial_radius_km() -> f64 {
    1e-3 * (gravity_speed() / BETA).sqrt()
}

#[test]
fn a_kelvin_wave_runs_along_the_equator() {
    let shape = |y_km: f64| [1.0, 0.0, 1.0].map(|part| part * (-0.5 * (y_km / equatorial_radius_km()).powi(2)).exp());
    Wave { plane: equatorial, speed_ms: gravity_speed(), shape: Box::new(shape) }.converges();
}

/// Matsuno (1966), equations 8 and 13, for the first mode and in his units.
#[test]
fn an_equatorial_rossby_wave_has_matsunos_speed() {
    let k = TAU * equatorial_radius_km() / WAVELENGTH_KM;
    let omega = (0..20).fold(0.0_f64, |omega, _| -k / (3.0 + k * k - omega * omega));
    let shape = move |y_km: f64| {
        let y = y_km / equatorial_radius_km();
        let second = (omega + k) * (2.0 * y * y - 1.0);
        [second + (omega - k), (omega * omega - k * k) * 2.0 * y, second - (omega - k)]
            .map(|part| part * (-0.5 * y * y).exp())
    };
    Wave { plane: equatorial, speed_ms: gravity_speed() * omega / k, shape: Box::new(shape) }.converges();
}
