//! `barotrope sweep`.

use crate::error::Result;
use crate::progress::Progress;
use crate::tasks::{Report, SweepPlace, SweepRequest};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct SweepCommand {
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

impl SweepCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let tasks = self.tasks.into();
        let place = if self.slurm { SweepPlace::Slurm { tasks, options: self.sbatch } } else { SweepPlace::Here };
        let request = SweepRequest { file: self.file, folder: Some(self.out), place, retry_failed: self.retry_failed };
        match self.task {
            Some(task) => request.run_share(task.into(), tasks, progress).map(|()| String::new()),
            None => request.compute(progress)?.summary(),
        }
    }
}
