//! `barotrope sweep`.

use crate::error::{Result, bad, require};
use crate::progress::Progress;
use crate::sweep::{Finished, Sweep, slurm};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A TOML file of cases and parameters
    file: PathBuf,
    /// The folder for the results. A sweep resumes from what it finds there
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Run as a Slurm job array, and wait for it
    #[arg(long)]
    slurm: bool,
    /// The most tasks in the array, or the number of shares for --task
    #[arg(long, default_value_t = 64, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    tasks: u16,
    /// An option for sbatch, such as --sbatch=--cpus-per-task=8. May be repeated
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Run only this share of the work, counted from 0, and leave the merging to a later call
    #[arg(long, value_name = "K", conflicts_with_all = ["slurm", "retry_failed"])]
    task: Option<u16>,
    /// Run again the forecasts that failed
    #[arg(long)]
    retry_failed: bool,
}

impl Args {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let sweep = Sweep::open(&self.file, &self.out, progress)?;
        if let Some(task) = self.task {
            require!(task < self.tasks, "--task must be less than --tasks, which is {}", self.tasks);
            return sweep.run(task.into(), self.tasks.into()).map(|()| String::new());
        }
        if self.retry_failed {
            sweep.forget_failures()?;
        }
        let pending = sweep.pending();
        progress.note(&format!("{pending} forecasts to run"));
        if self.slurm && pending > 0 {
            let tasks = sweep.most_tasks().min(self.tasks.into());
            let job =
                slurm::Array { file: &self.file, folder: &self.out, tasks, options: &self.sbatch }.run(progress)?;
            if sweep.pending() > 0 {
                let logs = self.out.join("slurm");
                return Err(crate::Error::Failed(format!(
                    "Slurm job {job} ended, and {} forecasts have no result. Its logs are in {}. Run the same command again to resume",
                    sweep.pending(),
                    logs.display()
                )));
            }
        } else {
            sweep.run(0, 1)?;
        }
        let results = sweep.results()?;
        let summary = crate::report::sweep::write(&sweep.plan, &results, &self.out)?;
        report_failures(&results, progress).map(|()| summary)
    }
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
