//! One storm at one start: all that the stages before `perturb` return. Many ensembles can share it.

use super::Config;
use super::domain::edges::Edges;
use super::reading::further::FurtherFiles;
use super::reading::inputs::Inputs;
use super::reading::layer_means::WindReader;
use super::stages::guide::{ChosenGuidance, guide};
use super::stages::initialise::{InitialState, initialise};
use super::stages::lay_out::lay_out;
use super::stages::read::read;
use crate::error::{Result, require};
use crate::geo::LatLon;
use crate::guidance::AidCatalogue;
use crate::guidance::{Guidance, TrackCoefficients};
use crate::init::{Environment, Start};
use crate::io::gridded::WindKind;
use crate::io::tracks::Loaded;
use crate::progress::Progress;
use crate::storm::{PassedOver, Track};
use crate::time::Time;
use crate::wind::environment::surroundings::Analysed;
use std::sync::Arc;

pub struct Case<'a> {
    pub storm: &'a Loaded,
    pub reader: WindReader<'a>,
    pub hours: u32,
    pub levels_hpa: Vec<f64>,
    /// The time that went on decoding winds.
    pub reading_seconds: f64,
    pub coefficients: TrackCoefficients,
    pub edges: Edges,
    /// Where the storm is likely to go, before any member is stepped.
    pub first_guess: Vec<LatLon>,
    pub start: Start,
    /// The control's.
    pub environment: Arc<Environment>,
    pub analysed: Analysed,
    pub guidance: Option<Guidance>,
    /// The official forecast, or else the consensus, to its own end.
    pub whole_guidance: Option<Track>,
    pub catalogue: AidCatalogue,
    pub further: FurtherFiles,
    pub passed_over: Vec<PassedOver>,
    /// What the winds are. `None` without any.
    pub wind_kind: Option<WindKind>,
}

impl<'a> Case<'a> {
    pub fn new(inputs: &'a Inputs, time: Time, config: &'a Config, progress: &'a dyn Progress) -> Result<Self> {
        require!(
            !config.run.to_end_of_guidance,
            "run.to_end_of_guidance is only for single forecasts. Set run.hours instead"
        );
        let reading = read(inputs, time, config, progress)?;
        let domain = lay_out(&reading, config)?;
        let initial = initialise(&reading, &domain, inputs.is_idealised, config, progress)?;
        let chosen_guidance = guide(inputs, &reading, &initial.environment, config, progress)?;

        let edges = domain.edges.guided_until(chosen_guidance.independent_hours());
        let (InitialState { start, environment, analysed }, ChosenGuidance { guidance, wind_kind, passed_over }) =
            (initial, chosen_guidance);
        Ok(Self {
            storm: &inputs.storm,
            reader: reading.reader,
            hours: config.run.hours,
            levels_hpa: reading.means.map_or(vec![], |means| means.levels_hpa),
            reading_seconds: reading.seconds,
            coefficients: reading.coefficients,
            edges,
            first_guess: domain.first_guess,
            start,
            environment,
            analysed,
            guidance,
            whole_guidance: reading.whole_guidance,
            catalogue: reading.catalogue,
            further: reading.further,
            passed_over,
            wind_kind,
        })
    }

    pub fn time(&self) -> Time {
        self.start.advisory.fix.time
    }

    pub fn has_winds(&self) -> bool {
        self.wind_kind.is_some()
    }
}
