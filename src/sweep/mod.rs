//! Many forecasts and their scores. Each result is stored as soon as it is known, so a sweep can resume.

mod cases;
pub mod plan;
pub mod scored;
pub mod slurm;
mod start;
mod worker;

pub use start::stamp;

use crate::error::{Error, Result};
use crate::forecast::Run;
use crate::io::output::{Output, write_atomically};
use crate::io::text;
use crate::progress::Progress;
use plan::SweepPlan;
use rayon::prelude::*;
use scored::Scored;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use worker::{Engines, Worker};

/// The cases that share a GPU at one time.
const CASES_IN_FLIGHT: usize = 4;

pub struct Sweep<'a> {
    pub plan: SweepPlan,
    /// Without a folder, results are held in memory.
    folder: Option<&'a Path>,
    held: Mutex<HashMap<(usize, usize), Scored>>,
    keep: RunKeeper<'a>,
    progress: &'a dyn Progress,
}

/// Takes each run of a sweep that keeps them, and its point.
pub type RunKeeper<'a> = &'a (dyn Fn(usize, Run) -> Result<()> + Sync);

/// A start, and the points of one group that it still lacks.
struct Unit {
    start: usize,
    points: Vec<usize>,
}

/// One forecast's stored result, and its indices in the plan.
pub struct Finished {
    pub start: usize,
    pub point: usize,
    pub scored: Scored,
}

impl<'a> Sweep<'a> {
    pub fn open(
        file: &Path,
        folder: Option<&'a Path>,
        keep: RunKeeper<'a>,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let plan = SweepPlan::read(file)?;
        // An unwritable folder is found before any long work.
        folder.map(Output::new).transpose()?;
        Ok(Self { plan, folder, held: Mutex::default(), keep, progress })
    }

    fn result_path(&self, start: usize, point: usize) -> Option<PathBuf> {
        Some(self.folder?.join("results").join(self.plan.result_name(start, point)))
    }

    fn stored(&self, start: usize, point: usize) -> Option<Scored> {
        match self.result_path(start, point) {
            Some(path) => text::read_stored(&path, Scored::VERSION).ok(),
            None => self.held.lock().unwrap_or_else(PoisonError::into_inner).get(&(start, point)).cloned(),
        }
    }

    fn store(&self, start: usize, point: usize, scored: &Scored) -> Result<()> {
        match self.result_path(start, point) {
            Some(path) => write_atomically(&path, &scored.bytes()?)?,
            None => {
                drop(self.held.lock().unwrap_or_else(PoisonError::into_inner).insert((start, point), scored.clone()))
            }
        }
        self.progress.advance();
        Ok(())
    }

    /// Every start with every point.
    fn forecasts(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.plan.starts.len()).flat_map(|start| (0..self.plan.points.len()).map(move |point| (start, point)))
    }

    /// Every unit of work, in an order that all of a job array's tasks agree on.
    fn units(&self) -> Vec<Unit> {
        let groups = self.plan.groups();
        let unit = |start: usize, group: &[usize]| Unit {
            start,
            points: group.iter().copied().filter(|&point| self.stored(start, point).is_none()).collect(),
        };
        (0..self.plan.starts.len()).flat_map(|start| groups.iter().map(move |group| unit(start, group))).collect()
    }

    /// The most tasks that the work can be shared among.
    pub fn most_tasks(&self) -> usize {
        self.plan.starts.len() * self.plan.groups().len()
    }

    /// The number of forecasts that are still to run.
    pub fn pending(&self) -> usize {
        self.units().iter().map(|unit| unit.points.len()).sum()
    }

    /// Forgets failures, so that they are tried again.
    pub fn forget_failures(&self) -> Result<()> {
        for (start, point) in self.forecasts() {
            let has_failed = self.stored(start, point).is_some_and(|scored| scored.failure.is_some());
            if let Some(path) = self.result_path(start, point).filter(|_| has_failed) {
                std::fs::remove_file(&path).map_err(|cause| Error::unwritable(&path, cause))?;
            }
        }
        Ok(())
    }

    /// Runs whatever has no result yet in one of `tasks` equal shares of the work.
    pub fn run(&self, task: usize, tasks: usize) -> Result<()> {
        let all = self.units();
        // Neighbouring units share their files, so a task takes a run of them.
        let share = &all[task * all.len() / tasks..(task + 1) * all.len() / tasks];
        self.progress.begin("Sweeping", share.iter().map(|unit| unit.points.len()).sum());
        let engines = Engines::default();
        let work = |units: &[Unit]| {
            let mut worker = Worker::new(self, &engines);
            units.iter().filter(|unit| !unit.points.is_empty()).try_for_each(|unit| worker.run(unit))
        };
        let first = share.iter().position(|unit| !unit.points.is_empty()).map_or(0, |first| first + 1);
        let (first, rest) = share.split_at(first);
        work(first)?;
        if !engines.have_used_a_gpu() && self.plan.starts.iter().all(|start| start.winds.is_empty()) {
            // A forecast in calm air takes little memory, and has stages that one core does, so cores take a storm each.
            let storm = |unit: &Unit| &self.plan.starts[unit.start].storm;
            return rest.par_chunk_by(|a, b| storm(a) == storm(b)).try_for_each(work);
        }
        if !engines.have_used_a_gpu() || rest.is_empty() {
            return work(rest);
        }
        // Some cases are read and scored while others' batches run.
        std::thread::scope(|scope| {
            let threads: Vec<_> =
                rest.chunks(rest.len().div_ceil(CASES_IN_FLIGHT)).map(|units| scope.spawn(|| work(units))).collect();
            let ended: Vec<_> = threads.into_iter().map(|thread| thread.join()).collect();
            ended.into_iter().try_for_each(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// Every forecast's result, once they all have one.
    pub fn results(&self) -> Result<Vec<Finished>> {
        let finished = |(start, point)| Some(Finished { start, point, scored: self.stored(start, point)? });
        let results: Option<Vec<Finished>> = self.forecasts().map(finished).collect();
        results.ok_or_else(|| {
            Error::Failed(format!("{} forecasts have no result. Run the same command again to resume", self.pending()))
        })
    }
}
