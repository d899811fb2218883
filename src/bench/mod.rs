//! `barotrope bench`: the speed of each backend on this machine, and how well they agree.

mod workload;

pub use workload::Workload;

use crate::engine::cpu::{Cpu, processor};
use crate::engine::gpu::{Adapter, Form, Gpu, GpuOptions, Precision};
use crate::engine::{Engine, Outcome};
use crate::error::Result;
use crate::forecast::backend::GpuSettings;

use crate::progress::Progress;
use serde::Serialize;

const OUTER_RADIUS_KM: f64 = 3000.0;
const WORKGROUPS: [[u32; 2]; 3] = [[32, 2], [32, 4], [32, 8]];
/// A software adapter is timed on this many members for this many hours: it shows agreement, not speed.
pub const SOFTWARE: (usize, u32) = (2, 3);

pub struct BenchRequest {
    pub members: Vec<usize>,
    pub resolutions_deg: Vec<f64>,
    pub hours: u32,
    pub cpu_only: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Hardware {
    Cpu,
    Gpu,
    SoftwareGpu,
}

#[derive(Debug, Serialize)]
pub struct Measurement {
    pub backend: Hardware,
    pub precision: Precision,
    pub resolution_deg: f64,
    pub members: usize,
    pub hours: u32,
    pub seconds: f64,
    pub cell_steps_per_second: f64,
    /// The counted bytes of a step, as a share of the device's copy bandwidth.
    pub bandwidth_share: Option<f64>,
    /// The form of the GPU's step.
    pub form: Option<Form>,
    /// The greatest distance from the CPU's tracks.
    pub track_difference_km: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct BenchDevice {
    pub description: String,
    pub is_software: bool,
    pub copy_bytes_per_second: f64,
    /// Each shape tried, and its cell-steps a second.
    pub workgroups: Vec<([u32; 2], f64)>,
    pub best_workgroup: [u32; 2],
}

/// One whole forecast of the demo's storm, with every default and every file.
#[derive(Debug, Serialize)]
pub struct CommandTiming {
    pub backend: Hardware,
    pub members: usize,
    pub hours: u32,
    pub seconds: f64,
    /// The greatest distance from the CPU's tracks.
    pub track_difference_km: Option<f64>,
}

impl BenchReport {
    /// The fewest members from which each whole forecast that was timed is faster on a hardware GPU.
    pub fn crossover(&self) -> Option<usize> {
        let on = |backend: Hardware| self.commands.iter().filter(move |row| row.backend == backend);
        let is_faster =
            |gpu: &&CommandTiming| on(Hardware::Cpu).any(|cpu| cpu.members == gpu.members && cpu.seconds > gpu.seconds);
        on(Hardware::Gpu).rev().take_while(is_faster).last().map(|gpu| gpu.members)
    }
}

#[derive(Debug, Serialize)]
pub struct BenchReport {
    pub format_version: u64,
    pub barotrope_version: &'static str,
    pub processor: String,
    pub cpu: String,
    pub gpu: Option<BenchDevice>,
    pub outer_radius_km: f64,
    pub measurements: Vec<Measurement>,
    /// In order of size.
    pub commands: Vec<CommandTiming>,
    pub gpu_wins_from_members: Option<usize>,
}

/// Times one run after a short one that warms caches and pipelines.
fn measure(workload: &Workload, engine: &dyn Engine, members: usize) -> Result<Timing> {
    workload.run(engine, 1)?;
    let (seconds, outcomes) = workload.run(engine, members)?;
    let cell_steps: f64 = outcomes.iter().map(|outcome| outcome.cell_steps as f64).sum();
    Ok(Timing { seconds, cell_steps_per_second: cell_steps / seconds, outcomes })
}

struct Timing {
    seconds: f64,
    cell_steps_per_second: f64,
    outcomes: Vec<Outcome>,
}

impl Timing {
    /// As a row for the CPU.
    fn row(&self, resolution_deg: f64, hours: u32) -> Measurement {
        Measurement {
            backend: Hardware::Cpu,
            precision: Precision::F32,
            resolution_deg,
            members: self.outcomes.len(),
            hours,
            seconds: self.seconds,
            cell_steps_per_second: self.cell_steps_per_second,
            bandwidth_share: None,
            form: None,
            track_difference_km: None,
        }
    }
}

fn track_difference(ours: &[Outcome], theirs: &[Outcome]) -> f64 {
    let pairs = ours.iter().zip(theirs).flat_map(|(a, b)| a.centres.iter().zip(&b.centres));
    pairs.map(|(a, b)| a.position.distance_km(b.position)).fold(0.0, f64::max)
}

impl BenchRequest {
    fn tune(&self, adapters: &[Adapter], progress: &dyn Progress) -> Result<BenchDevice> {
        let is_software = adapters.iter().any(Adapter::is_software);
        let (members, hours) = if is_software { (1, 1) } else { (100, 12) };
        let workload = Workload::new(self.resolutions_deg[0], OUTER_RADIUS_KM, hours)?;
        let open = |workgroup| Gpu::open(adapters, GpuOptions { workgroup, ..GpuOptions::default() }, progress);
        let workgroups: Vec<([u32; 2], f64)> = WORKGROUPS
            .iter()
            .map(|&shape| Ok((shape, measure(&workload, &open(shape)?, members)?.cell_steps_per_second)))
            .collect::<Result<_>>()?;
        let best_workgroup = workgroups.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(WORKGROUPS[0], |best| best.0);
        let gpu = open(best_workgroup)?;
        Ok(BenchDevice {
            description: gpu.describe(),
            is_software,
            copy_bytes_per_second: gpu.copy_bandwidth()?,
            workgroups,
            best_workgroup,
        })
    }

