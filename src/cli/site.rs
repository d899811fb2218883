//! `barotrope site`.

use super::options::{SettingArgs, Sites};
use crate::error::Result;
use crate::progress::Progress;
use crate::tasks::{AidPatterns, EnsembleInput, Report, SiteRequest};
use crate::time::Time;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["run", "tracks"]))]
pub struct SiteCommand {
    /// A folder that `barotrope forecast` wrote
    #[arg(value_name = "RUN_DIR")]
    run: Option<PathBuf>,
    /// A track file: its observed track, or with --aid and --time its forecasts
    #[arg(long, value_name = "FILE")]
    tracks: Option<PathBuf>,
    /// Which storm of the file
    #[arg(long, value_name = "ID", requires = "tracks")]
    storm_id: Option<String>,
    /// The forecast to use, or a pattern for an ensemble
    #[arg(long, value_name = "GLOB", requires = "tracks")]
    aid: Option<AidPatterns>,
    /// The start [default: an observed track's first fix]
    #[arg(long, requires = "tracks")]
    time: Option<Time>,
    /// Stop this long after the start
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    hours: Option<u32>,
    #[command(flatten)]
    sites: Sites,
    /// A CSV of observed winds to score against
    #[arg(long, visible_alias = "obs", value_name = "FILE")]
    observations: Option<PathBuf>,
    /// A polar analysis of the 700 hPa wind at the start, to correct the first 30 h
    #[arg(long, value_name = "FILE")]
    analysis: Option<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: SettingArgs,
}

impl SiteCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let ensemble = match self.tracks {
            Some(path) => {
                EnsembleInput::Tracks { input: path.into(), storm_id: self.storm_id, aids: self.aid, time: self.time }
            }
            None => EnsembleInput::Folder(self.run.unwrap_or_default()),
        };
        let request = SiteRequest {
            ensemble,
            sites: self.sites.inputs(),
            hours: self.hours,
            observations: self.observations.map(Into::into),
            analysis: self.analysis.map(Into::into),
            config: self.settings.changes()?,
        };
        request.compute(progress)?.write_to(&self.out)
    }
}
