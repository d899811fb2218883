//! `barotrope verify`.

use super::options::{check_writable, inputs, number_in};
use crate::error::Result;
use crate::progress::Progress;
use crate::tasks::{AidPatterns, Report, VerifyRequest};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct VerifyCommand {
    /// Run folders, folders of them, or a-decks. With --analysis, gridded ensembles
    #[arg(required = true, value_name = "FORECAST")]
    forecasts: Vec<PathBuf>,
    /// Observed tracks, in any track format
    #[arg(long, required_unless_present = "fields", num_args = 1.., value_name = "FILE")]
    #[arg(conflicts_with_all = ["fields", "variable", "level", "region", "accumulate", "mean"])]
    best_track: Vec<PathBuf>,
    /// The aids to score. A pattern that matches several, such as AP*, is also scored as an ensemble
    #[arg(long, value_name = "GLOB,...")]
    aid: Vec<AidPatterns>,
    /// The aid that skill is measured against [default: a baseline, if there is one]
    #[arg(long, value_name = "AID")]
    reference: Option<String>,
    /// Keep only the cases that every aid has, and score ensembles on the cases that they all have
    #[arg(long)]
    homogeneous: bool,
    /// Take from the a-decks only the starts that the runs have
    #[arg(long)]
    run_starts: bool,
    /// NHC's rule: verify only where the storm is tropical or subtropical at both the start and the lead
    #[arg(long)]
    tropical_only: bool,
    /// Add persistence, and each run's steering trajectory
    #[arg(long)]
    baselines: bool,
    /// Add a CLIPER-type regression, fitted on this best-track archive
    #[arg(long, num_args = 1.., value_name = "FILE")]
    cliper: Vec<PathBuf>,
    /// Hours between verified leads
    #[arg(long, default_value_t = 6, value_parser = clap::value_parser!(u32).range(1..=120))]
    step: u32,
    /// The radius of a strike
    #[arg(long, default_value_t = 120.0, value_parser = number_in(30.0, 1000.0))]
    radius_km: f64,
    /// Write calibration.json, for the setting products.calibration
    #[arg(long)]
    fit_calibration: bool,
    /// The folder for the tables and diagrams
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten, next_help_heading = "Fields")]
    of_fields: super::verify_fields::FieldScoreArgs,
}

impl VerifyCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        check_writable(&self.out)?;
        if !self.of_fields.analyses.is_empty() {
            return self.of_fields.request(inputs(self.forecasts)).compute(progress)?.write_to(&self.out);
        }
        let request = VerifyRequest {
            forecasts: inputs(self.forecasts),
            best_tracks: inputs(self.best_track),
            aids: (!self.aid.is_empty()).then(|| AidPatterns(self.aid.into_iter().flat_map(|aids| aids.0).collect())),
            reference: self.reference,
            homogeneous: self.homogeneous,
            run_starts: self.run_starts,
            tropical_only: self.tropical_only,
            baselines: self.baselines,
            cliper: inputs(self.cliper),
            step_hours: self.step,
            radius_km: self.radius_km,
            fit_calibration: self.fit_calibration,
        };
        request.compute(progress)?.write_to(&self.out)
    }
}
