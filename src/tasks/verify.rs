//! Scores of runs and of any aid, against best tracks.

use super::{ForecastInput, Report, check_range};
use crate::error::{Result, bad, require};
use crate::forecast::Run;
use crate::io::Input;
use crate::io::output::Output;
use crate::io::tracks::{read_and_warn, read_observed};
use crate::progress::{Progress, go_on};
use crate::report::scores;
use crate::storm::{AidPatterns, Track};
use crate::time::Time;
use crate::verify::ensemble::average;
use crate::verify::winds::WindForecast;
use crate::verify::{Forecasts, ScoreOptions, Truth, Verification};
use std::collections::BTreeMap;
use std::path::Path;

/// `barotrope verify`, for tracks and winds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct VerifyRequest {
    /// Runs, folders of them, or a-decks.
    pub forecasts: Vec<ForecastInput>,
    /// Observed tracks, in any track format.
    pub best_tracks: Vec<Input>,
    /// The aids to score. A pattern that matches several, such as `AP*`, is also scored as an ensemble.
    pub aids: Option<AidPatterns>,
    /// The aid that skill is measured against. By default a baseline, if there is one.
    pub reference: Option<String>,
    /// Keeps only the cases that every aid has.
    pub homogeneous: bool,
    /// Takes from the a-decks only the starts that the runs have.
    pub run_starts: bool,
    /// NHC's rule: verifies only where the storm is tropical or subtropical at both the start and the lead.
    pub tropical_only: bool,
    /// Adds persistence, and each run's steering trajectory.
    pub baselines: bool,
    /// Best tracks to fit a CLIPER-type regression on, as a further baseline.
    pub cliper: Vec<Input>,
    /// Hours between verified leads. By default 6.
    pub step_hours: u32,
    /// The radius of a strike. By default 120.
    pub radius_km: f64,
    /// Fits `calibration.json`, for the setting `products.calibration`.
    pub fit_calibration: bool,
}

/// What a [`VerifyRequest`] gives. Its files hold every score, and the methods give the main ones.
pub struct Scores(Verification);

/// One aid's track errors at one lead.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TrackScore {
    /// An aid's name, or `control` and `mean` for runs.
    pub aid: String,
    /// The lead.
    pub lead_hours: u32,
    /// The forecasts that verify.
    pub cases: usize,
    /// Their mean distance from the best track.
    pub mean_error_km: Option<f64>,
}

/// One ensemble's spread and error at one lead.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EnsembleScore {
    /// `barotrope` for runs, or the pattern that named it.
    pub ensemble: String,
    /// The lead.
    pub lead_hours: u32,
    /// The forecasts that verify.
    pub cases: usize,
    /// The members' mean distance from their mean.
    pub spread_km: Option<f64>,
    /// The mean's distance from the best track.
    pub mean_error_km: Option<f64>,
}

/// The forecasts so far, and which run gave each storm and start.
#[derive(Default)]
struct Gathered {
    forecasts: Forecasts,
    run_names: BTreeMap<(String, Time), String>,
}

impl Gathered {
    fn add_run(&mut self, run: &Run, name: &str, with_steering: bool) -> Result<()> {
        let Run { ensemble, record, .. } = run;
        let (storm, start) = (&record.storm, record.start);
        if let Some(other) = self.run_names.insert((storm.id.clone(), start), name.into()) {
            return Err(bad!("{other} and {name} are both {storm} from {start}. Verify one set of runs at a time"));
        }
        let forecasts = &mut self.forecasts;
        forecasts.winds.push(WindForecast {
            ensemble: ensemble.clone(),
            outlook: record.intensity.clone(),
            settings: record.config.wind.clone(),
            seed: record.config.run.seed,
        });
        forecasts.add_run(ensemble.clone());
        forecasts.tracks.extend(record.guidance.free_control.iter().map(|path| path.to_track(storm, start)));
        if with_steering && !record.steering_track.is_empty() {
            forecasts.tracks.push(Track::hourly(storm, "steering", start, record.steering_track.clone()));
        }
        Ok(())
    }

