//! Settings, and the pipeline from inputs to a [`Run`]. Nothing here writes a result.

pub mod anatomy;
pub mod backend;
pub mod case;
pub mod config;
pub(crate) mod demand;
pub mod demo;
pub mod domain;
mod member_fields;
mod overrides;
mod pipeline;
pub mod reading;
pub mod run;
pub mod stages;
pub mod storage;
pub mod track_ensemble;

use crate::io::Input;
pub use config::Config;
pub use member_fields::MemberFields;
pub use run::Run;

use crate::ensemble::{Method, OwnMethod};
use crate::io::gridded::WindArrays;
use crate::storm::Track;
use crate::time::Time;
use crate::wind::Site;
use reading::inputs::Origin;
use std::path::PathBuf;
use std::sync::Arc;

/// A forecast to run. [`compute`](Self::compute) gives its members as data, and [`run`](Self::run)
/// writes them and their products to a folder.
#[derive(Debug, Clone)]
#[must_use]
pub struct Forecast {
    origin: Origin,
    config: Config,
    sites: Vec<Site>,
    methods: Vec<OwnMethod>,
    idealised: bool,
}

impl Forecast {
    /// A forecast from `time`, driven by winds from any mixture of files and memory.
    pub fn from_inputs(winds: impl IntoIterator<Item = Input>, time: Time) -> Self {
        let origin = Origin { winds: winds.into_iter().collect(), storm: None, storm_id: None, time };
        Self { origin, config: Config::default(), sites: vec![], methods: vec![], idealised: false }
    }

    /// A forecast from `time`, driven by GRIB or NetCDF files, or folders of them.
    /// With none, it runs in calm air and follows the guidance in its track file.
    pub fn new(winds: impl IntoIterator<Item = impl Into<PathBuf>>, time: Time) -> Self {
        Self::from_inputs(winds.into_iter().map(Input::from), time)
    }

    /// A forecast from `time` that has no winds, and is steered by the forecasts among its storm's tracks.
    pub fn without_winds(time: Time) -> Self {
        Self::from_inputs([], time)
    }

    /// A forecast from `time`, driven by winds in memory: one run's, or each member's of an ensemble.
    pub fn from_arrays(winds: impl IntoIterator<Item = WindArrays>, time: Time) -> Self {
        Self::from_inputs(winds.into_iter().map(Input::Winds), time)
    }

    /// The track file that holds the advisory. Without this or [`tracks`](Self::tracks), the
    /// configuration's `advisory` keys must give it.
    pub fn storm(self, file: impl Into<PathBuf>) -> Self {
        self.storm_input(Input::from(file))
    }

    /// The same from a file or from memory.
    pub fn storm_input(mut self, input: Input) -> Self {
        self.origin.storm = Some(input);
        self
    }

    /// What a track file would hold, in memory: the observed track up to the start, and any forecasts.
    pub fn tracks(self, tracks: impl IntoIterator<Item = Track>) -> Self {
        self.storm_input(Input::Tracks(tracks.into_iter().collect()))
    }

    /// Which storm of the file: `AL092021`, `09L` or a name.
    pub fn storm_id(mut self, id: impl Into<String>) -> Self {
        self.origin.storm_id = Some(id.into());
        self
    }

    /// Replaces the default settings.
    pub fn config(self, config: Config) -> Self {
        Self { config, ..self }
    }

    pub(crate) fn settings(&self) -> &Config {
        &self.config
    }

    /// Adds a place to give strike probabilities and winds for.
    pub fn site(mut self, site: Site) -> Self {
        self.sites.push(site);
        self
    }

    /// Adds a perturbation method, after those of `ensemble.method`. Set that to `none` to use yours alone.
    pub fn method(mut self, name: impl Into<String>, method: impl Method + 'static) -> Self {
        self.methods.push(OwnMethod { name: name.into(), method: Arc::new(method) });
        self
    }
}
