//! Times a forecast's kernels on each engine, and measures how well the engines agree.

use super::report::{BenchDevice, CELL_STEP_OPERATIONS, Hardware, Measurement};
use super::timing::Repeats;
use super::workload::Workload;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{Adapter, Form, Gpu, GpuOptions, Precision};
use crate::engine::{Engine, Outcome, Peaks};
use crate::error::Result;
use crate::progress::Progress;

pub const OUTER_RADIUS_KM: f64 = 3000.0;
const WORKGROUPS: [[u32; 2]; 3] = [[32, 2], [32, 4], [32, 8]];
/// A software adapter is timed on this many members for this many hours: it shows agreement, not speed.
pub const SOFTWARE: (usize, u32) = (2, 3);
/// The ways in which a GPU is timed: its form, its precision, and whether it has wgpu's checks.
const GPU_VARIANTS: [(Form, Precision, bool); 5] = [
    (Form::Tiled, Precision::F32, true),
    (Form::Tiled, Precision::F16, true),
    (Form::Plain, Precision::F32, true),
    (Form::Plain, Precision::F16, true),
    (Form::Tiled, Precision::F32, false),
];

fn cell_steps(outcomes: &[Outcome]) -> f64 {
    outcomes.iter().map(|outcome| outcome.cell_steps as f64).sum()
}

fn track_difference(ours: &[Outcome], theirs: &[Outcome]) -> f64 {
    let pairs = ours.iter().zip(theirs).flat_map(|(a, b)| a.centres.iter().zip(&b.centres));
    pairs.map(|(a, b)| a.position.distance_km(b.position)).fold(0.0, f64::max)
}

/// Measures an adapter's peaks, and finds its fastest workgroup.
pub fn tuned(adapter: &Adapter, resolution_deg: f64, progress: &dyn Progress) -> Result<BenchDevice> {
    let is_software = adapter.is_software();
    let (members, hours) = if is_software { (1, 1) } else { (100, 12) };
    let workload = Workload::new(resolution_deg, OUTER_RADIUS_KM, hours)?;
    let mut workgroups = vec![];
    for workgroup in WORKGROUPS {
        let options = GpuOptions { workgroup, ..GpuOptions::default() };
        let gpu = Gpu::open(std::slice::from_ref(adapter), options, progress)?;
        workload.run(&gpu, 1)?;
        let (seconds, outcomes) = workload.run(&gpu, members)?;
        workgroups.push((workgroup, cell_steps(&outcomes) / seconds));
    }
    let peaks = adapter.peaks()?;
    Ok(BenchDevice {
        description: format!("gpu ({})", adapter.describe()),
        is_software,
        copy_bytes_per_second: peaks.bytes_per_second,
        flops: Some(peaks.flops),
        best_workgroup: workgroups.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(WORKGROUPS[0], |best| best.0),
        workgroups,
    })
}

#[derive(Clone, Copy, PartialEq)]
struct KernelJob {
    resolution_deg: f64,
    members: usize,
    hours: u32,
}

pub struct ForecastBench<'a> {
    pub repeats: Repeats,
    pub hours: u32,
    pub cpu_peaks: Peaks,
    pub gpu: Option<(&'a Adapter, &'a BenchDevice)>,
    pub progress: &'a dyn Progress,
}

impl ForecastBench<'_> {
    /// Times a job after a short run that warms caches and pipelines. The row is the CPU's, unless it is changed.
    fn time(
        &self,
        workload: &Workload,
        engine: &dyn Engine,
        job: KernelJob,
        peaks: Peaks,
    ) -> Result<(Measurement, Vec<Outcome>)> {
        workload.run(engine, 1)?;
        let (time, outcomes) = self.repeats.time(|| workload.run(engine, job.members))?;
        let cell_steps_per_second = cell_steps(&outcomes) / time.seconds;
        let row = Measurement {
            backend: Hardware::Cpu,
            precision: Precision::F32,
            resolution_deg: job.resolution_deg,
            members: job.members,
            hours: job.hours,
            time,
            cell_steps_per_second,
            bandwidth_share: engine
                .counts()
                .map(|counts| cell_steps_per_second * counts.bytes_per_cell_step() / peaks.bytes_per_second),
            arithmetic_share: Some(cell_steps_per_second * CELL_STEP_OPERATIONS / peaks.flops),
            form: None,
            is_unchecked: false,
            track_difference_km: None,
        };
        Ok((row, outcomes))
    }

    /// One job on the CPU, and then in each way on the GPU if that is given.
    fn compare(&self, job: KernelJob, gpu: Option<(&Adapter, &BenchDevice)>) -> Result<Vec<Measurement>> {
        let workload = Workload::new(job.resolution_deg, OUTER_RADIUS_KM, job.hours)?;
        let (cpu_row, cpu_outcomes) = self.time(&workload, &Cpu::detect(), job, self.cpu_peaks)?;
        let mut rows = vec![cpu_row];
        let Some((adapter, device)) = gpu else { return Ok(rows) };
        for (form, precision, has_checks) in GPU_VARIANTS {
            let options =
                GpuOptions { precision, form, has_checks, workgroup: device.best_workgroup, ..GpuOptions::default() };
            let gpu = Gpu::open(std::slice::from_ref(adapter), options, self.progress)?;
            let (row, outcomes) = self.time(&workload, &gpu, job, device.peaks())?;
            rows.push(Measurement {
                backend: device.hardware(),
                precision,
                form: Some(form),
                is_unchecked: !has_checks,
                track_difference_km: Some(track_difference(&outcomes, &cpu_outcomes)),
                ..row
            });
        }
        Ok(rows)
    }

    /// Every job that a GPU is given, the CPU is given too. A software adapter has one small job.
    pub fn run(&self, resolutions_deg: &[f64], sizes: &[usize]) -> Result<Vec<Measurement>> {
        let mut jobs = vec![];
        for &resolution_deg in resolutions_deg {
            jobs.extend(sizes.iter().map(|&members| KernelJob { resolution_deg, members, hours: self.hours }));
        }
        let mut software_job = None;
        if let (Some(&first), Some((_, BenchDevice { is_software: true, .. }))) = (jobs.first(), self.gpu) {
            let (members, hours) = SOFTWARE;
            software_job =
                Some(KernelJob { members: first.members.min(members), hours: first.hours.min(hours), ..first });
            jobs.extend(software_job.filter(|job| *job != first));
        }
        self.progress.begin("Timing forecasts' kernels", jobs.len());
        let mut rows = vec![];
        for job in jobs {
            let is_for_gpu = software_job.is_none_or(|only| only == job);
            rows.extend(self.compare(job, if is_for_gpu { self.gpu } else { None })?);
            self.progress.advance();
        }
        Ok(rows)
    }
}
