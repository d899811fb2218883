//! A balanced random flow of a set size, added to each member's driving fields: the error of analysed winds.
//!
//! It is a sum of plane waves in evenly spread directions. Each complex amplitude is a first-order
//! autoregression in time. Members come in opposite pairs, so the flow leaves their mean alone.

use crate::engine::{WAVES, Waves};
use crate::ensemble::{Context, Draft, Method, pair};
use crate::random::Stream;
use rustfft::num_complex::Complex32;

/// Hours between draws. Amplitudes vary linearly in between, which spares the model hourly jolts.
const DRAW_HOURS: u32 = 3;
/// The flow that spreads hindcasts in analysed winds as they err.
const USUAL_MS: f64 = 1.9;
const USUAL_LENGTH_KM: f64 = 1500.0;
const USUAL_MEMORY_HOURS: f64 = 6.0;

pub(in crate::ensemble) struct Flow {
    seed: u64,
    hours: u32,
    /// The standard deviation of each wind component.
    wind_ms: f64,
    /// The inverse of the mean wavenumber.
    length_m: f64,
    /// The e-folding time of the correlation.
    memory_hours: f64,
    /// A cell's width at the storm, and its height.
    cell_m: [f64; 2],
}

impl Flow {
    pub fn new(context: &Context) -> Self {
        let (start, settings) = (context.baseline.start, context.settings);
        Self {
            seed: context.seed,
            hours: context.hours,
            wind_ms: settings.flow_ms.unwrap_or(USUAL_MS),
            length_m: 1e3 * settings.flow_length_km.unwrap_or(USUAL_LENGTH_KM),
            memory_hours: settings.flow_hours.unwrap_or(USUAL_MEMORY_HOURS),
            cell_m: [start.model.dy() * start.centre().lat.to_radians().cos(), start.model.dy()],
        }
    }

    fn waves(&self, index: usize) -> Waves {
        let (number, sign) = pair(index);
        let mut stream = Stream::new(self.seed, "flow", number);
        let turn = stream.between(0.0, 180.0);
        let wavenumbers = [(); WAVES].map(|()| stream.between(0.6, 1.4) / self.length_m);
        let numbers = std::array::from_fn(|w| {
            let (east, north) = (turn + 180.0 * w as f64 / WAVES as f64).to_radians().sin_cos();
            let [kx, ky] = [east, north].map(|part| part * wavenumbers[w]);
            [kx * self.cell_m[0], ky * self.cell_m[1], ky / (wavenumbers[w].powi(2) * self.cell_m[1])].map(|x| x as f32)
        });
        // A wave whose amplitude's parts each have deviation s adds (sk)²/2 to each component's variance.
        let deviations = wavenumbers.map(|k| sign * (self.wind_ms * (2.0 / WAVES as f64).sqrt() / k) as f32);
        let mut draw = || deviations.map(|s| Complex32::new(stream.normal() as f32, stream.normal() as f32) * s);
        let kept = (-f64::from(DRAW_HOURS) / self.memory_hours).exp() as f32;
        let mut amplitudes = vec![draw()];
        while amplitudes.len() <= self.hours as usize {
            let (last, fresh) = (amplitudes[amplitudes.len() - 1], draw());
            let change: [Complex32; WAVES] =
                std::array::from_fn(|w| last[w] * (kept - 1.0) + fresh[w] * (1.0 - kept * kept).sqrt());
            amplitudes.extend(
                (1..=DRAW_HOURS)
                    .map(|hour| std::array::from_fn(|w| last[w] + change[w] * (hour as f32 / DRAW_HOURS as f32))),
            );
        }
        Waves { numbers, amplitudes }
    }
}

impl Method for Flow {
    fn vary(&self, index: usize, member: &mut Draft) {
        member.perturbation.waves = Some(self.waves(index));
    }

    fn varies_steering(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{State, Window};
    use approx::assert_abs_diff_eq;

    #[test]
    fn the_flow_has_the_stated_variance_and_memory() {
        let model = crate::testing::model(crate::geo::LatLon::new(20.0, 0.0), 1.0, [500.0, 1500.0]);
        let cell_m = [model.dy() * 20f64.to_radians().cos(), model.dy()];
        let flow = Flow { seed: 1, hours: 24, wind_ms: 2.0, length_m: 1.5e6, memory_hours: 24.0, cell_m };
        let [i0, j0] = model.grid.locate(crate::geo::LatLon::new(20.0, 0.0)).map(|at| at as usize);
        let wind = |index: usize, hour: u32| {
            let mut state = State::zeros((1, 1));
            flow.waves(index).add_to(&mut state, &model, Window { i0, j0, nx: 1, ny: 1 }, hour);
            [state.u[[0, 0]], state.v[[0, 0]]]
        };
        let mean = |product: &dyn Fn(usize) -> f32| (0..2000).map(|pair| product(2 * pair + 1)).sum::<f32>() / 2000.0;
        assert_abs_diff_eq!(mean(&|m| wind(m, 0)[0].powi(2)), 4.0, epsilon = 0.4);
        assert_abs_diff_eq!(mean(&|m| wind(m, 24)[1].powi(2)), 4.0, epsilon = 0.4);
        assert_abs_diff_eq!(mean(&|m| wind(m, 0)[0] * wind(m, 24)[0]), 4.0 / std::f32::consts::E, epsilon = 0.3);
        assert_eq!(wind(1, 5), wind(2, 5).map(|x| -x));
    }
}
