//! A uniform flow that steers one member's storm, on top of its driving fields.
//!
//! It is centred on the storm and constant for an hour. When it changes, the change is added to the
//! member's state as well as to its targets, so the storm answers at once and not through the ring.
//! With x and y measured from the centre, and U and V the flow there:
//!
//! ```text
//! u = U      v = V cos φ₀ / cos φ      gh = f (V x − U y) + β U y² / 2
//! ```
//!
//! That has no divergence on the sphere, and is in geostrophic balance.

use super::model::Line;
use super::{Model, State, Window};
use crate::geo::{GRAVITY, LatLon, Velocity};
use bytemuck::{Pod, Zeroable};

/// The time in which a storm that is off its track is brought back.
const CATCH_UP_HOURS: f64 = 3.0;
/// The share of each hour's measured drift that enters the running estimate.
const DRIFT_GAIN: f64 = 0.35;
/// The e-folding time of the flow once the track has ended.
const FADE_HOURS: f64 = 24.0;
const FASTEST_MS: f64 = 50.0;

#[derive(Debug, Clone)]
pub enum Steering {
    /// The flow in each hour. The last holds.
    Given(Vec<Velocity>),
    /// Whatever flow keeps the storm on a track. The outcome records it, for other members to be given.
    Following {
        /// Hourly from the start.
        track: Vec<LatLon>,
        /// How the storm would move without it: a first guess, and then a running estimate.
        drift: Velocity,
    },
}

impl Steering {
    pub(super) fn given(flows: &[Velocity], hour: usize) -> Velocity {
        flows.get(hour).or(flows.last()).copied().unwrap_or_default()
    }

    /// The next hour's flow, given each earlier hour's, and the storm's position an hour ago and now.
    pub(super) fn next(&mut self, earlier: &[Velocity], before: LatLon, now: LatLon) -> Velocity {
        let hour = earlier.len();
        let (track, drift) = match self {
            Self::Given(flows) => return Self::given(flows, hour),
            Self::Following { track, drift } => (track, drift),
        };
        let Some(&[due, next]) = track.get(hour..hour + 2) else {
            return earlier.last().copied().unwrap_or_default() * (-1.0 / FADE_HOURS).exp();
        };
        if let Some(&flow) = earlier.last() {
            let own = before.offset_to(now).per(1.0) - flow;
            *drift = *drift + (own - *drift) * DRIFT_GAIN;
        }
        let flow = due.offset_to(next).per(1.0) + now.offset_to(due).per(CATCH_UP_HOURS) - *drift;
        flow * (FASTEST_MS / flow.speed_ms()).min(1.0)
    }
}

/// One hour's flow, as the engines take it.
#[derive(Debug, Clone, Copy, PartialEq, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Uniform {
    /// U.
    pub east: f32,
    /// V cos φ₀.
    pub north: f32,
    /// The centre, in fractional columns and rows.
    pub column: f32,
    pub row: f32,
}

/// The flow along one row.
#[derive(Debug, Clone, Copy)]
pub(super) struct RowFlow {
    pub u: f32,
    pub v: f32,
    /// The height at the domain's first column, and its rise with each column.
    pub height: f32,
    pub slope: f32,
}

impl Uniform {
    pub(super) fn new(flow: Velocity, centre: LatLon, model: &Model) -> Self {
        let [column, row] = model.grid.locate(centre).map(|at| at as f32);
        Self { east: flow.east_ms as f32, north: (flow.north_ms * centre.lat.to_radians().cos()) as f32, column, row }
    }

    #[inline(always)]
    pub(super) fn along(self, row: usize, line: &Line) -> RowFlow {
        let dy_over_g = 0.5 / (line.half_inverse_dx * line.cosine * GRAVITY as f32);
        let y = row as f32 - self.row;
        let slope = dy_over_g * line.coriolis * self.north;
        let height = dy_over_g * self.east * y * (0.5 * line.beta_dy * y - line.coriolis) - slope * self.column;
        RowFlow { u: self.east, v: self.north / line.cosine, height, slope }
    }

    /// Adds the flow to a state on a window.
    pub fn add_to(self, state: &mut State, model: &Model, window: Window) {
        if self == Self::default() {
            return;
        }
        for j in 0..window.ny {
            let flow = self.along(window.j0 + j, &model.row(window.j0 + j));
            state.u.row_mut(j).mapv_inplace(|u| u + flow.u);
            state.v.row_mut(j).mapv_inplace(|v| v + flow.v);
            for (h, column) in state.h.row_mut(j).iter_mut().zip(window.i0..) {
                *h += flow.height + flow.slope * column as f32;
            }
        }
    }
}
