//! Times the stepping of simulations, over grids, members and threads.

use super::report::{BenchDevice, CELL_STEP_OPERATIONS, Hardware, SimulationSize, SimulationTiming};
use super::timing::Repeats;
use super::wave::{self, WaveCase};
use crate::engine::Peaks;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{Adapter, GpuOptions, RectangleGpu};
use crate::engine::rectangle::Traffic;
use crate::error::{Error, Result};
use crate::progress::{Progress, go_on};
use crate::simulation::hardware::OpenEngine;
use rayon::prelude::*;
use std::sync::Arc;
use std::time::Instant;

/// Sides and members: one member on ever larger grids up to LARGE, and ever more small members up to MANY.
const SIZES: [[usize; 2]; 9] =
    [[128, 1], [256, 1], [512, 1], [1024, 1], [2048, 1], [128, 4], [128, 16], [128, 64], [128, 256]];
/// A job that is smaller than the workloads takes more steps, up to this many times theirs.
const MOST_LENGTHENING: usize = 4;
/// A software adapter shows only that the answer is right.
const SOFTWARE_SIZE: SimulationSize = SimulationSize { side: 128, members: 2, steps: 32 };

pub struct SimulationBench<'a> {
    pub repeats: Repeats,
    /// Of LARGE and MANY.
    pub steps: usize,
    pub cpu_peaks: Peaks,
    pub gpu: Option<(&'a Adapter, &'a BenchDevice)>,
    pub progress: &'a dyn Progress,
}

/// Steps a job in the batches that a simulation would take. Returns the seconds of the stepping alone, the worst
/// member's error, and what was moved.
fn step(engine: &OpenEngine, case: &WaveCase, size: SimulationSize) -> Result<(f64, (f64, Traffic))> {
    let at_once = engine.most_members(&case.mesh)?;
    let mut seconds = 0.0;
    let mut errors = vec![];
    let mut traffic = Traffic::default();
    for first in (0..size.members).step_by(at_once) {
        let members = at_once.min(size.members - first);
        let mut batch = engine.lockstep(&case.mesh, &vec![(&case.physics, &case.fluid); members])?;
        // This waits for the upload.
        batch.frequencies()?;
        let began = Instant::now();
        for leg in wave::legs(size.steps) {
            batch.step(&vec![leg; members])?;
            batch.frequencies()?;
        }
        seconds += began.elapsed().as_secs_f64();
        errors.par_extend(batch.states()?()?.par_iter().map(|state| wave::error(state, size.steps).abs()));
        traffic = traffic.plus(batch.traffic());
    }
    // In this order NaN is the greatest.
    Ok((seconds, (errors.into_iter().max_by(f64::total_cmp).unwrap_or(f64::NAN), traffic)))
}

/// 1, 2, 4 and so on, below the threads that there are.
fn fewer_threads() -> impl Iterator<Item = usize> {
    (0..).map(|power| 1 << power).take_while(|&threads| threads < rayon::current_num_threads())
}

impl SimulationBench<'_> {
    fn sizes(&self) -> Vec<SimulationSize> {
        let [.., [side, members]] = SIZES;
        let workload_cells = side * side * members;
        let sizes = SIZES.map(|[side, members]| {
            let lengthening = (workload_cells / (side * side * members)).min(MOST_LENGTHENING);
            SimulationSize { side, members, steps: self.steps * lengthening }
        });
        sizes.into()
    }

    fn time(
        &self,
        engine: &OpenEngine,
        backend: Hardware,
        peaks: Peaks,
        size: SimulationSize,
    ) -> Result<SimulationTiming> {
        go_on(self.progress)?;
        let case = WaveCase::new(size.side);
        let (time, (error, traffic)) = self.repeats.time(|| step(engine, &case, size))?;
        let cell_steps_per_second = traffic.cell_steps as f64 / time.seconds;
        self.progress.advance();
        Ok(SimulationTiming {
            backend,
            size,
            threads: (backend == Hardware::Cpu).then(rayon::current_num_threads),
            is_unchecked: false,
            time,
            cell_steps_per_second,
            bytes_per_cell_step: traffic.bytes_per_cell_step(),
            workgroups: traffic.workgroups,
            bandwidth_share: traffic.bytes as f64 / time.seconds / peaks.bytes_per_second,
            arithmetic_share: cell_steps_per_second * CELL_STEP_OPERATIONS / peaks.flops,
            error: error.is_finite().then_some(error),
            is_right: error <= wave::allowed_error(size.steps),
        })
    }

    fn on_cpu(&self, size: SimulationSize) -> Result<SimulationTiming> {
        self.time(&OpenEngine::Cpu(Cpu::detect()), Hardware::Cpu, self.cpu_peaks, size)
    }

    /// Each size as wgpu builds the shader, and then the last one without wgpu's checks.
    fn on_gpu(
        &self,
        adapter: &Adapter,
        device: &BenchDevice,
        sizes: &[SimulationSize],
    ) -> Result<Vec<SimulationTiming>> {
        let mut rows = vec![];
        for (has_checks, sizes) in [(true, sizes), (false, &sizes[sizes.len() - 1..])] {
            let gpu = RectangleGpu::open(adapter, GpuOptions { has_checks, ..GpuOptions::default() })?;
            let engine = OpenEngine::Gpu(Arc::new(gpu));
            // The first step compiles the shader.
            step(&engine, &WaveCase::new(SOFTWARE_SIZE.side), SimulationSize { steps: 1, ..SOFTWARE_SIZE })?;
            for &size in sizes {
                let row = self.time(&engine, device.hardware(), device.peaks(), size)?;
                rows.push(SimulationTiming { is_unchecked: !has_checks, ..row });
            }
        }
        Ok(rows)
    }

    /// Every job that a GPU is given, the CPU is given too.
    pub fn run(&self) -> Result<Vec<SimulationTiming>> {
        let sizes = self.sizes();
        let workloads: Vec<SimulationSize> = sizes.iter().copied().filter(|size| size.workload().is_some()).collect();
        let is_software = self.gpu.is_some_and(|(_, device)| device.is_software);
        let gpu_sizes = if is_software { &[SOFTWARE_SIZE][..] } else { &sizes };
        let gpu_rows = self.gpu.map_or(0, |_| gpu_sizes.len() + 1 + usize::from(is_software));
        self.progress.begin("Timing simulations", sizes.len() + workloads.len() * fewer_threads().count() + gpu_rows);

        let mut rows: Vec<SimulationTiming> = sizes.iter().map(|&size| self.on_cpu(size)).collect::<Result<_>>()?;
        for threads in fewer_threads() {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let pool = pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))?;
            for &size in &workloads {
                rows.push(pool.install(|| self.on_cpu(size))?);
            }
        }
        if is_software {
            rows.push(self.on_cpu(SOFTWARE_SIZE)?);
        }
        if let Some((adapter, device)) = self.gpu {
            rows.extend(self.on_gpu(adapter, device, gpu_sizes)?);
        }
        Ok(rows)
    }
}
