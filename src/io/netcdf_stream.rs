//! A NetCDF file whose values are written in any order as they become known, so that none need be held.
//!
//! `netcdf-writer` builds a whole file in memory. The classic format gives every value a fixed place after a short
//! header, so that header is written here: with 64-bit offsets (CDF-2), or as CDF-5 if a variable is too large for that.

use crate::error::{Error, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The format's codes for its lists, and for text.
const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;
const TEXT: u32 = 2;
/// The largest variable of CDF-2.
const MOST_CDF2_BYTES: u64 = u32::MAX as u64 - 4;

/// How a variable's values are stored. The numbers are the format's codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Integer = 4,
    Single = 5,
    Double = 6,
}

impl Storage {
    pub fn bytes(self) -> usize {
        if self == Self::Double { 8 } else { 4 }
    }

    fn encode(self, value: f64, bytes: &mut Vec<u8>) {
        match self {
            Self::Integer => bytes.extend((value as i32).to_be_bytes()),
            Self::Single => bytes.extend((value as f32).to_be_bytes()),
            Self::Double => bytes.extend(value.to_be_bytes()),
        }
    }
}

/// An attribute's value.
#[derive(Debug, Clone, PartialEq)]
pub enum Annotation {
    Text(String),
    Number(Storage, f64),
}

impl From<&str> for Annotation {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Declaration {
    pub name: String,
    pub dimensions: Vec<&'static str>,
    pub storage: Storage,
    pub attributes: Vec<(String, Annotation)>,
}

/// What a file holds, but for the values.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Header {
    pub dimensions: Vec<(&'static str, usize)>,
    pub attributes: Vec<(String, Annotation)>,
    pub variables: Vec<Declaration>,
}

/// A header's bytes. Its counts take 8 bytes in CDF-5, and otherwise 4.
struct Encoder {
    bytes: Vec<u8>,
    is_cdf5: bool,
}

impl Encoder {
    fn code(&mut self, code: u32) {
        self.bytes.extend(code.to_be_bytes());
    }

    fn count(&mut self, count: u64) {
        if self.is_cdf5 { self.bytes.extend(count.to_be_bytes()) } else { self.code(count as u32) }
    }

    fn text(&mut self, text: &str) {
        self.count(text.len() as u64);
        self.bytes.extend(text.as_bytes());
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    fn list(&mut self, code: u32, length: usize) {
        self.code(if length == 0 { 0 } else { code });
        self.count(length as u64);
    }

    fn attributes(&mut self, attributes: &[(String, Annotation)]) {
        self.list(ATTRIBUTES, attributes.len());
        for (name, value) in attributes {
            self.text(name);
            match value {
                Annotation::Text(text) => {
                    self.code(TEXT);
                    self.text(text);
                }
                Annotation::Number(storage, number) => {
                    self.code(*storage as u32);
                    self.count(1);
                    storage.encode(*number, &mut self.bytes);
                }
            }
        }
    }
}

impl Header {
    fn dimension(&self, name: &str) -> usize {
        self.dimensions.iter().position(|(known, _)| *known == name).expect("variables use declared dimensions")
    }

    pub fn shape(&self, variable: &Declaration) -> Vec<usize> {
        variable.dimensions.iter().map(|name| self.dimensions[self.dimension(name)].1).collect()
    }

    pub fn bytes_of(&self, variable: &Declaration) -> u64 {
        self.shape(variable)
            .into_iter()
            .fold(variable.storage.bytes() as u64, |bytes, length| bytes.saturating_mul(length as u64))
    }

    /// The bytes of all the values.
    pub fn data_bytes(&self) -> u64 {
        self.variables.iter().fold(0, |bytes, variable| bytes.saturating_add(self.bytes_of(variable)))
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }

    /// Its bytes, and where each variable starts, if the first does so at `first`.
    fn encoded(&self, first: u64) -> (Vec<u8>, Vec<u64>) {
        let is_cdf5 = self.variables.iter().any(|variable| self.bytes_of(variable) > MOST_CDF2_BYTES);
        let mut out = Encoder { bytes: if is_cdf5 { b"CDF\x05" } else { b"CDF\x02" }.into(), is_cdf5 };
        // There are no records.
        out.count(0);
        out.list(DIMENSIONS, self.dimensions.len());
        for &(name, length) in &self.dimensions {
            out.text(name);
            out.count(length as u64);
        }
        out.attributes(&self.attributes);
        out.list(VARIABLES, self.variables.len());
        let mut starts = vec![];
        let mut start = first;
        for variable in &self.variables {
            out.text(&variable.name);
            out.count(variable.dimensions.len() as u64);
            variable.dimensions.iter().for_each(|name| out.count(self.dimension(name) as u64));
            out.attributes(&variable.attributes);
            out.code(variable.storage as u32);
            out.count(self.bytes_of(variable));
            out.bytes.extend(start.to_be_bytes());
            starts.push(start);
            start += self.bytes_of(variable);
        }
        (out.bytes, starts)
    }

