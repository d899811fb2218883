//! A whole verification: which forecasts, against what, and every score of them.

use super::Truth;
use super::baselines::{Cliper, CliperScore, persistence};
use super::position::PositionErrors;
use super::pressure::{self, PressureErrors};
use super::significance::FEWEST_CASES;
use super::strata::{Stratum, stratify};
use super::system::EnsembleSystem;
use super::winds::{WindForecast, WindScores};
use crate::error::{Result, bad, listing, require};
use crate::products::calibration::Calibration;
use crate::progress::Progress;
use crate::storm::{AidPatterns, Ensemble, Track};
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// What the ensembles of this program's runs are called.
pub const OUR_SYSTEM: &str = "barotrope";
/// The first of these that verifies is the reference, unless one is named.
const USUAL_REFERENCES: [&str; 5] = ["cliper", "persistence", "CLP5", "control", "OFCL"];
const FEWEST_TO_CALIBRATE: usize = 10;

pub struct ScoreOptions {
    pub aids: Option<AidPatterns>,
    pub reference: Option<String>,
    pub homogeneous: bool,
    pub baselines: bool,
    /// Best tracks to fit CLIPER on. Without any, there is no CLIPER.
    pub cliper_archive: Vec<Track>,
    pub step_hours: u32,
    pub radius_km: f64,
    pub fit_calibration: bool,
}

#[derive(Default)]
pub struct Forecasts {
    pub tracks: Vec<Track>,
    /// Each ensemble system's forecasts.
    pub ensembles: BTreeMap<String, Vec<Ensemble>>,
    pub winds: Vec<WindForecast>,
}

impl Forecasts {
    /// Adds a run's control and mean, and the run as an ensemble if it is one.
    pub fn add_run(&mut self, ensemble: Ensemble) {
        let tracks =
            [&ensemble.members[0], &ensemble.mean()].map(|path| path.to_track(&ensemble.storm, ensemble.start));
        self.tracks.extend(tracks);
        if ensemble.members.len() > 1 {
            self.ensembles.entry(OUR_SYSTEM.into()).or_default().push(ensemble);
        }
    }

    /// Adds the forecasts of some decks. A pattern that matches several aids from one start names an ensemble.
    pub fn add_decks(&mut self, mut decks: Vec<Track>, aids: Option<&AidPatterns>) {
        decks.retain(|track| track.base_time.is_some() && (aids.is_some() || track.aid != "CARQ"));
        for pattern in aids.iter().flat_map(|aids| aids.each()).filter(|pattern| pattern.to_string() != "*") {
            let mut groups = BTreeMap::<(&str, Time), Vec<&Track>>::new();
            for track in decks.iter().filter(|track| pattern.matches(&track.aid)) {
                groups.entry((&track.storm.id, track.base_time.unwrap_or_default())).or_default().push(track);
            }
            for ((_, start), members) in groups.into_iter().filter(|(_, members)| members.len() > 1) {
                self.ensembles.entry(pattern.to_string()).or_default().push(Ensemble::of_tracks(&members, start, None));
            }
        }
        self.tracks.extend(decks);
    }

    /// Keeps the aids that were asked for, the reference, and the steering baseline.
    fn keep_wanted(&mut self, options: &ScoreOptions) -> Result<()> {
        require!(
            !self.tracks.is_empty(),
            "the files hold no forecast. Give run folders or a-decks, and put observed tracks after --best-track"
        );
        let Some(aids) = &options.aids else { return Ok(()) };
        let offered: BTreeSet<&String> = self.tracks.iter().map(|track| &track.aid).collect();
        if let Some(idle) = aids.each().find(|pattern| !offered.iter().any(|aid| pattern.matches(aid))) {
            return Err(bad!("no aid matches {:?}. Give --aid some of: {}", idle.to_string(), listing(offered, 60)));
        }
        let is_reference = |aid: &str| options.reference.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(aid));
        self.tracks.retain(|track| aids.matches(&track.aid) || is_reference(&track.aid) || track.aid == "steering");
        Ok(())
    }
}

