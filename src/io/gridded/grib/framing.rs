//! Finds the messages in a GRIB file.

use crate::error::{Result, require};
use crate::io::gridded::{HEAD_BYTES, damaged};
use std::io::{Read, Seek, SeekFrom};

const MAX_MESSAGE_BYTES: u64 = 1 << 30;
/// The longest header that a bulletin puts in front of a message.
const BULLETIN_BYTES: usize = 100;

/// Where the first message starts. Bulletins put a short header in front.
pub fn find_start(bytes: &[u8]) -> Option<usize> {
    bytes.windows(8).position(|window| window.starts_with(b"GRIB") && matches!(window[7], 1 | 2))
}

pub fn bytes_at(file: &mut std::fs::File, offset: u64, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count as usize);
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.take(count).read_to_end(&mut bytes)).map_err(damaged)?;
    Ok(bytes)
}

pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Where the next message starts, and whether anything but padding or a bulletin's header comes before it.
pub fn seek_start(file: &mut std::fs::File, from: u64) -> Result<(Option<u64>, bool)> {
    let (mut at, mut junk) = (from, 0);
    loop {
        let ahead = bytes_at(file, at, HEAD_BYTES)?;
        let start = find_start(&ahead);
        let passed = &ahead[..start.unwrap_or(ahead.len())];
        junk += passed.iter().filter(|byte| !b"\0\r\n\x03 ".contains(byte)).count();
        match start {
            Some(start) => return Ok((Some(at + start as u64), junk > BULLETIN_BYTES || passed.ends_with(b"7777"))),
            None if (ahead.len() as u64) < HEAD_BYTES => return Ok((None, junk > 0)),
            None => at += HEAD_BYTES - 7,
        }
    }
}

/// The length of the message at an offset.
pub fn message_length(file: &mut std::fs::File, offset: u64) -> Result<u64> {
    let (head, cut) = (bytes_at(file, offset, 16)?, || damaged(format!("the message at byte {offset} has no end")));
    let length = if head[7] == 1 { number(&head[4..7]) } else { number(head.get(8..).unwrap_or_default()) };
    require!(
        length <= MAX_MESSAGE_BYTES,
        "the message at byte {offset} claims to be over 1 GiB, so the file is damaged"
    );
    if length >= 16 && bytes_at(file, offset + length - 4, 4)? == b"7777" {
        return Ok(length);
    }
    // ECMWF counts a GRIB 1 message of over 8 MiB in units of 120 bytes.
    let rough =
        ((length & 0x7f_ffff) * 120).checked_sub(120).filter(|_| head[7] == 1 && length >> 23 == 1).ok_or_else(cut)?;
    let end = bytes_at(file, offset + rough, 128)?.windows(4).position(|window| window == b"7777").ok_or_else(cut)?;
    Ok(rough + end as u64 + 4)
}
