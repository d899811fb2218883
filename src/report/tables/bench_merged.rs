//! bench.csv: every timing of one machine or of several, in one table.

use super::bench::{SOFTWARE_NOTE, kernel_backend, percent, simulation_backend, three_figures};
use crate::bench::report::{BenchReport, Hardware, WHOLE_COMMAND_RESOLUTION_DEG};
use crate::bench::timing::RepeatedTime;
use crate::io::sheet::{Exact, Sheet, Significant, Text};
use crate::time::Time;

#[derive(Default, serde::Serialize)]
struct MachineRow {
    machine: Text,
    job: &'static str,
    backend: String,
    side: Option<usize>,
    resolution_deg: Exact,
    members: usize,
    steps: Option<usize>,
    hours: Option<u32>,
    threads: Option<usize>,
    repeats: Option<usize>,
    seconds: String,
    fastest: String,
    slowest: String,
    million_cell_steps_per_s: String,
    bandwidth_pct: String,
    arithmetic_pct: String,
    bytes: String,
    error: Significant,
    wrong: Option<bool>,
    from_cpu_km: Significant,
    date: Option<Time>,
    version: Text,
    hardware: Text,
}

/// The processor, or the GPU with its driver.
fn hardware_words(report: &BenchReport, backend: Hardware) -> String {
    match &report.gpu {
        Some(device) if backend != Hardware::Cpu => device.description.clone(),
        _ => format!("{}: {}", report.processor, report.cpu),
    }
}

/// What every kind of job has.
fn timed(report: &BenchReport, backend: Hardware, time: RepeatedTime) -> MachineRow {
    MachineRow {
        machine: Text::of(report.machine()),
        repeats: time.repeats,
        seconds: three_figures(time.seconds),
        fastest: three_figures(time.fastest_seconds),
        slowest: three_figures(time.slowest_seconds),
        date: report.date,
        version: Text::of(&report.barotrope_version),
        hardware: Text::of(hardware_words(report, backend)),
        ..MachineRow::default()
    }
}

fn rows(report: &BenchReport) -> impl Iterator<Item = MachineRow> {
    let simulations = report.simulations.iter().map(|row| MachineRow {
        job: row.size.workload().unwrap_or("simulation"),
        backend: simulation_backend(row),
        side: Some(row.size.side),
        members: row.size.members,
        steps: Some(row.size.steps),
        threads: row.threads,
        million_cell_steps_per_s: three_figures(row.cell_steps_per_second / 1e6),
        bandwidth_pct: percent(row.bandwidth_share),
        arithmetic_pct: percent(row.arithmetic_share),
        bytes: three_figures(row.bytes_per_cell_step),
        error: row.error.into(),
        wrong: Some(!row.is_right),
        ..timed(report, row.backend, row.time)
    });
    let kernels = report.measurements.iter().map(|row| MachineRow {
        job: "kernels",
        backend: kernel_backend(row),
        resolution_deg: row.resolution_deg.into(),
        members: row.members,
        hours: Some(row.hours),
        million_cell_steps_per_s: three_figures(row.cell_steps_per_second / 1e6),
        bandwidth_pct: percent(row.bandwidth_share),
        arithmetic_pct: percent(row.arithmetic_share),
        from_cpu_km: row.track_difference_km.into(),
        ..timed(report, row.backend, row.time)
    });
    let commands = report.commands.iter().map(|row| MachineRow {
        job: "whole command",
        backend: row.backend.name().into(),
        resolution_deg: WHOLE_COMMAND_RESOLUTION_DEG.into(),
        members: row.members,
        hours: Some(row.hours),
        from_cpu_km: row.track_difference_km.into(),
        ..timed(report, row.backend, row.time)
    });
    simulations.chain(kernels).chain(commands)
}

/// The machines' rows for one job lie together.
pub fn sheet(reports: &[BenchReport]) -> Sheet {
    let mut rows: Vec<MachineRow> = reports.iter().flat_map(rows).collect();
    rows.sort_by_key(|row| {
        let is_forecast = row.side.is_none();
        (is_forecast, row.job, row.side, row.resolution_deg.to_string(), row.members, row.steps, row.hours)
    });
    Sheet::of(rows)
}

/// Each machine, and then the main columns of the table.
pub fn summary(reports: &[BenchReport]) -> String {
    let mut text = String::new();
    for report in reports {
        let date = report.date.map_or("an unknown date".into(), |date| date.to_string());
        let gpu = report.gpu.as_ref().map_or("no GPU", |device| &device.description);
        let cpu = hardware_words(report, Hardware::Cpu);
        text += &format!("{}: barotrope {} at {date}; {cpu}; {gpu}\n", report.machine(), report.barotrope_version);
    }
    if reports.iter().filter_map(|report| report.gpu.as_ref()).any(|device| device.is_software) {
        text += &format!("{SOFTWARE_NOTE}\n");
    }
    let lengths = reports.iter().filter_map(|report| report.simulations.iter().map(|row| row.size.steps).max());
    if lengths.clone().min() != lengths.max() {
        text += "These were run with different --steps. A shorter run is slower for each step.\n";
    }
    let columns = "machine,job,backend,side,resolution_deg,members,steps,hours,threads,repeats,seconds,fastest,slowest,\
        million_cell_steps_per_s,error,wrong,from_cpu_km";
    format!("{text}\n{}", sheet(reports).select(columns))
}
