//! Gridded files, recognised by their content. Opening lists the fields; values are decoded on request.

mod arrays;
mod axes;
mod cf_time;
mod grib;
mod names;
mod netcdf;
pub mod series;
mod stored;
#[cfg(test)]
mod tests;
pub mod winds;

pub use arrays::WindArrays;
pub use axes::Axes;
pub use names::{WindKind, WindNames};
pub use stored::Stored;

use crate::error::{Error, Result, bad};
use crate::geo::{Field, Grid, Region};
use crate::progress::Progress;
use crate::time::Time;
use axes::Selection;
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The most points in one field. A global grid of 0.05° has 26 million.
const MAX_POINTS: usize = 50_000_000;
/// The most fields in one file.
const MAX_FIELDS: usize = 2_000_000;
/// The most that a zip of gridded files may unpack to.
const MAX_UNZIPPED_BYTES: u64 = 32 << 30;

#[derive(Debug, Clone, PartialEq)]
pub enum Level {
    /// In hPa.
    Pressure(f64),
    /// Any other surface, in words. Empty if the file does not say.
    Other(Arc<str>),
}

impl Level {
    pub fn hpa(&self) -> Option<f64> {
        match self {
            Self::Pressure(hpa) => Some(*hpa),
            Self::Other(_) => None,
        }
    }
}

impl std::fmt::Display for Level {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Pressure(hpa) => write!(f, "{hpa} hPa"),
            Self::Other(words) => f.write_str(words),
        }
    }
}

/// What the fields of one variable have in common.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    /// `u` and `v` for the winds, otherwise the file's own or the usual short name.
    pub name: String,
    pub units: String,
    /// The grid's axes, or what kind of grid it is if it cannot be used.
    pub axes: std::result::Result<Arc<Axes>, String>,
}

#[derive(Debug, Clone)]
enum Slot {
    Grib(grib::Slot),
    NetCdf(netcdf::Slot),
    Memory(ndarray::ArcArray2<f32>),
}

/// One horizontal field in a file.
#[derive(Debug, Clone)]
pub struct Entry {
    pub file: Arc<File>,
    pub variable: Arc<Variable>,
    pub level: Level,
    pub valid_time: Option<Time>,
    /// The start of the forecast that it belongs to.
    pub base_time: Option<Time>,
    /// When the accumulation that ends at `valid_time` began, if the file says so.
    pub accumulated_from: Option<Time>,
    pub member: Option<u32>,
    slot: Slot,
}

impl Entry {
    /// The factor from its units to m/s, if they are a speed.
    pub fn speed_factor(&self) -> Option<f32> {
        names::speed_factor(&self.variable.units)
    }

    pub fn axes(&self) -> Result<&Arc<Axes>> {
        self.variable.axes.as_ref().map_err(|kind| {
            bad!("{self}: it is on {kind}. Interpolate it to a regular latitude-longitude grid, as `cdo remapbil` does")
        })
    }
}

impl std::fmt::Display for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.file.name, format!("{} {}", self.variable.name, self.level).trim())?;
        self.valid_time.map_or(Ok(()), |time| write!(f, " at {time}"))?;
        self.member.map_or(Ok(()), |member| write!(f, ", member {member}"))
    }
}

#[derive(Debug)]
pub struct File {
    /// What to call it in messages.
    pub name: String,
    pub format: &'static str,
    path: PathBuf,
    /// Keeps a file that was unpacked from an archive.
    _unpacked: Option<tempfile::TempPath>,
}

/// `GRIB`, `NetCDF` or `zip`, if the first bytes say so.
fn format_of(start: &[u8]) -> Option<&'static str> {
    let hdf5 = |at: usize| start.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF\r\n\x1a\n"));
    match start {
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => Some("NetCDF"),
        [b'P', b'K', 3, 4, ..] => Some("zip"),
        _ if [0, 512, 1024, 2048].into_iter().any(hdf5) => Some("NetCDF"),
        _ => grib::find_start(start).map(|_| "GRIB"),
    }
}

const HEAD_BYTES: u64 = 4096;

/// Whether a file is GRIB or NetCDF, or a zip that starts with one.
pub fn recognises(path: &Path) -> Result<bool> {
    let format = format_of(&super::head(path, HEAD_BYTES)?);
    if format != Some("zip") {
        return Ok(format.is_some());
    }
    let mut found = false;
    super::unzip(path, MAX_UNZIPPED_BYTES, |_, content| {
        let mut start = vec![];
        // A damaged member is reported by whichever reader then opens it.
        drop(std::io::Read::read_to_end(&mut std::io::Read::take(content, HEAD_BYTES), &mut start));
        found |= format_of(&start).is_some();
        Ok(())
    })?;
    Ok(found)
}

/// Runs a decoder on a file that may be corrupt.
fn guarded<T>(name: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::quiet::catch_panic(decode).unwrap_or_else(|cause| Err(damaged(cause))).map_err(|error| error.within(name))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    bad!("it is damaged or cut short ({cause}). Download or write it again")
}

