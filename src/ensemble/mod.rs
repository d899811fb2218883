//! The members of an ensemble. Each perturbation method has its own file, and they combine freely.

pub mod breeding;
mod design;
mod difference;
pub mod eof;
mod flow;
mod global;
mod lagged;
mod method;
mod monte_carlo;
mod noise;
mod position;
mod settings;
mod stochastic;
mod structure;
mod tracton_kalnay;

pub use design::Design;
pub use difference::difference;
pub use method::{Draft, Method, OwnMethod, Variant};
pub use settings::{Kind, Settings};

use crate::engine::{Engine, State};
use crate::error::Result;
use crate::init::{Environment, Start};
use crate::progress::Progress;
use std::sync::Arc;

/// The inputs that methods draw on.
pub trait Supplier: Sync {
    fn start(&self) -> &Start;
    fn environment(&self, variant: Variant) -> Result<Arc<Environment>>;
    /// The number of members in the wind files.
    fn global_members(&self) -> usize;
    /// The forecast that started so many hours earlier, on the same model, with winds up to the present.
    fn earlier(&self, lag_hours: u32) -> Result<(Start, Environment)>;
    /// The bred vectors that an earlier run saved, on the start's window.
    fn bred_vectors(&self, path: &std::path::Path) -> Result<Vec<State>>;
}

/// What a method has to work with while it prepares.
pub struct Context<'a> {
    pub supplier: &'a dyn Supplier,
    pub engine: &'a dyn Engine,
    pub settings: &'a Settings,
    pub progress: &'a dyn Progress,
    pub seed: u64,
    pub members: usize,
    pub hours: u32,
}

/// Members 1 and 2 form pair 0, with signs + and −, and so on.
fn pair(index: usize) -> (usize, f32) {
    ((index - 1) / 2, if index % 2 == 1 { 1.0 } else { -1.0 })
}
