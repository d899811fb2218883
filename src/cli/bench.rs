//! `barotrope bench`.

use super::options::number_in;
use crate::bench::{BenchRequest, Workload};
use crate::error::{Error, Result};
use crate::io::output::Output;
use crate::progress::Progress;
use crate::report::figures::bench::chart;
use crate::tasks::whole_commands;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct BenchCommand {
    /// Print JSON rather than a table
    #[arg(long)]
    json: bool,
    /// Ensemble sizes
    #[arg(long, value_delimiter = ',', default_value = "10,100", value_name = "N,...", value_parser = clap::value_parser!(u16).range(1..=20_000))]
    members: Vec<u16>,
    /// Grid spacings in degrees
    #[arg(long, value_delimiter = ',', default_value = "0.5,0.25", value_name = "DEG,...", value_parser = number_in(0.1, 1.0))]
    resolution: Vec<f64>,
    /// The length of each run
    #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u32).range(1..=120))]
    hours: u32,
    /// Sizes of the whole forecasts, which run three times as long [default: those of --members, and ten times the largest]
    #[arg(long, value_delimiter = ',', value_name = "N,...", value_parser = clap::value_parser!(u16).range(1..=20_000))]
    whole: Vec<u16>,
    /// Leave the GPU out
    #[arg(long)]
    cpu_only: bool,
    /// A folder for bench.json and the chart bench.png
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write the problem for benches/peers into --out
    #[arg(long, hide = true, requires = "out")]
    for_peers: bool,
    /// The share of the ring that the peers' problem steps
    #[arg(long, hide = true, default_value_t = 1.0, value_parser = number_in(0.2, 1.0))]
    stepped_share: f64,
}

impl BenchCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let output = self.out.as_deref().map(Output::new).transpose()?;
        let request = BenchRequest {
            members: self.members.into_iter().map(usize::from).collect(),
            resolutions_deg: self.resolution,
            hours: self.hours,
            cpu_only: self.cpu_only,
        };
        if self.for_peers {
            let output = output.ok_or_else(|| Error::Input("--for-peers needs --out".into()))?;
            Workload::new(request.resolutions_deg[0], 3000.0, request.hours)?.export_for_peers(
                request.members[0],
                self.stepped_share,
                &output,
            )?;
            return output.commit(&[]).map(|()| String::new());
        }
        let mut sizes: Vec<usize> = self.whole.into_iter().map(usize::from).collect();
        if sizes.is_empty() {
            sizes.extend(
                request.members.iter().copied().chain(request.members.iter().max().map(|most| (10 * most).min(1000))),
            );
        }
        sizes.sort_unstable();
        sizes.dedup();
        let mut report = request.run(progress)?;
        whole_commands::add_to(&mut report, &sizes, (3 * request.hours).min(120), progress)?;
        if let Some(output) = output {
            output.json("bench.json", &report)?;
            chart(&report).save_png(&output)?;
            output.commit(&[])?;
        }
        match self.json {
            true => serde_json::to_string_pretty(&report).map_err(|cause| Error::Failed(cause.to_string())),
            false => Ok(report.to_string()),
        }
    }
}
