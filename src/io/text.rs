//! The one place where bytes become text: compression, byte-order marks, UTF-16, code pages and line ends.

use crate::error::{Error, Result, bad, require};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// The largest text file, after unpacking. The whole of IBTrACS is a third of this.
pub const MAX_TEXT_BYTES: u64 = 1 << 30;

/// Decoded text, whose lines end in `\n`.
#[derive(Debug)]
pub struct Decoded {
    pub content: String,
    /// The first line that is not Unicode, if any. The whole was then read as Windows-1252, which is a guess.
    pub guessed_at: Option<usize>,
}

impl Decoded {
    /// The content, unless the encoding was guessed.
    pub fn unicode(self) -> Result<String> {
        match self.guessed_at {
            None => Ok(self.content),
            Some(line) => Err(bad!("line {line} is in an unknown code page. Save the file as UTF-8")),
        }
    }

    /// What to tell the user, if the encoding was guessed.
    pub fn caution(&self) -> Option<String> {
        let line = self.guessed_at?;
        Some(format!(
            "line {line} is not UTF-8, so names were read as Windows-1252 and may be garbled. Save it as UTF-8"
        ))
    }
}

/// Reads a file of Unicode text, in any of its encodings.
pub fn read(path: &Path) -> Result<String> {
    read_guessing(path)?.unicode().map_err(|error| error.within(path.display()))
}

/// Reads a text file however it was saved. For archives, where a wrong guess can alter only a name.
pub fn read_guessing(path: &Path) -> Result<Decoded> {
    decode(open(path)?).map_err(|error| error.within(path.display()))
}

/// Opens a file that is to be read whole.
pub(super) fn open(path: &Path) -> Result<std::fs::File> {
    let file = std::fs::File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    require!(
        size <= MAX_TEXT_BYTES,
        "{}: it is over 1 GiB, the limit for text. Cut it to the storms needed",
        path.display()
    );
    // A stream that was cut ends in any bytes, so its length counts only if deflate could have reached it.
    let unpacked =
        if size > 1 << 16 { unpacked_length(&file).map_err(|cause| Error::unreadable(path, cause))? } else { 0 };
    require!(
        unpacked <= MAX_TEXT_BYTES || unpacked > 1032 * size,
        "{}: it unpacks to over 1 GiB, the limit for text, or else it is cut short. Cut it to the storms needed, or download it again",
        path.display()
    );
    Ok(file)
}

pub(super) fn cut_short(cause: std::io::Error) -> Error {
    bad!("it is cut short or unreadable ({cause}). Check the path, or download it again")
}

/// Reads at most `count` more bytes. The buffer grows by steps, because doubling it would need twice the limit.
pub(super) fn pull(source: &mut dyn Read, count: u64, bytes: &mut Vec<u8>) -> Result<()> {
    let end = bytes.len() as u64 + count;
    loop {
        let step = (bytes.len() as u64).clamp(1 << 16, 64 << 20).min(end - bytes.len() as u64);
        bytes
            .try_reserve_exact(step as usize + 64)
            .map_err(|_| bad!("it is too large for the memory. Cut it to the storms needed"))?;
        let read = source.take(step).read_to_end(bytes).map_err(cut_short)? as u64;
        if read < step || step == 0 {
            return Ok(());
        }
    }
}

/// The least that a file unpacks to, going by the length that ends a gzip stream. Zero for any other file.
fn unpacked_length(mut file: &std::fs::File) -> std::io::Result<u64> {
    let (mut start, mut end) = ([0; 2], [0; 4]);
    file.read_exact(&mut start)?;
    file.seek(SeekFrom::End(-4))?;
    file.read_exact(&mut end)?;
    file.rewind()?;
    Ok(if start == [0x1f, 0x8b] { u32::from_le_bytes(end).into() } else { 0 })
}

/// UTF-16 without a byte-order mark shows as zeros in every other byte.
fn encoding_of(start: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let zeros = |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (encoding_rs::Encoding::for_bom(start), zeros(0), zeros(1)) {
        (Some((encoding, _)), ..) => Some(encoding),
        (None, 0, odd) if odd > start.len() / 4 => Some(encoding_rs::UTF_16LE),
        (None, even, 0) if even > start.len() / 4 => Some(encoding_rs::UTF_16BE),
        _ => None,
    }
}

