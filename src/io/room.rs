//! Before a job starts, refuses it if this machine has no room for it, and warns if it needs much.

use crate::error::{Result, require};
use crate::progress::Progress;
use std::path::Path;

/// Less than this is taken to fit without asking the system.
const ALWAYS_FITS: u64 = 64 << 20;
/// A job that needs this much says so.
const WORTH_A_WARNING: u64 = 1 << 30;

fn gib(bytes: u64) -> String {
    format!("{:.1} GiB", bytes as f64 / f64::from(1 << 30))
}

/// The memory that is free to this process, within any limit of its container or its Slurm job.
fn free_memory_bytes() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return u64::MAX };
    system.refresh_memory();
    let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    match system.available_memory() {
        0 => limit,
        available => available.min(limit),
    }
}

/// `what` is the subject of the sentence, and `remedy` says how to need less.
pub fn check_memory(bytes: u64, what: &str, remedy: &str) -> Result<()> {
    let free = if bytes > ALWAYS_FITS { free_memory_bytes() } else { u64::MAX };
    require!(bytes <= free, "{what} would take {} of memory, and {} is free. {remedy}", gib(bytes), gib(free));
    Ok(())
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn free_disk_bytes(folder: &Path) -> Option<u64> {
    rustix::fs::statvfs(folder).ok().map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn free_disk_bytes(_: &Path) -> Option<u64> {
    None
}

fn warn_if_much(bytes: u64, of_what: &str, what: &str, remedy: &str, progress: &dyn Progress) {
    if bytes >= WORTH_A_WARNING {
        progress.warn(&format!("{what} will take about {} of {of_what}. {remedy}, to need less", gib(bytes)));
    }
}

/// The same as [`check_memory`], with a warning if it fits but is much.
pub fn claim_memory(bytes: u64, what: &str, remedy: &str, progress: &dyn Progress) -> Result<()> {
    check_memory(bytes, what, remedy)?;
    warn_if_much(bytes, "memory", what, remedy, progress);
    Ok(())
}

/// The same for the disk that holds a folder, or will hold it, where the system tells of that.
pub fn claim_disk(bytes: u64, folder: &Path, what: &str, remedy: &str, progress: &dyn Progress) -> Result<()> {
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
    let free = folder.ancestors().find_map(free_disk_bytes).unwrap_or(u64::MAX);
    require!(bytes <= free, "{what} would take {} of disk, and {} is free. {remedy}", gib(bytes), gib(free));
    warn_if_much(bytes, "disk", what, remedy, progress);
    Ok(())
}
