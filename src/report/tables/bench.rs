//! One machine's `barotrope bench` as text.

use crate::bench::report::{
    BenchDevice, BenchReport, CommandTiming, Hardware, Measurement, SimulationTiming, WHOLE_COMMAND_RESOLUTION_DEG,
};
use crate::bench::timing::RepeatedTime;
use crate::engine::Peaks;
use crate::engine::gpu::{Form, Precision};
use crate::io::sheet::{Exact, Fixed, Sheet};
use std::fmt;

pub const SOFTWARE_NOTE: &str =
    "A software adapter runs on the CPU. Its rows show agreement, and say nothing of a GPU's speed.";

/// A number to three significant figures, or whole if it has more. A small one never prints as zero.
pub fn three_figures(value: impl Into<Option<f64>>) -> String {
    let Some(value) = value.into().filter(|value| value.is_finite()) else { return String::new() };
    let decimals = if value > 0.0 { (2.0 - value.log10().floor()).max(0.0) as usize } else { 0 };
    format!("{value:.decimals$}")
}

pub fn percent(share: impl Into<Option<f64>>) -> String {
    three_figures(share.into().map(|share| 100.0 * share))
}

fn unchecked_word(is_unchecked: bool) -> &'static str {
    if is_unchecked { " unchecked" } else { "" }
}

pub fn kernel_backend(row: &Measurement) -> String {
    let precision = if row.precision == Precision::F16 { "f16" } else { "f32" };
    let form = if row.form == Some(Form::Plain) { " plain" } else { "" };
    format!("{} {precision}{form}{}", row.backend.name(), unchecked_word(row.is_unchecked))
}

pub fn simulation_backend(row: &SimulationTiming) -> String {
    format!("{}{}", row.backend.name(), unchecked_word(row.is_unchecked))
}

fn error_words(row: &SimulationTiming) -> String {
    let error = row.error.map_or("not finite".into(), |error| format!("{error:.1e}"));
    if row.is_right { error } else { format!("{error} WRONG") }
}

/// How many times as fast as the CPU a job is on a hardware GPU.
fn times_cpu(backend: Hardware, time: RepeatedTime, cpu_seconds: Option<f64>) -> Fixed<2> {
    if backend == Hardware::Gpu { cpu_seconds.map(|seconds| seconds / time.seconds).into() } else { Fixed::default() }
}

#[derive(Default, serde::Serialize)]
struct SimulationBenchRow {
    backend: String,
    workload: &'static str,
    side: usize,
    members: usize,
    steps: usize,
    threads: Option<usize>,
    seconds: String,
    fastest: String,
    slowest: String,
    million_cell_steps_per_s: String,
    bytes: String,
    bandwidth_pct: String,
    arithmetic_pct: String,
    error: String,
    times_cpu: Fixed<2>,
    repeats: Option<usize>,
}

#[derive(Default, serde::Serialize)]
struct BenchRow {
    job: &'static str,
    backend: String,
    resolution_deg: Exact,
    members: usize,
    hours: u32,
    seconds: String,
    fastest: String,
    slowest: String,
    million_cell_steps_per_s: String,
    bandwidth_pct: String,
    from_cpu_km: Fixed<3>,
    times_cpu: Fixed<2>,
    arithmetic_pct: String,
    repeats: Option<usize>,
}

fn peak_words(peaks: Peaks) -> String {
    let [bytes, flops] = [peaks.bytes_per_second, peaks.flops].map(|rate| three_figures(rate / 1e9));
    format!("copies {bytes} GB/s, and computes {flops} GFLOP/s")
}

impl BenchReport {
    fn simulation_row(&self, row: &SimulationTiming) -> SimulationBenchRow {
        SimulationBenchRow {
            backend: simulation_backend(row),
            workload: row.size.workload().unwrap_or_default(),
            side: row.size.side,
            members: row.size.members,
            steps: row.size.steps,
            threads: row.threads,
            seconds: three_figures(row.time.seconds),
            fastest: three_figures(row.time.fastest_seconds),
            slowest: three_figures(row.time.slowest_seconds),
            million_cell_steps_per_s: three_figures(row.cell_steps_per_second / 1e6),
            bytes: three_figures(row.bytes_per_cell_step),
            bandwidth_pct: percent(row.bandwidth_share),
            arithmetic_pct: percent(row.arithmetic_share),
            error: error_words(row),
            times_cpu: times_cpu(row.backend, row.time, self.cpu_simulation_seconds(row)),
            repeats: row.time.repeats,
        }
    }

