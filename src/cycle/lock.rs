//! Lets one copy at a time work on a site.

use crate::error::{Error, Result, bad};
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A mark that has not been renewed for so long was left by a copy that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

pub enum SiteLock {
    /// The system lets go of it when its process ends, however that is.
    System { _file: File },
    /// A file whose presence stands for a lock, where the file system has none. Lustre without `flock` and Cray's DVS are such.
    Mark(PathBuf),
}

fn busy(root: &Path) -> Error {
    Error::Busy(format!("{}: another `barotrope cycle` is at work there. Try again later", root.display()))
}

impl SiteLock {
    pub fn take(root: &Path) -> Result<Self> {
        let opened = fs::create_dir_all(root.join(".cycle")).and_then(|()| File::create(root.join(".cycle/lock")));
        let file = opened
            .map_err(|cause| bad!("{}: cannot write there: {cause}. Give --out another folder", root.display()))?;
        match file.try_lock() {
            Ok(()) => Ok(Self::System { _file: file }),
            Err(TryLockError::WouldBlock) => Err(busy(root)),
            Err(TryLockError::Error(_)) => Self::by_mark(root),
        }
    }

    fn by_mark(root: &Path) -> Result<Self> {
        let path = root.join(".cycle/at-work");
        let age = fs::metadata(&path).and_then(|mark| mark.modified()).ok().and_then(|time| time.elapsed().ok());
        if age > Some(ABANDONED_AFTER) {
            drop(fs::remove_file(&path));
        }
        match File::create_new(&path) {
            Ok(_) => Ok(Self::Mark(path)),
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => Err(Error::Busy(format!(
                "{}. This file system has no locks, so if that copy was killed, remove {} or wait an hour",
                busy(root),
                path.display()
            ))),
            Err(cause) => Err(Error::unwritable(&path, cause)),
        }
    }

    /// Shows that this copy is still at work.
    pub fn renew(&self) {
        if let Self::Mark(path) = self {
            drop(File::options().write(true).open(path).and_then(|mark| mark.set_modified(SystemTime::now())));
        }
    }
}

impl Drop for SiteLock {
    fn drop(&mut self) {
        if let Self::Mark(path) = self {
            drop(fs::remove_file(path));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_locks_a_mark_keeps_a_second_copy_out_until_it_is_dropped_or_old() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join(".cycle")).unwrap();
        let first = SiteLock::by_mark(root.path()).unwrap();
        assert!(matches!(SiteLock::by_mark(root.path()), Err(Error::Busy(_))));
        drop(first);
        std::mem::forget(SiteLock::by_mark(root.path()).unwrap());
        let mark = File::options().write(true).open(root.path().join(".cycle/at-work")).unwrap();
        mark.set_modified(SystemTime::now() - 2 * ABANDONED_AFTER).unwrap();
        assert!(SiteLock::by_mark(root.path()).is_ok());
    }
}
