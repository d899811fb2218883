//! A result's files gather in a hidden folder inside the real one, and move into place together.
//!
//! If a move fails, those before it are undone. If the process is killed, the next one that writes to the folder
//! finishes the moves if they had begun, and removes the hidden folder.

use crate::error::{Error, Result, bad, require};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

const PREFIX: &str = ".partial-";
/// In the hidden folder: the file that its process holds a lock on, or leaves in its place where there are no locks.
const LOCK: &str = ".lock";
const NO_LOCK: &str = ".no-lock";
/// The files that have been replaced so far. It exists from the first move on.
const REPLACED: &str = ".replaced";
/// A hidden folder is abandoned after so long if it has not yet got its lock, or if it can have none.
const LOCKING_TIME: Duration = Duration::from_secs(60);
const LONGEST_JOB: Duration = Duration::from_secs(7 * 86_400);

/// A folder that was made for a result. It is removed again if nothing comes of that.
struct NewFolder(PathBuf);

impl Drop for NewFolder {
    fn drop(&mut self) {
        // This fails, as it should, once the folder holds anything.
        drop(fs::remove_dir(&self.0));
    }
}

/// Its fields are dropped in their order.
pub struct StagedFolder {
    folder: PathBuf,
    _lock: File,
    staging: tempfile::TempDir,
    _made: Option<NewFolder>,
}

/// The lock gets its name only once it is held.
fn lock_in(staging: &Path) -> io::Result<File> {
    let file = File::create(staging.join(NO_LOCK))?;
    if file.try_lock().is_ok() {
        fs::rename(staging.join(NO_LOCK), staging.join(LOCK))?;
    }
    Ok(file)
}

fn is_abandoned(staging: &Path) -> bool {
    if let Ok(lock) = File::options().write(true).open(staging.join(LOCK)) {
        return lock.try_lock().is_ok();
    }
    let age = fs::metadata(staging).and_then(|folder| folder.modified()).ok().and_then(|time| time.elapsed().ok());
    age > Some(if staging.join(NO_LOCK).exists() { LONGEST_JOB } else { LOCKING_TIME })
}

/// The files in a hidden folder, with `/` between folders.
fn names_in(staging: &Path) -> Vec<String> {
    let files = super::expand(&[staging.to_path_buf()]).unwrap_or_default();
    let relative = files.iter().filter_map(|file| file.strip_prefix(staging).ok());
    relative.map(|name| name.to_string_lossy().replace('\\', "/")).collect()
}

fn move_file(from: &Path, to: &Path) -> io::Result<()> {
    to.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::rename(from, to)
}

impl StagedFolder {
    /// Clears away what killed processes left in a folder.
    pub fn clear_abandoned(folder: &Path) {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        for staging in
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX)).map(|entry| entry.path())
        {
            if !is_abandoned(&staging) {
                continue;
            }
            if staging.join(REPLACED).exists() {
                names_in(&staging).iter().for_each(|name| drop(move_file(&staging.join(name), &folder.join(name))));
            }
            drop(fs::remove_dir_all(&staging));
        }
    }

    pub fn new(folder: &Path) -> Result<Self> {
        require!(!folder.is_file(), "{}: it is a file. Give --out a folder", folder.display());
        let made = (!folder.exists()).then(|| NewFolder(folder.into()));
        let (lock, staging) = fs::create_dir_all(folder)
            .and_then(|()| tempfile::Builder::new().prefix(PREFIX).tempdir_in(folder))
            .and_then(|staging| Ok((lock_in(staging.path())?, staging)))
            .map_err(|cause| bad!("{}: cannot write there: {cause}. Give --out another folder", folder.display()))?;
        Ok(Self { folder: folder.to_path_buf(), _lock: lock, staging, _made: made })
    }

    /// Where a file lies until [`Self::commit`].
    pub fn staged(&self, name: &str) -> PathBuf {
        self.staging.path().join(name)
    }

    /// Where it lies after that.
    pub fn target(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn replaced(&self, number: usize) -> PathBuf {
        self.staged(REPLACED).join(number.to_string())
    }

    pub fn stream(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let path = self.staged(name);
        fs::create_dir_all(path.parent().unwrap_or(self.staging.path()))?;
        let mut file = BufWriter::with_capacity(1 << 16, File::create(&path)?);
        fill(&mut file)?;
        file.flush()
    }

    pub fn names(&self) -> Vec<String> {
        names_in(self.staging.path())
    }

    /// Moves one file into place, and keeps the one that it replaces. A link keeps that without a moment in which the name is free.
    fn replace(&self, number: usize, name: &str) -> io::Result<()> {
        let target = self.target(name);
        if target.is_file() && fs::hard_link(&target, self.replaced(number)).is_err() {
            fs::rename(&target, self.replaced(number))?;
        }
        move_file(&self.staged(name), &target)
    }

    /// Undoes the moves of some files. That of the last had failed.
    fn undo(&self, names: &[String]) {
        for (number, name) in names.iter().enumerate() {
            if fs::rename(self.replaced(number), self.target(name)).is_err() && number + 1 < names.len() {
                drop(fs::remove_file(self.target(name)));
            }
        }
    }

    /// `earlier` names files that are to go, unless they are written again.
    pub fn commit(self, earlier: &[String]) -> Result<()> {
        let names = self.names();
        fs::create_dir(self.staged(REPLACED)).map_err(|cause| Error::unwritable(&self.folder, cause))?;
        for (number, name) in names.iter().enumerate() {
            if let Err(cause) = self.replace(number, name) {
                self.undo(&names[..=number]);
                return Err(Error::unwritable(&self.target(name), cause));
            }
        }
        let is_inside = |name: &&String| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        for name in earlier.iter().filter(is_inside).filter(|name| !names.contains(name)) {
            // It may be gone already. Its folder goes too, if that is now empty.
            let path = self.target(name);
            drop(fs::remove_file(&path));
            drop(path.parent().map(fs::remove_dir));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn staged(folder: &Path, names: &[&str]) -> StagedFolder {
        let staged = StagedFolder::new(folder).unwrap();
        names.iter().for_each(|name| staged.stream(name, |file| file.write_all(b"new")).unwrap());
        staged
    }

    #[test]
    fn a_failed_move_puts_every_earlier_file_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::write(path("a"), "old").unwrap();
        fs::create_dir_all(path("c/mine")).unwrap();
        assert!(staged(folder.path(), &["a", "b", "c"]).commit(&[]).is_err());
        assert_eq!(fs::read_to_string(path("a")).unwrap(), "old");
        assert!(!path("b").exists() && path("c/mine").is_dir());
    }

    #[test]
    fn what_a_kill_left_is_removed_or_finished_and_a_live_job_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let kill = |job: StagedFolder| drop(job.staging.keep());
        kill(staged(folder.path(), &["unfinished"]));
        let moving = staged(folder.path(), &["finished"]);
        fs::create_dir(moving.staged(REPLACED)).unwrap();
        kill(moving);
        let live = staged(folder.path(), &["live"]);
        StagedFolder::clear_abandoned(folder.path());
        live.commit(&[]).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
        assert_eq!(names_in(folder.path()), ["finished", "live"]);
    }
}
