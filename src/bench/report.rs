//! What `bench` measured on one machine: the content of bench.json.

use super::timing::RepeatedTime;
use crate::engine::Peaks;
use crate::engine::gpu::{Form, Precision};
use crate::time::Time;
use serde::{Deserialize, Serialize};

/// Files that were written before a field was added lack it, and what it would have said is unknown.
pub const FORMAT_VERSION: u64 = 1;
/// The operations of the scheme for one cell and step: 11 for its terms, 17 for its tendency, and 18 for Adams-Bashforth.
/// A multiply-add counts as two. Halos, and terms that a shader computes again, are not counted.
pub const CELL_STEP_OPERATIONS: f64 = 46.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Hardware {
    Cpu,
    Gpu,
    SoftwareGpu,
}

impl Hardware {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cpu => "cpu",
            Self::Gpu => "gpu",
            Self::SoftwareGpu => "software-gpu",
        }
    }
}

/// The kernels of a forecast, without its making or its products.
#[derive(Debug, Serialize, Deserialize)]
pub struct Measurement {
    pub backend: Hardware,
    pub precision: Precision,
    pub resolution_deg: f64,
    pub members: usize,
    pub hours: u32,
    #[serde(flatten)]
    pub time: RepeatedTime,
    pub cell_steps_per_second: f64,
    /// The counted bytes of a step, as a share of the device's copy bandwidth. On the CPU a member stays in the cache.
    pub bandwidth_share: Option<f64>,
    /// The scheme's operations, as a share of the measured peak.
    pub arithmetic_share: Option<f64>,
    /// The form of the GPU's step.
    pub form: Option<Form>,
    /// Whether wgpu's checks of loops and indices were left out.
    #[serde(default)]
    pub is_unchecked: bool,
    /// The greatest distance from the CPU's tracks.
    pub track_difference_km: Option<f64>,
}

/// Members of a square plane, and the steps that they take.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct SimulationSize {
    pub side: usize,
    pub members: usize,
    pub steps: usize,
}

impl SimulationSize {
    /// The two workloads: each one's name, side and members.
    pub const WORKLOADS: [(&str, usize, usize); 2] = [("LARGE", 2048, 1), ("MANY", 128, 256)];

    /// Its name, if it is one of the workloads.
    pub fn workload(self) -> Option<&'static str> {
        Self::WORKLOADS
            .into_iter()
            .find(|&(_, side, members)| (side, members) == (self.side, self.members))
            .map(|one| one.0)
    }
}

/// The stepping of a simulation whose exact solution is known.
#[derive(Debug, Serialize, Deserialize)]
pub struct SimulationTiming {
    pub backend: Hardware,
    #[serde(flatten)]
    pub size: SimulationSize,
    /// Of the CPU. `None` for a GPU.
    pub threads: Option<usize>,
    pub is_unchecked: bool,
    #[serde(flatten)]
    pub time: RepeatedTime,
    pub cell_steps_per_second: f64,
    /// Counted, and not measured.
    pub bytes_per_cell_step: f64,
    pub workgroups: Option<u64>,
    /// Shares of the whole machine's peaks, or of the device's.
    pub bandwidth_share: f64,
    pub arithmetic_share: f64,
    /// The worst member's root-mean-square error in depth, over that of the wave. `None` if it is not finite.
    pub error: Option<f64>,
    /// Whether that is no more than the scheme itself explains.
    pub is_right: bool,
}

/// The error of one of the field's standard cases.
#[derive(Debug, Serialize, Deserialize)]
pub struct StandardCaseError {
    pub case: String,
    pub backend: Hardware,
    pub resolution_deg: f64,
    pub hours: f64,
    /// Williamson's normalised l₂ error in depth. `None` if it is not finite.
    pub error: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct BenchDevice {
    /// With its driver.
    pub description: String,
    pub is_software: bool,
    pub copy_bytes_per_second: f64,
    pub flops: Option<f64>,
    /// Each shape tried, and its cell-steps a second.
    pub workgroups: Vec<([u32; 2], f64)>,
    pub best_workgroup: [u32; 2],
}

impl BenchDevice {
    pub fn hardware(&self) -> Hardware {
        if self.is_software { Hardware::SoftwareGpu } else { Hardware::Gpu }
    }

