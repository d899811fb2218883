//! What one call leaves for the next. It does not grow with the runs.

use super::folder::SiteFolder;
use super::wish::Instruction;
use crate::error::Result;
use crate::forecast::reading::further::OLDEST_GUIDANCE_HOURS;
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub const STATE_FILE: &str = "state.json";
/// A cycle is run again for news, and tried again after a failure, until it is this much older than the newest.
pub const OPEN_HOURS: f64 = 72.0;

/// One storm at one cycle.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct StormCycle {
    pub time: Time,
    pub id: String,
}

impl std::fmt::Display for StormCycle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} from {}", self.id, self.time.compact())
    }
}

/// What changes when a file does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub bytes: u64,
    pub modified_ns: u64,
    /// When anything about it last changed, even its permissions. A copy cannot set this back. Zero where the system has no such time.
    #[serde(default)]
    pub changed_ns: u64,
}

/// The times of a file of winds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WindFile {
    pub path: PathBuf,
    /// Empty if it does not say.
    pub cycles: BTreeSet<Time>,
    pub valid: [Time; 2],
    /// Empty in an earlier release's state.
    #[serde(default)]
    pub checksum: String,
}

impl WindFile {
    pub fn label(&self) -> String {
        format!("{} {}", self.path.file_name().unwrap_or_default().to_string_lossy(), self.checksum)
    }
}

/// A file of the inbox, as it was last read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SeenFile {
    pub stamp: Stamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub winds: Option<WindFile>,
    /// Its latest advisory.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latest: Option<StormCycle>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct CycleState {
    /// By their names in the inbox.
    pub files: BTreeMap<String, SeenFile>,
    /// The earliest cycle to forecast, but for each storm's last. The first call sets it.
    pub first: Option<Time>,
    /// The newest cycle of any storm.
    pub newest: Option<Time>,
    /// Each recent storm's cycles that are still open.
    pub open: BTreeSet<StormCycle>,
    /// Those whose inputs may have changed.
    pub due: BTreeSet<StormCycle>,
    /// The storms whose pages may be out of date.
    pub pages_due: BTreeSet<String>,
    /// What the index was last made with.
    pub published: Option<(Vec<String>, Option<u32>)>,
    pub active: Vec<String>,
    /// What the active storms' newest runs went without, although it was delivered.
    #[serde(default)]
    pub shortfalls: Vec<String>,
    /// What forecasters ask for, by the names of their files in the inbox.
    #[serde(default)]
    pub instructions: BTreeMap<String, Instruction>,
    /// The cycles that have a file of forecasts in the store.
    #[serde(default)]
    pub guided: BTreeSet<Time>,
    /// Whether a call has written the whole site, so that any file of it that is not there has been lost.
    #[serde(default)]
    pub is_complete: bool,
}

impl CycleState {
    pub fn save(&self, folder: &SiteFolder) -> Result<()> {
        folder.save(STATE_FILE, self)
    }

    /// The oldest cycle that is still open.
    pub fn oldest_open(&self) -> Option<Time> {
        self.first.max(self.newest.map(|newest| newest.plus_hours(-OPEN_HOURS)))
    }

    pub fn give_up_on_old_cycles(&mut self) {
        let oldest = self.oldest_open();
        self.due.retain(|start| Some(start.time) >= oldest);
        self.open.retain(|start| Some(start.time) >= oldest);
        self.guided.retain(|cycle| Some(cycle.plus_hours(OLDEST_GUIDANCE_HOURS)) >= oldest);
    }

    pub fn bad_files(&self) -> impl Iterator<Item = String> + '_ {
        self.files.values().filter_map(|file| file.problem.clone())
    }
}