pub struct Verification {
    pub errors: PositionErrors,
    /// The aid that the others are compared with.
    pub reference: String,
    pub strata: Vec<Stratum>,
    pub cliper: Option<Vec<CliperScore>>,
    pub systems: Vec<EnsembleSystem>,
    pub winds: WindScores,
    pub pressure: PressureErrors,
    /// The aids that are members of an ensemble in a deck.
    pub member_aids: BTreeSet<String>,
    pub calibration: Option<Calibration>,
    pub step_hours: u32,
    pub radius_km: f64,
}

/// Which storms and times some tracks are for.
fn coverage(tracks: &[Track]) -> String {
    let times = || tracks.iter().flat_map(|track| &track.fixes).map(|fix| fix.time.compact());
    let storms = listing(tracks.iter().map(|track| &track.storm.id).collect::<BTreeSet<_>>(), 8);
    format!("{storms}, from {} to {}", times().min().unwrap_or_default(), times().max().unwrap_or_default())
}

/// Keeps the starts that every system has, each for as long as they all have a mean.
fn cut_alike(systems: &mut BTreeMap<String, Vec<Ensemble>>) {
    let key = |ensemble: &Ensemble| (ensemble.storm.id.clone(), ensemble.start);
    let mut lengths = BTreeMap::<_, Vec<u32>>::new();
    for ensemble in systems.values().flatten() {
        lengths.entry(key(ensemble)).or_default().push(ensemble.mean().last_hour().unwrap_or(0.0) as u32);
    }
    lengths.retain(|_, hours| hours.len() == systems.len());
    for ensembles in systems.values_mut() {
        ensembles.retain(|ensemble| lengths.contains_key(&key(ensemble)));
        for ensemble in ensembles {
            ensemble.hours = lengths[&key(ensemble)].iter().copied().min().unwrap_or(0);
        }
    }
}

/// A start that some forecast has: its best track, and the longest lead of any forecast from it.
struct StormStart<'a> {
    best: &'a Track,
    time: Time,
    hours: f64,
}

fn starts<'a>(tracks: &[Track], truth: &'a Truth) -> Vec<StormStart<'a>> {
    let mut starts: BTreeMap<(&str, Time), StormStart> = BTreeMap::new();
    for (track, time) in tracks.iter().filter_map(|track| Some((track, track.base_time?))) {
        if let Some((best, last)) = truth.of(&track.storm, time).zip(track.fixes.last()) {
            let start = starts.entry((&best.storm.id, time)).or_insert(StormStart { best, time, hours: 0.0 });
            start.hours = start.hours.max(last.time.hours_since(time));
        }
    }
    starts.into_values().collect()
}

impl ScoreOptions {
    fn check_overlap(&self, tracks: &[Track], truth: &Truth, progress: &dyn Progress) -> Result<()> {
        require!(
            PositionErrors::new(tracks, truth, self.step_hours).longest_lead() > 0,
            "the forecasts do not overlap the best track at any lead. They are for {}; the best track has {}. Give the same storms' best tracks",
            coverage(tracks),
            coverage(&truth.tracks)
        );
        let lacks_truth = |track: &&Track| track.base_time.is_some_and(|start| truth.of(&track.storm, start).is_none());
        let unmatched: BTreeSet<&String> = tracks.iter().filter(lacks_truth).map(|track| &track.storm.id).collect();
        if !unmatched.is_empty() {
            progress.warn(&format!(
                "there is no best track for {}, so those forecasts are left out",
                listing(unmatched, 10)
            ));
        }
        Ok(())
    }

