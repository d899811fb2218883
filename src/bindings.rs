//! What the Python package needs beyond the stable interface. It may change in any release.

pub use crate::cli::main_with;
pub use crate::io::gridded::store::{Array, Attribute, Store, ValueKind, Values};
pub use crate::io::output::Output;
pub use crate::tasks::run::RunReport;

use crate::tasks::Files;
use crate::{Draft, Forecast, Grid, Result, Run};
use std::path::{Path, PathBuf};

/// A whole run as bytes, for a pickle.
pub fn pack(run: &Run) -> Result<Vec<u8>> {
    run.pack()
}

/// The run that this release or an earlier one packed.
pub fn unpack(bytes: &[u8]) -> Result<Run> {
    Run::unpack(bytes).map_err(|error| error.within("the pickled run"))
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

/// Moves files into a folder together, or leaves it as it was.
pub fn write_files(files: &Files, folder: &Path) -> Result<()> {
    let output = Output::new(folder)?;
    files.iter().try_for_each(|(name, bytes)| output.write(name, bytes))?;
    output.commit(&[])
}

/// Finds an unwritable folder before any long work.
pub fn check_writable(folder: &Path) -> Result<()> {
    Output::new(folder).map(drop)
}

/// Names the command that Slurm's tasks run, since this process is an interpreter.
pub fn set_program(path: PathBuf) {
    crate::sweep::slurm::PROGRAM.get_or_init(|| path);
}
