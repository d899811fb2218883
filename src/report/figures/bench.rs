//! `barotrope bench` as charts, for one machine or several.
//!
//! A software adapter's speed says nothing of a GPU's, and a wrong answer's says nothing at all, so neither is drawn.

use super::chart::{Axis, Chart};
use super::svg::{fill, stroke};
use super::{COLOURS, Figure};
use crate::bench::report::{BenchReport, Hardware, SimulationSize, SimulationTiming};
use crate::bench::timing::RepeatedTime;
use crate::engine::gpu::Precision;

/// Every chart that this may draw.
pub const NAMES: [&str; 4] = ["bench", "scaling-members", "scaling-grid", "scaling-threads"];
const RATE: &str = "Million cell-steps a second";

/// One rate, at a named place on the x axis.
struct RatePoint {
    /// What the places are ordered by, and this one's name.
    place: (usize, String),
    series: String,
    /// In the slowest, the median and the fastest repeat.
    rates: [f64; 3],
}

fn rates(cell_steps_per_second: f64, time: RepeatedTime) -> [f64; 3] {
    [time.slowest_seconds, None, time.fastest_seconds]
        .map(|seconds| cell_steps_per_second / 1e6 * time.seconds / seconds.unwrap_or(time.seconds))
}

fn series_name(report: &BenchReport, backend: Hardware) -> String {
    const MOST_LETTERS: usize = 60;
    let letters: Vec<char> = report.machine().chars().collect();
    let name: String = match letters.len() {
        ..=MOST_LETTERS => letters.iter().collect(),
        count => letters[..MOST_LETTERS / 2].iter().chain(&['…']).chain(&letters[count - MOST_LETTERS / 2..]).collect(),
    };
    format!("{name}, {}", backend.name().to_uppercase())
}

/// Each simulation that may be drawn, and to which `place` gives a place.
fn simulation_points(
    reports: &[BenchReport],
    place: impl Fn(&BenchReport, &SimulationTiming) -> Option<(usize, String)>,
) -> Vec<RatePoint> {
    let mut points = vec![];
    for report in reports {
        for row in &report.simulations {
            let is_drawn = row.backend != Hardware::SoftwareGpu && row.is_right && !row.is_unchecked;
            if is_drawn && let Some(place) = place(report, row) {
                let rates = rates(row.cell_steps_per_second, row.time);
                points.push(RatePoint { place, series: series_name(report, row.backend), rates });
            }
        }
    }
    points
}

/// Whether a row had the whole CPU or the GPU, and was not the small job that a software adapter is given.
fn is_full(report: &BenchReport, row: &SimulationTiming) -> bool {
    let is_software_job =
        report.simulations.iter().any(|other| other.backend == Hardware::SoftwareGpu && other.size == row.size);
    !is_software_job && (row.threads.is_none() || row.threads == report.threads())
}

/// The forecast with the most members at each resolution. Of a GPU's forms, the faster is drawn.
fn kernel_points(report: &BenchReport) -> Vec<RatePoint> {
    let most_members = report.measurements.iter().map(|row| row.members).max();
    let mut rows: Vec<_> = report.measurements.iter().filter(|row| Some(row.members) == most_members).collect();
    rows.retain(|row| row.backend != Hardware::SoftwareGpu && row.precision == Precision::F32 && !row.is_unchecked);
    rows.sort_by(|a, b| b.cell_steps_per_second.total_cmp(&a.cell_steps_per_second));
    let points = rows.into_iter().map(|row| RatePoint {
        place: (usize::MAX, format!("Forecast: {} members, {}°", row.members, row.resolution_deg)),
        series: series_name(report, row.backend),
        rates: rates(row.cell_steps_per_second, row.time),
    });
    points.collect()
}

/// The number of a place, and the three rates there.
type PlacedRates = (f64, [f64; 3]);

/// A chart's places in order, and each series with its first point at each.
struct RateTable {
    places: Vec<String>,
    series: Vec<(String, Vec<PlacedRates>)>,
}

