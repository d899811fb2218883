//! Blosc 1 frames, which Zarr 2 has by default: blocks that are shuffled and then compressed.
//! The layout is that of c-blosc's README_CHUNK_FORMAT.

use super::unpack::{Compression, invalid, unshuffle};
use std::io::Result;

const HEADER_BYTES: usize = 16;
const BYTE_SHUFFLE: u8 = 0x01;
const STORED: u8 = 0x02;
const BIT_SHUFFLE: u8 = 0x04;
const UNSPLIT: u8 = 0x10;

fn part(frame: &[u8], start: usize, length: usize) -> Result<&[u8]> {
    frame.get(start..).and_then(|rest| rest.get(..length)).ok_or_else(|| invalid("a Blosc frame ends early"))
}

fn word(frame: &[u8], at: usize) -> Result<usize> {
    Ok(part(frame, at, 4)?.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// Only a whole number of eights of values is shuffled.
fn unshuffle_bits(shuffled: Vec<u8>, width: usize) -> Vec<u8> {
    let count = shuffled.len() / width;
    if !count.is_multiple_of(8) {
        return shuffled;
    }
    let byte = |k: usize| {
        let (value, byte) = (k / width, k % width);
        (0..8)
            .fold(0, |sum, bit| sum | (shuffled[(8 * byte + bit) * (count / 8) + value / 8] >> (value % 8) & 1) << bit)
    };
    (0..count * width).map(byte).chain(shuffled[count * width..].iter().copied()).collect()
}

fn stream(codec: u8, packed: &[u8], length: usize) -> Result<Vec<u8>> {
    let bytes = match codec {
        _ if packed.len() == length => packed.to_vec(),
        1 => lz4_flex::block::decompress(packed, length).map_err(invalid)?,
        3 => Compression::Zlib.unpack(packed, length)?,
        4 => Compression::Zstd.unpack(packed, length)?,
        _ => return Err(invalid("unsupported Blosc compressor: BloscLZ or Snappy")),
    };
    if bytes.len() == length { Ok(bytes) } else { Err(invalid("a Blosc block has the wrong length")) }
}

pub fn unpack(frame: &[u8], limit: usize) -> Result<Vec<u8>> {
    let header = part(frame, 0, HEADER_BYTES)?;
    let (flags, width) = (header[2], usize::from(header[3]).max(1));
    let (total, block_bytes) = (word(header, 4)?, word(header, 8)?);
    if total > limit || block_bytes == 0 {
        return Err(invalid("a Blosc frame's sizes are impossible"));
    }
    if flags & STORED != 0 {
        return part(frame, HEADER_BYTES, total).map(<[u8]>::to_vec);
    }
    let mut bytes = vec![];
    for number in 0..total.div_ceil(block_bytes) {
        let length = block_bytes.min(total - bytes.len());
        // A whole block may be split into one stream for each byte of a value.
        let is_split = flags & UNSPLIT == 0 && length == block_bytes && width <= 16 && length / width >= 128;
        let streams = if is_split { width } else { 1 };
        let mut at = word(frame, HEADER_BYTES + 4 * number)?;
        let mut block = vec![];
        for _ in 0..streams {
            let packed = part(frame, at + 4, word(frame, at)?)?;
            block.extend(stream(flags >> 5, packed, length / streams)?);
            at += 4 + packed.len();
        }
        bytes.extend(match flags & (BYTE_SHUFFLE | BIT_SHUFFLE) {
            0 => block,
            BIT_SHUFFLE => unshuffle_bits(block, width),
            _ => unshuffle(&block, width),
        });
    }
    Ok(bytes)
}
