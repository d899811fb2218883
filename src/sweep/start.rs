//! One storm and start of a sweep.

use crate::forecast::inputs::Origin;
use crate::io::{self, Input};
use crate::time::Time;
use std::path::{Path, PathBuf};

/// A file's name, size and date.
pub fn stamp(path: &Path) -> String {
    let metadata = std::fs::metadata(path).ok();
    let modified =
        metadata.as_ref().and_then(|metadata| metadata.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok());
    format!(
        "{:?} {:?} {:?}",
        path.file_name(),
        metadata.map(|metadata| metadata.len()),
        modified.map(|age| age.as_secs())
    )
}

/// One storm and start.
#[derive(Debug, Clone)]
pub struct SweepStart {
    pub winds: Vec<PathBuf>,
    pub storm: PathBuf,
    pub storm_id: Option<String>,
    pub best_track: PathBuf,
    /// Further track files, beside those of `guidance.files`.
    pub guidance: Vec<PathBuf>,
    pub time: Time,
}

impl SweepStart {
    pub fn origin(&self) -> Origin {
        Origin {
            winds: self.winds.iter().map(Input::from).collect(),
            storm: Some(Input::from(&self.storm)),
            storm_id: self.storm_id.clone(),
            time: self.time,
        }
    }

    /// The storm as the sweep file names it.
    pub fn label(&self) -> String {
        self.storm_id
            .clone()
            .unwrap_or_else(|| self.storm.file_name().unwrap_or_default().to_string_lossy().into_owned())
    }

    /// Changes when the case or the size or date of any of its files does.
    pub fn fingerprint(&self) -> String {
        let files = self
            .winds
            .iter()
            .chain([&self.storm, &self.best_track])
            .chain(&self.guidance)
            .flat_map(|path| io::expand(std::slice::from_ref(path)).unwrap_or(vec![path.clone()]));
        format!("{} {:?} {:?}", self.time, self.storm_id, files.map(|path| stamp(&path)).collect::<Vec<_>>())
    }
}