impl RateTable {
    fn new(points: &[RatePoint]) -> Self {
        let places: std::collections::BTreeSet<&(usize, String)> = points.iter().map(|point| &point.place).collect();
        let mut series: Vec<(String, Vec<_>)> = vec![];
        for name in points.iter().map(|point| &point.series) {
            if series.iter().all(|(known, _)| known != name) {
                let own = places.iter().enumerate().filter_map(|(k, place)| {
                    let point = points.iter().find(|point| point.series == *name && point.place == **place)?;
                    Some((k as f64, point.rates))
                });
                series.push((name.clone(), own.collect()));
            }
        }
        Self { places: places.into_iter().map(|(_, name)| name.clone()).collect(), series }
    }

    fn chart(&self, title: &str, subtitle: &str, x_title: &str) -> Chart {
        Chart::new(title, subtitle, Axis::Names(x_title.into(), self.places.clone()), RATE).reaching([f64::NAN, 0.0])
    }

    fn bars(&self, name: &str) -> Figure {
        let mut chart =
            self.chart("Stepping speed", "The median, with a line from the slowest repeat to the fastest", "");
        let width = 0.7 / self.series.len().max(2) as f64;
        for (k, ((label, points), colour)) in self.series.iter().zip(COLOURS.into_iter().cycle()).enumerate() {
            let shift = width * (k as f64 - 0.5 * (self.series.len() - 1) as f64);
            chart.bars(points.iter().map(|(x, rates)| [x + shift, rates[1]]).collect(), width, colour, label);
            for (x, [low, _, high]) in points {
                chart.line(vec![[x + shift, *low], [x + shift, *high]], stroke(super::INK, 1.5), "");
            }
        }
        chart.finish(name)
    }

    fn curves(&self, name: &str, title: &str, x_title: &str) -> Figure {
        let mut chart = self.chart(title, "The median, in a band from the slowest repeat to the fastest", x_title);
        for ((label, points), colour) in self.series.iter().zip(COLOURS.into_iter().cycle()) {
            chart.band(points.iter().map(|&(x, [low, _, high])| [x, low, high]).collect(), fill(colour, 0.2), "");
            chart.series(points.iter().map(|(x, rates)| [*x, rates[1]]).collect(), colour, label);
        }
        chart.finish(name)
    }
}

fn numbered(count: usize) -> (usize, String) {
    (count, count.to_string())
}

fn thread_points(reports: &[BenchReport]) -> Vec<RatePoint> {
    let mut points = vec![];
    for (workload, ..) in SimulationSize::WORKLOADS {
        let own = simulation_points(reports, |_, row| {
            if row.size.workload() == Some(workload) { row.threads.map(numbered) } else { None }
        });
        points.extend(
            own.into_iter().map(|point| RatePoint { series: format!("{}, {workload}", point.series), ..point }),
        );
    }
    points
}

/// The workloads and the forecast side by side, and then each scaling curve that was measured.
pub fn charts(reports: &[BenchReport]) -> Vec<Figure> {
    let [bench, members, grid, threads] = NAMES;
    let mut main = simulation_points(reports, |report, row| {
        let name = row.size.workload()?;
        is_full(report, row).then(|| (row.size.members, name.into()))
    });
    main.extend(reports.iter().flat_map(kernel_points));
    let [_, (_, small_side, _)] = SimulationSize::WORKLOADS;
    let by_members = simulation_points(reports, |report, row| {
        (is_full(report, row) && row.size.side == small_side).then(|| numbered(row.size.members))
    });
    let by_grid = simulation_points(reports, |report, row| {
        (is_full(report, row) && row.size.members == 1).then(|| numbered(row.size.side))
    });
    let curves = [
        (by_members, members, "Members of 128 x 128 cells", "Members"),
        (by_grid, grid, "One member on larger grids", "Cells along each side"),
        (thread_points(reports), threads, "The workloads on more threads", "Threads"),
    ];
    let mut figures = vec![RateTable::new(&main).bars(bench)];
    for (points, name, title, x_title) in curves.iter().filter(|(points, ..)| !points.is_empty()) {
        figures.push(RateTable::new(points).curves(name, title, x_title));
    }
    figures
}
