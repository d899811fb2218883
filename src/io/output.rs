//! Writes results so that a failure or a kill never leaves half a file, or spoils an earlier result.

use super::staging::StagedFolder;
use crate::error::{Error, Result, bad};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Writes one file through a temporary neighbour.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let name = path.file_name().ok_or_else(|| bad!("{}: give a file name", path.display()))?.to_string_lossy();
    let output = Output::beside(path)?;
    output.write(&name, bytes)?;
    output.commit(&[])
}

/// What a file of a result holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// CSV.
    Table,
    /// NetCDF.
    Grids,
    /// PNG, SVG and the page.
    Picture,
    /// JSON, GeoJSON and ATCF.
    Record,
}

impl FileKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Table, Self::Grids, Self::Picture, Self::Record];

    fn of(name: &str) -> Self {
        match name.rsplit('.').next() {
            Some("csv") => Self::Table,
            Some("nc") => Self::Grids,
            Some("png" | "svg" | "html") => Self::Picture,
            _ => Self::Record,
        }
    }
}

/// The content of a result's files, by their names. A name may include a subfolder, with `/`.
pub type Files = BTreeMap<String, Vec<u8>>;

/// Where a result's files go.
pub struct Output(Destination);

enum Destination {
    Folder(StagedFolder),
    /// Only files of these kinds are made.
    Memory(Vec<FileKind>, Mutex<Files>),
}

/// Writes one file's content.
type Filler<'a> = Box<dyn FnOnce(&mut dyn Write) -> std::io::Result<()> + 'a>;

impl Output {
    /// Creates the folder, so that an unwritable one is found before any long work.
    pub fn new(folder: &Path) -> Result<Self> {
        StagedFolder::clear_abandoned(folder);
        StagedFolder::new(folder).map(|staged| Self(Destination::Folder(staged)))
    }

    /// The same for the folder that holds a file.
    pub(crate) fn beside(file: &Path) -> Result<Self> {
        // A sweep writes many thousands of files to one folder, which is looked through only for the first.
        static CLEARED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
        let folder = file.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
        if CLEARED.lock().unwrap_or_else(PoisonError::into_inner).insert(folder.into()) {
            StagedFolder::clear_abandoned(folder);
        }
        StagedFolder::new(folder).map(|staged| Self(Destination::Folder(staged)))
    }

    /// Where to write a file that is not written from start to end. It moves into place with the others.
    pub(crate) fn staged(&self, name: &str) -> Result<PathBuf> {
        match &self.0 {
            Destination::Folder(staged) => Ok(staged.staged(name)),
            Destination::Memory(..) => Err(Error::Failed(format!("{name} can be written only to a folder"))),
        }
    }

    /// Keeps the files of some kinds in memory, and makes no others.
    pub(crate) fn in_memory(kinds: &[FileKind]) -> Self {
        Self(Destination::Memory(kinds.into(), Mutex::default()))
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self.0, Destination::Memory(..))
    }

    /// Whether files of a kind are worth the making.
    pub(crate) fn wants(&self, kind: FileKind) -> bool {
        match &self.0 {
            Destination::Folder(_) => true,
            Destination::Memory(kinds, _) => kinds.contains(&kind),
        }
    }

    /// Whether PNG files are wanted, and this build can draw them.
    pub(crate) fn wants_png(&self) -> bool {
        cfg!(feature = "pictures") && self.wants(FileKind::Picture)
    }

    /// Streams one file. Its name may include a subfolder.
    pub(crate) fn stream(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        self.fill(name, Box::new(fill))
    }

    fn fill(&self, name: &str, fill: Filler) -> Result<()> {
        match &self.0 {
            Destination::Folder(staged) => {
                staged.stream(name, fill).map_err(|cause| Error::unwritable(&staged.target(name), cause))
            }
            Destination::Memory(_, files) if self.wants(FileKind::of(name)) => {
                let mut bytes = vec![];
                fill(&mut bytes).map_err(|cause| Error::Failed(format!("cannot make {name}: {cause}")))?;
                files.lock().unwrap_or_else(PoisonError::into_inner).insert(name.into(), bytes);
                Ok(())
            }
            Destination::Memory(..) => Ok(()),
        }
    }

    pub(crate) fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.stream(name, |file| file.write_all(bytes))
    }

    pub(crate) fn json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.stream(name, |file| {
            serde_json::to_writer_pretty(&mut *file, value)?;
            writeln!(file)
        })
    }

    /// The files written so far, with `/` between folders.
    pub(crate) fn names(&self) -> Vec<String> {
        match &self.0 {
            Destination::Folder(staged) => staged.names(),
            Destination::Memory(_, files) => {
                files.lock().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect()
            }
        }
    }

    /// Moves everything into place. `earlier` names the files of a result that this one replaces; those
    /// not written again are removed, so that none is mistaken for part of the new result.
    pub(crate) fn commit(self, earlier: &[String]) -> Result<()> {
        match self.0 {
            Destination::Folder(staged) => staged.commit(earlier),
            Destination::Memory(..) => Ok(()),
        }
    }

    /// The files that were kept in memory.
    pub(crate) fn into_files(self) -> Files {
        match self.0 {
            Destination::Folder(_) => Files::new(),
            Destination::Memory(_, files) => files.into_inner().unwrap_or_else(PoisonError::into_inner),
        }
    }
}
