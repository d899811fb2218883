//! The tangent-linear model of the discrete scheme about one member's run, and its adjoint.
//!
//! Each hour's circle, window and time step are held at the member's own. Everything else is linearised:
//! the tendency, the Adams-Bashforth history, relaxation, and the smoother.

mod layout;
mod steps;
#[cfg(test)]
mod tests;
mod trace;

use crate::engine::plan::SMOOTHER;
use crate::engine::{State, Window};
use crate::geo::LatLon;
use layout::{CellLayout, FlatField};
use pulp::Arch;
use steps::{Steps, TimeDirection, Workspace};

/// The member's fields as one time step starts.
struct Base {
    u: FlatField,
    v: FlatField,
    depth: FlatField,
    absolute_vorticity: FlatField,
}

struct LinearHour {
    window: Window,
    /// The cells that carry on from the hour before: where each was in that window, and where it is in this.
    carried: Vec<[usize; 2]>,
    keep: FlatField,
    cosine: FlatField,
    /// −1/(2Δx).
    per_x: FlatField,
    /// The share of the smoother that each cell takes.
    smoothing: FlatField,
    weights: [[f32; 3]; 3],
    steps: Vec<Base>,
}

/// A member's run, step by step.
pub struct Trajectory {
    arch: Arch,
    layout: CellLayout,
    /// −1/(2Δy).
    per_y: f32,
    hours: Vec<LinearHour>,
    /// The storm at each hour from 0.
    pub centres: Vec<LatLon>,
}

impl Trajectory {
    /// It ends early if the member did.
    pub fn hours(&self) -> usize {
        self.hours.len()
    }

    pub fn last_window(&self) -> Option<Window> {
        self.hours.last().map(|hour| hour.window)
    }

    /// Moves a perturbation and its history into an hour's window, or back out of it.
    fn carry(&self, work: &mut Workspace, hour: &LinearHour, direction: TimeDirection) {
        for plane in work.evolving() {
            let mut moved = self.layout.plane();
            for &[before, after] in &hour.carried {
                match direction {
                    TimeDirection::Forward => moved[after] = plane[before],
                    TimeDirection::Backward => moved[before] = plane[after],
                }
            }
            *plane = moved;
        }
    }

    /// The smoother, in every cell. It is symmetric, and so is its own adjoint.
    fn filtered(&self, plane: &FlatField) -> FlatField {
        let along = |plane: &FlatField, stride: usize| {
            let (mut filtered, cells) = (self.layout.plane(), self.layout.cells());
            for (offset, weight) in (-2..=2isize).map(|k| (k * stride as isize, SMOOTHER[k.unsigned_abs()])) {
                let taps = &plane[cells.start.wrapping_add_signed(offset)..];
                filtered[cells.clone()].iter_mut().zip(taps).for_each(|(sum, tap)| *sum += weight * tap);
            }
            filtered
        };
        along(&along(plane, 1), self.layout.nx)
    }

    fn smooth(&self, plane: &mut FlatField, hour: &LinearHour) {
        let filtered = self.filtered(plane);
        for ((value, filtered), share) in plane.iter_mut().zip(filtered).zip(&hour.smoothing) {
            *value += share * (filtered - *value);
        }
    }

    fn smooth_adjoint(&self, plane: &mut FlatField, hour: &LinearHour) {
        let taken: FlatField = plane.iter().zip(&hour.smoothing).map(|(value, share)| share * value).collect();
        for ((value, spread), taken) in plane.iter_mut().zip(self.filtered(&taken)).zip(taken) {
            *value += spread - taken;
        }
    }

    fn step(&self, work: &mut Workspace, hour: &LinearHour, direction: TimeDirection) {
        self.arch.dispatch(Steps { layout: self.layout, per_y: self.per_y, hour, work, direction });
    }

    /// What a small change to the first state becomes, on the last window.
    pub fn tangent(&self, change: &State) -> State {
        let mut work = Workspace::new(self.layout, change);
        for hour in &self.hours {
            self.carry(&mut work, hour, TimeDirection::Forward);
            self.step(&mut work, hour, TimeDirection::Forward);
            work.state.iter_mut().for_each(|plane| self.smooth(plane, hour));
        }
        self.layout.state(&work.state)
    }

    /// The transpose of [`Self::tangent`]: from the last window to the first.
    pub fn adjoint(&self, gradient: &State) -> State {
        let mut work = Workspace::new(self.layout, gradient);
        for hour in self.hours.iter().rev() {
            work.state.iter_mut().for_each(|plane| self.smooth_adjoint(plane, hour));
            self.step(&mut work, hour, TimeDirection::Backward);
            self.carry(&mut work, hour, TimeDirection::Backward);
        }
        self.layout.state(&work.state)
    }
}
