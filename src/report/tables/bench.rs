//! `barotrope bench` as a table.

use crate::bench::{BenchDevice, BenchReport, Hardware, Measurement};
use crate::engine::gpu::{Form, Precision};
use crate::io::sheet::{Exact, Fixed, Sheet};

fn name(backend: Hardware) -> &'static str {
    match backend {
        Hardware::Cpu => "cpu",
        Hardware::Gpu => "gpu",
        Hardware::SoftwareGpu => "software-gpu",
    }
}

pub fn series(row: &Measurement) -> String {
    let backend = name(row.backend);
    let precision = if row.precision == Precision::F16 { "f16" } else { "f32" };
    format!("{backend} {precision}{}", if row.form == Some(Form::Plain) { " plain" } else { "" })
}

#[derive(Default, serde::Serialize)]
struct BenchRow {
    backend: String,
    resolution_deg: Exact,
    members: usize,
    hours: u32,
    seconds: Fixed<3>,
    million_cell_steps_per_s: Fixed<0>,
    bandwidth_pct: Fixed<0>,
    from_cpu_km: Fixed<3>,
    job: &'static str,
    times_cpu: Fixed<2>,
}

impl std::fmt::Display for BenchReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(
            f,
            "barotrope {} on {}, {}: {}",
            self.barotrope_version,
            std::env::consts::OS,
            self.processor,
            self.cpu
        )?;
        if let Some(BenchDevice { description, copy_bytes_per_second, best_workgroup: [x, y], is_software, .. }) =
            &self.gpu
        {
            let gigabytes = copy_bytes_per_second / 1e9;
            writeln!(f, "{description}: copies {gigabytes:.1} GB/s; fastest with --set 'gpu.workgroup=[{x},{y}]'")?;
            if *is_software {
                writeln!(
                    f,
                    "That adapter is software on the CPU. Its rows show agreement, and say nothing of a GPU's speed."
                )?;
            }
        }
        let rows = self.measurements.iter().map(|row| BenchRow {
            backend: series(row),
            resolution_deg: row.resolution_deg.into(),
            members: row.members,
            hours: row.hours,
            seconds: row.seconds.into(),
            million_cell_steps_per_s: (row.cell_steps_per_second / 1e6).into(),
            bandwidth_pct: row.bandwidth_share.map(|share| 100.0 * share).into(),
            from_cpu_km: row.track_difference_km.into(),
            job: "kernels",
            times_cpu: self
                .measurements
                .iter()
                .find(|cpu| (cpu.members, cpu.resolution_deg) == (row.members, row.resolution_deg))
                .filter(|_| row.backend == Hardware::Gpu)
                .map(|cpu| cpu.seconds / row.seconds)
                .into(),
        });
        let commands = self.commands.iter().map(|row| BenchRow {
            backend: name(row.backend).into(),
            resolution_deg: 0.5.into(),
            members: row.members,
            hours: row.hours,
            seconds: row.seconds.into(),
            from_cpu_km: row.track_difference_km.into(),
            job: "whole command",
            times_cpu: self
                .commands
                .iter()
                .find(|cpu| cpu.members == row.members)
                .filter(|_| row.backend == Hardware::Gpu)
                .map(|cpu| cpu.seconds / row.seconds)
                .into(),
            ..BenchRow::default()
        });
        writeln!(f, "\n{}", Sheet::of(rows.chain(commands)))?;
        match self.gpu_wins_from_members {
            Some(members) => writeln!(f, "The GPU wins whole forecasts from {members} members."),
            None if self.commands.iter().any(|row| row.backend == Hardware::Gpu) => {
                writeln!(f, "The GPU wins no whole forecast of these sizes.")
            }
            None => writeln!(f, "No hardware GPU was measured."),
        }
    }
}