    fn laid_out(&self) -> (Vec<u8>, Vec<u64>) {
        self.encoded(self.encoded(0).0.len() as u64)
    }
}

/// An open file. Variables are known by their places in the header, and values by their places in row order.
pub struct StreamedFile {
    pub header: Header,
    path: PathBuf,
    file: Mutex<File>,
    starts: Vec<u64>,
}

impl StreamedFile {
    pub fn create(path: &Path, header: Header) -> Result<Self> {
        let (bytes, starts) = header.laid_out();
        let begin = || {
            let mut file = File::options().read(true).write(true).create(true).truncate(true).open(path)?;
            file.write_all(&bytes)?;
            file.set_len(bytes.len() as u64 + header.data_bytes())?;
            Ok(file)
        };
        let file = begin().map_err(|cause: std::io::Error| Error::unwritable(path, cause))?;
        Ok(Self { header, path: path.into(), file: Mutex::new(file), starts })
    }

    /// Opens a file to read it. `None` unless it is whole, and has exactly this header.
    pub fn open(path: &Path, header: Header) -> Option<Self> {
        let (expected, starts) = header.laid_out();
        let mut file = File::open(path).ok()?;
        let mut found = vec![0; expected.len()];
        file.read_exact(&mut found).ok()?;
        let is_whole = file.metadata().ok()?.len() == expected.len() as u64 + header.data_bytes();
        (is_whole && found == expected).then(|| Self { header, path: path.into(), file: Mutex::new(file), starts })
    }

    fn at<T>(
        &self,
        variable: usize,
        first: usize,
        work: impl FnOnce(&mut File) -> std::io::Result<T>,
    ) -> std::io::Result<T> {
        let offset = self.starts[variable] + first as u64 * self.header.variables[variable].storage.bytes() as u64;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))?;
        work(&mut file)
    }

    /// Writes values that are encoded as the file keeps them.
    pub fn put_bytes(&self, variable: usize, first: usize, bytes: &[u8]) -> Result<()> {
        self.at(variable, first, |file| file.write_all(bytes)).map_err(|cause| Error::unwritable(&self.path, cause))
    }

    pub fn put<T: Copy + Into<f64>>(&self, variable: usize, first: usize, values: &[T]) -> Result<()> {
        let storage = self.header.variables[variable].storage;
        let mut bytes = Vec::with_capacity(values.len() * storage.bytes());
        values.iter().for_each(|&value| storage.encode(value.into(), &mut bytes));
        self.put_bytes(variable, first, &bytes)
    }

    pub fn get_bytes(&self, variable: usize, first: usize, count: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count * self.header.variables[variable].storage.bytes()];
        self.at(variable, first, |file| file.read_exact(&mut bytes))
            .map_err(|cause| Error::unreadable(&self.path, cause))?;
        Ok(bytes)
    }

    pub fn get(&self, variable: usize, first: usize, count: usize) -> Result<Vec<f64>> {
        let bytes = self.get_bytes(variable, first, count)?;
        Ok(match self.header.variables[variable].storage {
            Storage::Integer => bytes.as_chunks().0.iter().map(|&word| i32::from_be_bytes(word).into()).collect(),
            Storage::Single => bytes.as_chunks().0.iter().map(|&word| f32::from_be_bytes(word).into()).collect(),
            Storage::Double => bytes.as_chunks().0.iter().map(|&word| f64::from_be_bytes(word)).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::gridded::netcdf::{Backing, NetCdf};
    use crate::io::gridded::store::{Store, Values};

    #[test]
    fn another_reader_finds_each_value_in_a_small_file_and_in_one_past_4_gib() {
        let folder = tempfile::tempdir().unwrap();
        for (rows, format) in [(3, 2), (1_100_000, 5)] {
            let variable = |name: &str, dimensions, storage| Declaration {
                name: name.into(),
                dimensions,
                storage,
                attributes: vec![("units".into(), "km".into())],
            };
            let header = Header {
                dimensions: vec![("y", rows), ("x", 1000)],
                attributes: vec![("version".into(), Annotation::Number(Storage::Integer, 1.0))],
                variables: vec![
                    variable("a", vec!["y", "x"], Storage::Single),
                    variable("b", vec!["x"], Storage::Double),
                ],
            };
            // Only what is written takes room on the disk.
            let path = folder.path().join("streamed.nc");
            let file = StreamedFile::create(&path, header).unwrap();
            file.put(1, 998, &[0.1, 0.2]).unwrap();
            file.put(0, rows * 1000 - 1, &[7.5f32]).unwrap();
            assert_eq!(crate::io::head(&path, 4).unwrap()[3], format);

            let read = NetCdf::open(Backing::File(path)).unwrap();
            let [a, b] = read.arrays() else { panic!() };
            assert_eq!(b.text("units"), "km");
            assert!(matches!(read.read(a, &[rows - 1..rows, 999..1000]), Ok(Values::Single(last)) if last == [7.5]));
            let end = 998..1000;
            assert!(matches!(read.read(b, &[end]), Ok(Values::Double(last)) if last == [0.1, 0.2]));
        }
    }
}
