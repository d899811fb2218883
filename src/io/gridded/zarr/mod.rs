//! A Zarr store in a local folder, of version 2 or 3.

mod codecs;
mod metadata;

use super::damaged;
use super::store::{Array, Store, ValueKind, Values};
use crate::error::{Error, Result};
use crate::io::unpack::MAX_CHUNK_BYTES;
use metadata::{Encoding, Shards};
use ndarray::{ArrayD, ArrayViewD, Dimension, Slice};
use regex_lite::{Captures, Regex};
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const DEEPEST_GROUP: usize = 4;
/// Each chunk is a file to open.
const MOST_CHUNKS_READ: usize = 200_000;

#[derive(Debug)]
pub struct Zarr {
    root: PathBuf,
    arrays: Vec<Array>,
    /// By each array's path.
    encodings: BTreeMap<String, Result<Encoding>>,
}

/// Python writes NaN and Infinity outside quotes, which JSON does not allow.
fn quote_non_finite(json: &str) -> String {
    static TOKEN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""(?:[^"\\]|\\.)*"|NaN|-?Infinity"#).expect("a test uses it"));
    let quoted =
        |token: &Captures| if token[0].starts_with('"') { token[0].to_string() } else { format!("\"{}\"", &token[0]) };
    TOKEN.replace_all(json, quoted).into_owned()
}

/// Null if there is no such file.
fn json(path: &Path) -> Result<Value> {
    if !path.is_file() {
        return Ok(Value::Null);
    }
    let text = quote_non_finite(&crate::io::text::read(path)?);
    serde_json::from_str(&text).map_err(|cause| damaged(cause).within(path.file_name().unwrap_or_default().display()))
}

fn bytes_at(file: &mut std::fs::File, start: SeekFrom, count: u64) -> Result<Vec<u8>> {
    let mut bytes = vec![];
    file.seek(start)
        .and_then(|_| file.take(count.min(2 * MAX_CHUNK_BYTES as u64)).read_to_end(&mut bytes))
        .map_err(damaged)?;
    Ok(bytes)
}

impl Shards {
    /// The stored bytes of one of a shard's chunks, if it has any.
    fn chunk(&self, file: &mut std::fs::File, index: &[usize]) -> Result<Option<Vec<u8>>> {
        let length = 16 * self.chunks.iter().product::<usize>();
        let stored = length + 4 * self.index_codecs.len();
        let start = if self.is_index_first { SeekFrom::Start(0) } else { SeekFrom::End(-(stored as i64)) };
        let places = codecs::decode(&self.index_codecs, bytes_at(file, start, stored as u64)?, length)?;
        let number = index.iter().zip(&self.chunks).fold(0, |flat, (index, count)| flat * count + index % count);
        let [offset, count] = [0, 1].map(|k| u64::from_le_bytes(places.as_chunks().0[2 * number + k]));
        (offset != u64::MAX).then(|| bytes_at(file, SeekFrom::Start(offset), count)).transpose()
    }
}

impl Zarr {
    pub fn open(root: &Path) -> Result<Self> {
        let mut store = Self { root: root.into(), arrays: vec![], encodings: BTreeMap::new() };
        store.list("", 0)?;
        crate::error::require!(
            !store.arrays.is_empty(),
            "it is a Zarr folder with no arrays in it. Give the folder of the whole dataset"
        );
        Ok(store)
    }

    fn list(&mut self, group: &str, depth: usize) -> Result<()> {
        let folder = self.root.join(group);
        let entries = std::fs::read_dir(&folder).map_err(|cause| Error::unreadable(&folder, cause))?;
        let mut names: Vec<String> =
            entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        for name in names.iter().filter(|name| crate::io::is_zarr(&folder.join(name))) {
            let file = |file: &str| json(&folder.join(name).join(file));
            let parsed = || match (file("zarr.json")?, file(".zarray")?) {
                (new, _) if new["node_type"] == "array" => {
                    metadata::parse(group, name, &new, &new["attributes"]).map(Some)
                }
                (_, old) if !old.is_null() => metadata::parse(group, name, &old, &file(".zattrs")?).map(Some),
                _ => Ok(None),
            };
            match parsed().map_err(|error| error.within(format!("{group}{name}")))? {
                Some((array, encoding)) => {
                    self.encodings.insert(array.path(), encoding);
                    self.arrays.push(array);
                }
                None if depth < DEEPEST_GROUP => self.list(&format!("{group}{name}/"), depth + 1)?,
                None => {}
            }
        }
        Ok(())
    }

    /// A chunk's unpacked bytes. `None` if it was never written.
    fn chunk(&self, array: &Array, encoding: &Encoding, index: &[usize]) -> Result<Option<Vec<u8>>> {
        let outer: Vec<usize> = match &encoding.shards {
            Some(shards) => index.iter().zip(&shards.chunks).map(|(index, count)| index / count).collect(),
            None => index.to_vec(),
        };
        let name = format!("{}/{}", array.path(), encoding.key(&outer));
        let mut file = match std::fs::File::open(self.root.join(&name)) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(|cause| Error::unreadable(Path::new(&name), cause))?,
        };
        let stored = match &encoding.shards {
            Some(shards) => shards.chunk(&mut file, index),
            None => bytes_at(&mut file, SeekFrom::Start(0), u64::MAX).map(Some),
        };
        let length = encoding.number.bytes * array.chunks.iter().product::<usize>();
        stored
            .and_then(|stored| stored.map(|bytes| codecs::decode(&encoding.codecs, bytes, length)).transpose())
            .map_err(|error| error.within(name))
    }

    fn assemble<T: Copy>(
        &self,
        array: &Array,
        encoding: &Encoding,
        fill: f64,
        ranges: &[Range<usize>],
        cast: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let touched: Vec<Range<usize>> = ranges
            .iter()
            .zip(&array.chunks)
            .map(|(range, length)| range.start / length..range.end.div_ceil(*length))
            .collect();
        crate::error::require!(
            touched.iter().fold(1usize, |count, range| count.saturating_mul(range.len())) <= MOST_CHUNKS_READ,
            "{} is in over {MOST_CHUNKS_READ} chunks, the limit for one read. Write it again with larger chunks",
            array.path()
        );
        let mut block = ArrayD::from_elem(ranges.iter().map(Range::len).collect::<Vec<_>>(), cast(fill));
        let stored_shape: Vec<usize> = encoding.order.iter().map(|&k| array.chunks[k]).collect();
        let mut axes: Vec<usize> = (0..ranges.len()).collect();
        axes.sort_by_key(|&axis| encoding.order[axis]);
        for offsets in ndarray::indices(touched.iter().map(Range::len).collect::<Vec<_>>()) {
            let index: Vec<usize> =
                offsets.slice().iter().zip(&touched).map(|(offset, range)| range.start + offset).collect();
            let Some(bytes) = self.chunk(array, encoding, &index)? else { continue };
            let values: Vec<T> =
                bytes.chunks_exact(encoding.number.bytes).map(|bytes| cast(encoding.number.value(bytes))).collect();
            let chunk = ArrayViewD::from_shape(&stored_shape[..], &values).map_err(damaged)?.permuted_axes(&axes[..]);
            let corner = |k: usize| index[k] * array.chunks[k];
            let shared = |k: usize, origin: usize| {
                Slice::from(
                    ranges[k].start.max(corner(k)) - origin..ranges[k].end.min(corner(k) + array.chunks[k]) - origin,
                )
            };
            let part = chunk.slice_each_axis(|along| shared(along.axis.0, corner(along.axis.0)));
            block.slice_each_axis_mut(|along| shared(along.axis.0, ranges[along.axis.0].start)).assign(&part);
        }
        Ok(block.into_raw_vec_and_offset().0)
    }
}

impl Store for Zarr {
    fn arrays(&self) -> &[Array] {
        &self.arrays
    }

    fn read(&self, array: &Array, ranges: &[Range<usize>]) -> Result<Values> {
        let encoding = self.encodings[&array.path()].as_ref().map_err(|error| error.clone().within(array.path()))?;
        // A chunk that is not there must not pass for a calm.
        let fill = if array.shape.len() >= 3 && encoding.fill == 0.0 { f64::NAN } else { encoding.fill };
        match array.kind {
            ValueKind::Single => self.assemble(array, encoding, fill, ranges, |value| value as f32).map(Values::Single),
            _ => self.assemble(array, encoding, fill, ranges, |value| value).map(Values::Double),
        }
    }
}
