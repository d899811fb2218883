//! Something to read, on the disk or in memory.

use super::gridded::store::Store;
use super::gridded::{Catalog, WindArrays, WindNames};
use super::text::{self, Decoded};
use crate::error::{Error, Result, bad, listing};
use crate::progress::Progress;
use crate::storm::Track;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Something to read. A path converts into one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Input {
    /// A file, or a folder of files.
    File(PathBuf),
    /// The content of a text, track or NetCDF file.
    Bytes {
        /// What messages call it.
        name: String,
        /// As the file would hold them.
        bytes: Arc<[u8]>,
    },
    /// Observed tracks and forecasts.
    Tracks(Vec<Track>),
    /// One member's winds.
    Winds(WindArrays),
    /// An xarray Dataset.
    #[doc(hidden)]
    Dataset(Arc<dyn Store>),
}

impl<P: Into<PathBuf>> From<P> for Input {
    fn from(path: P) -> Self {
        Self::File(path.into())
    }
}

impl std::fmt::Display for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Bytes { name, .. } => f.write_str(name),
            Self::Tracks(_) => f.write_str("the tracks"),
            Self::Winds(_) => f.write_str("the arrays"),
            Self::Dataset(_) => f.write_str("the Dataset"),
        }
    }
}

impl Input {
    /// A file's content, and what messages should call it.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self::Bytes { name: name.into(), bytes: bytes.into() }
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    /// Its name without any folder, for a page.
    pub(crate) fn short_name(&self) -> String {
        self.path().and_then(Path::file_name).map_or_else(|| self.to_string(), |name| name.to_string_lossy().into())
    }

    /// The error for an input that cannot hold what is wanted.
    pub(crate) fn holds_no(&self, wanted: &str) -> Error {
        bad!("{self}: it holds no {wanted}. Give a file, or a file's content")
    }

    /// Its text, however it was saved. For files in which a wrong guess at the encoding can alter only a name.
    pub(crate) fn text_guessing(&self) -> Result<Decoded> {
        match self {
            Self::File(path) => text::read_guessing(path),
            Self::Bytes { name, bytes } => text::decode(&bytes[..]).map_err(|error| error.within(name)),
            _ => Err(self.holds_no("text")),
        }
    }

    /// Its text, which must be Unicode.
    pub(crate) fn text(&self) -> Result<String> {
        self.text_guessing()?.unicode().map_err(|error| error.within(self))
    }
}

/// Some inputs, for the start of a message.
pub fn label(inputs: &[Input]) -> String {
    listing(inputs, 2)
}

/// The fields of some inputs together. It is empty if there are no inputs.
pub fn catalog(inputs: &[Input], names: &WindNames, progress: &dyn Progress) -> Result<Catalog> {
    let (mut paths, mut arrays, mut parts) = (vec![], vec![], vec![]);
    for input in inputs {
        match input {
            Input::File(path) => paths.push(path.clone()),
            Input::Winds(winds) => arrays.push(winds.clone()),
            Input::Dataset(store) => parts.push(Catalog::of_store(&input.to_string(), store, names, progress)?),
            Input::Bytes { name, bytes } => parts.push(Catalog::of_netcdf(name, bytes, names, progress)?),
            Input::Tracks(_) => return Err(input.holds_no("fields")),
        }
    }
    let mut all = if paths.is_empty() { Catalog::default() } else { Catalog::open(&paths, names, progress)? };
    all.entries.extend(Catalog::of_arrays(&arrays)?.entries);
    all.entries.extend(parts.into_iter().flat_map(|part| part.entries));
    Ok(all)
}