    /// Repeats a CPU's measurement on a GPU.
    fn on_gpu(
        &self,
        gpu: &Gpu,
        device: &BenchDevice,
        options: GpuOptions,
        resolution_deg: f64,
        cpu: &Timing,
    ) -> Result<Measurement> {
        let (most_members, most_hours) = if device.is_software { SOFTWARE } else { (usize::MAX, u32::MAX) };
        let hours = self.hours.min(most_hours);
        let workload = Workload::new(resolution_deg, OUTER_RADIUS_KM, self.hours)?.cut_to(hours);
        let timing = measure(&workload, gpu, cpu.outcomes.len().min(most_members))?;
        let bytes_per_second = timing.cell_steps_per_second * gpu.counts().unwrap_or_default().bytes_per_cell_step();
        Ok(Measurement {
            backend: if device.is_software { Hardware::SoftwareGpu } else { Hardware::Gpu },
            precision: options.precision,
            form: Some(options.form),
            bandwidth_share: Some(bytes_per_second / device.copy_bytes_per_second),
            track_difference_km: Some(track_difference(&timing.outcomes, &cpu.outcomes)),
            ..timing.row(resolution_deg, hours)
        })
    }

    pub fn run(&self, progress: &dyn Progress) -> Result<BenchReport> {
        let adapters = if self.cpu_only { vec![] } else { GpuSettings::default().adapters(true)? };
        progress.begin("Measuring", self.resolutions_deg.len() * self.members.len());
        let device = (!adapters.is_empty()).then(|| self.tune(&adapters, progress)).transpose()?;
        let mut measurements = vec![];
        for &resolution_deg in &self.resolutions_deg {
            let workload = Workload::new(resolution_deg, OUTER_RADIUS_KM, self.hours)?;
            for (k, &members) in self.members.iter().enumerate() {
                let cpu = measure(&workload, &Cpu::detect(), members)?;
                measurements.push(cpu.row(resolution_deg, self.hours));
                if let Some(device) = device.as_ref().filter(|device| !device.is_software || k == 0) {
                    for (precision, form) in [Form::Tiled, Form::Plain]
                        .into_iter()
                        .flat_map(|form| [(Precision::F32, form), (Precision::F16, form)])
                    {
                        let options =
                            GpuOptions { precision, form, workgroup: device.best_workgroup, ..GpuOptions::default() };
                        let gpu = Gpu::open(&adapters, options, progress)?;
                        measurements.push(self.on_gpu(&gpu, device, options, resolution_deg, &cpu)?);
                    }
                }
                progress.advance();
            }
        }
        Ok(BenchReport {
            format_version: 1,
            barotrope_version: env!("CARGO_PKG_VERSION"),
            processor: processor(),
            cpu: Cpu::detect().describe(),
            gpu: device,
            outer_radius_km: OUTER_RADIUS_KM,
            measurements,
            commands: vec![],
            gpu_wins_from_members: None,
        })
    }
}
