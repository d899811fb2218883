//! The members of an ensemble. Each perturbation method has its own file, and they combine freely.

pub mod breeding;
mod calibrated;
mod design;
mod difference;
pub mod eof;
mod flow;
mod global;
mod guided;
mod lagged;
mod lanczos;
mod method;
mod monte_carlo;
mod noise;
mod position;
mod settings;
pub mod singular;
mod stochastic;
mod structure;
mod tracton_kalnay;

pub use design::Design;
pub use difference::difference;
pub use method::{Draft, Method, OwnMethod, Variant};
pub use settings::{Kind, Settings};

use crate::engine::cpu::Cpu;
use crate::engine::{Cancellable, Engine, Member, Outcome, State};
use crate::error::Result;
use crate::geo::LatLon;
use crate::guidance::errors::{ErrorModel, Subject};
use crate::guidance::{Coefficients, Guidance};
use crate::init::{Environment, Start};
use crate::progress::Progress;
use crate::storm::Path;
use std::sync::Arc;

/// The inputs that methods draw on.
pub trait Supplier: Sync {
    fn start(&self) -> &Start;
    fn environment(&self, variant: Variant) -> Result<Arc<Environment>>;
    /// Without winds every environment is calm.
    fn has_winds(&self) -> bool;
    fn guidance(&self) -> Option<&Guidance>;
    /// The error statistics that members should spread by. `None` for a free run in analysed winds.
    fn coefficients(&self) -> Option<&Coefficients>;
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

impl Context<'_> {
    /// The statistics that size the `flow` method, unless it is not in use or the settings size it.
    fn calibration(&self) -> Option<&Coefficients> {
        let Settings { method, flow_ms, flow_length_km, flow_hours, .. } = self.settings;
        let is_calibrated = method.has(Kind::Flow) && flow_ms.or(*flow_length_km).or(*flow_hours).is_none();
        self.supplier.coefficients().filter(|_| is_calibrated)
    }

    /// The errors expected of a forecast whose control takes an hourly track.
    fn errors(&self, coefficients: &Coefficients, track: &[LatLon]) -> ErrorModel {
        let subject = Subject {
            advisory: &self.supplier.start().advisory,
            track: &Path::hourly("", track.iter().copied()),
            guidance: self.supplier.guidance(),
            years: &coefficients.years,
        };
        subject.errors(coefficients, self.hours, self.supplier.has_winds())
    }

    /// Runs a few members on the CPU, whatever the engine, so that both engines get the same ensemble.
    fn rehearse(&self, members: &[Member]) -> Result<Vec<Outcome>> {
        let engine = Cancellable { engine: &Cpu::detect(), progress: self.progress };
        engine.collect(&self.supplier.start().model, self.hours, None, members)
    }
}

/// Members 1 and 2 form pair 0, with signs + and −, and so on.
fn pair(index: usize) -> (usize, f32) {
    ((index - 1) / 2, if index % 2 == 1 { 1.0 } else { -1.0 })
}
