//! `barotrope calibrate`.

use super::options::{check_writable, inputs};
use crate::error::Result;
use crate::progress::Progress;
use crate::tasks::{CalibrateRequest, Report};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct CalibrateCommand {
    /// A-decks, or folders of them
    #[arg(required = true, value_name = "ADECK")]
    decks: Vec<PathBuf>,
    /// The same storms' observed tracks, in any track format. A long archive also refits how storms grow
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    best_track: Vec<PathBuf>,
    /// More a-decks, of official forecasts with wind radii
    #[arg(long, num_args = 1.., value_name = "ADECK")]
    advisories: Vec<PathBuf>,
    /// Twelve monthly means of sea-surface temperature over the globe, as `sst` [default: the built-in fit]
    #[arg(long, value_name = "FILE")]
    sst: Option<PathBuf>,
    /// The same for the mixed layer's depth in m, as `mixed_layer_depth` [default: the built-in fit]
    #[arg(long, value_name = "FILE")]
    mixed_layer: Option<PathBuf>,
    /// A table of the analysed shear along best tracks: storm, valid_time and shear_ms [default: the built-in effect]
    #[arg(long, value_name = "FILE")]
    shear: Option<PathBuf>,
    /// Years to keep out of the fit, so that it can be tested on them
    #[arg(long, value_delimiter = ',', value_name = "YEAR,...")]
    leave_out: Vec<i16>,
    /// The same for single storms, such as AL132025
    #[arg(long, value_delimiter = ',', value_name = "ID,...")]
    leave_out_storms: Vec<String>,
    /// Other centres' track files, or folders of them. Their storms are matched to the decks' by name and position
    #[arg(long, num_args = 1.., value_name = "FILE")]
    guidance: Vec<PathBuf>,
    /// Models' forecasts that have no advisories. Fits each model's errors as the only guide, against its later leads 0
    #[arg(long, num_args = 1.., value_name = "FILE")]
    forecasts: Vec<PathBuf>,
    /// A list of aids, as for the setting guidance.aids
    #[arg(long, value_name = "FILE")]
    aids: Option<PathBuf>,
    /// The folder for track.json and wind.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl CalibrateCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        check_writable(&self.out)?;
        let request = CalibrateRequest {
            decks: inputs(self.decks),
            best_tracks: inputs(self.best_track),
            advisories: inputs(self.advisories),
            sst: self.sst.map(Into::into),
            leave_out: self.leave_out,
            leave_out_storms: self.leave_out_storms,
            guidance: inputs(self.guidance),
            forecasts: inputs(self.forecasts),
            aids: self.aids,
            shear: self.shear.map(Into::into),
            mixed_layer: self.mixed_layer.map(Into::into),
        };
        let summary = request.compute(progress)?.write_to(&self.out)?;
        Ok(format!(
            "{summary}\nUse them with --set guidance.coefficients={} --set wind.coefficients={}",
            self.out.join("track.json").display(),
            self.out.join("wind.json").display()
        ))
    }
}