    /// Adds persistence and CLIPER for every start that a forecast has. Returns CLIPER's own scores.
    fn add_baselines(&self, tracks: &mut Vec<Track>, truth: &Truth) -> Result<Option<Vec<CliperScore>>> {
        let starts = starts(tracks, truth);
        if self.baselines {
            tracks.extend(starts.iter().filter_map(|start| persistence(start.best, start.time, start.hours as u32)));
        }
        if self.cliper_archive.is_empty() {
            return Ok(None);
        }
        let cliper = Cliper::fit(&self.cliper_archive);
        let before = tracks.len();
        for StormStart { best, time, hours } in starts {
            if let Some(mut track) = cliper.forecast(best, time) {
                track.fixes.retain(|fix| fix.time.hours_since(time) <= hours);
                tracks.push(track);
            }
        }
        require!(
            tracks.len() > before,
            "the --cliper archive has too few storms from these basins in other years to fit on. Give a longer one"
        );
        Ok(Some(cliper.cross_validation(&self.cliper_archive)))
    }

    fn errors(&self, tracks: &[Track], truth: &Truth, progress: &dyn Progress) -> Result<PositionErrors> {
        let mut errors = PositionErrors::new(tracks, truth, self.step_hours);
        if self.homogeneous {
            errors = errors.homogeneous();
            require!(
                !errors.0.is_empty(),
                "no case has a forecast from every aid. Give --aid fewer, or leave out --homogeneous"
            );
        }
        let most = errors.0.values().map(BTreeMap::len).max().unwrap_or(0);
        if most < FEWEST_CASES {
            progress.warn(&format!(
                "too few cases ({most}) for intervals or significance tests, which need {FEWEST_CASES}. Those cells are empty"
            ));
        }
        Ok(errors)
    }

    fn reference(&self, errors: &PositionErrors) -> Result<String> {
        let aids = errors.aids();
        let find = |name: &str| aids.iter().find(|aid| aid.eq_ignore_ascii_case(name));
        let found = match &self.reference {
            Some(name) => find(name),
            None => USUAL_REFERENCES.into_iter().find_map(find).or(aids.first()),
        };
        found
            .map(|aid| aid.to_string())
            .ok_or_else(|| bad!("--reference has no verifying case. Give one of: {}", listing(&aids, 60)))
    }

    fn calibration(&self, systems: &[EnsembleSystem]) -> Result<Calibration> {
        let [system] = systems else {
            return Err(bad!(
                "--fit-calibration needs the forecasts of exactly one ensemble, and there are {}",
                systems.len()
            ));
        };
        let (tally, cases) = system.pooled();
        require!(
            cases >= FEWEST_TO_CALIBRATE,
            "too few cases ({cases}) to fit a calibration on. Give at least {FEWEST_TO_CALIBRATE} forecasts that verify for 24 h"
        );
        Ok(Calibration::fit(tally.reliability(), self.radius_km, cases))
    }

    pub fn verify(&self, mut forecasts: Forecasts, truth: &Truth, progress: &dyn Progress) -> Result<Verification> {
        forecasts.keep_wanted(self)?;
        let Forecasts { mut tracks, mut ensembles, winds } = forecasts;
        let mut winds = WindScores::new(&winds, &tracks, truth, self.step_hours, self.baselines);
        if self.homogeneous {
            winds.make_homogeneous();
            cut_alike(&mut ensembles);
        }
        self.check_overlap(&tracks, truth, progress)?;
        let cliper = self.add_baselines(&mut tracks, truth)?;
        let errors = self.errors(&tracks, truth, progress)?;

        let system = |(name, forecasts): (&String, &Vec<Ensemble>)| {
            EnsembleSystem::new(name, forecasts, truth, self.step_hours, self.radius_km)
        };
        let systems: Vec<EnsembleSystem> = ensembles.iter().filter_map(system).collect();
        let others = ensembles.iter().filter(|(name, _)| *name != OUR_SYSTEM).flat_map(|(_, forecasts)| forecasts);
        Ok(Verification {
            reference: self.reference(&errors)?,
            strata: stratify(&errors, truth),
            pressure: pressure::errors(&tracks, truth, &errors),
            errors,
            cliper,
            member_aids: others.flat_map(|ensemble| &ensemble.members).map(|path| path.name.clone()).collect(),
            calibration: self.fit_calibration.then(|| self.calibration(&systems)).transpose()?,
            systems,
            winds,
            step_hours: self.step_hours,
            radius_km: self.radius_km,
        })
    }
}