    pub fn peaks(&self) -> Peaks {
        Peaks { bytes_per_second: self.copy_bytes_per_second, flops: self.flops.unwrap_or(f64::NAN) }
    }
}

/// One whole forecast of the demo's storm, with every default and every file.
#[derive(Debug, Serialize, Deserialize)]
pub struct CommandTiming {
    pub backend: Hardware,
    pub members: usize,
    pub hours: u32,
    #[serde(flatten)]
    pub time: RepeatedTime,
    /// The greatest distance from the CPU's tracks.
    pub track_difference_km: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct BenchReport {
    pub format_version: u64,
    pub barotrope_version: String,
    pub name: Option<String>,
    pub date: Option<Time>,
    pub system: Option<String>,
    #[serde(default)]
    pub processor: String,
    /// Its threads and its instructions.
    pub cpu: String,
    pub cpu_peaks: Option<Peaks>,
    pub gpu: Option<BenchDevice>,
    pub outer_radius_km: f64,
    pub measurements: Vec<Measurement>,
    #[serde(default)]
    pub simulations: Vec<SimulationTiming>,
    #[serde(default)]
    pub standard_cases: Vec<StandardCaseError>,
    /// In order of size.
    #[serde(default)]
    pub commands: Vec<CommandTiming>,
    pub gpu_wins_from_members: Option<usize>,
}

impl BenchReport {
    /// What tables and charts call the machine.
    pub fn machine(&self) -> &str {
        self.name.as_deref().filter(|name| !name.trim().is_empty()).unwrap_or(&self.processor)
    }

    /// The seconds of every job.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        let simulations = self.simulations.iter().map(|row| row.time.seconds);
        let kernels = self.measurements.iter().map(|row| row.time.seconds);
        simulations.chain(kernels).chain(self.commands.iter().map(|row| row.time.seconds))
    }

    /// The most threads that any simulation had.
    pub fn threads(&self) -> Option<usize> {
        self.simulations.iter().filter_map(|row| row.threads).max()
    }

    /// The CPU's time for the same job as some kernels.
    pub fn cpu_kernel_seconds(&self, row: &Measurement) -> Option<f64> {
        let job = (Hardware::Cpu, row.members, row.resolution_deg, row.hours);
        let mut rows = self.measurements.iter();
        rows.find(|cpu| (cpu.backend, cpu.members, cpu.resolution_deg, cpu.hours) == job).map(|cpu| cpu.time.seconds)
    }

    /// The same for a simulation, on every thread.
    pub fn cpu_simulation_seconds(&self, row: &SimulationTiming) -> Option<f64> {
        let mut rows = self.simulations.iter();
        rows.find(|cpu| cpu.size == row.size && cpu.threads == self.threads()).map(|cpu| cpu.time.seconds)
    }

    /// The same for a whole forecast.
    pub fn cpu_command_seconds(&self, row: &CommandTiming) -> Option<f64> {
        let job = (Hardware::Cpu, row.members, row.hours);
        self.commands.iter().find(|cpu| (cpu.backend, cpu.members, cpu.hours) == job).map(|cpu| cpu.time.seconds)
    }

    /// The fewest members from which each whole forecast that was timed is faster on a hardware GPU.
    pub fn crossover(&self) -> Option<usize> {
        let on_gpu = self.commands.iter().rev().filter(|row| row.backend == Hardware::Gpu);
        on_gpu.take_while(|row| self.cpu_command_seconds(row) > Some(row.time.seconds)).last().map(|row| row.members)
    }
}

/// The grid of every whole command that is timed.
pub const WHOLE_COMMAND_RESOLUTION_DEG: f64 = 0.5;
