//! The messages between a pilot and the CPU's stages each hour, and the numerics that both engines share.

use super::steering::Uniform;

/// How one member spends one hour. Columns and rows are the domain's.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    /// Sine and cosine of the circle's central latitude, then of its longitude.
    pub centre: [f32; 4],
    /// Where the centre finder starts.
    pub guess: [f32; 2],
    pub steps: u32,
    pub steps_before: u32,
    pub hour: u32,
    /// The time step over the reference step.
    pub stiffness: f32,
    /// The sign of cyclonic vorticity.
    pub hemisphere: f32,
    /// The smoother acts where a cell keeps more than this share of itself.
    pub smoothing_floor: f32,
    /// The share of the smoother's change that a free cell takes.
    pub smoothing: f32,
    /// This hour's steering flow, and the last hour's.
    pub steering: Uniform,
    pub previous_steering: Uniform,
    /// Seconds that multiply the newest, previous and oldest tendency, in the first, second and later steps.
    pub weights: [[f32; 3]; 3],
}

/// What the `centre` stage finds at the end of an hour.
#[derive(Debug, Clone, Copy, Default)]
pub struct HourReport {
    /// The centre, in fractional columns and rows.
    pub at: [f32; 2],
    /// The greatest cyclonic vorticity near it, 1/s.
    pub vorticity: f32,
    pub peak_wind: f32,
    /// The highest frequency that the grid carries, rad/s. Huge if any value is not physical.
    pub frequency: f32,
}

/// A signal faster than this, in m/s along the rows, means that the member has blown up.
pub const FASTEST_SIGNAL: f64 = 3000.0;
/// In an hour. A change of time step takes this many to pass through the history.
pub const FEWEST_STEPS: u32 = 3;

/// Rounds of the centre finder's mean shift.
pub const CENTRE_ROUNDS: u32 = 5;
/// The `frequency` of a state that holds NaN or a negative depth.
pub const UNPHYSICAL: f32 = 1e9;
/// The smoother (0.5) and desmoother (-0.52) as one filter: weights at offsets 0, ±1 and ±2.
pub const SMOOTHER: [f32; 3] = [0.63, 0.25, -0.065];

/// The smoother fades in over this much of the way from its floor to a free cell. A sharp edge would let rounding
/// decide whether a cell is smoothed, and the engines would part.
pub const SMOOTHER_FADE: f32 = 0.25;

impl Plan {
    /// The rise in the share that a cell keeps, over which the smoother fades in.
    pub fn smoothing_fade(&self) -> f32 {
        SMOOTHER_FADE * (1.0 - self.smoothing_floor)
    }
}

/// Adams-Bashforth weights for a step `dt` that follows steps of `past` seconds, the latest first.
/// A past step of zero did not happen, which gives Euler's and then the second-order scheme.
pub fn adams_bashforth(dt: f64, [a, b]: [f64; 2]) -> [f32; 3] {
    let (previous, oldest) = match (a > 0.0, b > 0.0) {
        (false, _) => (0.0, 0.0),
        (true, false) => (-0.5 * dt * dt / a, 0.0),
        (true, true) => {
            let moment = |node: f64| dt * dt * (dt / 3.0 + node / 2.0);
            (-moment(a + b) / (a * b), moment(a) / ((a + b) * b))
        }
    };
    [dt - previous - oldest, previous, oldest].map(|weight| weight as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn weights_are_durrans_and_integrate_a_quadratic_over_uneven_steps() {
        assert_eq!(adams_bashforth(12.0, [12.0, 12.0]), [23.0, -16.0, 5.0]);
        assert_eq!(adams_bashforth(2.0, [2.0, 0.0]), [3.0, -1.0, 0.0]);
        let rate = |t: f32| 1.0 + 2.0 * t + 3.0 * t * t;
        let w = adams_bashforth(2.0, [1.0, 3.0]);
        assert_relative_eq!(w[0] * rate(0.0) + w[1] * rate(-1.0) + w[2] * rate(-4.0), 2.0 + 4.0 + 8.0, epsilon = 1e-4);
    }
}
