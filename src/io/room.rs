//! Refuses a job that this machine has no room for, before it starts.

use crate::error::{Result, require};
use std::path::Path;

/// Less than this is taken to fit without asking the system.
const ALWAYS_FITS: u64 = 64 << 20;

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

/// The same for the disk that holds a folder, where the system tells of it.
pub fn check_disk(bytes: u64, folder: &Path, what: &str, remedy: &str) -> Result<()> {
    let free = free_disk_bytes(folder).unwrap_or(u64::MAX);
    require!(bytes <= free, "{what} would take {} of disk, and {} is free. {remedy}", gib(bytes), gib(free));
    Ok(())
}
