//! NetCDF 3 and 4 as a store of arrays.

use super::damaged;
use super::store::{Array, Attribute, Store, ValueKind, Values};
use crate::error::{Error, Result, bad};
use crate::io::blosc;
use crate::io::unpack::{Compression, MAX_CHUNK_BYTES, unshuffle};
use hdf5_reader::{FilterRegistry, Hdf5File};
use netcdf_reader::{NcFile, NcGroup, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

type Unpacker = fn(&[u8], usize) -> std::io::Result<Vec<u8>>;

/// By HDF5's numbers. The first two replace the reader's own: one to hold the limit, the other for speed.
const FILTERS: [(u16, Unpacker); 5] = [
    (1, |bytes, _| Compression::Zlib.unpack(bytes, MAX_CHUNK_BYTES)),
    (2, |bytes, width| Ok(unshuffle(bytes, width))),
    (307, |bytes, _| Compression::Bzip2.unpack(bytes, MAX_CHUNK_BYTES)),
    (32001, |bytes, _| blosc::unpack(bytes, MAX_CHUNK_BYTES)),
    (32015, |bytes, _| Compression::Zstd.unpack(bytes, MAX_CHUNK_BYTES)),
];

/// Tells what the reader lacks from what the file lacks.
pub fn refusal(cause: impl std::fmt::Display) -> Error {
    match cause.to_string() {
        text if text.contains("unsupported filter") || text.contains("unsupported Blosc") => {
            bad!("it is compressed in a way that is not read ({text}). Recompress it, as `nccopy -d1` does")
        }
        text => damaged(text),
    }
}

/// Where a file's bytes are.
#[derive(Debug, Clone)]
pub enum Backing {
    File(PathBuf),
    Memory(Arc<[u8]>),
}

impl Backing {
    fn storage(&self) -> Result<netcdf_reader::DynStorage> {
        Ok(match self {
            Self::File(path) => Arc::new(netcdf_reader::FileStorage::open(path).map_err(damaged)?),
            Self::Memory(bytes) => Arc::new(netcdf_reader::BytesStorage::from_shared(bytes.clone())),
        })
    }
}

/// Opens a file for positioned reads. Mapping it would count every page read against the process's memory.
pub fn open(backing: &Backing) -> Result<NcFile> {
    let mut filters = FilterRegistry::new();
    for (number, unpack) in FILTERS {
        let failed = |cause: std::io::Error| hdf5_reader::error::Error::DecompressionError(cause.to_string());
        filters.register(number, Box::new(move |_, bytes, width| unpack(bytes, width).map_err(failed)));
    }
    // A read visits each chunk once, so a cache of chunks would only take memory.
    let options = netcdf_reader::NcOpenOptions {
        chunk_cache_bytes: 1 << 20,
        filter_registry: Some(filters),
        ..Default::default()
    };
    NcFile::from_storage_with_options(backing.storage()?, options).map_err(refusal)
}

/// The file is open only while it is read, because a series may have more files than a process may hold open.
#[derive(Debug)]
pub struct NetCdf {
    backing: Backing,
    arrays: Vec<Array>,
}

fn describe(variable: &NcVariable, group: &str, hdf5: Option<&Hdf5File>) -> Array {
    let attribute = |found: &netcdf_reader::NcAttribute| {
        let value = found
            .value
            .as_string()
            .map(Attribute::Text)
            .or_else(|| found.value.as_f64_vec().map(Attribute::Numbers))?;
        Some((found.name.clone(), value))
    };
    let chunks = hdf5.and_then(|file| file.dataset(&format!("/{group}{}", variable.name)).ok()?.chunks());
    Array {
        group: group.into(),
        name: variable.name.clone(),
        dimensions: variable
            .dimensions
            .iter()
            .map(|dimension| dimension.name.rsplit('/').next().unwrap_or_default().into())
            .collect(),
        shape: variable.shape().into_iter().map(|length| length as usize).collect(),
        chunks: chunks.into_iter().flatten().map(|length| length as usize).collect(),
        kind: match variable.dtype {
            NcType::Byte | NcType::UByte => ValueKind::Integer(8),
            NcType::Short | NcType::UShort => ValueKind::Integer(16),
            NcType::Int | NcType::UInt => ValueKind::Integer(32),
            NcType::Int64 | NcType::UInt64 => ValueKind::Integer(64),
            NcType::Float => ValueKind::Single,
            NcType::Double => ValueKind::Double,
            _ => ValueKind::Other,
        },
        attributes: variable.attributes.iter().filter_map(attribute).collect(),
    }
}

fn gather(group: &NcGroup, path: &str, hdf5: Option<&Hdf5File>, arrays: &mut Vec<Array>) {
    arrays.extend(group.variables.iter().map(|variable| describe(variable, path, hdf5)));
    group.groups.iter().for_each(|inner| gather(inner, &format!("{path}{}/", inner.name), hdf5, arrays));
}

impl NetCdf {
    pub fn open(backing: Backing) -> Result<Self> {
        let nc = open(&backing)?;
        let hdf5 = if nc.as_classic().is_some() { None } else { Hdf5File::from_storage(backing.storage()?).ok() };
        let mut arrays = vec![];
        gather(nc.root_group().map_err(refusal)?, "", hdf5.as_ref(), &mut arrays);
        Ok(Self { backing, arrays })
    }

    /// Every string of an array of text, in row order.
    pub fn strings(&self, array: &Array) -> Result<Vec<String>> {
        open(&self.backing)?.read_variable_as_strings(&array.path()).map_err(refusal)
    }
}

fn flat<T: Clone>(block: ndarray::ArrayD<T>) -> Vec<T> {
    if block.is_standard_layout() { block.into_raw_vec_and_offset().0 } else { block.iter().cloned().collect() }
}

impl Store for NetCdf {
    fn arrays(&self) -> &[Array] {
        &self.arrays
    }

    fn read(&self, array: &Array, ranges: &[Range<usize>]) -> Result<Values> {
        let nc = open(&self.backing)?;
        let slice =
            |range: &Range<usize>| NcSliceInfoElem::Slice { start: range.start as u64, end: range.end as u64, step: 1 };
        let part = NcSliceInfo { selections: ranges.iter().map(slice).collect() };
        let values = match array.kind {
            _ if ranges.is_empty() => nc.read_variable_as_f64(&array.path()).map(flat).map(Values::Double),
            ValueKind::Single => nc.read_variable_slice(&array.path(), &part).map(flat).map(Values::Single),
            _ => nc.read_variable_slice_as_f64(&array.path(), &part).map(flat).map(Values::Double),
        };
        values.map_err(refusal)
    }
}
