//! `barotrope bench` as a chart and a table.

use super::chart::{Axis, Chart};
use super::{COLOURS, Figure};
use crate::bench::{Device, Hardware, Measurement, Report};
use crate::engine::gpu::{Form, Precision};
use crate::io::sheet::{Exact, Fixed, Sheet};

fn series(row: &Measurement) -> String {
    let backend = match row.backend {
        Hardware::Cpu => "cpu",
        Hardware::Gpu => "gpu",
        Hardware::SoftwareGpu => "software-gpu",
    };
    let precision = if row.precision == Precision::F16 { "f16" } else { "f32" };
    format!("{backend} {precision}{}", if row.form == Some(Form::Plain) { " plain" } else { "" })
}

fn size(row: &Measurement) -> String {
    format!("{} at {}°", row.members, row.resolution_deg)
}

/// Each name once, in order of first appearance.
fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    names.filter(|name| seen.insert(name.clone())).collect()
}

pub fn chart(report: &Report) -> Figure {
    // A software adapter's speed says nothing of a GPU's, so it is not drawn.
    let shown = || report.measurements.iter().filter(|row| row.backend != Hardware::SoftwareGpu);
    let sizes = distinct(shown().map(size));
    let names = distinct(shown().map(series));
    let card =
        report.gpu.as_ref().filter(|device| !device.is_software).map(|device| format!("; {}", device.description));
    let hardware = format!("{}, {}{}", report.processor, report.cpu, card.unwrap_or_default());
    let axis = Axis::Names("Members and resolution".into(), sizes.clone());
    let mut chart = Chart::new("Stepping speed", &hardware, axis, "Million cell-steps a second");
    let width = 0.7 / names.len() as f64;
    for (k, name) in names.iter().enumerate() {
        let top = |row: &Measurement| {
            let group = sizes.iter().position(|known| *known == size(row))? as f64;
            Some([group - 0.35 + width * (k as f64 + 0.5), row.cell_steps_per_second / 1e6])
        };
        chart.bars(shown().filter(|row| series(row) == *name).filter_map(top).collect(), width, COLOURS[k], name);
    }
    chart.finish("bench")
}

#[derive(Default, serde::Serialize)]
struct Row {
    backend: String,
    resolution_deg: Exact,
    members: usize,
    hours: u32,
    seconds: Fixed<3>,
    million_cell_steps_per_s: Fixed<0>,
    bandwidth_pct: Fixed<0>,
    from_cpu_km: Fixed<3>,
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "{}: {}", self.processor, self.cpu)?;
        if let Some(Device { description, copy_bytes_per_second, best_workgroup: [x, y], is_software, .. }) = &self.gpu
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
        let rows = self.measurements.iter().map(|row| Row {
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
