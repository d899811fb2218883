//! The members of an ensemble. Each perturbation method has its own file, and they combine freely.

mod design;
mod difference;
mod lanczos;
mod method;
pub mod methods;
mod noise;
mod response;
mod settings;

pub use design::Design;
pub use difference::difference;
pub use method::{Draft, DrivingChoice, Method, OwnMethod};
use rayon::prelude::*;
pub use settings::{EnsembleSettings, MethodKind};
use std::collections::BTreeMap;

use crate::engine::cpu::Cpu;
use crate::engine::{Cancellable, Engine, Member, Outcome, State};
use crate::error::Result;
use crate::geo::LatLon;
use crate::guidance::errors::{ErrorModel, ForecastTrack};
use crate::guidance::{Guidance, TrackCoefficients};
use crate::init::{Environment, ModelKind, Perturbation, Start};
use crate::progress::Progress;
use crate::storm::MemberTrack;
use std::sync::Arc;

/// The unperturbed forecast, and all else that methods draw on.
pub struct Baseline<'a> {
    pub kind: ModelKind,
    pub start: &'a Start,
    /// The control's.
    pub environment: &'a Arc<Environment>,
    /// Without winds the environment is calm.
    pub has_winds: bool,
    pub guidance: Option<&'a Guidance>,
    /// The error statistics that members should spread by. `None` for a free run in analysed winds.
    pub coefficients: Option<&'a TrackCoefficients>,
    /// The number of members in the wind files.
    pub global_members: usize,
    /// For each of [`EnsembleSettings::lags_needed`]: the forecast that started so many hours earlier, on the same
    /// model, with winds up to the present.
    pub earlier: BTreeMap<u32, (Start, Environment)>,
    /// The bred vectors that an earlier run saved, on the start's window.
    pub bred: Vec<State>,
}

/// The driving fields that members have chosen.
pub type Environments = BTreeMap<DrivingChoice, Arc<Environment>>;

/// What a method has to work with while it prepares.
pub struct Context<'a> {
    pub baseline: Baseline<'a>,
    pub engine: &'a dyn Engine,
    pub settings: &'a EnsembleSettings,
    pub progress: &'a dyn Progress,
    pub seed: u64,
    pub members: usize,
    pub hours: u32,
}

impl Context<'_> {
    /// The statistics that size the `flow` method, unless it is not in use or the settings size it.
    fn calibration(&self) -> Option<&TrackCoefficients> {
        let EnsembleSettings { method, flow_ms, flow_length_km, flow_hours, .. } = self.settings;
        let is_calibrated = method.has(MethodKind::Flow) && flow_ms.or(*flow_length_km).or(*flow_hours).is_none();
        self.baseline.coefficients.filter(|_| is_calibrated)
    }

    /// The errors expected of a forecast whose control takes an hourly track.
    fn errors(&self, coefficients: &TrackCoefficients, track: &[LatLon]) -> ErrorModel {
        let subject = ForecastTrack {
            advisory: &self.baseline.start.advisory,
            track: &MemberTrack::hourly("", track.iter().copied()),
            guidance: self.baseline.guidance,
            years: &coefficients.years,
        };
        subject.errors(coefficients, self.hours, self.baseline.has_winds)
    }

    /// Makes and runs a few members, in the forecast's kind of model.
    fn run_variations(&self, perturbations: Vec<(&Environment, Perturbation)>) -> Result<Vec<Outcome>> {
        let (start, hours) = (self.baseline.start, self.hours);
        if self.baseline.kind == ModelKind::Trajectory {
            return Ok(perturbations
                .iter()
                .map(|(environment, perturbation)| start.trajectory(environment, perturbation, hours))
                .collect());
        }
        let members =
            perturbations.into_par_iter().map(|(environment, perturbation)| start.member(environment, perturbation));
        self.run_trials(&members.collect::<Vec<_>>())
    }

    /// Runs a few members on the CPU, whatever the engine, so that both engines get the same ensemble.
    fn run_trials(&self, members: &[Member]) -> Result<Vec<Outcome>> {
        let engine = Cancellable { engine: &Cpu::detect(), progress: self.progress };
        engine.collect(&self.baseline.start.model, self.hours, None, members)
    }
}

/// Members 1 and 2 form pair 0, with signs + and −, and so on.
fn pair(index: usize) -> (usize, f32) {
    ((index - 1) / 2, if index % 2 == 1 { 1.0 } else { -1.0 })
}
