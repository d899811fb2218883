//! What the Python package needs beyond the stable interface. It may change in any release.

pub use crate::cli::{main_with, run_words};
pub use crate::io::gridded::store::{Array, Attribute, Kind, Store, Values};

use crate::forecast::inputs::{StormOrigin, WindOrigin};
use crate::io::output::Output;
use crate::{Draft, Forecast, Grid, Progress, Result, Run, Summary};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Inputs that take the place of `--winds` and `--storm`.
pub struct Memory {
    /// An xarray Dataset.
    pub winds: Option<Arc<dyn Store>>,
    /// A DataFrame, as CSV.
    pub storm: Option<Vec<u8>>,
}

/// The forecast that the options of `barotrope forecast` describe, less `--out`.
pub fn forecast(options: &[String], memory: Memory, progress: &dyn Progress) -> Result<Forecast> {
    let winds = memory.winds.map(|store| WindOrigin::Store { name: "the Dataset", store });
    let storm = memory.storm.map(|bytes| StormOrigin::Bytes { name: "the DataFrame", bytes });
    crate::cli::forecast_of(options, winds, storm, progress)
}

/// [`Run::write`], which can be followed and cancelled.
pub fn write(run: &Run, folder: &Path, progress: &dyn Progress) -> Result<Summary> {
    run.write_to(Output::new(folder)?, folder, progress)
}

/// The points at which [`Draft::add_wind`] asks for the wind.
pub fn grid_of(draft: &Draft) -> Grid {
    draft.grid()
}

/// The run's seed.
pub fn seed_of(forecast: &Forecast) -> u64 {
    forecast.settings().run.seed
}

/// The run's length.
pub fn hours_of(forecast: &Forecast) -> u32 {
    forecast.settings().run.hours
}

/// Names the command that Slurm's tasks run, since this process is an interpreter.
pub fn set_program(path: PathBuf) {
    crate::sweep::slurm::PROGRAM.get_or_init(|| path);
}
