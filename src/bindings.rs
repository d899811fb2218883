//! What the Python package needs beyond the stable interface. It may change in any release.

#[cfg(feature = "cli")]
pub use crate::cli::main_with;
pub use crate::io::gridded::store::{Array, Attribute, Store, ValueKind, Values};
pub use crate::io::output::Output;
pub use crate::simulation::results::HeldValues;
pub use crate::tasks::run::RunReport;

use crate::io::netcdf_stream::Annotation;
use crate::simulation::Results;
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

/// One variable of a simulation's result.
pub struct ResultVariable {
    /// Its name.
    pub name: String,
    /// Its dimensions, each with its length.
    pub dimensions: Vec<(&'static str, usize)>,
    /// Its attributes.
    pub attributes: Vec<(String, Attribute)>,
    /// Its values.
    pub values: HeldValues,
}

fn plain(attributes: &[(String, Annotation)]) -> Vec<(String, Attribute)> {
    let convert = |(name, value): &(String, Annotation)| match value {
        Annotation::Text(text) => (name.clone(), Attribute::Text(text.clone())),
        Annotation::Number(_, number) => (name.clone(), Attribute::Numbers(vec![*number])),
    };
    attributes.iter().map(convert).collect()
}

/// A simulation's result as its file would have it: the global attributes, and the variables.
pub fn variables_of(Results { header, values }: Results) -> (Vec<(String, Attribute)>, Vec<ResultVariable>) {
    let mut variables = vec![];
    for (declared, values) in header.variables.iter().zip(values) {
        let dimensions = declared.dimensions.iter().copied().zip(header.shape(declared)).collect();
        variables.push(ResultVariable {
            name: declared.name.clone(),
            dimensions,
            attributes: plain(&declared.attributes),
            values,
        });
    }
    (plain(&header.attributes), variables)
}

/// A domain or a vortex from its keys, as JSON.
pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str::<serde_json::Value>(text)
        .and_then(serde_json::from_value)
        .map_err(|cause| crate::Error::Input(cause.to_string()))
}

/// A simulation's domain, as JSON.
pub fn domain_json(simulation: &crate::Simulation) -> String {
    serde_json::to_string(&simulation.domain()).unwrap_or_default()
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
