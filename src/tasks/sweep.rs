//! Many cases and settings, in memory, on one machine or on Slurm.

use super::{Report, ScoredLead};
use crate::error::{Error, Result, bad, require};
use crate::forecast::Run;
use crate::io::output::{FileKind, Output};
use crate::progress::Progress;
use crate::report;
use crate::sweep::plan::SweepPlan;
use crate::sweep::{Finished, Sweep, slurm};
use crate::time::Time;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// Where a sweep's forecasts run.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum SweepPlace {
    /// In this process.
    #[default]
    Here,
    /// As a Slurm job array, which is waited for.
    Slurm {
        /// The most tasks in the array.
        tasks: usize,
        /// Options for sbatch, such as `--cpus-per-task=8`.
        options: Vec<String>,
    },
}

/// `barotrope sweep`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SweepRequest {
    /// A TOML file of cases and parameters.
    pub file: PathBuf,
    /// Each result is stored here as soon as it is known, and a sweep resumes from what it finds. Without a
    /// folder nothing is written.
    pub folder: Option<PathBuf>,
    /// Slurm needs a folder.
    pub place: SweepPlace,
    /// Runs again the forecasts that failed.
    pub retry_failed: bool,
}

/// What a [`SweepRequest`] gives.
pub struct SweepResults {
    plan: SweepPlan,
    finished: Vec<Finished>,
    /// Whether there was no folder to store each result in.
    is_held: bool,
    /// The runs that it kept, if it had no folder, each with its point.
    runs: Vec<(usize, Arc<Run>)>,
}

/// One forecast of a sweep.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SweptForecast<'a> {
    /// The storm's identifier, or its file's name if the forecast failed.
    pub storm: String,
    /// Its start.
    pub time: Time,
    /// Each parameter's key and value.
    pub parameters: Vec<(&'a str, &'a str)>,
    /// Its scores every 6 h, or why it failed.
    pub leads: std::result::Result<&'a [ScoredLead], &'a str>,
}

/// Where a forecast's tracks are kept, within the sweep's folder. Points are numbered from 1.
fn run_folder(point: usize, run: &Run) -> String {
    let ensemble = &run.ensemble;
    let storm: String = ensemble.storm.id.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    format!("runs/{}/{storm}-{}", point + 1, ensemble.start.format("%Y%m%d%H%M"))
}

fn store_run(folder: &Path, point: usize, run: &Run) -> Result<()> {
    let output = Output::new(&folder.join(run_folder(point, run)))?;
    run.stage_bare(&output)?;
    output.commit(&[])
}

/// Warns of some failures, and fails if there was nothing else.
fn report_failures(results: &[Finished], progress: &dyn Progress) -> Result<()> {
    let failures: Vec<&String> = results.iter().filter_map(|result| result.scored.failure.as_ref()).collect();
    match failures.len() {
        0 => {}
        all if all == results.len() => return Err(bad!("every forecast failed. The first: {}", failures[0])),
        some => progress.warn(&format!(
            "{some} of {} forecasts failed; sweep.csv says why. Pass --retry-failed to run them again",
            results.len()
        )),
    }
    Ok(())
}

/// Warns once of all the forecasts that did not take a setting as given, or whose settings break the vortex.
fn report_cautions(finished: &[Finished], progress: &dyn Progress) {
    let cautions: Vec<&String> =
        finished.iter().filter_map(|result| result.scored.used.as_ref()?.cautions.first()).collect();
    if let Some(first) = cautions.first() {
        progress.warn(&format!(
            "{} of {} forecasts have a caution in the message column of sweep.csv. The first is: {first}",
            cautions.len(),
            finished.len()
        ));
    }
}

