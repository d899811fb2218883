//! Files in and out, one module for each format, and downloads.

mod blosc;
pub mod bred;
pub mod districts;
#[cfg(feature = "cli")]
pub mod fetch;
pub mod gathered;
pub mod gridded;
pub mod input;
pub mod netcdf_out;
pub mod netcdf_stream;
pub mod output;
pub mod position_columns;
pub mod room;
pub mod shear;
pub mod sheet;
pub mod sites;
mod staging;
pub mod table;
pub mod templates;
pub mod text;
pub mod tracks;
mod unpack;

pub use input::Input;

use crate::error::{Error, Result, require};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The most files that one command takes.
const MAX_FILES: usize = 100_000;

/// The files that make a folder part of a Zarr store.
const ZARR_MARKS: [&str; 3] = ["zarr.json", ".zgroup", ".zarray"];

pub fn is_zarr(path: &Path) -> bool {
    ZARR_MARKS.iter().any(|mark| path.join(mark).is_file())
}

/// Replaces each folder with the files below it, in name order. Hidden files and download indexes are left out,
/// and a Zarr store counts as one file.
pub fn expand(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    fn walk(path: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<()> {
        require!(files.len() < MAX_FILES, "{}: more than {MAX_FILES} files. Name a smaller folder", path.display());
        if !std::fs::metadata(path).map_err(|e| Error::unreadable(path, e))?.is_dir() || is_zarr(path) {
            files.push(path.to_path_buf());
        } else if depth < 8 {
            let entries = std::fs::read_dir(path).map_err(|e| Error::unreadable(path, e))?;
            let mut names: Vec<_> =
                entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
            names.retain(|name| {
                !name.starts_with('.') && ![".idx", ".index", ".part"].iter().any(|end| name.ends_with(end))
            });
            names.sort();
            names.iter().try_for_each(|name| walk(&path.join(name), depth + 1, files))?;
        }
        Ok(())
    }
    let mut files = vec![];
    for path in paths {
        let before = files.len();
        walk(path, 0, &mut files)?;
        require!(files.len() > before, "{}: the folder holds no files", path.display());
    }
    Ok(files)
}

/// Up to `count` bytes from the start of a file.
pub fn head(path: &Path, count: u64) -> Result<Vec<u8>> {
    let mut bytes = vec![];
    std::fs::File::open(path)
        .and_then(|file| file.take(count).read_to_end(&mut bytes))
        .map_err(|e| Error::unreadable(path, e))?;
    Ok(bytes)
}

/// This program's folder in the user's cache, if the user has a home.
pub fn cache_folder() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let base = variable("XDG_CACHE_HOME")
        .or(variable("LOCALAPPDATA"))
        .or(std::env::home_dir().map(|home| home.join(".cache")));
    base.map(|base| base.join("barotrope"))
}

/// The SHA-256 of a stream, in hexadecimal.
pub fn sha256(mut source: impl Read) -> std::io::Result<String> {
    let mut hasher = ring::digest::Context::new(&ring::digest::SHA256);
    let mut buffer = vec![0; 1 << 18];
    loop {
        match source.read(&mut buffer)? {
            0 => return Ok(hasher.finish().as_ref().iter().map(|byte| format!("{byte:02x}")).collect()),
            count => hasher.update(&buffer[..count]),
        }
    }
}

/// Calls `each` with the name and content of every file in a zip archive, up to `limit` bytes in all.
fn unzip(path: &Path, limit: u64, mut each: impl FnMut(&str, &mut dyn Read) -> Result<()>) -> Result<()> {
    let damaged =
        |cause| crate::error::bad!("{}: the zip archive is damaged ({cause}). Download it again", path.display());
    let file = std::fs::File::open(path).map_err(|e| Error::unreadable(path, e))?;
    let mut archive = zip::ZipArchive::new(file).map_err(damaged)?;
    let mut total = 0u64;
    for k in 0..archive.len() {
        let member = archive.by_index(k).map_err(damaged)?;
        let (name, size) = (String::from_utf8_lossy(member.name_raw()).into_owned(), member.size());
        total = total.saturating_add(size);
        require!(
            total <= limit,
            "{}: it unpacks to over {} MiB. Unpack it, and name the files needed",
            path.display(),
            limit >> 20
        );
        if member.is_file() && !name.starts_with("__MACOSX") {
            each(&name, &mut member.take(size))?;
        }
    }
    Ok(())
}
