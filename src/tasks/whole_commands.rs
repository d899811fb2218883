//! Times whole forecasts for `barotrope bench`.

use crate::bench::{BenchReport, CommandTiming, Hardware, SOFTWARE};
use crate::error::{Error, Result};
use crate::forecast::backend::Backend;
use crate::forecast::{Config, Forecast};
use crate::geo::LatLon;
use crate::progress::Progress;
use std::time::Instant;

/// Its seconds, from opening the device to the last file, and its tracks.
fn time(backend: Backend, members: usize, hours: u32) -> Result<(f64, Vec<LatLon>)> {
    let folder =
        tempfile::tempdir().map_err(|cause| Error::Failed(format!("cannot make a temporary folder: {cause}")))?;
    let mut config = Config::default();
    (config.run.backend, config.run.members, config.run.hours) = (backend, Some(members), hours);
    let forecast = Forecast::demo(folder.path(), config)?;
    let began = Instant::now();
    let summary = forecast.run(folder.path(), &())?;
    Ok((began.elapsed().as_secs_f64(), summary.tracks.concat()))
}

fn on_gpu(backend: Hardware, members: usize, hours: u32, cpu_tracks: &[LatLon]) -> Result<CommandTiming> {
    let (seconds, tracks) = time(Backend::Gpu, members, hours)?;
    let track_difference_km =
        tracks.iter().zip(cpu_tracks).map(|(ours, theirs)| ours.distance_km(*theirs)).reduce(f64::max);
    Ok(CommandTiming { backend, members, hours, seconds, track_difference_km })
}

/// Adds forecasts of some sizes to a report, on the CPU and on the GPU that it has.
pub fn add_to(report: &mut BenchReport, sizes: &[usize], hours: u32, progress: &dyn Progress) -> Result<()> {
    progress.begin("Timing whole forecasts", sizes.len());
    let is_software = report.gpu.as_ref().map(|device| device.is_software);
    for &members in sizes {
        let (seconds, tracks) = time(Backend::Cpu, members, hours)?;
        report.commands.push(CommandTiming {
            backend: Hardware::Cpu,
            members,
            hours,
            seconds,
            track_difference_km: None,
        });
        if is_software == Some(false) {
            // The first forecast of a size also chooses the GPU's form, which is remembered.
            time(Backend::Gpu, members, hours)?;
            report.commands.push(on_gpu(Hardware::Gpu, members, hours, &tracks)?);
        }
        progress.advance();
    }
    if is_software == Some(true) {
        let (members, hours) = SOFTWARE;
        report.commands.push(on_gpu(Hardware::SoftwareGpu, members, hours, &time(Backend::Cpu, members, hours)?.1)?);
    }
    report.gpu_wins_from_members = report.crossover();
    Ok(())
}
