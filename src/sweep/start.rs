//! One storm and start of a sweep.

use crate::forecast::reading::inputs::Origin;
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
    /// Without one, the settings give the advisory.
    pub storm: Option<PathBuf>,
    pub storm_id: Option<String>,
    pub best_track: Option<PathBuf>,
    /// Further track files, beside those of `guidance.files`.
    pub guidance: Vec<PathBuf>,
    pub time: Time,
}

impl SweepStart {
    pub fn origin(&self) -> Origin {
        Origin {
            winds: self.winds.iter().map(Input::from).collect(),
            storm: self.storm.as_ref().map(Input::from),
            storm_id: self.storm_id.clone(),
            time: self.time,
        }
    }

    /// The storm as the sweep file names it.
    pub fn label(&self) -> String {
        let file_name = self.storm.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        self.storm_id.clone().or(file_name).unwrap_or("the advisory".into())
    }

    /// Changes when the case or the size or date of any of its files does.
    pub fn fingerprint(&self) -> String {
        let files = self
            .winds
            .iter()
            .chain(&self.storm)
            .chain(&self.best_track)
            .chain(&self.guidance)
            .flat_map(|path| io::expand(std::slice::from_ref(path)).unwrap_or(vec![path.clone()]));
        format!("{} {:?} {:?}", self.time, self.storm_id, files.map(|path| stamp(&path)).collect::<Vec<_>>())
    }
}
