//! `barotrope bench` as a chart.

use super::chart::{Axis, Chart};
use super::{COLOURS, Figure};
use crate::bench::{BenchReport, Hardware, Measurement};
use crate::report::tables::bench::series;

fn size(row: &Measurement) -> String {
    format!("{} at {}°", row.members, row.resolution_deg)
}

/// Each name once, in order of first appearance.
fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    names.filter(|name| seen.insert(name.clone())).collect()
}

pub fn chart(report: &BenchReport) -> Figure {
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
