//! Compressed streams and blocks, none of which may unpack beyond a limit.

use std::io::{Error, ErrorKind, Read, Result};

/// The most that one chunk of an array may unpack to.
pub const MAX_CHUNK_BYTES: usize = 1 << 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zlib,
    Bzip2,
    Zstd,
}

pub fn invalid(cause: impl ToString) -> Error {
    Error::new(ErrorKind::InvalidData, cause.to_string())
}

impl Compression {
    /// That of a whole file which starts so.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn reader<'a>(self, source: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(source)),
            Self::Zlib => Box::new(flate2::read::ZlibDecoder::new(source)),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(source)),
            Self::Zstd => Box::new(ruzstd::decoding::StreamingDecoder::new(source).map_err(invalid)?),
        })
    }

    pub fn unpack(self, packed: &[u8], limit: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(limit.min(4 * packed.len()));
        self.reader(packed)?.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.len() > limit {
            return Err(invalid(format!("a chunk unpacks to over {limit} bytes")));
        }
        Ok(bytes)
    }
}

/// A stream's content: unpacked if it is compressed, and otherwise as it is.
pub fn content<'a>(mut source: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    let mut start = vec![];
    source.by_ref().take(4).read_to_end(&mut start)?;
    let compression = Compression::of(&start);
    let whole = std::io::Cursor::new(start).chain(source);
    match compression {
        Some(compression) => compression.reader(whole),
        None => Ok(Box::new(whole)),
    }
}

/// What to do with a file that starts so, if it is in a container that is not read.
pub fn unread_container(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "it is compressed with xz. Unpack it, as `unxz` does",
        [b'7', b'z', 0xbc, 0xaf, ..] => "it is a 7-Zip archive. Unpack it, as `7z x` does",
        [0x1f, 0x9d, ..] => "it is compressed with `compress`. Unpack it, as `gunzip` does",
        [0x0e, 0x03, 0x13, 0x01, ..] => "it is HDF 4. Convert it, as `h4tonccf` does",
        [b'P', b'A', b'R', b'1', ..] => "it is Parquet. Save it as CSV",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "it is a spreadsheet. Save it as CSV",
        _ if start.get(257..262) == Some(b"ustar") => "it is a tar archive. Unpack it, as `tar xf` does",
        _ => return None,
    })
}

/// Undoes the shuffle that puts the first bytes of all values together, then the second, and so on.
pub fn unshuffle(shuffled: &[u8], width: usize) -> Vec<u8> {
    let count = shuffled.len() / width.max(1);
    let plane = |k: usize| &shuffled[k * count..][..count];
    let mut bytes = match width {
        2 => plane(0).iter().zip(plane(1)).map(|(&a, &b)| [a, b]).collect::<Vec<_>>().into_flattened(),
        4 => {
            let pairs = plane(0).iter().zip(plane(1)).zip(plane(2).iter().zip(plane(3)));
            pairs.map(|((&a, &b), (&c, &d))| [a, b, c, d]).collect::<Vec<_>>().into_flattened()
        }
        _ => (0..count * width).map(|k| shuffled[k % width * count + k / width]).collect(),
    };
    bytes.extend_from_slice(&shuffled[bytes.len()..]);
    bytes
}
