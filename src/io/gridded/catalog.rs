//! Opens gridded files, whatever they are wrapped in, and lists their fields together.

use super::netcdf::{Backing, NetCdf};
use super::store::Store;
use super::zarr::Zarr;
use super::{Entry, File, HEAD_BYTES, Processing, Variable, WindNames, cf, damaged, grib, guarded};
use crate::error::{Error, Result, bad, listing, require};
use crate::io::{self, unpack};
use crate::progress::Progress;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The most that a compressed file or a zip of gridded files may unpack to.
const MAX_UNPACKED_BYTES: u64 = 32 << 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Grib,
    NetCdf,
    Zip,
}

/// The format that a file's first bytes show.
pub fn format_of(start: &[u8]) -> Option<Format> {
    let hdf5 = |at: usize| start.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF\r\n\x1a\n"));
    match start {
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => Some(Format::NetCdf),
        [b'P', b'K', 3, 4, ..] => Some(Format::Zip),
        _ if unpack::unread_container(start).is_some() => None,
        _ if [0, 512, 1024, 2048].into_iter().any(hdf5) => Some(Format::NetCdf),
        _ => grib::find_start(start).map(|_| Format::Grib),
    }
}

/// The start of a stream's content. Damage is reported by whichever reader then opens it.
fn content_head(source: impl Read) -> Vec<u8> {
    let mut start = vec![];
    drop(unpack::content(source).and_then(|content| content.take(HEAD_BYTES).read_to_end(&mut start)));
    start
}

fn opened(path: &Path) -> Result<std::fs::File> {
    std::fs::File::open(path).map_err(|cause| Error::unreadable(path, cause))
}

/// Whether a path is Zarr, GRIB or NetCDF, or a zip that holds one of those. IBTrACS's NetCDF is not gridded.
pub fn recognises(path: &Path) -> Result<bool> {
    if !path.is_file() {
        return Ok(io::is_zarr(path));
    }
    let format = format_of(&content_head(opened(path)?));
    let mut found =
        format == Some(Format::Grib) || (format == Some(Format::NetCdf) && !io::tracks::is_netcdf_archive(path));
    if format == Some(Format::Zip) {
        io::unzip(path, MAX_UNPACKED_BYTES, |member, content| {
            found |=
                format_of(&content_head(content)).is_some() || io::ZARR_MARKS.iter().any(|mark| member.ends_with(mark));
            Ok(())
        })?;
    }
    Ok(found)
}

struct Opener<'a> {
    names: &'a WindNames,
    progress: &'a dyn Progress,
}

impl Opener<'_> {
    /// Lists a file that lies plain on the disk.
    fn plain(&self, name: String, path: PathBuf, unpacked: Option<tempfile::TempPath>) -> Result<Vec<Entry>> {
        let is_grib = format_of(&io::head(&path, HEAD_BYTES)?) == Some(Format::Grib);
        let file = Arc::new(File { name, format: if is_grib { "GRIB" } else { "NetCDF" }, path, _unpacked: unpacked });
        guarded(&file.name, || {
            if is_grib {
                return grib::scan(&file, self.names, self.progress);
            }
            let store: Arc<dyn Store> = Arc::new(NetCdf::open(Backing::File(file.path.clone()))?);
            cf::scan(&store, &file, self.names)
        })
    }

    /// Unpacks a stream to a temporary file, and lists that. Nothing if it is not GRIB or NetCDF.
    fn packed(&self, name: String, source: impl Read) -> Result<Vec<Entry>> {
        let broken = |cause| damaged(cause).within(&name);
        let mut content = unpack::content(source).map_err(broken)?;
        let mut start = vec![];
        content.by_ref().take(HEAD_BYTES).read_to_end(&mut start).map_err(broken)?;
        if let Some(advice) = unpack::unread_container(&start) {
            return Err(bad!("{name}: {advice}"));
        }
        if format_of(&start).is_none_or(|format| format == Format::Zip) {
            return Ok(vec![]);
        }
        let mut copy =
            tempfile::NamedTempFile::new().map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
        let bytes = std::io::copy(&mut start.as_slice().chain(content).take(MAX_UNPACKED_BYTES + 1), &mut copy)
            .map_err(broken)?;
        require!(
            bytes <= MAX_UNPACKED_BYTES,
            "{name}: it unpacks to over 32 GiB. Unpack it, and cut out what is needed"
        );
        let copy = copy.into_temp_path();
        self.plain(name, copy.to_path_buf(), Some(copy))
    }

    fn zip(&self, name: &str, path: &Path) -> Result<Vec<Entry>> {
        let mut entries = vec![];
        io::unzip(path, MAX_UNPACKED_BYTES, |member, content| {
            require!(
                !io::ZARR_MARKS.iter().any(|mark| member.ends_with(mark)),
                "{name}: it is a zipped Zarr store. Unpack it with `unzip`, and give the folder"
            );
            self.packed(format!("{name}/{member}"), content).map(|found| entries.extend(found))
        })?;
        Ok(entries)
    }

    /// `None` if it is not a gridded file. One that `is_named` and is in a known container is refused by that name.
    fn open(&self, path: &Path, is_named: bool) -> Result<Option<Vec<Entry>>> {
        let name = path.display().to_string();
        if io::is_zarr(path) {
            let file = Arc::new(File { name, format: "Zarr", path: path.into(), _unpacked: None });
            let scan = || {
                let store: Arc<dyn Store> = Arc::new(Zarr::open(path)?);
                cf::scan(&store, &file, self.names)
            };
            return guarded(&file.name, scan).map(Some);
        }
        let start = io::head(path, HEAD_BYTES)?;
        let some = |entries: Vec<Entry>| Some(entries).filter(|entries| !entries.is_empty());
        if let Some(advice) = unpack::unread_container(&start) {
            require!(!is_named, "{name}: {advice}");
            self.progress.warn(&format!("{name} is passed over: {advice}"));
        }
        match format_of(&start) {
            _ if unpack::Compression::of(&start).is_some() => self.packed(name, opened(path)?).map(some),
            Some(Format::Zip) => self.zip(&name, path).map(some),
            Some(_) => self.plain(name, path.into(), None).map(Some),
            None => Ok(None),
        }
    }
}

