//! What devices were asked to do, counted as it happens. None of it is a measure of their speed.

use super::Precision;
use super::messages::Receipt;
use serde::{Deserialize, Serialize};

/// The `gpu` of run.json.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    pub batches: u64,
    pub dispatches: u64,
    pub readbacks: u64,
    pub uploaded_bytes: u64,
    pub cell_steps: u64,
    /// The threads of the step stage, once for each turn at a cell. Those beyond `cell_steps` idled or overlapped.
    pub launched_threads: u64,
    /// Device memory that the stages read and wrote, if neighbours come from cache.
    pub traffic_bytes: u64,
    /// The fewest workgroups that any batch was stepped with, in each dispatch.
    pub stepping_workgroups: Option<u64>,
}

impl Counts {
    pub(super) fn add(&mut self, other: &Self) {
        self.batches += other.batches;
        self.dispatches += other.dispatches;
        self.readbacks += other.readbacks;
        self.uploaded_bytes += other.uploaded_bytes;
        self.cell_steps += other.cell_steps;
        self.launched_threads += other.launched_threads;
        self.traffic_bytes += other.traffic_bytes;
        self.stepping_workgroups = self.stepping_workgroups.into_iter().chain(other.stepping_workgroups).min();
    }

    pub(super) fn add_batch(&mut self, workgroups: u64) {
        self.add(&Self { batches: 1, stepping_workgroups: Some(workgroups), ..Self::default() });
    }

    /// Every cell counts as one of the ring, with a random factor and eight frames to interpolate, which is the most.
    pub(super) fn add_hour(&mut self, receipt: &Receipt, precision: Precision) {
        const STATE: u64 = 12;
        /// A weight, a set of links or a factor.
        const WORD: u64 = 4;
        let pair = 4 * precision.pair_planes() as u64;
        let stored = STATE + pair;
        let loaded = stored + pair + 3 * WORD;
        let drive = (4 * pair + stored + WORD) + loaded;
        let smooth = 4 * STATE + 2 * WORD;
        let centre = STATE + 2 * WORD;

        self.cell_steps += u64::from(receipt.steps) * u64::from(receipt.cells);
        self.launched_threads += u64::from(receipt.work.launched);
        self.traffic_bytes += loaded * u64::from(receipt.work.loaded)
            + stored * u64::from(receipt.work.stored)
            + (drive + smooth + centre) * u64::from(receipt.cells);
    }

    pub fn bytes_per_cell_step(&self) -> f64 {
        self.traffic_bytes as f64 / self.cell_steps.max(1) as f64
    }
}
