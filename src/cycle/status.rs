//! status.json, for monitoring.

use super::folder::{SiteFolder, VERSION};
use crate::error::Result;
use crate::time::Time;

/// What one call did and found.
#[derive(Debug, Default)]
pub struct Status {
    pub newest_cycle: Option<Time>,
    pub active: Vec<String>,
    pub forecast: Vec<String>,
    /// Files that are still being written.
    pub waiting: Vec<String>,
    pub problems: Vec<String>,
    /// Whether any problem is the machine's, and not an input's.
    pub has_failed: bool,
}

impl Status {
    pub fn write(&self, folder: &SiteFolder) -> Result<()> {
        let status = serde_json::json!({
            "format_version": VERSION,
            "checked_at": Time::now(),
            "outcome": if self.has_failed { "failed" } else if self.problems.is_empty() { "ok" } else { "partial" },
            "newest_cycle": self.newest_cycle,
            "active": self.active,
            "forecast": self.forecast,
            "waiting": self.waiting,
            "problems": self.problems,
        });
        folder.write(&folder.public("status.json"), format!("{status:#}\n").as_bytes())
    }
}