/// The fields of any number of files.
#[derive(Debug, Default)]
pub struct Catalog {
    pub entries: Vec<Entry>,
    /// The files that were read, as the user knows them.
    pub paths: Vec<PathBuf>,
}

impl Catalog {
    /// Opens files and folders. Other kinds of file in a folder are passed over; one named outright is an error.
    pub fn open(paths: &[PathBuf], names: &WindNames, progress: &dyn Progress) -> Result<Self> {
        let files = io::expand(paths)?;
        let opener = Opener { names, progress };
        let scanned: Vec<_> = files.par_iter().map(|path| opener.open(path, paths.contains(path))).collect();
        let mut catalog = Self::default();
        for (path, entries) in files.into_iter().zip(scanned) {
            match entries? {
                Some(entries) => {
                    catalog.entries.extend(entries);
                    catalog.paths.push(path);
                }
                None => require!(
                    !paths.contains(&path),
                    "{}: it is neither GRIB nor NetCDF, nor a Zarr store. Give a gridded file",
                    path.display()
                ),
            }
        }
        let names = || listing(paths.iter().map(|path| path.display()), 3);
        require!(!catalog.entries.is_empty(), "{}: there is no GRIB, NetCDF or Zarr field on a grid there", names());
        catalog.set_statistics_apart(progress);
        Ok(catalog)
    }

    /// The fields of arrays that a program holds. Messages call them `name`.
    pub fn of_store(name: &str, store: &Arc<dyn Store>, names: &WindNames, progress: &dyn Progress) -> Result<Self> {
        let file = Arc::new(File { name: name.into(), format: "memory", path: name.into(), _unpacked: None });
        let mut catalog = Self { entries: guarded(name, || cf::scan(store, &file, names))?, paths: vec![] };
        require!(!catalog.entries.is_empty(), "{name}: there is no field on a latitude-longitude grid there");
        catalog.set_statistics_apart(progress);
        Ok(catalog)
    }

    /// The fields of a NetCDF file's content.
    pub fn of_netcdf(name: &str, bytes: &Arc<[u8]>, names: &WindNames, progress: &dyn Progress) -> Result<Self> {
        require!(format_of(bytes) == Some(Format::NetCdf), "{name}: it is not NetCDF. Give other formats as files");
        let store: Arc<dyn Store> = Arc::new(guarded(name, || NetCdf::open(Backing::Memory(bytes.clone())))?);
        Self::of_store(name, &store, names, progress)
    }

    /// Renames a spread, a probability and the like, as `u_spread`, so that none is taken for the quantity itself.
    /// A mean keeps the name only if nothing else has it.
    pub fn set_statistics_apart(&mut self, progress: &dyn Progress) {
        let kind = |entry: &Entry| (entry.variable.name.clone(), entry.level.hpa().is_some());
        let plain: BTreeSet<_> =
            self.entries.iter().filter(|entry| entry.variable.product == Processing::Plain).map(kind).collect();
        let mut passed_over = BTreeSet::new();
        for entry in &mut self.entries {
            let word = match entry.variable.product {
                Processing::Mean if plain.contains(&kind(entry)) => "mean",
                Processing::Other(word) => word,
                Processing::Plain | Processing::Mean => continue,
            };
            if entry.variable.name == "u" {
                passed_over.insert(format!("{} ({})", entry.file.name, word.replace('_', " ")));
            }
            let name = format!("{}_{word}", entry.variable.name);
            entry.variable = Arc::new(Variable {
                stored_name: name.clone(),
                name,
                product: Processing::Plain,
                ..(*entry.variable).clone()
            });
        }
        if !passed_over.is_empty() {
            progress.warn(&format!(
                "statistics of the wind are not winds, and are passed over: {}",
                listing(passed_over, 3)
            ));
        }
    }

    /// The files, for the start of a message.
    pub fn label(&self) -> String {
        match (&self.paths[..], self.entries.first()) {
            ([], Some(entry)) => entry.file.name.clone(),
            (paths, _) => listing(paths.iter().map(|path| path.display()), 2),
        }
    }

    /// What there is, for a message about what is missing.
    pub fn contents(&self) -> String {
        listing(self.entries.iter().map(|entry| &*entry.variable.name).collect::<BTreeSet<_>>(), 30)
    }
}
