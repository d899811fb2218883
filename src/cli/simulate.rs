//! `barotrope simulate`.

use super::options::assignments;
use crate::error::{Result, bad};
use crate::progress::Progress;
use crate::tasks::{SimulateRequest, SweepPlace};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct SimulateCommand {
    /// A TOML file, or a standard case: williamson-2, williamson-5, galewsky, equatorial-waves, beta-drift, vortex-pair,
    /// eyewall-ring or turbulence
    #[arg(value_name = "CASE|FILE")]
    case: PathBuf,
    /// The folder for simulation.nc and the pictures
    #[arg(long, value_name = "DIR", required_unless_present = "show")]
    out: Option<PathBuf>,
    /// One setting, such as physics.drag_per_s=1e-6. A list, such as vortex.core_km=[80,100], gives a member for each. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The length of the run [default: the file's]
    #[arg(long, value_name = "HOURS")]
    hours: Option<f64>,
    /// The time between outputs [default: the file's]
    #[arg(long, value_name = "HOURS")]
    every_hours: Option<f64>,
    /// The engine [default: the file's, or else a hardware GPU if there is one]
    #[arg(long, value_parser = ["auto", "cpu", "gpu"])]
    backend: Option<String>,
    /// Print the case's file, as a start for one of your own, and run nothing
    #[arg(long, conflicts_with_all = ["out", "set", "hours", "every_hours", "backend", "slurm", "task"])]
    show: bool,
    /// Run as a Slurm job array, and wait for it
    #[arg(long)]
    slurm: bool,
    /// The most tasks in the array, or the number of shares for --task
    #[arg(long, default_value_t = 64, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    tasks: u16,
    /// An option for sbatch, such as --sbatch=--gpus=1. May be repeated
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Run only this share of the members, counted from 0, and leave the merging to a later call
    #[arg(long, value_name = "K", conflicts_with = "slurm")]
    task: Option<u16>,
}

impl SimulateCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let mut settings = assignments(&self.set, "physics.drag_per_s=1e-6")?;
        for (key, hours) in [("hours", self.hours), ("every_hours", self.every_hours)] {
            settings.extend(hours.map(|hours| (key.into(), format!("{hours:?}").to_lowercase())));
        }
        settings.extend(self.backend.map(|name| ("backend".into(), name)));
        let tasks = self.tasks.into();
        let place = if self.slurm { SweepPlace::Slurm { tasks, options: self.sbatch } } else { SweepPlace::Here };
        let request = SimulateRequest { case: self.case, settings, place };
        if self.show {
            return request.text();
        }
        let out = self.out.ok_or_else(|| bad!("give --out, the folder for the results"))?;
        match self.task {
            Some(task) => request.run_share(task.into(), tasks, &out, progress).map(|()| String::new()),
            None => {
                Ok(format!("{}\nSee simulation.nc and the pictures in {}", request.run(&out, progress)?, out.display()))
            }
        }
    }
}
