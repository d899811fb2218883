//! Arguments, progress and exit codes. Each subcommand has a file.

mod bench;
mod calibrate;
mod climate;
mod cycle;
mod devices;
mod fetch;
mod forecast;
mod inspect;
mod options;
mod products;
mod services;
mod simulate;
mod site;
mod sweep;
mod terminal;
mod tracks;
mod values;
mod verify;
mod verify_fields;

use crate::error::{Error, Result};
use crate::progress::Progress;
use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;
use terminal::Terminal;

/// Ensemble forecasts of tropical-cyclone tracks and winds, on the GPU or the CPU.
///
/// Start with `barotrope demo`. The results are model guidance, not official warnings.
#[derive(Parser)]
#[command(name = "barotrope", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// CPU threads [default: every core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 900)]
    threads: Option<u16>,
    /// Show only warnings and errors on standard error
    #[arg(long, short, global = true, display_order = 901)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Forecast an idealised storm, with no input files
    Demo(forecast::DemoCommand),
    /// Forecast a storm from an advisory, with a global model's winds or other forecasts to guide it
    Forecast(forecast::ForecastCommand),
    /// Download winds and tracks, list the active storms, or take a storm's name to a forecast
    Fetch(Box<fetch::FetchCommand>),
    /// Forecast whatever is new for every active storm, and keep a static site of the results
    Cycle(Box<cycle::CycleCommand>),
    /// Say what files hold, and whether they can drive a forecast
    Inspect(inspect::InspectCommand),
    /// Filter and convert track files
    Tracks(tracks::TracksCommand),
    /// Make products and a briefing page from a run, other centres' tracks, or a gridded ensemble
    Products(Box<products::ProductsCommand>),
    /// Build the climate that anomalies and the Extreme Forecast Index need
    Climate(climate::ClimateCommand),
    /// Forecast hourly winds at sites
    Site(site::SiteCommand),
    /// Score forecasts against best tracks, or their fields against analyses
    Verify(verify::VerifyCommand),
    /// Fit the consensus and the size of forecast errors to your own archive
    Calibrate(calibrate::CalibrateCommand),
    /// Run many cases and settings, here or on a Slurm cluster
    Sweep(sweep::SweepCommand),
    /// Step your own shallow-water ensemble, or one of the standard cases
    Simulate(simulate::SimulateCommand),
    /// Measure the speed of the CPU and the GPU
    Bench(bench::BenchCommand),
    /// List the CPU and the GPU adapters
    Devices,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// Streams results to standard output. A reader that stops early, as `head` does, is no error.
fn emit(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    let mut buffer = vec![];
    match write(&mut buffer).and_then(|()| std::io::stdout().write_all(&buffer)) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints results for people, ending in one newline.
fn say(text: impl std::fmt::Display) -> Result<()> {
    emit(|out| writeln!(out, "{}", terminal::printable(text.to_string().trim_end())))
}

impl Command {
    /// Runs the command, and returns what it has to tell people.
    fn run(self, progress: &dyn Progress) -> Result<String> {
        match self {
            Self::Demo(args) => args.run(progress),
            Self::Forecast(args) => args.run(progress),
            Self::Fetch(args) => args.run(progress),
            Self::Cycle(args) => args.run(progress),
            Self::Inspect(args) => args.run(progress),
            Self::Tracks(args) => args.run(progress),
            Self::Products(args) => args.run(progress),
            Self::Climate(args) => args.run(progress),
            Self::Site(args) => args.run(progress),
            Self::Verify(args) => args.run(progress),
            Self::Calibrate(args) => args.run(progress),
            Self::Sweep(args) => args.run(progress),
            Self::Simulate(args) => args.run(progress),
            Self::Bench(args) => args.run(progress),
            Self::Devices => Ok(devices::list()),
            Self::Completions { shell } => {
                let mut script = vec![];
                clap_complete::generate(shell, &mut Cli::command(), "barotrope", &mut script);
                Ok(String::from_utf8_lossy(&script).into_owned())
            }
        }
    }
}

fn parse<T: Parser>(words: &[String]) -> Result<T> {
    T::try_parse_from(words)
        .map_err(|cause| Error::Input(cause.to_string().trim_start_matches("error: ").trim_end().into()))
}

/// Runs a command line within this process, and returns what it has to tell people.
fn run_words(words: &[String], progress: &dyn Progress) -> Result<String> {
    parse::<Cli>(words)?.command.run(progress)
}

/// Runs this process's own command line.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// Returns 0 on success, 2 for bad arguments or input, and 1 otherwise. `cycle` has 3 and 4 too.
pub fn main_with(words: Vec<std::ffi::OsString>) -> u8 {
    let cli = Cli::parse_from(words);
    let terminal = Terminal::new(cli.quiet);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build_global();
    let result = pool
        .map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))
        .and_then(|()| cli.command.run(&terminal));
    terminal.clear();
    match result.and_then(|text| if text.is_empty() { Ok(()) } else { say(text) }) {
        Ok(()) => 0,
        Err(error) => {
            terminal.line(&format!("error: {error}"));
            match error {
                Error::Input(_) => 2,
                Error::Partial(_) => 3,
                Error::Busy(_) => 4,
                _ => 1,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_consistent() {
        <super::Cli as clap::CommandFactory>::command().debug_assert();
    }
}
