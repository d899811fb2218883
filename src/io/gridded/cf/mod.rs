//! The fields in a store of named arrays. Only the part that is asked for is read.

mod coordinates;
mod naming;
pub mod packing;
mod scan;
pub mod time;

pub use scan::scan;

use super::Entry;
use super::axes::Subgrid;
use super::store::{Array, Store, Values};
use crate::error::Result;
use crate::geo::Field;
use packing::Packing;
use std::ops::Range;
use std::sync::Arc;

/// The most values in one read. Fields that share a chunk are read together, so that it is unpacked once.
const READ_VALUES: usize = 12_000_000;

/// An array of fields, and the roles of its dimensions.
#[derive(Debug)]
struct ArrayLayout {
    store: Arc<dyn Store>,
    array: Array,
    packing: Packing,
    lat: usize,
    lon: usize,
    /// ERA5's `expver` dimension and its length: each value is present under just one of its indices.
    versions: Option<(usize, usize)>,
}

#[derive(Debug, Clone)]
pub struct ArraySlot {
    layout: Arc<ArrayLayout>,
    /// The field's index on each dimension; zero on those of the layout.
    index: Vec<usize>,
}

impl ArraySlot {
    fn chunk(&self) -> Vec<usize> {
        self.index.iter().zip(&self.layout.array.chunks).map(|(index, length)| index / length.max(&1)).collect()
    }

    /// The order in which fields are best read.
    pub fn order(&self) -> (String, Vec<usize>, &[usize]) {
        (self.layout.array.path(), self.chunk(), &self.index)
    }
}

fn slot_of(entry: &Entry) -> Option<&ArraySlot> {
    match &entry.slot {
        super::Slot::Array(slot) => Some(slot),
        super::Slot::Grib(_) | super::Slot::Memory(_) => None,
    }
}

/// The smallest box of indices that holds some fields of one array.
fn enclose(slots: &[&ArraySlot], selection: &Subgrid) -> Vec<Range<usize>> {
    let layout = &slots[0].layout;
    let [rows, columns] = selection.bounds();
    let range = |k: usize| match layout.versions {
        _ if k == layout.lat => rows.clone(),
        _ if k == layout.lon => columns.clone(),
        Some((dimension, length)) if dimension == k => 0..length,
        _ => slots.iter().fold(slots[0].index[k]..slots[0].index[k], |range, slot| {
            range.start.min(slot.index[k])..range.end.max(slot.index[k] + 1)
        }),
    };
    (0..slots[0].index.len()).map(range).collect()
}

/// Whether a field should join others in one read: it shares their chunk, or there are none and the read is small.
pub fn reads_with<'a>(others: impl Iterator<Item = &'a Entry>, entry: &'a Entry, selection: &Subgrid) -> bool {
    let Some(slots) = others.chain([entry]).map(slot_of).collect::<Option<Vec<_>>>() else { return false };
    let (first, last) = (slots[0], slots[slots.len() - 1]);
    if slots.len() > 256 || !Arc::ptr_eq(&first.layout, &last.layout) {
        return false;
    }
    let shares_chunk = !first.layout.array.chunks.is_empty() && first.chunk() == last.chunk();
    let most = if shares_chunk {
        READ_VALUES
    } else if first.layout.array.chunks.is_empty() {
        READ_VALUES / 8
    } else {
        0
    };
    enclose(&slots, selection).iter().map(Range::len).product::<usize>() <= most
}

/// Reads fields of one array, unpacked, with NaN for missing values.
pub fn read(entries: &[&Entry], selection: &Subgrid) -> Result<Vec<Field>> {
    let slots: Vec<&ArraySlot> = entries.iter().filter_map(|entry| slot_of(entry)).collect();
    let layout = &slots[0].layout;
    let ranges = enclose(&slots, selection);
    let values = layout.store.read(&layout.array, &ranges)?;
    let stored = |at: usize| match &values {
        Values::Single(values) => values[at].into(),
        Values::Double(values) => values[at],
    };
    let strides: Vec<usize> = (0..ranges.len()).map(|k| ranges[k + 1..].iter().map(Range::len).product()).collect();
    let step = |k: usize, index: usize| (index - ranges[k].start) * strides[k];
    let (version_stride, versions) = layout.versions.map_or((0, 1), |(k, length)| (strides[k], length));
    let field = |slot: &&ArraySlot| {
        let first: usize =
            (0..ranges.len()).filter(|&k| k != layout.lat && k != layout.lon).map(|k| step(k, slot.index[k])).sum();
        let [(top, row_stride), (left, column_stride)] =
            [layout.lat, layout.lon].map(|k| (ranges[k].start, strides[k]));
        let place = move |row: usize, column: usize| first + (row - top) * row_stride + (column - left) * column_stride;
        if let (Values::Single(values), 1, true) = (&values, versions, layout.packing.is_plain()) {
            return selection.gather(|row, column| packing::written(values[place(row, column)]));
        }
        selection.gather(|row, column| {
            let at = place(row, column);
            let mut found = (0..versions).map(|version| layout.packing.unpack(stored(at + version * version_stride)));
            found.find(|value| !value.is_nan()).map_or(f32::NAN, |value| value as f32)
        })
    };
    Ok(slots.iter().map(field).collect())
}