    fn has_run_from(&self, track: &Track) -> bool {
        track.base_time.is_some_and(|start| self.run_names.contains_key(&(track.storm.id.clone(), start)))
    }
}

impl VerifyRequest {
    /// With every default.
    pub fn new(forecasts: Vec<ForecastInput>, best_tracks: Vec<Input>) -> Self {
        Self {
            forecasts,
            best_tracks,
            aids: None,
            reference: None,
            homogeneous: false,
            run_starts: false,
            tropical_only: false,
            baselines: false,
            cliper: vec![],
            step_hours: 6,
            radius_km: 120.0,
            fit_calibration: false,
        }
    }

    fn gather(&self, truth: &Truth, progress: &dyn Progress) -> Result<Forecasts> {
        let (mut gathered, mut decks) = (Gathered::default(), vec![]);
        for (number, input) in (1..).zip(&self.forecasts) {
            let folders = input.run_folders()?;
            for folder in &folders {
                go_on(progress)?;
                gathered.add_run(&Run::read(folder)?, &folder.display().to_string(), self.baselines)?;
            }
            match input {
                ForecastInput::Run(run) => gathered.add_run(run, &format!("forecast {number}"), self.baselines)?,
                ForecastInput::Other(deck) if folders.is_empty() => decks.push(deck.clone()),
                ForecastInput::Other(_) => {}
            }
        }
        let mut tracks = read_and_warn(&decks, progress)?.tracks;
        truth.identify(&mut tracks);
        tracks.retain(|track| !self.run_starts || gathered.has_run_from(track));
        gathered.forecasts.add_decks(tracks, self.aids.as_ref());
        Ok(gathered.forecasts)
    }

    /// Scores the forecasts.
    pub fn compute(&self, progress: &dyn Progress) -> Result<Scores> {
        check_range("the step", self.step_hours, 1..=120)?;
        check_range("radius_km", self.radius_km, 30.0..=1000.0)?;
        require!(!self.best_tracks.is_empty(), "there is nothing to score against. Give --best-track");
        progress.begin("Verifying", 0);
        let truth = Truth { tracks: read_observed(&self.best_tracks, progress)?, tropical_only: self.tropical_only };
        let forecasts = self.gather(&truth, progress)?;
        let options = ScoreOptions {
            aids: self.aids.clone(),
            reference: self.reference.clone(),
            homogeneous: self.homogeneous,
            baselines: self.baselines,
            cliper_archive: if self.cliper.is_empty() { vec![] } else { read_observed(&self.cliper, progress)? },
            step_hours: self.step_hours,
            radius_km: self.radius_km,
            fit_calibration: self.fit_calibration,
        };
        options.verify(forecasts, &truth, progress).map(Scores)
    }
}

impl Scores {
    /// By aid and lead.
    pub fn tracks(&self) -> Vec<TrackScore> {
        let scores = self.0.errors.scores().into_iter();
        scores
            .map(|score| TrackScore {
                aid: score.aid.into(),
                lead_hours: score.lead_hours,
                cases: score.cases,
                mean_error_km: score.mean_km,
            })
            .collect()
    }

    /// By ensemble and lead.
    pub fn ensembles(&self) -> Vec<EnsembleScore> {
        let mut scores = vec![];
        for system in &self.0.systems {
            scores.extend(system.by_lead.iter().map(|(&lead_hours, cases)| EnsembleScore {
                ensemble: system.name.clone(),
                lead_hours,
                cases: cases.len(),
                spread_km: average(cases, |case| Some(case.spread_km)),
                mean_error_km: average(cases, |case| Some(case.error_km)),
            }));
        }
        scores
    }
}

impl Report for Scores {
    fn stage(&self, output: &Output) -> Result<String> {
        scores::write(&self.0, output)
    }

    fn replaces(&self, _: &Path) -> Result<Vec<String>> {
        Ok(scores::optional_files())
    }
}
