//! The site's folder: where everything lies, and how it is changed without a reader ever seeing half of anything.

use crate::error::{Error, Result, bad};
use crate::io::{expand, text};
use crate::report::pages::links::folder_name;
use crate::time::Time;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// That of everything that is kept between calls.
pub const VERSION: u64 = 1;

/// What is kept, with its version.
#[derive(Serialize, serde::Deserialize)]
struct Versioned<T> {
    format_version: u64,
    content: T,
}

/// Only one of these exists for a folder at a time. The system lets go of the lock when its process ends, however that is.
pub struct SiteFolder {
    root: PathBuf,
    _lock: File,
}

/// Swaps two folders at one instant, where the system can.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(a: &Path, b: &Path) -> bool {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE).is_ok()
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> bool {
    false
}

impl SiteFolder {
    pub fn lock(root: &Path) -> Result<Self> {
        let opened = fs::create_dir_all(root.join(".cycle")).and_then(|()| File::create(root.join(".cycle/lock")));
        let lock = opened
            .map_err(|cause| bad!("{}: cannot write there: {cause}. Give --out another folder", root.display()))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { root: root.into(), _lock: lock }),
            Err(TryLockError::WouldBlock) => Err(Error::Busy(format!(
                "{}: another `barotrope cycle` is at work there. Try again later",
                root.display()
            ))),
            Err(TryLockError::Error(cause)) => Err(Error::unwritable(&root.join(".cycle/lock"), cause)),
        }
    }

    pub fn public(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn private(&self, name: &str) -> PathBuf {
        self.root.join(".cycle").join(name)
    }

    pub fn storm(&self, id: &str) -> PathBuf {
        self.root.join("storms").join(folder_name(id))
    }

    pub fn run(&self, id: &str, start: Time) -> PathBuf {
        self.storm(id).join(start.compact())
    }

    /// The starts of a storm's runs, in order.
    pub fn starts(&self, id: &str) -> Vec<Time> {
        let entries = fs::read_dir(self.storm(id)).into_iter().flatten().flatten();
        let mut starts: Vec<Time> = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
        starts.sort_unstable();
        starts
    }

    /// Text without this folder's own path, which its readers have no use for.
    pub fn relative(&self, text: &str) -> String {
        text.replace(&format!("{}", self.private("work/").display()), "")
            .replace(&format!("{}", self.public("storms").display()), "storms")
    }

    /// An empty folder to make a run in.
    pub fn workplace(&self) -> Result<PathBuf> {
        let work = self.private("work");
        drop(fs::remove_dir_all(&work));
        fs::create_dir(&work).map_err(|cause| Error::unwritable(&work, cause)).map(|()| work)
    }

    /// Puts the workplace in a run's place, once its files are on the disk.
    pub fn publish_workplace(&self, target: &Path) -> Result<()> {
        let (work, replaced) = (self.private("work"), self.private("replaced"));
        let files = expand(std::slice::from_ref(&work))?;
        let publish = || {
            files.iter().try_for_each(|file| File::options().append(true).open(file)?.sync_all())?;
            fs::create_dir_all(target.parent().unwrap_or(&self.root))?;
            if target.exists() && exchange(&work, target) {
                return fs::remove_dir_all(&work);
            }
            // A kill between these renames leaves the cycle due, and so it is run again.
            drop(fs::remove_dir_all(&replaced));
            if target.exists() {
                fs::rename(target, &replaced)?;
            }
            fs::rename(&work, target).map(|()| drop(fs::remove_dir_all(&replaced)))
        };
        publish().map_err(|cause: io::Error| Error::unwritable(target, cause))
    }

    /// Replaces a file whole, unless it already holds these bytes.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        if fs::read(path).is_ok_and(|old| old == bytes) {
            return Ok(());
        }
        let partial = self.private("partial");
        let write = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.root))?;
            let mut file = File::create(&partial)?;
            file.write_all(bytes)?;
            file.sync_all()?;
            fs::rename(&partial, path)
        };
        write().map_err(|cause: io::Error| Error::unwritable(path, cause))
    }

    /// Keeps something for later calls.
    pub fn save(&self, name: &str, content: &impl Serialize) -> Result<()> {
        let json = serde_json::to_vec(&Versioned { format_version: VERSION, content });
        self.write(&self.private(name), &json.map_err(|cause| Error::Failed(cause.to_string()))?)
    }

    /// What [`Self::save`] kept, or the default if it never has.
    pub fn load<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T> {
        let path = self.private(name);
        if !path.exists() {
            return Ok(T::default());
        }
        let bytes = fs::read(&path).map_err(|cause| Error::unreadable(&path, cause))?;
        match serde_json::from_slice::<Versioned<T>>(&bytes) {
            Ok(kept) if kept.format_version == VERSION => Ok(kept.content),
            // The slower reader says what is wrong.
            _ => text::read_stored(&path, VERSION).map(|kept: Versioned<T>| kept.content),
        }
    }
}
