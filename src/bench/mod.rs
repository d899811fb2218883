//! `barotrope bench`: the speed of each engine on this machine, and whether its answers are right.

mod forecasts;
pub mod peers;
pub mod report;
mod simulations;
pub mod timing;
mod wave;
mod williamson;
mod workload;

pub use forecasts::SOFTWARE;
pub use workload::Workload;

use crate::engine::Engine;
use crate::engine::cpu::{Cpu, processor};
use crate::error::Result;
use crate::forecast::backend::GpuSettings;
use crate::progress::Progress;
use crate::time::Time;
use forecasts::ForecastBench;
use report::{BenchReport, FORMAT_VERSION};
use simulations::SimulationBench;
use timing::Repeats;

pub struct BenchRequest {
    /// What tables and charts call this machine.
    pub name: Option<String>,
    pub repeats: Repeats,
    /// The sizes and the length of the forecasts' kernels. There are none without members.
    pub members: Vec<usize>,
    pub resolutions_deg: Vec<f64>,
    pub hours: u32,
    /// The length of the largest simulations. `None` leaves simulations out.
    pub steps: Option<usize>,
    pub cpu_only: bool,
}

impl BenchRequest {
    pub fn run(&self, progress: &dyn Progress) -> Result<BenchReport> {
        let mut adapters = if self.cpu_only { vec![] } else { GpuSettings::default().adapters(true)? };
        // A simulation runs on one device, so one is what is measured.
        adapters.truncate(1);
        progress.begin("Measuring the hardware", 0);
        let cpu_peaks = Cpu::detect().peaks();
        let device =
            adapters.first().map(|adapter| forecasts::tuned(adapter, self.resolutions_deg[0], progress)).transpose()?;
        let gpu = adapters.first().zip(device.as_ref());

        let mut simulations = vec![];
        let mut standard_cases = vec![];
        if let Some(steps) = self.steps {
            simulations = SimulationBench { repeats: self.repeats, steps, cpu_peaks, gpu, progress }.run()?;
            standard_cases = williamson::errors(device.as_ref())?;
        }
        let forecasts = ForecastBench { repeats: self.repeats, hours: self.hours, cpu_peaks, gpu, progress };
        Ok(BenchReport {
            format_version: FORMAT_VERSION,
            barotrope_version: env!("CARGO_PKG_VERSION").into(),
            name: self.name.clone(),
            date: Time::now(),
            system: Some(format!("{} {}", std::env::consts::OS, std::env::consts::ARCH)),
            processor: processor(),
            cpu: Cpu::detect().describe(),
            cpu_peaks: Some(cpu_peaks),
            outer_radius_km: forecasts::OUTER_RADIUS_KM,
            measurements: forecasts.run(&self.resolutions_deg, &self.members)?,
            gpu: device,
            simulations,
            standard_cases,
            commands: vec![],
            gpu_wins_from_members: None,
        })
    }
}