impl SweepRequest {
    /// In this process, with nothing written.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), folder: None, place: SweepPlace::Here, retry_failed: false }
    }

    fn needed_folder(&self) -> Result<&Path> {
        self.folder.as_deref().ok_or_else(|| bad!("tasks pass their results on through a folder. Give --out"))
    }

    /// Runs one of `tasks` equal shares of the work, counted from 0. A later [`compute`](Self::compute) merges them.
    pub fn run_share(&self, task: usize, tasks: usize, progress: &dyn Progress) -> Result<()> {
        require!(task < tasks, "--task must be less than --tasks, which is {tasks}");
        let folder = self.needed_folder()?;
        Sweep::open(&self.file, Some(folder), &|point, run| store_run(folder, point, &run), progress)?.run(task, tasks)
    }

    fn run_on_slurm(&self, sweep: &Sweep, tasks: usize, options: &[String], progress: &dyn Progress) -> Result<()> {
        let folder = self.needed_folder()?;
        let tasks = sweep.most_tasks().min(tasks.max(1));
        let arguments = &["sweep".into(), slurm::absolute(&self.file)?];
        let job = slurm::JobArray { arguments, folder, tasks, options }.run(progress)?;
        match sweep.pending() {
            0 => Ok(()),
            pending => Err(Error::Failed(format!(
                "Slurm job {job} ended, and {pending} forecasts have no result. Its logs are in {}. Run the same command again to resume",
                folder.join("slurm").display()
            ))),
        }
    }

    /// Runs whatever has no result yet. It fails if every forecast does.
    pub fn compute(&self, progress: &dyn Progress) -> Result<SweepResults> {
        let held = Mutex::new(vec![]);
        let keep = |point: usize, run: Run| match &self.folder {
            Some(folder) => store_run(folder, point, &run),
            None => {
                held.lock().unwrap_or_else(PoisonError::into_inner).push((point, Arc::new(run)));
                Ok(())
            }
        };
        let sweep = Sweep::open(&self.file, self.folder.as_deref(), &keep, progress)?;
        if self.retry_failed {
            sweep.forget_failures()?;
        }
        let pending = sweep.pending();
        progress.note(&format!("{pending} forecasts to run"));
        match &self.place {
            SweepPlace::Slurm { tasks, options } if pending > 0 => {
                self.run_on_slurm(&sweep, *tasks, options, progress)?
            }
            _ => sweep.run(0, 1)?,
        }
        let (finished, plan) = (sweep.results()?, sweep.plan);
        let runs = std::mem::take(&mut *held.lock().unwrap_or_else(PoisonError::into_inner));
        let results = SweepResults { plan, finished, is_held: self.folder.is_none(), runs };
        self.folder.iter().try_for_each(|folder| results.write_to(folder).map(drop))?;
        report_cautions(&results.finished, progress);
        report_failures(&results.finished, progress).map(|()| results)
    }
}

impl SweepResults {
    /// Every start with every combination of the parameters.
    pub fn forecasts(&self) -> impl Iterator<Item = SweptForecast<'_>> {
        self.finished.iter().map(|Finished { start, point, scored }| {
            let chosen = self.plan.parameters.iter().zip(&self.plan.points[*point].choices);
            SweptForecast {
                storm: scored.storm.clone().unwrap_or_else(|| self.plan.starts[*start].label()),
                time: self.plan.starts[*start].time,
                parameters: chosen.map(|(parameter, &k)| (&*parameter.key, &*parameter.values[k])).collect(),
                leads: scored.failure.as_deref().map_or(Ok(&scored.leads), Err),
            }
        })
    }

    /// The runs of a sweep that has `keep_runs` and no folder.
    pub fn runs(&self) -> impl Iterator<Item = &Arc<Run>> {
        self.runs.iter().map(|(_, run)| run)
    }

    /// Makes the files that a sweep with a folder stores as it goes.
    fn stage_held(&self, output: &Output) -> Result<()> {
        for Finished { start, point, scored } in &self.finished {
            output.write(&format!("results/{}", self.plan.result_name(*start, *point)), &scored.bytes()?)?;
        }
        for (point, run) in &self.runs {
            let bare = Output::in_memory(FileKind::ALL);
            run.stage_bare(&bare)?;
            for (name, bytes) in bare.into_files() {
                output.write(&format!("{}/{name}", run_folder(*point, run)), &bytes)?;
            }
        }
        Ok(())
    }
}

impl Report for SweepResults {
    fn stage(&self, output: &Output) -> Result<String> {
        if self.is_held && output.wants(FileKind::Record) {
            self.stage_held(output)?;
        }
        report::sweep::write(&self.plan, &self.finished, output)
    }
}
