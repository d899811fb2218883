//! Finds the files that have changed, and reads those that are whole.

use super::state::{Stamp, WindFile};
use crate::error::{Result, bad};
use crate::io::gridded::{self, Catalog, WindNames};
use crate::io::tracks::{Loaded, read_among_others};
use crate::io::{Input, is_zarr};
use crate::progress::{Progress, Recorder};
use std::collections::BTreeMap;
use std::fs;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

/// Names that feeds give to a file until it is whole, and to what is no input.
const PASSED_OVER: [&str; 9] = [".part", ".partial", ".tmp", ".temp", ".lock", "~", ".idx", ".index", "sources.json"];
const DEEPEST: usize = 8;
/// A file that is cut short or unreadable is taken to be still on its way for this long.
const PATIENCE: Duration = Duration::from_secs(600);

/// The files to look at.
#[derive(Default)]
pub struct Delivery {
    /// Files are named from here.
    pub root: PathBuf,
    /// Files and folders.
    pub paths: Vec<PathBuf>,
    /// How long a file must have been still.
    pub settle: Duration,
    /// What could not be delivered.
    pub problems: Vec<String>,
}

/// What a file holds.
pub enum Content {
    Tracks(Loaded),
    Winds(WindFile),
    /// It is still being written.
    Unfinished,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        Some(Self {
            bytes: metadata.len(),
            modified_ns: metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?.as_nanos() as u64,
        })
    }

    /// Zero for a time in the future.
    pub fn age(self) -> Duration {
        (UNIX_EPOCH + Duration::from_nanos(self.modified_ns)).elapsed().unwrap_or_default()
    }
}

/// Feeds add and remove files meanwhile, so what cannot be listed is left for the next call.
fn walk(path: &Path, depth: usize, files: &mut Vec<PathBuf>) {
    if !path.is_dir() || is_zarr(path) {
        files.push(path.into());
    } else if depth < DEEPEST {
        for entry in fs::read_dir(path).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if !name.starts_with('.') && !PASSED_OVER.iter().any(|end| name.ends_with(end)) {
                walk(&entry.path(), depth + 1, files);
            }
        }
    }
}

impl Delivery {
    pub fn of_inbox(inbox: &Path, settle: Duration) -> Self {
        Self { root: inbox.into(), paths: vec![inbox.into()], settle, problems: vec![] }
    }

    /// Each file's path and stamp, by its name.
    pub(super) fn files(&self) -> BTreeMap<String, (PathBuf, Stamp)> {
        let mut paths = vec![];
        self.paths.iter().for_each(|path| walk(path, 0, &mut paths));
        let named = |path: PathBuf| {
            let name = path.strip_prefix(&self.root).unwrap_or(&path).to_string_lossy().replace('\\', "/");
            Stamp::of(&path).filter(|_| path.is_file() || path.is_dir()).map(|stamp| (name, (path, stamp)))
        };
        paths.into_iter().filter_map(named).collect()
    }
}

/// Whether a file is plain text that stops in the middle of a line.
fn stops_within_a_line(path: &Path) -> bool {
    let is_text = crate::io::head(path, 256)
        .is_ok_and(|head| head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()));
    let mut last = [b'\n'];
    drop(
        fs::File::open(path).and_then(|mut file| file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last))),
    );
    is_text && !b"\n\r>".contains(&last[0])
}

fn winds(path: &Path, names: &WindNames) -> Result<WindFile> {
    let warnings = Recorder::new(&());
    let catalog = Catalog::open(&[path.into()], names, &warnings)?;
    let times = || catalog.entries.iter().filter_map(|entry| entry.valid_time);
    let (first, last) =
        times().min().zip(times().max()).ok_or_else(|| bad!("{}: its fields have no times", path.display()))?;
    let cycles = catalog.entries.iter().filter_map(|entry| entry.base_time).collect();
    Ok(WindFile { path: std::path::absolute(path).unwrap_or(path.into()), cycles, valid: [first, last] })
}

fn tracks(path: &Path, stamp: Stamp, progress: &dyn Progress) -> Result<Content> {
    let is_cut = stops_within_a_line(path);
    let is_young = stamp.age() < PATIENCE;
    if is_young && (is_cut || stamp.bytes == 0) {
        return Ok(Content::Unfinished);
    }
    let loaded = read_among_others(&Input::from(path.to_path_buf()), progress)?;
    // A number that is cut short reads as another. Only a table that was typed by hand is allowed such an end.
    if is_cut && ["ATCF", "TCVitals", "HURDAT2"].contains(&loaded.format) {
        return Err(bad!("{}: it stops in the middle of a line. Send it again, whole", path.display()));
    }
    Ok(Content::Tracks(loaded))
}

/// Reads a file that had some stamp.
pub fn read(path: &Path, stamp: Stamp, names: &WindNames, progress: &dyn Progress) -> Result<Content> {
    let is_unchanged = || Stamp::of(path) == Some(stamp);
    if !is_unchanged() {
        return Ok(Content::Unfinished);
    }
    let content = match gridded::recognises(path) {
        Ok(true) => winds(path, names).map(Content::Winds),
        Ok(false) => tracks(path, stamp, progress),
        Err(error) => Err(error),
    };
    if is_unchanged() { content } else { Ok(Content::Unfinished) }
}
