//! Runs a sweep's units one after another, keeping the engine and the files open between them.

use super::scored::Scored;
use super::{Sweep, Unit};
use crate::engine::{Engine, Job, Outcome};
use crate::ensemble::Environments;
use crate::error::{Error, Result};
use crate::forecast::Config;
use crate::forecast::backend::{self, Backend, GpuSettings};
use crate::forecast::case::Case;
use crate::forecast::reading::inputs::Inputs;
use crate::forecast::stages::finish::finish;
use crate::forecast::stages::perturb::{Experiment, perturb};
use crate::io::gridded::WindNames;
use crate::io::tracks;
use crate::progress::Progress;
use crate::storm::AdvisorySettings;
use crate::time::Time;
use crate::verify::Truth;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Members that are prepared and stepped together.
const PACK_MEMBERS: usize = 2048;

/// What an engine depends on.
#[derive(PartialEq)]
struct EngineKey {
    backend: Backend,
    gpu: GpuSettings,
}

/// What opened inputs depend on.
#[derive(PartialEq)]
struct InputKey {
    winds: Vec<PathBuf>,
    storm: Option<PathBuf>,
    /// A name may mean another storm at another time.
    query: Option<(String, Time)>,
    names: WindNames,
    calm_air: bool,
    advisory: AdvisorySettings,
}

/// The engines that a sweep's workers share.
#[derive(Default)]
pub struct Engines<'a>(Mutex<Vec<(EngineKey, Arc<dyn Engine + 'a>)>>);

impl<'a> Engines<'a> {
    fn get(&self, config: &Config, progress: &'a dyn Progress) -> Result<Arc<dyn Engine + 'a>> {
        let hardware = EngineKey { backend: config.backend(), gpu: config.gpu.clone() };
        let mut opened = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, engine)) = opened.iter().find(|(known, _)| *known == hardware) {
            return Ok(engine.clone());
        }
        let engine: Arc<dyn Engine> = backend::open(config.backend(), &config.gpu, progress)?.into();
        opened.push((hardware, engine.clone()));
        Ok(engine)
    }

    pub fn have_used_a_gpu(&self) -> bool {
        let opened = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        opened.iter().any(|(_, engine)| engine.counts().is_some_and(|counts| counts.batches > 0))
    }
}

pub struct Worker<'a, 'e> {
    sweep: &'a Sweep<'a>,
    engines: &'e Engines<'a>,
    inputs: Option<(InputKey, Inputs)>,
    /// The last best track that was read, and its file.
    truth: Option<(Option<PathBuf>, Truth)>,
}

impl<'a, 'e> Worker<'a, 'e> {
    pub fn new(sweep: &'a Sweep<'a>, engines: &'e Engines<'a>) -> Self {
        Self { sweep, engines, inputs: None, truth: None }
    }

    /// A bad input is the case's failure; any other error stops the sweep.
    pub fn run(&mut self, unit: &Unit) -> Result<()> {
        let sweep = self.sweep;
        let config = &sweep.plan.points[unit.points[0]].config;
        let engine = self.engines.get(config, sweep.progress)?;
        let start = &sweep.plan.starts[unit.start];
        let files = InputKey {
            winds: start.winds.clone(),
            storm: start.storm.clone(),
            query: start.storm_id.clone().map(|id| (id, start.time)),
            names: config.input.clone(),
            calm_air: config.model.calm_air,
            advisory: config.advisory.clone(),
        };
        let kept = self.inputs.take().filter(|(known, _)| *known == files).map(|(_, inputs)| Ok(inputs));
        let inputs = kept.unwrap_or_else(|| Inputs::open(&start.origin(), config, &()));

        let task = Task { sweep, start: unit.start, engine: &*engine };
        let kept = self.truth.take().filter(|(path, _)| *path == start.best_track).map(|(_, truth)| Ok(truth));
        let done = inputs.and_then(|inputs| {
            let truth = kept.unwrap_or_else(|| read_truth(start.best_track.as_slice()))?;
            task.run(
                &unit.points,
                &self.inputs.insert((files, inputs)).1,
                &self.truth.insert((start.best_track.clone(), truth)).1,
            )
        });
        done.or_else(|error| task.fail(&unit.points, error))
    }
}

