//! Opens a forecast's winds and tracks, from files or from memory.

use super::layer_means::Cache;
use crate::error::{Error, Result};
use crate::forecast::{Config, reading::official};
use crate::io::gridded::Catalog;
use crate::io::gridded::winds::{self, WindIndex};
use crate::io::input::{self, Input};
use crate::io::tracks::{Loaded, read_storm_until};
use crate::progress::Progress;
use crate::storm::{Advisory, lead_zero};
use crate::time::Time;
use std::path::PathBuf;

/// Where a forecast's inputs are.
#[derive(Debug, Clone)]
pub struct Origin {
    pub winds: Vec<Input>,
    /// Without it the `advisory` keys give the storm.
    pub storm: Option<Input>,
    pub storm_id: Option<String>,
    pub time: Time,
}

/// A forecast's inputs, opened once and shared by every case that uses them.
pub struct Inputs {
    pub catalog: Catalog,
    /// One storm's tracks. Empty if the advisory is typed.
    pub storm: Loaded,
    storm_input: Option<Input>,
    /// Whether the winds are made up, and so hold no storm to remove.
    pub(in crate::forecast) is_idealised: bool,
    pub(in crate::forecast) cache: Cache,
}

impl Inputs {
    pub fn open(origin: &Origin, config: &Config, progress: &dyn Progress) -> Result<Self> {
        let mut storm = match &origin.storm {
            Some(input) => read_storm_until(input, origin.storm_id.as_deref(), origin.time, progress)?,
            None => Loaded::default(),
        };
        if config.advisory.lat.is_none() {
            storm.tracks.extend(lead_zero::track(&storm.tracks));
        }
        if let Some(path) = &config.guidance.official {
            let typed = config
                .advisory
                .lat
                .map(|_| Advisory::at(&storm.tracks, origin.time, &config.advisory, config.init.motion_hours));
            official::adopt(
                path,
                origin.time,
                &mut storm.tracks,
                typed.transpose()?.map(|advisory| advisory.fix),
                progress,
            )?;
        }
        let storm_input = origin.storm.clone();
        let mut inputs =
            Self { catalog: Catalog::default(), storm, storm_input, is_idealised: false, cache: Cache::default() };
        // The advisory is checked first, because listing large wind files takes a while.
        inputs.advisory(origin.time, config)?;
        if !config.model.calm_air {
            inputs.catalog = input::catalog(&origin.winds, &config.input, progress)?;
        }
        Ok(inputs)
    }

    /// Puts the name of the storm's file in front of a message about it.
    pub fn of_storm_file(&self, error: Error) -> Error {
        self.storm_input.iter().fold(error, Error::within)
    }

    pub fn advisory(&self, time: Time, config: &Config) -> Result<Advisory> {
        let advisory = Advisory::at(&self.storm.tracks, time, &config.advisory, config.init.motion_hours);
        advisory.map_err(|error| self.of_storm_file(error))
    }

    pub fn has_winds(&self) -> bool {
        !self.catalog.entries.is_empty()
    }

    /// The time of the last wind field.
    pub fn last_time(&self) -> Result<Option<Time>> {
        if !self.has_winds() {
            return Ok(None);
        }
        let control = winds::members(&self.catalog).first().copied().flatten();
        Ok(WindIndex::new(&self.catalog, control, None)?.times().pop())
    }

    /// Every file that a forecast with these settings reads.
    pub fn files(&self, config: &Config) -> Vec<PathBuf> {
        let storm = self.storm_input.iter().filter_map(Input::path).map(PathBuf::from);
        self.catalog.paths.iter().cloned().chain(storm).chain(config.files().cloned()).collect()
    }
}
