//! How a job's members are divided into batches, and each member among workgroups.

use super::Form;
use super::device::Device;
use super::shaders::{Stage, Tile};
use crate::engine::Job;

/// So many workgroups fill the largest GPUs, which have some 170 multiprocessors, several times over.
const FULL_WORKGROUPS: usize = 512;
/// With fewer members than this, a workgroup for each leaves much of a large GPU idle.
const FEW_MEMBERS: usize = 128;
/// With fewer parts than this to gain from a split, one workgroup keeps its member.
const LEAST_WORTHWHILE_PARTS: u32 = 4;
/// A band of fewer rows is nearly all overlap. One of the greater number takes four steps at a time.
const LEAST_BAND_ROWS: usize = 4;
const GOOD_BAND_ROWS: usize = 16;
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
    /// The stage that steps the parts of a split member, as often as its hour needs.
    pub split_step: Option<Stage>,
    /// The stage that ends an hour's steps.
    pub step: Stage,
    /// The workgroups that each member is split over.
    pub parts: u32,
}

impl Division {
    fn plain(parts: u32) -> Self {
        Self { split_step: (parts > 1).then_some(Stage::SplitStep), step: Stage::PlainStep, parts }
    }

    /// One workgroup takes a whole member, at once or band by band.
    fn tiled(tile: Tile) -> Self {
        Self { split_step: None, step: Stage::TiledStep(tile), parts: 1 }
    }

    pub fn new(device: &Device, job: &Job, form: Form, members: usize) -> Self {
        let cells = job.model.most_cells();
        let (rows, columns) = job.model.window;
        let [x, y] = device.options.workgroup;
        // Each thread has at least two cells, and a part's count of steps has room beside the spans.
        let most_parts = (cells / (2 * x * y) as usize).min(rows * (columns - 2));
        // A split costs the host a dispatch for each step, which many members would not repay.
        let wanted_parts = if members < FEW_MEMBERS { FULL_WORKGROUPS.div_ceil(members) } else { 1 };
        let filling = wanted_parts.min(most_parts).max(1) as u32;
        let tile = Tile::for_model(job.model, device.workgroup_limits);
        let band_rows = tile.cells() as usize / columns;
        let is_whole = tile.cells() as usize >= cells;
        match (form, device.options.split) {
            (_, Some(parts @ 2..)) => Self::plain(parts.min(cells as u32 / 2)),
            (Form::Plain, None) => Self::plain(filling),
            (Form::Plain, Some(_)) => Self::plain(1),
            (_, Some(_)) if band_rows >= LEAST_BAND_ROWS => Self::tiled(tile),
            (_, Some(_)) => Self::plain(1),
            _ if band_rows >= GOOD_BAND_ROWS && filling < LEAST_WORTHWHILE_PARTS => Self::tiled(tile),
            _ if is_whole && band_rows >= LEAST_BAND_ROWS => Self::tiled(tile),
            _ => Self {
                split_step: Some(Stage::SquareSteps(tile)),
                step: Stage::PlainStep,
                parts: tile.squares(job.model),
            },
        }
    }

    /// The steps that a part takes in one dispatch of `split_step`.
    pub fn run_steps(self) -> u32 {
        match self.split_step {
            Some(Stage::SquareSteps(tile)) => tile.square_steps(),
            _ => 1,
        }
    }
}
