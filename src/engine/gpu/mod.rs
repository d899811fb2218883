//! The GPU engine: shares batches of members among devices, and survives their failure.

mod adapter;
mod batch;
mod binding;
mod buffers;
mod counts;
mod device;
mod division;
mod driving_buffer;
mod limits;
mod messages;
mod rectangle;
mod shaders;
#[cfg(test)]
mod tests;
mod worker;

pub use adapter::Adapter;
pub use counts::Counts;
pub use rectangle::RectangleGpu;

use super::cpu::Cpu;
use super::{Engine, Job};
use crate::error::{Error, Result};
use crate::progress::Progress;
use device::Device;
use std::sync::Mutex;
use worker::{Station, Waiting, lock};

/// How the tendency history and the driving fields are stored. The state is always `f32`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    #[default]
    F32,
    F16,
}

impl Precision {
    /// Planes of 32-bit words that hold a pair of values for each field.
    fn pair_planes(self) -> usize {
        match self {
            Self::F32 => 6,
            Self::F16 => 3,
        }
    }

    /// All of a member's planes: twelve for the state and its tables, the targets, and two sides of history.
    fn planes(self) -> usize {
        12 + 3 * self.pair_planes()
    }
}

/// How the step stage uses memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    /// Whichever is measured to be faster. Unmeasured, it is tiled.
    #[default]
    Auto,
    /// Many steps at a time in workgroup memory: of a whole member if it fits, or else of bands or squares of it.
    Tiled,
    /// Each step through device memory and its caches. Few members are each split over several workgroups.
    Plain,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GpuOptions {
    pub precision: Precision,
    pub form: Form,
    /// Their product is the threads for each member, in every stage but the tiled step and the centre finder.
    pub workgroup: [u32; 2],
    /// Members in a batch. By default, enough to fill a device.
    pub batch: Option<usize>,
    /// Workgroups for each member. By default, enough to fill a device.
    pub split: Option<u32>,
    /// Whether wgpu bounds each loop and clamps each index. Only `bench` turns that off, to measure what it costs.
    pub has_checks: bool,
}

impl Default for GpuOptions {
    fn default() -> Self {
        Self {
            precision: Precision::F32,
            form: Form::Auto,
            workgroup: [32, 8],
            batch: None,
            split: None,
            has_checks: true,
        }
    }
}

pub struct Gpu<'a> {
    devices: Vec<Device>,
    progress: &'a dyn Progress,
    counts: Mutex<Counts>,
}

impl<'a> Gpu<'a> {
    pub fn open(adapters: &[Adapter], options: GpuOptions, progress: &'a dyn Progress) -> Result<Self> {
        let devices = adapters.iter().map(|adapter| Device::open(adapter, options)).collect::<Result<_>>()?;
        Ok(Self { devices, progress, counts: Mutex::default() })
    }

    /// The members of a job that are on the devices at one time.
    pub fn members_at_once(&self, job: &Job) -> usize {
        self.devices.iter().map(|device| division::batch_size(device, job, self.devices.len())).sum()
    }

    /// Runs what it can of a job on the devices alone. Returns the members that they failed to finish.
    pub fn attempt(&self, job: &Job, form: Form, progress: &dyn Progress) -> (Vec<usize>, Counts) {
        let waiting: Waiting = Mutex::new((0..job.count).collect());
        let station = |device| {
            Station::new(device, job, form, division::batch_size(device, job, self.devices.len()), &waiting, progress)
        };
        let stations: Vec<Station> = self.devices.iter().map(station).collect();
        let counts = Mutex::new(Counts::default());
        std::thread::scope(|scope| {
            for station in stations.iter().chain(&stations) {
                scope.spawn(|| {
                    let done = station.work();
                    lock(&counts).add(&done);
                });
            }
        });
        let left = lock(&waiting).drain(..).collect();
        (left, lock(&counts).clone())
    }

    /// Runs a whole job. The CPU finishes whatever the devices cannot.
    pub fn run_as(&self, job: &Job, form: Form) -> Result<()> {
        let (left, counts) = self.attempt(job, form, self.progress);
        lock(&self.counts).add(&counts);
        job.check_cancelled()?;
        if left.is_empty() {
            return Ok(());
        }
        self.progress.warn(&format!("finishing {} members on the CPU", left.len()));
        let member = |k: usize| (job.member)(left[k]);
        let done = |k: usize, outcome| (job.done)(left[k], outcome);
        Cpu::detect().run(&Job { count: left.len(), member: &member, done: &done, ..*job })
    }
}

impl Engine for Gpu<'_> {
    fn describe(&self) -> String {
        let names: Vec<&str> = self.devices.iter().map(|device| &*device.name).collect();
        format!("gpu ({})", names.join("; "))
    }

    fn run(&self, job: &Job) -> Result<()> {
        self.run_as(job, self.devices.first().map_or(Form::Auto, |device| device.options.form))
    }

    fn counts(&self) -> Option<Counts> {
        Some(lock(&self.counts).clone())
    }
}

/// A driver's complaint, on one line.
fn failure(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("the GPU failed: {}", cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ")))
}
