//! The runs, ensembles and sites that requests take.

use super::ConfigChanges;
use crate::error::{Result, listing, require};
use crate::fields::tracking;
use crate::forecast::track_ensemble::{TrackChoice, TrackEnsemble};
use crate::forecast::{Config, Run};
use crate::io::gridded::{Catalog, WindNames};
use crate::io::output::{FileKind, Output};
use crate::io::tracks::read_storm;
use crate::io::{self, Input};
use crate::products::Fact;
use crate::progress::Progress;
use crate::report::tables::members::write_fields;
use crate::storm::{Advisory, AidPatterns, Track};
use crate::time::Time;
use crate::wind::{Site, check_sites};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const HOW_TO_SAVE_FIELDS: &str = "that run saved no fields. Run it with --set output.fields_hours=6";

/// A run in memory, or any other input: a run's folder, a folder of those, tracks or fields.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum ForecastInput {
    /// A run that was computed or read.
    Run(Arc<Run>),
    /// Anything else.
    Other(Input),
}

impl<T: Into<Input>> From<T> for ForecastInput {
    fn from(input: T) -> Self {
        Self::Other(input.into())
    }
}

/// The run folders at or below a path.
fn runs_in(path: &Path) -> Result<Vec<PathBuf>> {
    let files = io::expand(&[path.into()])?;
    Ok(files
        .iter()
        .filter(|file| file.ends_with("run.json"))
        .filter_map(|file| file.parent())
        .map(Into::into)
        .collect())
}

/// A run's saved fields, as the files that it would write.
fn fields_in_memory(run: &Run) -> Result<Vec<Input>> {
    require!(!run.fields.is_empty(), "{HOW_TO_SAVE_FIELDS}");
    let output = Output::in_memory(&[FileKind::Grids]);
    run.fields.iter().try_for_each(|fields| write_fields(&output, fields, run.config().output.fields_precision))?;
    Ok(output.into_files().into_iter().map(|(name, bytes)| Input::bytes(name, bytes)).collect())
}

impl ForecastInput {
    /// The run folders that it names. There are none if it is anything else.
    pub(super) fn run_folders(&self) -> Result<Vec<PathBuf>> {
        if let Self::Other(Input::File(path)) = self { runs_in(path) } else { Ok(vec![]) }
    }

    /// Its gridded inputs. A run stands for the fields that it saved.
    fn fields(&self) -> Result<Vec<Input>> {
        let folders = self.run_folders()?;
        for folder in &folders {
            require!(folder.join("fields").is_dir(), "{}: {HOW_TO_SAVE_FIELDS}", folder.display());
        }
        match self {
            Self::Run(run) => fields_in_memory(run),
            Self::Other(input) if folders.is_empty() => Ok(vec![input.clone()]),
            Self::Other(_) => Ok(folders.iter().map(|folder| folder.join("fields").into()).collect()),
        }
    }

    /// Its members' weights, if it is one run.
    pub(super) fn weights(&self) -> Result<Option<Vec<f64>>> {
        let run = match self {
            Self::Run(run) => run.clone(),
            Self::Other(Input::File(folder)) if folder.join("run.json").is_file() => Arc::new(Run::read(folder)?),
            Self::Other(_) => return Ok(None),
        };
        Ok(Some(run.ensemble.members.iter().map(|member| member.weight).collect()))
    }
}

/// The fields of gridded inputs and of runs.
pub(crate) fn field_catalog(inputs: &[ForecastInput], names: &WindNames, progress: &dyn Progress) -> Result<Catalog> {
    require!(!inputs.is_empty(), "there are no fields. Give gridded files, or a run that saved its fields");
    let inputs = inputs.iter().map(ForecastInput::fields).collect::<Result<Vec<_>>>()?.concat();
    io::input::catalog(&inputs, names, progress)
}

/// An ensemble of tracks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum EnsembleInput {
    /// A run that was computed or read.
    Run(Arc<Run>),
    /// A folder that a run was written to.
    Folder(PathBuf),
    /// Some forecasts of a track file or, with no aid named, its observed or only track.
    Tracks {
        /// In any track format.
        input: Input,
        /// Which storm of the file.
        storm_id: Option<String>,
        /// The members, such as `AC00,AP*`.
        aids: Option<AidPatterns>,
        /// The start. By default the file's only one, or an observed track's first fix.
        time: Option<Time>,
    },
    /// The storm that the tracker finds in each member of a gridded ensemble.
    Tracked {
        /// The gridded ensemble.
        fields: Vec<ForecastInput>,
        /// The track file that holds the advisory.
        storm: Input,
        /// Which storm of the file.
        storm_id: Option<String>,
        /// The start.
        time: Time,
    },
}

impl EnsembleInput {
    /// The length of other centres' tracks in products, unless it is given.
    pub(super) const USUAL_HOURS: u32 = 120;

    /// The ensemble, and its tracks if the tracker found them.
    pub(super) fn open(
        &self,
        hours: Option<u32>,
        changes: &ConfigChanges,
        progress: &dyn Progress,
    ) -> Result<(TrackEnsemble, Vec<Track>)> {
        let of_run = |run: &Run| TrackEnsemble::reconfigured(run, hours, changes.over(run.config().clone())?, progress);
        match self {
            Self::Run(run) => Ok((of_run(run)?, vec![])),
            Self::Folder(folder) => Ok((of_run(&Run::read(folder)?)?, vec![])),
            Self::Tracks { input, storm_id, aids, time } => {
                let choice = TrackChoice { storm_id: storm_id.as_deref(), aids: aids.as_ref(), time: *time, hours };
                Ok((TrackEnsemble::of_file(input, &choice, changes.over(Config::default())?, progress)?, vec![]))
            }
            Self::Tracked { fields, storm, storm_id, time } => {
                let config = changes.over(Config::default())?;
                let hours = hours.unwrap_or(Self::USUAL_HOURS);
                let loaded = read_storm(storm, storm_id.as_deref(), Some(*time), progress)?;
                let advisory = Advisory::at(&loaded.tracks, *time, &config.advisory, config.init.motion_hours)
                    .map_err(|error| error.within(storm))?;
                let catalog = field_catalog(fields, &config.input, progress)?;
                let tracks = tracking::track(&catalog, &advisory, hours, progress)?;
                let members: Vec<&Track> = tracks.iter().collect();
                let mut ensemble = TrackEnsemble::of_tracks(&members, &loaded, *time, Some(hours), config, progress)?;
                let files = catalog.paths.iter().map(|path| Input::from(path).short_name());
                ensemble.background.provenance.push(Fact::new("Tracked in", listing(files, 8)));
                Ok((ensemble, tracks))
            }
        }
    }
}

/// A place to report on, or a file of places.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum SiteInput {
    /// One place.
    Site(Site),
    /// Places with their exposure and runways in TOML, or a CSV of name, lat and lon.
    File(Input),
}

/// Every site of some inputs, in order. Their names must differ.
pub fn read_sites(inputs: &[SiteInput], progress: &dyn Progress) -> Result<Vec<Site>> {
    let mut sites = vec![];
    for input in inputs {
        match input {
            SiteInput::Site(site) => sites.push(site.clone()),
            SiteInput::File(input) => sites.extend(io::sites::read_sites(input, progress)?),
        }
    }
    check_sites(&sites).map(|()| sites)
}
