//! How a job's members are divided into batches, and each member among workgroups.

use super::Form;
use super::device::Device;
use super::shaders::{Stage, Tile};
use crate::engine::Job;

/// So many workgroups fill the largest GPUs, which have some 170 multiprocessors, several times over.
const FULL_WORKGROUPS: usize = 512;
/// With fewer members than this, a workgroup for each leaves much of a large GPU idle.
const FEW_MEMBERS: usize = 128;
/// Cell-steps in one submission, few enough for a slow GPU to finish well within a driver's watchdog time.
pub const SUBMISSION_CELL_STEPS: usize = 200_000_000;
/// Host memory for the snapshots of one batch, which are held until it ends.
const SNAPSHOT_BYTES: usize = 128 << 20;

/// The size of even batches, for a job that so many devices share. Each device has two in flight.
pub fn batch_size(device: &Device, job: &Job, devices: usize) -> usize {
    let area = job.model.window.0 * job.model.window.1;
    let snapshots = job.snapshot_hours.map_or(0, |every| (job.hours / every + 1) as usize);
    let fits = (device.binding_bytes / (4 * device.options.precision.planes() * area))
        .min(SNAPSHOT_BYTES / (12 * area * snapshots).max(1))
        .min(SUBMISSION_CELL_STEPS / job.model.usual_cell_steps());
    let batches = job.count.div_ceil(fits.clamp(1, FULL_WORKGROUPS)).max(1).next_multiple_of(devices);
    device.options.batch.unwrap_or(job.count.div_ceil(batches)).max(1)
}

/// How one batch's members are stepped.
#[derive(Debug, Clone, Copy)]
pub struct Division {
    /// The stage that ends an hour's steps.
    pub step: Stage,
    /// The workgroups that each member is split over.
    pub parts: u32,
}

impl Division {
    pub fn new(device: &Device, job: &Job, form: Form, members: usize) -> Self {
        let (cells, [x, y]) = (job.model.most_cells(), device.options.workgroup);
        // Each thread has at least two cells, and a part's count of steps has room beside the spans.
        let most_parts = (cells / (2 * x * y) as usize).min(job.model.window.0 * (job.model.window.1 - 2));
        // A split costs the host a dispatch for each step, which many members would not repay.
        let wanted_parts = if members < FEW_MEMBERS { FULL_WORKGROUPS.div_ceil(members) } else { 1 };
        let filling = wanted_parts.min(most_parts).max(1) as u32;
        let tile = Tile::for_model(job.model, device.tile_limits);
        let tile = tile.filter(|tile| match (form, device.options.split) {
            (_, Some(2..)) | (Form::Plain, _) => false,
            (Form::Tiled, _) | (_, Some(_)) => true,
            (Form::Auto, None) => tile.cells() as usize >= cells || filling < 4,
        });
        match tile {
            Some(tile) => Self { step: Stage::TiledStep(tile), parts: 1 },
            None => Self {
                step: Stage::PlainStep,
                parts: device.options.split.map_or(filling, |parts| parts.min(cells as u32 / 2)),
            },
        }
    }
}
