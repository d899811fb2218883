//! Steps batches of shallow-water members. It knows no file format and no perturbation method.
//!
//! The equations are Weber's (2001, Eqs. 4.1-4.5), with E = gh + (u² + v²)/2 and η = ζ + f:
//!
//! ```text
//! ∂u/∂t =  ηv − ∂E/∂x      ∂v/∂t = −ηu − ∂E/∂y      ∂h/∂t = −∇·(h𝐯)
//! ```
//!
//! An hour is the unit of work. It has five stages, each a shader with a CPU twin: `plan` (whose twin is
//! the [`pilot::Pilot`]), `drive`, `step`, `smooth` and `centre`.
//!
//! A simulation steps the same scheme on a whole [`rectangle`], with no window and no storm to follow.

pub mod cpu;
mod driving;
pub mod gpu;
mod member;
mod model;
mod pilot;
mod plan;
pub mod rectangle;
mod state;
mod steering;
#[cfg(test)]
mod tests;

pub use driving::{Driving, TendencyMap, WAVES, Waves};
pub use member::{Centre, Member, Outcome, Snapshot};
pub use model::{MIN_RING_CELLS, Model, RingShape, Window};
pub use state::State;

pub use steering::Steering;

use crate::error::Result;
use crate::progress::Progress;

/// Members to integrate. They are made and consumed one by one, so memory does not grow with their number.
pub struct Job<'a> {
    pub model: &'a Model,
    pub hours: u32,
    /// Hours between snapshots of the fields, if any are wanted.
    pub snapshot_hours: Option<u32>,
    pub count: usize,
    /// Makes the member with this index. It may be called again after a device fails.
    pub member: &'a (dyn Fn(usize) -> Member + Sync),
    /// Takes each member's outcome once, in any order and from any thread.
    pub done: &'a (dyn Fn(usize, Outcome) + Sync),
    /// Asked between members, or between a batch's days, whether to stop.
    pub progress: &'a dyn Progress,
}

impl Job<'_> {
    fn wants_snapshot(&self, hour: u32) -> bool {
        self.snapshot_hours.is_some_and(|every| hour.is_multiple_of(every))
    }

    fn check_cancelled(&self) -> Result<()> {
        crate::progress::go_on(self.progress)
    }
}

/// The most that some hardware was measured to do.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Peaks {
    /// Those read and those written, in a large copy.
    pub bytes_per_second: f64,
    /// In single precision. A multiply-add counts as two.
    pub flops: f64,
}

/// Hardware that integrates members. An outcome depends on its member alone, never on threads or batches.
pub trait Engine: Send + Sync {
    /// The backend and its hardware, for people.
    fn describe(&self) -> String;

    fn run(&self, job: &Job) -> Result<()>;

    /// What its GPUs have done so far, if it has used any.
    fn counts(&self) -> Option<gpu::Counts> {
        None
    }

    /// Runs a few members and returns their outcomes in order.
    fn collect(
        &self,
        model: &Model,
        hours: u32,
        snapshot_hours: Option<u32>,
        members: &[Member],
    ) -> Result<Vec<Outcome>> {
        let slots: Vec<std::sync::OnceLock<Outcome>> = members.iter().map(|_| Default::default()).collect();
        let member = |k: usize| members[k].clone();
        let done = |k: usize, outcome| drop(slots[k].set(outcome));
        let count = members.len();
        self.run(&Job { model, hours, snapshot_hours, count, member: &member, done: &done, progress: &() })?;
        Ok(slots.into_iter().filter_map(std::sync::OnceLock::into_inner).collect())
    }
}

/// An engine whose every job stops when one caller cancels.
pub struct Cancellable<'a> {
    pub engine: &'a dyn Engine,
    pub progress: &'a dyn Progress,
}

impl Engine for Cancellable<'_> {
    fn describe(&self) -> String {
        self.engine.describe()
    }

    fn run(&self, job: &Job) -> Result<()> {
        self.engine.run(&Job { progress: self.progress, ..*job })
    }

    fn counts(&self) -> Option<gpu::Counts> {
        self.engine.counts()
    }
}
