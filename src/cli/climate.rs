//! `barotrope climate`.

use super::options::{SettingArgs, VariableArgs, inputs};
use crate::error::{Result, require};
use crate::fields::climate;
use crate::io::output::write_atomically;
use crate::progress::Progress;
use crate::tasks::field_catalog;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct ClimateCommand {
    /// GRIB or NetCDF files, folders of them, or runs that saved their fields
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    variable: VariableArgs,
    /// Use only these months, numbered from 1
    #[arg(long, value_delimiter = ',', value_name = "M,...", value_parser = clap::value_parser!(i8).range(1..=12))]
    months: Vec<i8>,
    /// The NetCDF file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    settings: SettingArgs,
}

impl ClimateCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        require!(
            !self.out.is_dir(),
            "{}: it is a folder. Give --out a file name, such as climate.nc",
            self.out.display()
        );
        let catalog = field_catalog(&inputs(self.paths), &self.settings.over(Default::default())?.input, progress)?;
        let climate = climate::build(&catalog, &self.variable.selection().checked()?, &self.months, progress)?;
        write_atomically(&self.out, &climate.file()?)?;
        Ok(format!("Wrote {}", self.out.display()))
    }
}
