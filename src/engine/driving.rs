//! The time-dependent fields that members relax to, and each member's own changes to them.

use super::model::Line;
use super::{Model, State, Window};
use crate::geo::GRAVITY;
use ndarray::s;
use rustfft::num_complex::Complex32;

/// Fields on the whole domain at increasing times.
#[derive(Debug)]
pub struct Driving {
    pub hours: Vec<f64>,
    pub frames: Vec<State>,
}

impl Driving {
    pub fn steady(frame: State) -> Self {
        Self { hours: vec![0.0], frames: vec![frame] }
    }

    /// The numbers of up to four frames, and their weights in a cubic Hermite spline in time. Beyond the ends the
    /// nearest frame holds.
    pub fn spline(&self, hour: f64) -> impl Iterator<Item = (usize, f32)> + use<> {
        let (t, last) = (&self.hours, self.hours.len() - 1);
        let after = t.partition_point(|&known| known <= hour);
        if after == 0 || after > last || t[after - 1] == hour {
            return [(after.saturating_sub(1), 1.0); 4].into_iter().take(1);
        }
        let [a, b, c, d] = [after.saturating_sub(2), after - 1, after, (after + 1).min(last)];
        let span = t[c] - t[b];
        let s = (hour - t[b]) / span;
        let rise = s * s * (3.0 - 2.0 * s);
        let start_slope = s * (1.0 - s).powi(2) * span / (t[c] - t[a]);
        let end_slope = s * s * (s - 1.0) * span / (t[d] - t[b]);
        [(a, -start_slope), (b, 1.0 - rise - end_slope), (c, rise + start_slope), (d, end_slope)]
            .map(|(k, weight)| (k, weight as f32))
            .into_iter()
            .take(4)
    }

    pub fn sample(&self, hour: f64, window: Window) -> State {
        let mut state = State::zeros((window.ny, window.nx));
        let part = s![window.j0..window.j0 + window.ny, window.i0..window.i0 + window.nx];
        for (frame, weight) in self.spline(hour) {
            for (to, from) in state.planes_mut().into_iter().zip(self.frames[frame].planes()) {
                to.scaled_add(weight, &from.slice(part));
            }
        }
        state
    }
}

/// The number of plane waves in [`Waves`].
pub const WAVES: usize = 8;

/// A balanced flow with streamfunction ψ = Σ Re(A(t) exp(i(kx·column + ky·row))).
///
/// Its height follows linear balance to first order in β: gh = fψ + β (∂ψ/∂y) / |k|².
#[derive(Debug, Clone)]
pub struct Waves {
    /// For each wave kx and ky, in radians per cell, and the ky / |k|² of the height's β term.
    pub numbers: [[f32; 3]; WAVES],
    /// A in m²/s at each whole hour. The last one holds.
    pub amplitudes: Vec<[Complex32; WAVES]>,
}

impl Waves {
    pub(super) fn at(&self, hour: u32) -> &[Complex32; WAVES] {
        &self.amplitudes[(hour as usize).min(self.amplitudes.len() - 1)]
    }

    /// exp(i k index) of each wave along an axis: 0 for columns, 1 for rows.
    pub(super) fn phases(&self, axis: usize, index: usize) -> [Complex32; WAVES] {
        self.numbers.map(|number| Complex32::cis(number[axis] * index as f32))
    }

    /// For each wave and field, what multiplies cos(kx·column) and sin(kx·column) in one row.
    #[inline(always)]
    pub(super) fn row_terms(&self, hour: u32, phases: &[Complex32; WAVES], row: &Line) -> [[[f32; 2]; 3]; WAVES] {
        let (amplitudes, inverse_dx) = (self.at(hour), 2.0 * row.half_inverse_dx);
        std::array::from_fn(|w| {
            let (z, [kx, ky, tilt]) = (amplitudes[w] * phases[w], self.numbers[w]);
            let (psi, slope) = ([z.re, -z.im], [-z.im, -z.re]);
            let height = |k: usize| (row.coriolis * psi[k] + row.beta_dy * tilt * slope[k]) * (1.0 / GRAVITY as f32);
            [
                slope.map(|d| -ky * inverse_dx * row.cosine * d),
                slope.map(|d| kx * inverse_dx * d),
                [height(0), height(1)],
            ]
        })
    }

    /// Adds the flow to a state on a window.
    pub fn add_to(&self, state: &mut State, model: &Model, window: Window, hour: u32) {
        let phases: Vec<_> = (0..window.nx).map(|i| self.phases(0, window.i0 + i)).collect();
        let tables: [[Vec<f32>; 2]; WAVES] = std::array::from_fn(|w| {
            [phases.iter().map(|phase| phase[w].re).collect(), phases.iter().map(|phase| phase[w].im).collect()]
        });
        for j in 0..window.ny {
            let terms = self.row_terms(hour, &self.phases(1, window.j0 + j), &model.row(window.j0 + j));
            for (field, plane) in state.planes_mut().into_iter().enumerate() {
                for (term, [cosines, sines]) in terms.iter().zip(&tables) {
                    let [a, b] = term[field];
                    ndarray::Zip::from(plane.row_mut(j))
                        .and(cosines)
                        .and(sines)
                        .for_each(|x, c, s| *x += a * c + b * s);
                }
            }
        }
    }
}

/// Indexed `[box row from the south pole][box column from Greenwich]`.
pub type Boxes = [[f32; 36]; 18];

/// Factors on the tendency, by 10° box of the globe and by period.
#[derive(Debug, Clone)]
pub struct TendencyMap {
    pub period_hours: u32,
    /// The last period holds.
    pub factors: Vec<Boxes>,
    /// No factor exceeds this.
    pub greatest: f32,
}

impl TendencyMap {
    pub(super) fn period(&self, hour: u32) -> usize {
        ((hour / self.period_hours) as usize).min(self.factors.len() - 1)
    }
}
