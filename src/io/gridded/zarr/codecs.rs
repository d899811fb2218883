//! From a Zarr chunk's bytes to its values.

use crate::error::{Error, Result, bad};
use crate::io::blosc;
use crate::io::gridded::damaged;
use crate::io::gridded::store::ValueKind;
use crate::io::unpack::{Compression, invalid, unshuffle};
use serde_json::Value;

pub fn unread(what: impl std::fmt::Display) -> Error {
    bad!("it uses {what}, which is not read. Write it again with xarray's `drop_encoding().to_zarr(...)`")
}

/// A type of number.
#[derive(Debug, Clone, Copy)]
pub struct Number {
    /// NumPy's `f`, `i` or `u`.
    class: u8,
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Number {
    /// From NumPy's code, such as `<f4`, or a name, such as `float32`. Times are their integers.
    pub fn parse(name: &str) -> Option<Self> {
        let (class, bytes) = match name.as_bytes() {
            [b'<' | b'>' | b'|', b'm' | b'M', b'8', ..] => (b'i', 8),
            [b'<' | b'>' | b'|', class @ (b'f' | b'i' | b'u'), digit] => {
                (*class, usize::from(digit.wrapping_sub(b'0')))
            }
            _ if name.starts_with("numpy.") => (b'i', 8),
            _ => ["float", "int", "uint"]
                .iter()
                .find_map(|stem| Some((stem.as_bytes()[0], name.strip_prefix(stem)?.parse::<usize>().ok()? / 8)))?,
        };
        (matches!(bytes, 2 | 4 | 8) || (bytes == 1 && class != b'f')).then_some(Self {
            class,
            bytes,
            is_big_endian: name.starts_with('>'),
        })
    }

    pub fn kind(self) -> ValueKind {
        match (self.class, self.bytes) {
            (b'f', 8) => ValueKind::Double,
            (b'f', _) => ValueKind::Single,
            (_, bytes) => ValueKind::Integer(8 * bytes as u32),
        }
    }

    #[inline]
    pub fn value(self, bytes: &[u8]) -> f64 {
        let add = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
        let bits = if self.is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) };
        let spare = 64 - 8 * self.bytes;
        match (self.class, self.bytes) {
            (b'f', 2) => half::f16::from_bits(bits as u16).into(),
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'i', _) => ((bits << spare) as i64 >> spare) as f64,
            _ => bits as f64,
        }
    }
}

/// A step from bytes to bytes.
#[derive(Debug, Clone, Copy)]
pub enum Codec {
    Compressed(Compression),
    Blosc,
    /// A block after four bytes of length.
    Lz4,
    Shuffle(usize),
    /// Four bytes of CRC-32C follow.
    Checksum,
}

impl Codec {
    /// By its name in either version. `None` for one that leaves nothing to undo.
    pub fn parse(name: &str, settings: &Value) -> Result<Option<Self>> {
        Ok(Some(match name.trim_start_matches("numcodecs.") {
            "gzip" => Self::Compressed(Compression::Gzip),
            "zlib" => Self::Compressed(Compression::Zlib),
            "bz2" => Self::Compressed(Compression::Bzip2),
            "zstd" => Self::Compressed(Compression::Zstd),
            "blosc" if matches!(settings["cname"].as_str(), Some("blosclz" | "snappy")) => {
                return Err(unread("Blosc with BloscLZ or Snappy"));
            }
            "blosc" => Self::Blosc,
            "lz4" => Self::Lz4,
            "shuffle" => Self::Shuffle(settings["elementsize"].as_u64().unwrap_or(4).min(64) as usize),
            "crc32c" => Self::Checksum,
            "bitround" | "quantize" if settings["astype"].is_null() || settings["astype"] == settings["dtype"] => {
                return Ok(None);
            }
            other => return Err(unread(format!("the codec {other:?}"))),
        }))
    }

    fn undo(self, mut bytes: Vec<u8>, limit: usize) -> std::io::Result<Vec<u8>> {
        match self {
            Self::Compressed(compression) => compression.unpack(&bytes, limit),
            Self::Blosc => blosc::unpack(&bytes, limit),
            Self::Lz4 => lz4_flex::block::decompress(bytes.get(4..).unwrap_or_default(), limit).map_err(invalid),
            Self::Shuffle(width) => Ok(unshuffle(&bytes, width)),
            Self::Checksum => {
                let sum = bytes.split_off(bytes.len().saturating_sub(4));
                let own = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI).checksum(&bytes);
                if sum == own.to_le_bytes() { Ok(bytes) } else { Err(invalid("a checksum fails")) }
            }
        }
    }
}

/// Undoes some codecs, listed in the order that they were applied. The result must have `length` bytes.
pub fn decode(codecs: &[Codec], bytes: Vec<u8>, length: usize) -> Result<Vec<u8>> {
    let bytes = codecs.iter().rev().try_fold(bytes, |bytes, codec| codec.undo(bytes, length + 64)).map_err(damaged)?;
    if bytes.len() == length {
        Ok(bytes)
    } else {
        Err(damaged(format!("it has {} bytes, and should have {length}", bytes.len())))
    }
}
