//! `barotrope bench`.

use super::options::number_in;
use crate::bench::report::{BenchReport, FORMAT_VERSION, SimulationSize};
use crate::bench::timing::Repeats;
use crate::bench::{BenchRequest, Workload, peers};
use crate::error::{Error, Result, bad, require};
use crate::io::output::Output;
use crate::io::text;
use crate::progress::Progress;
use crate::report::{figures, tables};
use crate::tasks::whole_commands;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum BenchPart {
    Simulations,
    Forecasts,
}

#[derive(clap::Args)]
pub struct BenchCommand {
    /// Print JSON rather than a table
    #[arg(long)]
    json: bool,
    /// Time only one kind of job
    #[arg(long, value_name = "JOBS")]
    only: Option<BenchPart>,
    /// How often each job is timed [default: 5, or 3 for a job of over 0.25 s, or 2 for one of over 2 s]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    repeats: Option<u16>,
    /// The steps of the largest simulations. Smaller ones take up to four times as many
    #[arg(long, default_value_t = 128, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=2048))]
    steps: u16,
    /// The forecasts' ensemble sizes
    #[arg(long, value_delimiter = ',', default_value = "10,100", value_name = "N,...", value_parser = clap::value_parser!(u16).range(1..=20_000))]
    members: Vec<u16>,
    /// The forecasts' grid spacings in degrees
    #[arg(long, value_delimiter = ',', default_value = "0.5,0.25", value_name = "DEG,...", value_parser = number_in(0.1, 1.0))]
    resolution: Vec<f64>,
    /// The length of each run of a forecast's kernels
    #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u32).range(1..=120))]
    hours: u32,
    /// Sizes of the whole forecasts, which run at 0.5 degrees for three times --hours [default: those of --members, and ten times the largest]
    #[arg(long, value_delimiter = ',', value_name = "N,...", value_parser = clap::value_parser!(u16).range(1..=20_000))]
    whole: Vec<u16>,
    /// Leave the GPU out
    #[arg(long)]
    cpu_only: bool,
    /// What tables and charts call this machine [default: its processor]
    #[arg(long)]
    name: Option<String>,
    /// Time nothing, and put several machines' bench.json, or their folders, into one table and one set of charts
    #[arg(long, num_args = 1.., value_name = "FILE", conflicts_with_all = ["only", "repeats", "steps", "members", "resolution", "hours", "whole", "cpu_only", "name", "json"])]
    merge: Vec<PathBuf>,
    /// A folder for bench.csv, the charts and, unless this is a merge, bench.json
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write the problem for benches/peers into --out
    #[arg(long, hide = true, requires = "out")]
    for_peers: bool,
    /// The peers' problem, if it is not a forecast
    #[arg(long, hide = true, requires = "for_peers", value_parser = ["LARGE", "MANY"])]
    workload: Option<String>,
    /// The share of the ring that the peers' problem steps
    #[arg(long, hide = true, default_value_t = 1.0, value_parser = number_in(0.2, 1.0))]
    stepped_share: f64,
}

fn read_report(file: &Path) -> Result<BenchReport> {
    let name = file.display();
    require!(
        file.exists() || !file.with_file_name("bench.csv").exists(),
        "{name} is not there: a merged folder has only tables and charts. Give each machine's own folder"
    );
    let report: BenchReport = text::read_stored(file, FORMAT_VERSION)?;
    require!(
        report.times().next().is_some() && report.times().all(|seconds| seconds > 0.0),
        "{name} has no timings, or one that is not above 0 s. Run bench on that machine again"
    );
    Ok(report)
}