pub fn decode(source: impl Read) -> Result<Decoded> {
    let source = &mut super::unpack::content(source).map_err(cut_short)?;
    let mut bytes = vec![];
    pull(source, 4096, &mut bytes)?;
    require!(!bytes.is_empty(), "it is empty. Download or save it again");
    if let Some(advice) = super::unpack::unread_container(&bytes) {
        return Err(bad!("{advice}"));
    }
    let encoding = encoding_of(&bytes);
    let controls = bytes.iter().filter(|&&byte| byte < 9).count();
    require!(encoding.is_some() || controls * 50 <= bytes.len(), "it is not a text file. Save it as plain text or CSV");
    pull(source, MAX_TEXT_BYTES, &mut bytes)?;
    require!(
        bytes.len() as u64 <= MAX_TEXT_BYTES,
        "it unpacks to over 1 GiB, the limit for text. Cut it to the storms needed"
    );
    let (text, guessed_at) = match encoding {
        Some(encoding) => (encoding.decode(&bytes).0.into_owned(), None),
        None => String::from_utf8(bytes).map(|text| (text, None)).unwrap_or_else(|error| {
            let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
            (
                encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned(),
                Some(bytes[..valid].split(|&byte| byte == b'\n').count()),
            )
        }),
    };
    let unusual = ['\r', '\u{a0}', '\u{202f}', '\u{2212}', '\u{feff}', '\u{1a}'];
    if !text.contains(unusual) {
        return Ok(Decoded { content: text, guessed_at });
    }
    let text =
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}'], " ");
    Ok(Decoded { content: text.replace('\u{2212}', "-").replace(['\u{feff}', '\u{1a}'], ""), guessed_at })
}

/// Reads a TOML file into a type, with the parser's line and column in any error.
pub fn read_toml<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    toml::from_str(&read(path)?).map_err(|cause| bad!("{}: {}", path.display(), cause.to_string().trim_end()))
}

/// Reads a JSON file that this program stored, refusing one from a later format.
pub fn read_stored<T: serde::de::DeserializeOwned>(path: &Path, newest: u64) -> Result<T> {
    read_migrated(path, newest, |_, _| Some(()))
}

/// The same for a format that has changed. `migrate` takes an older version and its content, and brings
/// that up to date, or returns `None` if it is not as that version wrote it.
pub fn read_migrated<T: serde::de::DeserializeOwned>(
    path: &Path,
    newest: u64,
    migrate: impl FnOnce(u64, &mut serde_json::Value) -> Option<()>,
) -> Result<T> {
    let value = serde_json::from_str(&read(path)?).map_err(|cause| damaged(cause).within(path.display()))?;
    migrated(value, newest, migrate).map_err(|error| error.within(path.display()))
}

fn damaged(cause: serde_json::Error) -> Error {
    bad!("it is damaged or of another kind ({cause}). Make it again")
}

/// The same for stored content that has been parsed.
pub fn migrated<T: serde::de::DeserializeOwned>(
    mut value: serde_json::Value,
    newest: u64,
    migrate: impl FnOnce(u64, &mut serde_json::Value) -> Option<()>,
) -> Result<T> {
    check_version(value["format_version"].as_u64(), newest)?;
    if let Some(version) = value["format_version"].as_u64().filter(|&version| version < newest) {
        migrate(version, &mut value).ok_or_else(|| bad!("it lacks a part of format {version}. Make it again"))?;
    }
    serde_json::from_value(value).map_err(damaged)
}

pub fn check_version(found: Option<u64>, newest: u64) -> Result<()> {
    match found {
        Some(version) if version <= newest => Ok(()),
        Some(version) => Err(bad!("it has format {version}, and this release reads up to {newest}. Upgrade barotrope")),
        None => Err(bad!("it has no format version, so it is not the kind of barotrope file wanted here")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let windows = "São Tomé,1\r\nb,2\r\n";
        let mut gzip = flate2::write::GzEncoder::new(vec![], Default::default());
        gzip.write_all(windows.as_bytes()).unwrap();
        let saved: [Vec<u8>; 6] = [
            format!("\u{feff}{windows}").into_bytes(),
            format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.chars().map(|c| c as u8).collect(),
            windows.replace('\n', "").into_bytes(),
            gzip.finish().unwrap(),
        ];
        for (k, bytes) in saved.iter().enumerate() {
            let text = decode(&bytes[..]).unwrap();
            assert_eq!((&*text.content, text.guessed_at), ("São Tomé,1\nb,2\n", (k == 3).then_some(1)));
        }
        assert!(decode(std::io::repeat(0)).unwrap_err().to_string().contains("not a text file"));
    }
}
