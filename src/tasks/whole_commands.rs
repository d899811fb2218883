//! Times whole forecasts for `barotrope bench`.

use crate::bench::SOFTWARE;
use crate::bench::report::{BenchDevice, BenchReport, CommandTiming, Hardware};
use crate::bench::timing::Repeats;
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

/// One job on the CPU, and then on the GPU if that is given.
fn compare(members: usize, hours: u32, gpu: Option<Hardware>, repeats: Repeats) -> Result<Vec<CommandTiming>> {
    let (cpu_time, cpu_tracks) = repeats.time(|| time(Backend::Cpu, members, hours))?;
    let mut rows =
        vec![CommandTiming { backend: Hardware::Cpu, members, hours, time: cpu_time, track_difference_km: None }];
    if let Some(backend) = gpu {
        // The first forecast of a size also chooses the GPU's form, which is remembered.
        time(Backend::Gpu, members, hours)?;
        let (gpu_time, tracks) = repeats.time(|| time(Backend::Gpu, members, hours))?;
        let distances_km = tracks.iter().zip(&cpu_tracks).map(|(ours, theirs)| ours.distance_km(*theirs));
        rows.push(CommandTiming {
            backend,
            members,
            hours,
            time: gpu_time,
            track_difference_km: distances_km.reduce(f64::max),
        });
    }
    Ok(rows)
}

/// Adds forecasts of some sizes to a report, on the CPU and on the GPU that it has.
pub fn add_to(
    report: &mut BenchReport,
    sizes: &[usize],
    hours: u32,
    repeats: Repeats,
    progress: &dyn Progress,
) -> Result<()> {
    progress.begin("Timing whole forecasts", sizes.len());
    let gpu = report.gpu.as_ref().map(BenchDevice::hardware);
    for &members in sizes {
        report.commands.extend(compare(members, hours, gpu.filter(|&gpu| gpu == Hardware::Gpu), repeats)?);
        progress.advance();
    }
    if gpu == Some(Hardware::SoftwareGpu) {
        let (members, hours) = SOFTWARE;
        report.commands.extend(compare(members, hours, gpu, repeats)?);
    }
    report.gpu_wins_from_members = report.crossover();
    Ok(())
}
