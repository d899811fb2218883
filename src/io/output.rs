//! Writes results so that a failure or a kill never leaves half a file, or spoils an earlier result.

use crate::error::{Error, Result, bad, require};
use std::collections::BTreeMap;
use std::fs;
use std::io::{BufWriter, Write};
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

/// Files gather in a hidden folder inside the real one, and move into place together.
struct StagedFolder {
    folder: PathBuf,
    staging: tempfile::TempDir,
    /// Dropped after `staging`.
    _made: Option<NewFolder>,
}

/// A folder that was made for a result. It is removed again if nothing comes of that.
struct NewFolder(PathBuf);

impl Drop for NewFolder {
    fn drop(&mut self) {
        // This fails, as it should, once the folder holds anything.
        drop(fs::remove_dir(&self.0));
    }
}

impl StagedFolder {
    fn new(folder: &Path) -> Result<Self> {
        require!(!folder.is_file(), "{}: it is a file. Give --out a folder", folder.display());
        let made = (!folder.exists()).then(|| NewFolder(folder.into()));
        let staging = fs::create_dir_all(folder)
            .and_then(|()| tempfile::Builder::new().prefix(".partial-").tempdir_in(folder))
            .map_err(|cause| bad!("{}: cannot write there: {cause}. Give --out another folder", folder.display()))?;
        Ok(Self { folder: folder.to_path_buf(), staging, _made: made })
    }

    /// Where a file lies until [`Self::commit`].
    fn staged(&self, name: &str) -> PathBuf {
        self.staging.path().join(name)
    }

    fn stream(&self, name: &str, fill: Filler) -> std::io::Result<()> {
        let path = self.staged(name);
        fs::create_dir_all(path.parent().unwrap_or(self.staging.path()))?;
        let mut file = BufWriter::with_capacity(1 << 16, fs::File::create(&path)?);
        fill(&mut file)?;
        file.flush()
    }

    fn names(&self) -> Vec<String> {
        let files = super::expand(&[self.staging.path().to_path_buf()]).unwrap_or_default();
        let relative = files.iter().filter_map(|file| file.strip_prefix(self.staging.path()).ok());
        relative.map(|name| name.to_string_lossy().replace('\\', "/")).collect()
    }

    fn commit(self, earlier: &[String]) -> Result<()> {
        let names = self.names();
        for name in &names {
            let target = self.folder.join(name);
            fs::create_dir_all(target.parent().unwrap_or(&self.folder))
                .and_then(|()| fs::rename(self.staged(name), &target))
                .map_err(|cause| Error::unwritable(&target, cause))?;
        }
        let inside =
            |name: &&String| Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
        for name in earlier.iter().filter(inside).filter(|name| !names.contains(name)) {
            // It may be gone already. Its folder goes too, if that is now empty.
            let path = self.folder.join(name);
            drop(fs::remove_file(&path));
            drop(path.parent().map(fs::remove_dir));
        }
        Ok(())
    }
}

/// Writes one file's content.
type Filler<'a> = Box<dyn FnOnce(&mut dyn Write) -> std::io::Result<()> + 'a>;

impl Output {
    /// Creates the folder, so that an unwritable one is found before any long work.
    pub fn new(folder: &Path) -> Result<Self> {
        StagedFolder::new(folder).map(|staged| Self(Destination::Folder(staged)))
    }

    /// The same for the folder that holds a file.
    pub(crate) fn beside(file: &Path) -> Result<Self> {
        Self::new(file.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new(".")))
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

    /// Streams one file. Its name may include a subfolder.
    pub(crate) fn stream(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        self.fill(name, Box::new(fill))
    }

    fn fill(&self, name: &str, fill: Filler) -> Result<()> {
        match &self.0 {
            Destination::Folder(staged) => {
                staged.stream(name, fill).map_err(|cause| Error::unwritable(&staged.folder.join(name), cause))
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
