//! One batch of members, resident on a device from their first hour to their last.

use super::Counts;
use super::buffers::Buffers;
use super::device::{Device, Readback};
use super::division::{Division, SUBMISSION_CELL_STEPS};
use super::driving_buffer::DrivingBuffer;
use super::failure;
use super::messages::{DAY_HOURS, ENDINGS, Receipt};
use super::shaders::Stage;
use crate::engine::pilot::Pilot;
use crate::engine::plan::{FASTEST_SIGNAL, FEWEST_STEPS};
use crate::engine::{Job, Member, Outcome, Window};
use crate::error::Result;
use crate::storm::Ending;
use rayon::prelude::*;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU32, Ordering};

/// A split member gets this many times the dispatches that its steps have so far needed.
const SPARE_STEPS: f64 = 1.3;

/// Batches start their stamps far apart, so that one's leftovers in memory cannot pass for another's results.
fn fresh_stamp() -> u32 {
    static BATCHES: AtomicU32 = AtomicU32::new(1);
    BATCHES.fetch_add(1, Ordering::Relaxed).wrapping_add(std::process::id() << 12).wrapping_mul(0x9e37_79b9)
}

pub struct Batch<'a> {
    device: &'a Device,
    job: &'a Job<'a>,
    division: Division,
    /// The most steps that any member has needed in an hour.
    most_steps: u32,
    pilots: Vec<Pilot<'a>>,
    /// What each member's last receipt bore.
    stamps: Vec<u32>,
    buffers: Buffers,
}

impl<'a> Batch<'a> {
    pub fn new(
        device: &'a Device,
        job: &'a Job<'a>,
        division: Division,
        members: Vec<Member>,
        driving: &DrivingBuffer,
        counts: &mut Counts,
    ) -> Result<Self> {
        let lines = job.model.rows();
        let mut pilots: Vec<Pilot> = members.into_par_iter().map(|member| Pilot::new(job, &lines, member)).collect();
        let stamp = fresh_stamp();
        let frequency =
            pilots.iter().map(|pilot| pilot.frequency * f64::from(pilot.member.greatest_factor())).fold(0.0, f64::max);
        let needed = 3600.0 * frequency.min(FASTEST_SIGNAL / job.model.dy()) / job.model.courant;
        let most_steps = job.model.steps_per_hour.unwrap_or(needed.ceil() as u32).max(FEWEST_STEPS);
        let buffers = Buffers::new(device, job, &mut pilots, driving, stamp, division, counts)?;
        Ok(Self { device, job, division, most_steps, stamps: vec![stamp; pilots.len()], pilots, buffers })
    }

    /// The hours that end in a day, counted from 1.
    fn hours_of(&self, day: u32) -> RangeInclusive<u32> {
        day * DAY_HOURS + 1..=((day + 1) * DAY_HOURS).min(self.job.hours)
    }

    /// Those that leave a stamp.
    fn stages(&self, hour: u32) -> impl Iterator<Item = Stage> + use<> {
        let snapshot = self.job.wants_snapshot(hour).then_some(Stage::Snapshot);
        [Stage::Plan, Stage::Drive, self.division.step, Stage::SmoothInX, Stage::SmoothInY]
            .into_iter()
            .chain(snapshot)
            .chain([Stage::Centre])
    }

    fn dispatch(&self, pass: &mut wgpu::ComputePass, hour: u32, stage: Stage, times: u32, counts: &mut Counts) {
        let parts = if stage.is_split() { self.division.parts } else { 1 };
        pass.set_pipeline(&self.device.pipeline(stage));
        (0..times)
            .for_each(|_| pass.dispatch_workgroups(self.device.workgroups(self.pilots.len(), hour, stage), parts, 1));
        counts.dispatches += u64::from(times);
    }

    /// Queues a day's work and the copy of its results. It does not wait.
    fn submit(&self, day: u32, counts: &mut Counts) -> Readback {
        let members = self.pilots.len();
        let hours: Vec<u32> = self.hours_of(day).collect();
        let encoder = || self.device.device.create_command_encoder(&Default::default());
        for chunk in hours.chunks((SUBMISSION_CELL_STEPS / (members * self.job.model.usual_cell_steps())).max(1)) {
            let mut commands = encoder();
            let mut pass = commands.begin_compute_pass(&Default::default());
            pass.set_bind_group(0, &self.buffers.bindings, &[]);
            for (hour, stage) in chunk.iter().flat_map(|&hour| self.stages(hour).map(move |stage| (hour, stage))) {
                if let (Stage::PlainStep, Some(split_step)) = (stage, self.division.split_step) {
                    let steps = (SPARE_STEPS * f64::from(self.most_steps)) as u32;
                    self.dispatch(&mut pass, hour, split_step, steps.div_ceil(self.division.run_steps()), counts);
                }
                self.dispatch(&mut pass, hour, stage, 1, counts);
            }
            drop(pass);
            self.device.queue.submit([commands.finish()]);
        }
        counts.readbacks += 1;
        self.device.start_reading(&self.buffers.results, &self.buffers.staging[day as usize % 2])
    }

