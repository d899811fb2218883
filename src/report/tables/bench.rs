//! `barotrope bench` as a table.

use crate::bench::{BenchDevice, BenchReport, Hardware, Measurement};
use crate::engine::gpu::{Form, Precision};
use crate::io::sheet::{Exact, Fixed, Sheet};

pub fn series(row: &Measurement) -> String {
    let backend = match row.backend {
        Hardware::Cpu => "cpu",
        Hardware::Gpu => "gpu",
        Hardware::SoftwareGpu => "software-gpu",
    };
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
}

impl std::fmt::Display for BenchReport {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "{}: {}", self.processor, self.cpu)?;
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
        });
        write!(f, "\n{}", Sheet::of(rows))
    }
}
