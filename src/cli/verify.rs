//! `barotrope verify`.

use super::options::number_in;
use crate::error::{Result, bad, listing, require};
use crate::forecast::Run;
use crate::io::tracks::read_aloud;
use crate::progress::{Progress, go_on};
use crate::storm::{Aids, Track};
use crate::verify::winds::WindForecast;
use crate::verify::{Forecasts, Options, Truth};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// Run folders, folders of them, or a-decks. With --analysis, gridded ensembles
    #[arg(required = true, value_name = "FORECAST")]
    forecasts: Vec<PathBuf>,
    /// Observed tracks, in any track format
    #[arg(long, required_unless_present = "fields", num_args = 1.., value_name = "FILE")]
    #[arg(conflicts_with_all = ["fields", "variable", "level", "region", "accumulate", "mean"])]
    best_track: Vec<PathBuf>,
    /// The aids to score. A pattern that matches several, such as AP*, is also scored as an ensemble
    #[arg(long, value_name = "GLOB,...")]
    aid: Vec<Aids>,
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
    of_fields: super::verify_fields::Args,
}

/// The observed tracks in some files, of which there must be one.
pub fn observed(paths: &[PathBuf], progress: &dyn Progress) -> Result<Vec<Track>> {
    let mut tracks = read_aloud(paths, progress)?.tracks;
    tracks.retain(|track| track.base_time.is_none());
    require!(
        !tracks.is_empty(),
        "{}: there are forecasts but no observed track. Give a b-deck, HURDAT2, IBTrACS or a CSV of fixes",
        listing(paths.iter().map(|path| path.display()), 3)
    );
    Ok(tracks)
}

/// The run folders at or below a path.
pub fn runs_in(path: &Path) -> Result<Vec<PathBuf>> {
    let files = crate::io::expand(&[path.into()])?;
    Ok(files
        .iter()
        .filter(|file| file.ends_with("run.json"))
        .filter_map(|file| file.parent())
        .map(Into::into)
        .collect())
}

impl Args {
    fn gather(&self, aids: Option<&Aids>, progress: &dyn Progress) -> Result<Forecasts> {
        let mut forecasts = Forecasts::default();
        let mut decks = vec![];
        let mut seen = BTreeMap::new();
        for path in &self.forecasts {
            let folders = runs_in(path)?;
            if folders.is_empty() {
                decks.push(path.clone());
            }
            for folder in folders {
                go_on(progress)?;
                let Run { ensemble, record, .. } = Run::read(&folder)?;
                let (storm, start) = (&record.storm, record.start);
                if let Some(other) = seen.insert((storm.id.clone(), start), folder.display().to_string()) {
                    return Err(bad!(
                        "{other} and {} are both {storm} from {start}. Verify one set of runs at a time",
                        folder.display()
                    ));
                }
                let (settings, seed) = (record.config.wind, record.config.run.seed);
                forecasts.winds.push(WindForecast {
                    ensemble: ensemble.clone(),
                    outlook: record.intensity,
                    settings,
                    seed,
                });
                forecasts.add_run(ensemble);
                forecasts.tracks.extend(record.guidance.free_control.iter().map(|path| path.to_track(storm, start)));
                if self.baselines && !record.steering_track.is_empty() {
                    forecasts.tracks.push(Track::hourly(storm, "steering", start, record.steering_track));
                }
            }
        }
        let mut tracks = read_aloud(&decks, progress)?.tracks;
        if self.run_starts {
            tracks.retain(|track| {
                track.base_time.is_some_and(|start| seen.contains_key(&(track.storm.id.clone(), start)))
            });
        }
        forecasts.add_decks(tracks, aids);
        Ok(forecasts)
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        if !self.of_fields.analyses.is_empty() {
            return self.of_fields.run(&self.forecasts, &self.out, progress);
        }
        progress.begin("Verifying", 0);
        let aids = (!self.aid.is_empty()).then(|| Aids(self.aid.iter().flat_map(|aids| aids.0.clone()).collect()));
        let truth = Truth { tracks: observed(&self.best_track, progress)?, tropical_only: self.tropical_only };
        let forecasts = self.gather(aids.as_ref(), progress)?;
        let options = Options {
            aids,
            reference: self.reference,
            homogeneous: self.homogeneous,
            baselines: self.baselines,
            cliper_archive: if self.cliper.is_empty() { vec![] } else { observed(&self.cliper, progress)? },
            step_hours: self.step,
            radius_km: self.radius_km,
            fit_calibration: self.fit_calibration,
        };
        crate::report::scores::write(&options.verify(forecasts, &truth, progress)?, &self.out)
    }
}
