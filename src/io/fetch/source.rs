//! One service of advisories or tracks. A call asks it for no file twice, and keeps those that will not change.

use super::Client;
use crate::error::{Error, Result};
use crate::io::output::write_atomically;
use crate::io::sha256;
use crate::io::tracks::read_bytes;
use crate::storm::Track;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// A kept file is removed after so long, by when its cycle is past.
const KEPT_FOR: Duration = Duration::from_secs(7 * 86_400);

/// A file that was downloaded, and its tracks.
pub struct Download {
    /// Below the service's root.
    pub path: String,
    pub bytes: Vec<u8>,
    pub tracks: Vec<Track>,
}

/// Whether a file has come to its last form.
pub type IsFinished<'a> = &'a dyn Fn(&Download) -> bool;

/// For a file that is written once, for one cycle. One of text that stops within a line is still being written.
pub fn of_one_cycle(file: &Download) -> bool {
    !file.tracks.is_empty() && (file.bytes.ends_with(b"\n") || !file.bytes.is_ascii())
}

/// For a file that changes with each advisory.
pub fn ever_changing(_: &Download) -> bool {
    false
}

pub struct TrackSource<'a> {
    pub root: String,
    pub client: Client<'a>,
    /// The folder of its finished files.
    kept: PathBuf,
    /// What each address has answered in this call.
    replies: Mutex<BTreeMap<String, Result<Option<Vec<u8>>>>>,
}

/// Removes the kept files that are too old to be asked for again.
pub fn forget_old_files(cache: &Path) {
    for entry in fs::read_dir(cache.join("kept")).into_iter().flatten().flatten() {
        let age = entry.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
        if age > Some(KEPT_FOR) {
            drop(fs::remove_file(entry.path()));
        }
    }
}

impl<'a> TrackSource<'a> {
    pub fn new(root: &str, client: Client<'a>, cache: &Path) -> Self {
        Self { root: root.trim_end_matches('/').into(), client, kept: cache.join("kept"), replies: Mutex::default() }
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}/{path}", self.root)
    }

    /// A file or a folder's page. `None` if the service has none.
    pub fn get(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let mut replies = self.replies.lock().unwrap_or_else(PoisonError::into_inner);
        replies.entry(path.into()).or_insert_with(|| self.client.get(&self.url(path), None)).clone()
    }

    /// The first of its failures in this call that was not the mere lack of a file.
    pub fn failure(&self) -> Option<Error> {
        self.replies
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .values()
            .find_map(|reply| reply.as_ref().err().cloned())
    }

    fn kept_path(&self, path: &str) -> PathBuf {
        let digest = sha256(self.url(path).as_bytes()).unwrap_or_default();
        self.kept.join(format!("{digest:.16}-{}", path.rsplit('/').next().unwrap_or_default()))
    }

    /// A cycle without storms may have an empty file.
    fn read(&self, path: &str, bytes: Vec<u8>) -> Result<Download> {
        let tracks = if bytes.trim_ascii().is_empty() { vec![] } else { read_bytes(&self.url(path), &bytes)?.tracks };
        Ok(Download { path: path.into(), bytes, tracks })
    }

    /// The first of some files that is there, read as tracks. A kept copy serves in its place, unless that is damaged.
    pub fn download(&self, paths: &[String], is_finished: IsFinished) -> Result<Option<Download>> {
        for path in paths {
            let kept = fs::read(self.kept_path(path)).ok().and_then(|bytes| self.read(path, bytes).ok());
            if let Some(file) = kept.filter(is_finished) {
                return Ok(Some(file));
            }
            if let Some(bytes) = self.get(path)? {
                let file = self.read(path, bytes)?;
                if is_finished(&file) {
                    write_atomically(&self.kept_path(path), &file.bytes)?;
                }
                return Ok(Some(file));
            }
        }
        Ok(None)
    }
}
