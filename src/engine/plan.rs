//! The messages between the host and an engine each hour. `shaders/shared.wgsl` has their twins.

use super::WAVES;
use super::steering::Uniform;
use bytemuck::{Pod, Zeroable};

/// How one member spends one hour. Columns and rows are the domain's.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Plan {
    /// The window's first column and row.
    pub origin: [u32; 2],
    pub previous_origin: [u32; 2],
    /// Sine and cosine of the circle's central latitude, then of its longitude.
    pub centre: [f32; 4],
    /// Where the centre finder starts.
    pub guess: [f32; 2],
    /// Zero once the member has ended.
    pub steps: u32,
    pub steps_before: u32,
    pub hour: u32,
    /// Which of the batch's driving fields it uses.
    pub source: u32,
    pub depth: f32,
    /// The time step over the reference step.
    pub stiffness: f32,
    /// The sign of cyclonic vorticity.
    pub hemisphere: f32,
    pub has_waves: u32,
    pub has_relaxation_map: u32,
    pub has_steering: u32,
    /// The smoother acts where a cell keeps more than this share of itself.
    pub smoothing_floor: f32,
    pub padding: [u32; 3],
    /// This hour's steering flow, and the last hour's.
    pub steering: Uniform,
    pub previous_steering: Uniform,
    /// Seconds that multiply the newest, previous and oldest tendency, in the first, second and later steps.
    pub weights: [[f32; 4]; 3],
    pub wave_numbers: [[f32; 4]; WAVES],
    /// Complex amplitudes at the hour's start and end.
    pub wave_amplitudes: [[f32; 4]; WAVES],
}

/// What the `centre` stage finds at the end of an hour.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Report {
    /// The centre, in fractional columns and rows.
    pub at: [f32; 2],
    /// The greatest cyclonic vorticity near it, 1/s.
    pub vorticity: f32,
    pub peak_wind: f32,
    /// The highest frequency that the grid carries, rad/s. Huge if any value is not physical.
    pub frequency: f32,
    /// The time steps that a device has taken since the start, as its `step` stage counts them.
    pub steps: u32,
    /// The hours that its `centre` stage has ended. With `steps`, this shows work that was silently dropped.
    pub hours: u32,
    pub padding: u32,
}

/// Rounds of the centre finder's mean shift.
pub const CENTRE_ROUNDS: u32 = 5;
/// The `frequency` of a state that holds NaN or a negative depth.
pub const UNPHYSICAL: f32 = 1e9;
/// The smoother (0.5) and desmoother (-0.52) as one filter: weights at offsets 0, ±1 and ±2.
pub const SMOOTHER: [f32; 3] = [0.63, 0.25, -0.065];

/// Adams-Bashforth weights for a step `dt` that follows steps of `past` seconds, the latest first.
/// A past step of zero did not happen, which gives Euler's and then the second-order scheme.
pub fn adams_bashforth(dt: f64, [a, b]: [f64; 2]) -> [f32; 4] {
    let (previous, oldest) = match (a > 0.0, b > 0.0) {
        (false, _) => (0.0, 0.0),
        (true, false) => (-0.5 * dt * dt / a, 0.0),
        (true, true) => {
            let moment = |node: f64| dt * dt * (dt / 3.0 + node / 2.0);
            (-moment(a + b) / (a * b), moment(a) / ((a + b) * b))
        }
    };
    [dt - previous - oldest, previous, oldest, 0.0].map(|weight| weight as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn weights_are_durrans_and_integrate_a_quadratic_over_uneven_steps() {
        assert_eq!(adams_bashforth(12.0, [12.0, 12.0]), [23.0, -16.0, 5.0, 0.0]);
        assert_eq!(adams_bashforth(2.0, [2.0, 0.0]), [3.0, -1.0, 0.0, 0.0]);
        let rate = |t: f32| 1.0 + 2.0 * t + 3.0 * t * t;
        let w = adams_bashforth(2.0, [1.0, 3.0]);
        assert_relative_eq!(w[0] * rate(0.0) + w[1] * rate(-1.0) + w[2] * rate(-4.0), 2.0 + 4.0 + 8.0, epsilon = 1e-4);
    }
}