    /// What a receipt says, if it bears the stamp of all the work that was asked for and holds nothing impossible.
    fn verify(&mut self, member: usize, hour: u32, receipt: &Receipt) -> Option<(Window, Ending)> {
        let other_stages = self.stages(hour).count() as u32 - 1;
        let stamp = &mut self.stamps[member];
        *stamp = stamp.wrapping_add(other_stages).wrapping_add(receipt.steps);
        let grid = self.job.model.grid;
        let (ny, nx) = self.job.model.window;
        let window = Window { i0: receipt.origin[0] as usize, j0: receipt.origin[1] as usize, nx, ny };
        let (_, ending) = *ENDINGS.get(receipt.ending as usize)?;
        let is_placed =
            (0.0..grid.nx as f32).contains(&receipt.at[0]) && (0.0..grid.ny as f32).contains(&receipt.at[1]);
        let is_sound = receipt.stamp == *stamp
            && receipt.steps >= FEWEST_STEPS
            && window.i0 + nx <= grid.nx
            && window.j0 + ny <= grid.ny
            && (is_placed || ending != Ending::Completed);
        is_sound.then_some((window, ending))
    }

    /// Gives each pilot its member's day.
    fn take(&mut self, day: u32, results: &[u32], counts: &mut Counts) -> Result<()> {
        let members = self.pilots.len();
        let area = self.job.model.window.0 * self.job.model.window.1;
        let (receipts, snapshots) = results.split_at(self.buffers.snapshots_offset / 4);
        let snapshots: &[f32] = bytemuck::cast_slice(snapshots);
        let mut receipts = receipts
            .chunks_exact(size_of::<Receipt>() / 4)
            .map(|words| bytemuck::pod_read_unaligned::<Receipt>(bytemuck::cast_slice(words)));
        for hour in self.hours_of(day) {
            let slot = ((hour - 1) % DAY_HOURS / self.job.snapshot_hours.unwrap_or(DAY_HOURS)) as usize;
            for (k, receipt) in (0..members).zip(&mut receipts) {
                if !self.pilots[k].is_running() {
                    continue;
                }
                let (window, ending) = self
                    .verify(k, hour, &receipt)
                    .ok_or_else(|| failure(format!("it did not do all of hour {hour}'s work")))?;
                counts.add_hour(&receipt, self.device.options.precision);
                if ending == Ending::Completed {
                    self.most_steps = self.most_steps.max(receipt.steps);
                }
                let pilot = &mut self.pilots[k];
                pilot.begin_hour(window, u64::from(receipt.steps) * u64::from(receipt.cells));
                if pilot.end_hour(receipt.at, receipt.peak_wind, ending) {
                    let planes = &snapshots[(slot * members + k) * 3 * area..];
                    pilot.snapshot(|row, column| {
                        let cell = (row - window.j0) * window.nx + column - window.i0;
                        Some([0, 1, 2].map(|field| planes[field * area + cell])).filter(|[.., depth]| *depth > 0.0)
                    });
                }
            }
        }
        Ok(())
    }

    /// Each day is queued before the one before it is read, so the device never waits for the host.
    pub fn run(mut self, counts: &mut Counts) -> Result<Vec<Outcome>> {
        counts.add_batch(self.pilots.len() as u64 * u64::from(self.division.parts));
        let days = self.job.hours.div_ceil(DAY_HOURS);
        let mut queued = None;
        for day in 0..days {
            self.job.check_cancelled()?;
            let today = queued.take().unwrap_or_else(|| self.submit(day, counts));
            queued = (day + 1 < days).then(|| self.submit(day + 1, counts));
            let results = self.device.read_with(today, <[u32]>::to_vec)?;
            self.take(day, &results, counts)?;
            if !self.pilots.iter().any(Pilot::is_running) {
                break;
            }
        }
        Ok(self.pilots.into_iter().map(Pilot::finish).collect())
    }
}
