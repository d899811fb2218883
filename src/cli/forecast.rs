//! `barotrope forecast` and `barotrope demo`.

use super::options::{CentreArgs, SettingArgs, Sites};
use super::values::{BackendArg, PrecisionArg};
use crate::error::{Result, bad};
use crate::forecast::Forecast;
use crate::forecast::config::Config;
use crate::forecast::demo;
use crate::progress::Progress;
use crate::tasks::{AidPatterns, read_sites};
use crate::time::Time;
use crate::wind::Site;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
enum Length {
    Hours(u64),
    ToEndOfGuidance,
}

fn length(text: &str) -> Result<Length> {
    match text {
        "all" => Ok(Length::ToEndOfGuidance),
        _ => text.parse().map(Length::Hours).map_err(|_| bad!("give a whole number of hours, or all")),
    }
}

#[derive(clap::Args)]
pub struct RunArgs {
    /// The forecast's length, up to 240, or `all` to run to the end of the guidance [default: 72]
    #[arg(long, value_parser = length)]
    hours: Option<Length>,
    /// Members, control included; 1 is the deterministic forecast [default: 100]
    #[arg(long, value_name = "N")]
    members: Option<u64>,
    /// [default: auto]
    #[arg(long)]
    backend: Option<BackendArg>,
    /// How the GPU stores tendencies and driving fields [default: f32]
    #[arg(long)]
    precision: Option<PrecisionArg>,
    /// The seed of every random perturbation [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Keep the last wind field if the files end early
    #[arg(long)]
    hold_winds: bool,
    /// Aids to leave out, such as GDMN,AVN*
    #[arg(long, value_name = "AID,...")]
    without: Option<AidPatterns>,
    #[command(flatten)]
    sites: Sites,
    #[command(flatten)]
    centre: CentreArgs,
    #[command(flatten)]
    settings: SettingArgs,
}

impl RunArgs {
    pub fn sites(&self, progress: &dyn Progress) -> Result<Vec<Site>> {
        read_sites(&self.sites.inputs(), progress)
    }

    pub fn config(&self) -> Result<Config> {
        let mut config = self.centre.add_to(self.settings.changes()?).over(Config::default())?;
        config.guidance.without = self.without.clone().or(config.guidance.without);
        let hours = match self.hours {
            Some(Length::Hours(hours)) => Some(hours),
            _ => None,
        };
        if self.hours.is_some() {
            config.run.to_end_of_guidance = hours.is_none();
        }
        for (name, value) in [("hours", hours), ("members", self.members), ("seed", self.seed)] {
            value
                .iter()
                .try_for_each(|&value| config.assign(&format!("run.{name}"), value.into()))
                .map_err(|error| error.within(format!("--{name}")))?;
        }
        config.run.backend = self.backend.map_or(config.run.backend, Into::into);
        config.gpu.precision = self.precision.map_or(config.gpu.precision, Into::into);
        config.run.hold_winds |= self.hold_winds;
        Ok(config)
    }
}

fn finish(forecast: &Forecast, out: &Path, progress: &dyn Progress) -> Result<String> {
    let summary = forecast.run(out, progress)?;
    Ok(format!(
        "{}\nSee {} and {}",
        summary.sentences.join("\n"),
        out.join("map.png").display(),
        out.join("report.html").display()
    ))
}

#[derive(clap::Args)]
pub struct ForecastCommand {
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// GRIB or NetCDF files, Zarr stores, or folders of them, with u and v on pressure levels. Without them the
    /// storm follows the forecasts in its a-deck
    #[arg(long, num_args = 1.., value_name = "PATH")]
    winds: Vec<PathBuf>,
    /// The advisory, in any track format. Not needed if the settings or --official give one
    #[arg(long, value_name = "FILE")]
    storm: Option<PathBuf>,
    /// The centre's own forecast, for the control to follow: a table of time, lat, lon and wind_kt, or any track format
    #[arg(long, value_name = "FILE")]
    official: Option<PathBuf>,
    /// Which storm of the file: AL092021, 09L or a name
    #[arg(long, value_name = "ID")]
    storm_id: Option<String>,
    /// The start, in UTC: 2026020500 or ISO 8601
    #[arg(long)]
    time: Time,
    #[command(flatten)]
    options: RunArgs,
}

impl ForecastCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let mut config = self.options.config()?;
        config.guidance.official = self.official.or(config.guidance.official);
        let mut forecast = Forecast::new(self.winds, self.time).config(config);
        forecast = self.storm.into_iter().fold(forecast, Forecast::storm);
        forecast = self.storm_id.into_iter().fold(forecast, Forecast::storm_id);
        forecast = self.options.sites(progress)?.into_iter().fold(forecast, Forecast::site);
        finish(&forecast, &self.out, progress)
    }
}

#[derive(clap::Args)]
pub struct DemoCommand {
    /// The folder for the results
    #[arg(long, value_name = "DIR", default_value = "out/demo")]
    out: PathBuf,
    #[command(flatten)]
    options: RunArgs,
}

impl DemoCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let (config, sites) = (self.options.config()?, self.options.sites(progress)?);
        progress.note("demo: an idealised ridge, trough and storm near Florida. None of it is real");
        let sites = if sites.is_empty() { demo::sites()? } else { sites };
        finish(&sites.into_iter().fold(Forecast::demo(&self.out, config)?, Forecast::site), &self.out, progress)
    }
}