fn read_truth(paths: &[PathBuf]) -> Result<Truth> {
    let mut tracks = if paths.is_empty() { vec![] } else { tracks::read(paths)?.tracks };
    tracks.retain(|track| track.base_time.is_none());
    Ok(Truth { tracks, tropical_only: false })
}

/// The forecasts from one start, on one engine.
struct Task<'a> {
    sweep: &'a Sweep<'a>,
    start: usize,
    engine: &'a dyn Engine,
}

impl Task<'_> {
    fn fail(&self, points: &[usize], error: Error) -> Result<()> {
        let Error::Input(message) = &error else { return Err(error) };
        let start = &self.sweep.plan.starts[self.start];
        self.sweep.progress.warn(&format!("{} from {} failed: {message}", start.label(), start.time));
        points.iter().try_for_each(|&point| self.sweep.store(self.start, point, &Scored::failed(message)))
    }

    fn run(&self, points: &[usize], inputs: &Inputs, truth: &Truth) -> Result<()> {
        let plan = &self.sweep.plan;
        let start = &plan.starts[self.start];
        let mut config = plan.points[points[0]].config.clone();
        config.guidance.files.extend_from_slice(&start.guidance);
        // A hindcast near the end of its winds is shortened rather than lost.
        let available = inputs.last_time()?.map_or(0.0, |last| last.hours_since(start.time));
        if !config.run.hold_winds && available >= 6.0 {
            config.run.hours = config.run.hours.min(available as u32);
        }
        let case = Case::new(inputs, start.time, &config, &())?;
        let mut environments = Environments::new();
        let mut pack: Vec<(usize, Experiment)> = vec![];
        for &point in points {
            match perturb(&case, &plan.points[point].config, &[], &mut environments, self.engine, &()) {
                Ok(experiment) if experiment.config.is_trajectory() => {
                    self.score(point, &experiment, experiment.trajectories().into_iter().enumerate().collect(), truth)?;
                }
                Ok(experiment) => pack.push((point, experiment)),
                Err(error) => self.fail(&[point], error)?,
            }
            if pack.iter().map(|(_, experiment)| experiment.members()).sum::<usize>() >= PACK_MEMBERS {
                self.step(&case, &std::mem::take(&mut pack), truth)?;
            }
        }
        self.step(&case, &pack, truth)
    }

    fn score(
        &self,
        point: usize,
        experiment: &Experiment,
        mut ended: Vec<(usize, Outcome)>,
        truth: &Truth,
    ) -> Result<()> {
        ended.sort_by_key(|(index, _)| *index);
        let outcomes: Vec<Outcome> = ended.into_iter().map(|(_, outcome)| outcome).collect();
        let run = finish(experiment, &outcomes, self.engine, &())?;
        let scored = Scored::of(&run, truth);
        if self.sweep.plan.keep_runs {
            (self.sweep.keep)(point, run)?;
        }
        self.sweep.store(self.start, point, &scored)
    }

    /// Steps the members of several points as one job, and stores each point when its last member is in.
    fn step(&self, case: &Case, pack: &[(usize, Experiment)], truth: &Truth) -> Result<()> {
        let sizes = pack.iter().map(|(_, experiment)| experiment.members());
        let places: Vec<(usize, usize)> =
            sizes.enumerate().flat_map(|(k, size)| (0..size).map(move |index| (k, index))).collect();
        let ended: Vec<Mutex<Vec<(usize, Outcome)>>> = pack.iter().map(|_| Mutex::default()).collect();
        let failure = OnceLock::new();
        let member = |number: usize| {
            let (k, index) = places[number];
            pack[k].1.member(index)
        };
        let done = |number: usize, outcome: Outcome| {
            let (k, index) = places[number];
            let (point, experiment) = &pack[k];
            let mut so_far = ended[k].lock().unwrap_or_else(PoisonError::into_inner);
            so_far.push((index, outcome));
            if so_far.len() == experiment.members() {
                let all = std::mem::take(&mut *so_far);
                if let Err(error) = self.score(*point, experiment, all, truth) {
                    failure.get_or_init(|| error);
                }
            }
        };
        let (model, hours, count) = (&case.start.model, case.hours, places.len());
        self.engine.run(&Job {
            model,
            hours,
            snapshot_hours: None,
            count,
            member: &member,
            done: &done,
            progress: self.sweep.progress,
        })?;
        failure.into_inner().map_or(Ok(()), Err)
    }
}
