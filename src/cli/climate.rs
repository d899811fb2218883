//! `barotrope climate`.

use super::options::{Settings, Variable};
use crate::error::{Result, require};
use crate::fields::climate;
use crate::io::gridded::Catalog;
use crate::io::output::write_atomically;
use crate::progress::Progress;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// GRIB or NetCDF files, folders of them, or runs that saved their fields
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    variable: Variable,
    /// Use only these months, numbered from 1
    #[arg(long, value_delimiter = ',', value_name = "M,...", value_parser = clap::value_parser!(i8).range(1..=12))]
    months: Vec<i8>,
    /// The NetCDF file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

/// A run's folder stands for the fields that it saved.
pub fn fields_of(path: &std::path::Path) -> Result<PathBuf> {
    if !path.join("run.json").is_file() {
        return Ok(path.into());
    }
    require!(
        path.join("fields").is_dir(),
        "{}: that run saved no fields. Run it with --set output.fields_hours=6",
        path.display()
    );
    Ok(path.join("fields"))
}

impl Args {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        require!(
            !self.out.is_dir(),
            "{}: it is a folder. Give --out a file name, such as climate.nc",
            self.out.display()
        );
        let paths: Vec<PathBuf> = self.paths.iter().map(|path| fields_of(path)).collect::<Result<_>>()?;
        let catalog = Catalog::open(&paths, &self.settings.over(Default::default())?.input, progress)?;
        let climate = climate::build(&catalog, &self.variable.choice(), &self.months, progress)?;
        write_atomically(&self.out, &climate.file()?)?;
        Ok(format!("Wrote {}", self.out.display()))
    }
}
