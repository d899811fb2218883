//! Gridded files, recognised by their content. Opening lists the fields; values are decoded on request.

mod arrays;
mod axes;
mod catalog;
pub(super) mod cf;
mod grib;
pub mod layer_means;
mod names;
pub(crate) mod netcdf;
pub mod series;
pub mod store;
mod stored;
#[cfg(test)]
mod tests;
pub mod winds;
mod zarr;

pub use arrays::WindArrays;
pub use axes::Axes;
pub use catalog::{Catalog, recognises};
pub(super) use catalog::{Format, format_of};
pub(super) use names::speed_factor;
pub use names::{WindKind, WindNames};
pub use stored::Stored;

use crate::error::{Error, Result, bad};
use crate::geo::{Field, Grid, Region};
use crate::time::Time;
use axes::Subgrid;
use rayon::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// The most points in one field. A global grid of 0.05° has 26 million.
const MAX_POINTS: usize = 50_000_000;
/// The most fields in one file.
const MAX_FIELDS: usize = 2_000_000;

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

/// Whether fields are of a quantity itself, or are a statistic of it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Processing {
    #[default]
    Plain,
    /// Over members or over time. It can stand in for the quantity.
    Mean,
    /// With a word for it.
    Other(&'static str),
}

/// What the fields of one variable have in common.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    /// `u` and `v` for the winds, otherwise the file's own or the usual short name.
    pub name: String,
    pub units: String,
    /// The grid's axes, or what kind of grid it is if it cannot be used.
    pub axes: std::result::Result<Arc<Axes>, String>,
    pub stored_name: String,
    pub product: Processing,
    /// Its dimensions and one-valued coordinates whose meaning is not known.
    pub unknown_dimensions: Vec<String>,
    pub unknown_scalars: Vec<String>,
    /// Whether it has a coordinate of lead times.
    pub has_leads: bool,
}

impl Variable {
    fn new(name: String, units: String, axes: std::result::Result<Arc<Axes>, String>) -> Self {
        Self {
            stored_name: name.clone(),
            name,
            units,
            axes,
            product: Processing::Plain,
            unknown_dimensions: vec![],
            unknown_scalars: vec![],
            has_leads: false,
        }
    }
}

#[derive(Debug, Clone)]
enum Slot {
    Grib(grib::GribSlot),
    Array(cf::ArraySlot),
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

/// How much of a file shows its format.
pub(super) const HEAD_BYTES: u64 = 4096;

/// Runs a decoder on a file that may be corrupt.
pub(super) fn guarded<T>(name: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::quiet::catch_panic(decode).unwrap_or_else(|cause| Err(damaged(cause))).map_err(|error| error.within(name))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    bad!("it is damaged or cut short ({cause}). Download or write it again")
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
    let mut tasks: Vec<(Arc<Subgrid>, Vec<usize>)> = vec![];
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by_cached_key(|&k| match &entries[k].slot {
        Slot::Array(slot) => Some((&entries[k].file.name, slot.order())),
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
            Some((_, task)) if cf::reads_with(task.iter().map(|&k| entries[k]), entry, &selection) => task.push(k),
            _ => tasks.push((selection, vec![k])),
        }
    }
    // Few enough at once that memory does not grow with the machine's cores. One NetCDF chunk may unpack to 50 MB.
    let most = if entries.iter().any(|entry| matches!(entry.slot, Slot::Array(_))) { 2 } else { 4 };
    // A GRIB field is small once it is cut to a region, so several can wait for each thread.
    let is_small = most > 2 && matches!(extent, Extent::Part(_));
    for batch in tasks.chunks(rayon::current_num_threads().min(most) * if is_small { 4 } else { 1 }) {
        let decode = |(selection, task): &(Arc<Subgrid>, Vec<usize>)| {
            let (first, all) = (entries[task[0]], task.iter().map(|&k| entries[k]).collect::<Vec<_>>());
            guarded(&first.to_string(), || match &first.slot {
                Slot::Grib(slot) => grib::read(first, slot, selection).map(|field| vec![field]),
                Slot::Array(_) => cf::read(&all, selection),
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