/// Machines that share a name are told apart by their files.
fn read_reports(paths: &[PathBuf]) -> Result<Vec<BenchReport>> {
    let files: Vec<PathBuf> =
        paths.iter().map(|path| if path.is_dir() { path.join("bench.json") } else { path.clone() }).collect();
    let mut reports: Vec<BenchReport> = files.iter().map(|file| read_report(file)).collect::<Result<_>>()?;
    for (index, file) in files.iter().enumerate() {
        require!(!files[..index].contains(file), "--merge names {} twice. Give it once", file.display());
    }
    let names: Vec<String> = reports.iter().map(|report| report.machine().into()).collect();
    for ((report, name), path) in reports.iter_mut().zip(&names).zip(paths) {
        if names.iter().filter(|other| *other == name).count() > 1 {
            report.name = Some(format!("{name} ({})", path.display()));
        }
    }
    Ok(reports)
}

fn write_table_and_charts(reports: &[BenchReport], output: Output) -> Result<()> {
    tables::bench_merged::sheet(reports).save(&output, "bench.csv")?;
    figures::bench::charts(reports).iter().try_for_each(|chart| chart.save_png(&output))?;
    output.commit(&figures::bench::NAMES.map(|name| format!("{name}.png")))
}

impl BenchCommand {
    fn export_for_peers(&self, output: Output) -> Result<()> {
        match SimulationSize::WORKLOADS.into_iter().find(|(name, ..)| self.workload.as_deref() == Some(name)) {
            Some((_, side, members)) => {
                let size = SimulationSize { side, members, steps: self.steps.into() };
                peers::export_simulation(size, self.repeats.unwrap_or(3).into(), &output)?;
            }
            None => {
                let workload = Workload::new(self.resolution[0], 3000.0, self.hours)?;
                workload.export_for_peers(self.members[0].into(), self.stepped_share, &output)?;
            }
        }
        output.commit(&[])
    }

    /// The sizes of the whole forecasts, in order.
    fn whole_sizes(&self) -> Vec<usize> {
        let mut sizes = self.whole.clone();
        if sizes.is_empty() {
            sizes.extend(self.members.iter().copied().chain(self.members.iter().max().map(|most| 10 * most.min(&100))));
        }
        sizes.sort_unstable();
        sizes.dedup();
        sizes.into_iter().map(usize::from).collect()
    }

    fn measure(&self, progress: &dyn Progress) -> Result<BenchReport> {
        let has_forecasts = self.only != Some(BenchPart::Simulations);
        let request = BenchRequest {
            name: self.name.clone(),
            repeats: Repeats(self.repeats.map(usize::from)),
            members: if has_forecasts { self.members.iter().copied().map(usize::from).collect() } else { vec![] },
            resolutions_deg: self.resolution.clone(),
            hours: self.hours,
            steps: (self.only != Some(BenchPart::Forecasts)).then_some(self.steps.into()),
            cpu_only: self.cpu_only,
        };
        let mut report = request.run(progress)?;
        if has_forecasts {
            whole_commands::add_to(
                &mut report,
                &self.whole_sizes(),
                (3 * self.hours).min(120),
                request.repeats,
                progress,
            )?;
        }
        if report.simulations.iter().any(|row| !row.is_right) {
            progress.warn("some simulations gave a wrong answer, so their speeds mean nothing");
        }
        Ok(report)
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let output = self.out.as_deref().map(Output::new).transpose()?;
        if self.for_peers {
            return self
                .export_for_peers(output.ok_or_else(|| bad!("--for-peers needs --out"))?)
                .map(|()| String::new());
        }
        if !self.merge.is_empty() {
            let reports = read_reports(&self.merge)?;
            output.into_iter().try_for_each(|output| write_table_and_charts(&reports, output))?;
            return Ok(tables::bench_merged::summary(&reports));
        }
        let report = self.measure(progress)?;
        if let Some(output) = output {
            output.json("bench.json", &report)?;
            write_table_and_charts(std::slice::from_ref(&report), output)?;
        }
        match self.json {
            true => serde_json::to_string_pretty(&report).map_err(|cause| Error::Failed(cause.to_string())),
            false => Ok(report.to_string()),
        }
    }
}
