//! Finds what tests need from outside the repository, and says aloud when one has to skip.

use std::io::Write;
use std::path::{Path, PathBuf};

/// Fails instead if BAROTROPE_REQUIRE_ALL is set, as it is in CI.
pub fn skip<T>(reason: &str) -> Option<T> {
    assert!(std::env::var_os("BAROTROPE_REQUIRE_ALL").is_none(), "this test is required, but {reason}");
    // Unlike `eprintln!`, this is not captured by the test harness.
    let line = format!("SKIPPED {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
    None
}

/// A real file, under BAROTROPE_DATA or else `../shared/data`.
pub fn data(name: &str) -> Option<PathBuf> {
    outside("BAROTROPE_DATA", "../shared/data", name)
}

/// What each release stored and offered, in a folder named for its commit, under BAROTROPE_RELEASED or else `../shared/released`.
pub fn released(name: &str) -> Option<PathBuf> {
    outside("BAROTROPE_RELEASED", "../shared/released", name)
}

fn outside(variable: &str, usual: &str, name: &str) -> Option<PathBuf> {
    let usual = || Path::new(env!("CARGO_MANIFEST_DIR")).join(usual);
    let path = std::env::var_os(variable).map_or_else(usual, PathBuf::from).join(name);
    if path.exists() { Some(path) } else { skip(&format!("there is no {}", path.display())) }
}
