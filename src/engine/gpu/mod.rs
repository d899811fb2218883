//! The GPU engine: shares batches of members among devices, and survives their failure.

mod batch;
mod buffers;
mod device;
mod shaders;

pub use device::Adapter;

use super::cpu::Cpu;
use super::{Engine, Job, Member};
use crate::error::{Error, Result};
use crate::progress::Progress;
use batch::{Batch, STATE_PLANES, source_bytes, sources_of};
use device::Device;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Mutex;

/// wgpu's default limit on one storage binding.
const BINDING_BYTES: usize = 128 << 20;
/// Host memory for the snapshots of one batch, which are held until it ends.
const SNAPSHOT_BYTES: usize = 128 << 20;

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

    /// Bytes that `step.wgsl` moves for a cell of the ring, if neighbours come from cache: the state in
    /// and out, the weight, the history in and out, and the target.
    pub fn bytes_per_cell_step(self) -> usize {
        12 + 12 + 4 + 4 * self.pair_planes() + 12 + 4 * self.pair_planes()
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Options {
    pub precision: Precision,
    /// Columns and rows of cells in a workgroup.
    pub workgroup: [u32; 2],
    /// Members in a batch. By default, as many as fit a binding.
    pub batch: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { precision: Precision::F32, workgroup: [32, 4], batch: None }
    }
}

pub struct Gpu<'a> {
    devices: Vec<Device>,
    options: Options,
    progress: &'a dyn Progress,
}

/// The members that no device has finished yet.
type Waiting = Mutex<VecDeque<usize>>;

impl<'a> Gpu<'a> {
    pub fn open(adapters: &[Adapter], options: Options, progress: &'a dyn Progress) -> Result<Self> {
        let devices = adapters.iter().map(|adapter| Device::open(adapter, &options)).collect::<Result<_>>()?;
        Ok(Self { devices, options, progress })
    }

    /// The devices' summed copy bandwidth, in bytes a second.
    pub fn copy_bandwidth(&self) -> Result<f64> {
        self.devices.iter().map(Device::copy_bandwidth).sum()
    }

    #[cfg(test)]
    pub fn lose_devices(&self) {
        self.devices.iter().for_each(|device| device.device.destroy());
    }

    fn batch_size(&self, job: &Job) -> usize {
        let plane = 4 * job.model.window.0 * job.model.window.1;
        let snapshots = job.snapshot_hours.map_or(0, |every| (job.hours / every + 1) as usize);
        let fits = (BINDING_BYTES / (plane * STATE_PLANES)).min(SNAPSHOT_BYTES / (3 * plane * snapshots).max(1));
        // Even batches, at least one for each device.
        let batches = job.count.div_ceil(fits.clamp(1, 4096)).max(1).next_multiple_of(self.devices.len());
        self.options.batch.unwrap_or(job.count.div_ceil(batches)).max(1)
    }

    /// Runs batches on one device until none is left. A failed batch goes back, and the next is half the size.
    fn work(&self, device: &Device, job: &Job, waiting: &Waiting) {
        let lock = || waiting.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let give_back = |indices: &[usize]| indices.iter().rev().for_each(|&index| lock().push_front(index));
        let mut size = self.batch_size(job);
        loop {
            let mut indices: Vec<usize> = {
                let mut queue = lock();
                let count = size.min(queue.len());
                queue.drain(..count).collect()
            };
            if indices.is_empty() {
                return;
            }
            let mut members: Vec<Member> = indices.par_iter().map(|&index| (job.member)(index)).collect();
            let most_sources = (BINDING_BYTES / source_bytes(job.model)).max(1) as u32;
            if let Some(cut) = sources_of(&members).1.iter().position(|&source| source == most_sources) {
                give_back(&indices.split_off(cut));
                members.truncate(cut);
                size = cut;
            }
            match device.guarded(|| Batch::new(device, &self.options, job, members)?.run(job)) {
                Ok(outcomes) => {
                    indices.par_iter().zip(outcomes).for_each(|(&index, outcome)| (job.done)(index, outcome))
                }
                Err(Error::Cancelled) => return,
                Err(error) => {
                    give_back(&indices);
                    size = indices.len() / 2;
                    if size == 0 {
                        return self.progress.warn(&format!("{error}. Giving up on {}", device.name));
                    }
                    self.progress.warn(&format!("{error}. Retrying in batches of {size}"));
                }
            }
        }
    }
}

impl Engine for Gpu<'_> {
    fn describe(&self) -> String {
        let names: Vec<&str> = self.devices.iter().map(|device| &*device.name).collect();
        format!("gpu ({})", names.join("; "))
    }

    fn run(&self, job: &Job) -> Result<()> {
        let waiting: Waiting = Mutex::new((0..job.count).collect());
        // Two workers share each device, so that one prepares on the host while the other's batch runs.
        let workers = self.devices.iter().chain(self.devices.iter().filter(|device| !device.is_software));
        std::thread::scope(|scope| {
            for device in workers {
                scope.spawn(|| self.work(device, job, &waiting));
            }
        });
        job.check_cancelled()?;
        let left = waiting.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        if left.is_empty() {
            return Ok(());
        }
        self.progress.warn(&format!("finishing {} members on the CPU", left.len()));
        let member = |k: usize| (job.member)(left[k]);
        let done = |k: usize, outcome| (job.done)(left[k], outcome);
        Cpu::detect().run(&Job { count: left.len(), member: &member, done: &done, ..*job })
    }
}