/// Lists one file's fields. `None` if it is not a gridded file.
fn scan(
    name: String,
    path: PathBuf,
    unpacked: Option<tempfile::TempPath>,
    names: &WindNames,
    progress: &dyn Progress,
) -> Result<Option<Vec<Entry>>> {
    let Some(format) = format_of(&super::head(&path, HEAD_BYTES)?) else { return Ok(None) };
    if format == "zip" {
        let mut entries = vec![];
        if unpacked.is_none() {
            super::unzip(&path, MAX_UNZIPPED_BYTES, |member, content| {
                let mut copy =
                    tempfile::NamedTempFile::new().map_err(|cause| Error::unwritable(&std::env::temp_dir(), cause))?;
                std::io::copy(content, &mut copy).map_err(|cause| damaged(cause).within(&name))?;
                let copy = copy.into_temp_path();
                entries.extend(
                    scan(format!("{name}/{member}"), copy.to_path_buf(), Some(copy), names, progress)?
                        .into_iter()
                        .flatten(),
                );
                Ok(())
            })?;
        }
        return Ok(Some(entries).filter(|entries| !entries.is_empty()));
    }
    let file = Arc::new(File { name, format, path, _unpacked: unpacked });
    guarded(
        &file.name,
        || if format == "GRIB" { grib::scan(&file, names, progress) } else { netcdf::scan(&file, names) },
    )
    .map(Some)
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
        let files = super::expand(paths)?;
        let scanned: Vec<_> = files
            .par_iter()
            .map(|path| scan(path.display().to_string(), path.clone(), None, names, progress))
            .collect();
        let mut catalog = Self::default();
        for (path, entries) in files.into_iter().zip(scanned) {
            match entries? {
                Some(entries) => {
                    catalog.entries.extend(entries);
                    catalog.paths.push(path);
                }
                None if paths.contains(&path) => {
                    return Err(bad!("{}: it is neither GRIB nor NetCDF. Give a gridded file", path.display()));
                }
                None => {}
            }
        }
        let names = || crate::error::listing(paths.iter().map(|path| path.display()), 3);
        crate::error::require!(
            !catalog.entries.is_empty(),
            "{}: there is no GRIB or NetCDF field on a grid there",
            names()
        );
        Ok(catalog)
    }

    /// The files, for the start of a message.
    pub fn label(&self) -> String {
        match (&self.paths[..], self.entries.first()) {
            ([], Some(entry)) => entry.file.name.clone(),
            (paths, _) => crate::error::listing(paths.iter().map(|path| path.display()), 2),
        }
    }

    /// What there is, for a message about what is missing.
    pub fn contents(&self) -> String {
        let names: std::collections::BTreeSet<&str> = self.entries.iter().map(|entry| &*entry.variable.name).collect();
        crate::error::listing(names, 30)
    }
}

/// The grid that some fields must all be on.
fn common_grid(entries: &[&Entry]) -> Result<Grid> {
    let (first, grid) = (entries[0], entries[0].axes()?.grid);
    for entry in entries {
        let own = entry.axes()?.grid;
        crate::error::require!(
            own.matches(&grid),
            "{entry}: its grid ({own}) differs from that of {first} ({grid}). Give files on one grid"
        );
    }
    Ok(grid)
}

/// Which points of a field to decode.
#[derive(Debug, Clone, Copy)]
pub enum Extent {
    /// Every value as it is stored, with no interpolation. The grid's spacing is then only approximate.
    Stored,
    Whole,
    Part(Region),
}

/// Decodes fields, a few at a time in parallel, and hands them over one by one with their index in `entries`.
/// The order is fixed by the entries alone.
pub fn read(entries: &[&Entry], extent: Extent, mut take: impl FnMut(usize, Field) -> Result<()>) -> Result<()> {
    let mut tasks: Vec<(Arc<Selection>, Vec<usize>)> = vec![];
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by_key(|&k| match &entries[k].slot {
        Slot::NetCdf(slot) => Some((&entries[k].file.name, slot.order())),
        Slot::Grib(_) | Slot::Memory(_) => None,
    });
    for k in order {
        let (entry, axes) = (entries[k], entries[k].axes()?);
        let previous = tasks.last().filter(|(_, task)| entries[task[0]].variable.axes == entry.variable.axes);
        let selection = match previous {
            Some((selection, _)) => selection.clone(),
            None => Arc::new(axes.select(extent).map_err(|error| error.within(entry))?),
        };
        match tasks.last_mut() {
            Some((_, task)) if netcdf::reads_with(task.iter().map(|&k| entries[k]), entry, &selection) => task.push(k),
            _ => tasks.push((selection, vec![k])),
        }
    }
    // Few enough at once that memory does not grow with the machine's cores. One NetCDF chunk may unpack to 50 MB.
    let most = if entries.iter().any(|entry| matches!(entry.slot, Slot::NetCdf(_))) { 2 } else { 4 };
    for batch in tasks.chunks(rayon::current_num_threads().min(most)) {
        let decode = |(selection, task): &(Arc<Selection>, Vec<usize>)| {
            let (first, all) = (entries[task[0]], task.iter().map(|&k| entries[k]).collect::<Vec<_>>());
            guarded(&first.to_string(), || match &first.slot {
                Slot::Grib(slot) => grib::read(first, slot, selection).map(|field| vec![field]),
                Slot::NetCdf(_) => netcdf::read(&all, selection),
                Slot::Memory(values) => Ok(vec![selection.gather(|row, column| values[[row, column]])]),
            })
        };
        for ((_, task), fields) in batch.iter().zip(batch.par_iter().map(decode).collect::<Vec<_>>()) {
            task.iter().zip(fields?).try_for_each(|(&k, field)| take(k, field))?;
        }
    }
    Ok(())
}

/// Decodes fields and returns them in the order given.
pub fn read_all(entries: &[&Entry], extent: Extent) -> Result<Vec<Field>> {
    let mut fields = vec![None; entries.len()];
    read(entries, extent, |k, field| {
        fields[k] = Some(field);
        Ok(())
    })?;
    Ok(fields.into_iter().flatten().collect())
}
