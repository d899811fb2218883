//! The site's folder: where everything lies, and how it is changed without a reader ever seeing half of anything.

use super::lock::SiteLock;
use super::seal;
use crate::error::{Error, Result, bad, require};
use crate::io::{expand, text};
use crate::report::pages::links::folder_name;
use crate::time::Time;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::{self, File};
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

/// Only one of these exists for a folder at a time.
pub struct SiteFolder {
    root: PathBuf,
    lock: SiteLock,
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

/// The starts of the runs in a storm's folder, in order.
pub fn starts_in(storm: &Path) -> Vec<Time> {
    let entries = fs::read_dir(storm).into_iter().flatten().flatten();
    let mut starts: Vec<Time> = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    starts.sort_unstable();
    starts
}

impl SiteFolder {
    pub fn lock(root: &Path) -> Result<Self> {
        Ok(Self { root: root.into(), lock: SiteLock::take(root)? })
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
        starts_in(&self.storm(id))
    }

    /// Text without this folder's own path, which its readers have no use for.
    pub fn relative(&self, text: &str) -> String {
        text.replace(&format!("{}", self.private("work/").display()), "")
            .replace(&format!("{}", self.public("storms").display()), "storms")
    }

    /// An empty folder to make a run in.
    pub fn workplace(&self) -> Result<PathBuf> {
        self.lock.renew();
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
        self.write(&self.private(name), &seal::JSON.put_on(&json.map_err(|cause| Error::Failed(cause.to_string()))?))
    }

    /// Refuses a site that a later release has kept, which must not be taken for a damaged one.
    pub fn check_release(&self, name: &str) -> Result<()> {
        let path = self.private(name);
        let bytes = fs::read(&path).ok().filter(|bytes| seal::JSON.is_intact(bytes)).unwrap_or_default();
        match serde_json::from_slice::<Versioned<serde::de::IgnoredAny>>(&bytes) {
            Ok(kept) if kept.format_version > VERSION => {
                Err(bad!("{}: a later release keeps this site. Upgrade barotrope", path.display()))
            }
            _ => Ok(()),
        }
    }

    /// Moves a damaged file or run into `.cycle/damaged`, in place of any earlier one of its name.
    pub fn set_aside(&self, path: &Path) -> Result<()> {
        let aside = self.private("damaged").join(self.name_of(path).replace('/', "-").trim_start_matches('.'));
        drop(fs::remove_dir_all(&aside));
        let moved = fs::create_dir_all(self.private("damaged")).and_then(|()| fs::rename(path, &aside));
        moved.map_err(|cause| Error::unwritable(&aside, cause))
    }

    /// A path as the site's own pages would give it.
    pub fn name_of(&self, path: &Path) -> String {
        path.strip_prefix(&self.root).unwrap_or(path).to_string_lossy().replace('\\', "/")
    }

    /// What [`Self::save`] kept, or the default if it never has.
    pub fn load<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T> {
        let path = self.private(name);
        if !path.exists() {
            return Ok(T::default());
        }
        let bytes = fs::read(&path).map_err(|cause| Error::unreadable(&path, cause))?;
        require!(seal::JSON.is_intact(&bytes), "{}: it is not as it was written", path.display());
        match serde_json::from_slice::<Versioned<T>>(&bytes) {
            Ok(kept) if kept.format_version == VERSION => Ok(kept.content),
            // The slower reader says what is wrong.
            _ => text::read_stored(&path, VERSION).map(|kept: Versioned<T>| kept.content),
        }
    }
}