    fn kernel_row(&self, row: &Measurement) -> BenchRow {
        BenchRow {
            backend: kernel_backend(row),
            resolution_deg: row.resolution_deg.into(),
            members: row.members,
            hours: row.hours,
            seconds: three_figures(row.time.seconds),
            million_cell_steps_per_s: three_figures(row.cell_steps_per_second / 1e6),
            bandwidth_pct: percent(row.bandwidth_share),
            from_cpu_km: row.track_difference_km.into(),
            job: "kernels",
            times_cpu: times_cpu(row.backend, row.time, self.cpu_kernel_seconds(row)),
            repeats: row.time.repeats,
            fastest: three_figures(row.time.fastest_seconds),
            slowest: three_figures(row.time.slowest_seconds),
            arithmetic_pct: percent(row.arithmetic_share),
        }
    }

    fn command_row(&self, row: &CommandTiming) -> BenchRow {
        BenchRow {
            backend: row.backend.name().into(),
            resolution_deg: WHOLE_COMMAND_RESOLUTION_DEG.into(),
            members: row.members,
            hours: row.hours,
            seconds: three_figures(row.time.seconds),
            from_cpu_km: row.track_difference_km.into(),
            job: "whole command",
            times_cpu: times_cpu(row.backend, row.time, self.cpu_command_seconds(row)),
            repeats: row.time.repeats,
            fastest: three_figures(row.time.fastest_seconds),
            slowest: three_figures(row.time.slowest_seconds),
            ..BenchRow::default()
        }
    }

    fn write_heading(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = self.system.as_deref().unwrap_or_default();
        writeln!(f, "barotrope {} on {system}, {}: {}", self.barotrope_version, self.processor, self.cpu)?;
        if let Some((date, peaks)) = self.date.zip(self.cpu_peaks) {
            writeln!(f, "Measured at {date}. The CPU {}.", peak_words(peaks))?;
        }
        if let Some(device) = &self.gpu {
            let BenchDevice { description, best_workgroup: [x, y], .. } = device;
            writeln!(f, "{description}: {}; fastest with --set 'gpu.workgroup=[{x},{y}]'", peak_words(device.peaks()))?;
            if device.is_software {
                writeln!(f, "{SOFTWARE_NOTE}")?;
            }
        }
        writeln!(f, "Seconds are the median of the repeats, beside the fastest and the slowest.")
    }

    fn write_simulations(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "\nSimulations: the stepping of a wave whose exact solution is known. Bytes are counted, for each cell-step."
        )?;
        writeln!(f, "{}", Sheet::of(self.simulations.iter().map(|row| self.simulation_row(row))))?;
        for case in &self.standard_cases {
            let error = case.error.map_or("not finite".into(), |error| format!("{error:.3e}"));
            let job = format!("{} at {}° for {} h", case.case, case.resolution_deg, case.hours);
            writeln!(f, "{job} on {}: the normalised l2 error in depth is {error}.", case.backend.name())?;
        }
        let checked = |size| self.simulations.iter().find(|row| row.size == size && row.backend != Hardware::Cpu);
        if let Some(unchecked) = self.simulations.iter().find(|row| row.is_unchecked)
            && let Some(checked) = checked(unchecked.size)
        {
            let ratio = checked.time.seconds / unchecked.time.seconds;
            writeln!(
                f,
                "With wgpu's checks of loops and indices, a step takes {ratio:.2} times as long on this adapter."
            )?;
        }
        Ok(())
    }

    fn write_forecasts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kernels = self.measurements.iter().map(|row| self.kernel_row(row));
        writeln!(
            f,
            "\nForecasts\n{}",
            Sheet::of(kernels.chain(self.commands.iter().map(|row| self.command_row(row))))
        )?;
        match self.gpu_wins_from_members {
            Some(members) => writeln!(f, "The GPU wins whole forecasts from {members} members."),
            None if self.commands.iter().any(|row| row.backend == Hardware::Gpu) => {
                writeln!(f, "The GPU wins no whole forecast of these sizes.")
            }
            None => writeln!(f, "No hardware GPU was measured."),
        }
    }
}

impl fmt::Display for BenchReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_heading(f)?;
        if !self.simulations.is_empty() {
            self.write_simulations(f)?;
        }
        if !self.measurements.is_empty() {
            self.write_forecasts(f)?;
        }
        Ok(())
    }
}
