//! A checksum inside a file, so that damage shows without any record elsewhere that a kill could leave out of date.

use crate::io::sha256;

const DIGITS: usize = 16;

/// Where a kind of file has its checksum: after `opening`, before `closing`, and in place of its usual `ending`.
pub struct Seal {
    ending: &'static str,
    opening: &'static str,
    closing: &'static str,
}

pub const JSON: Seal = Seal { ending: "}", opening: ",\"checksum\":\"", closing: "\"}" };
pub const HTML: Seal = Seal { ending: "</html>\n", opening: "<!-- checksum ", closing: " --></html>\n" };

/// The start of a SHA-256, which is ample against accidents.
pub fn checksum(bytes: impl std::io::Read) -> String {
    format!("{:.DIGITS$}", sha256(bytes).unwrap_or_default())
}

impl Seal {
    pub fn put_on(&self, content: &[u8]) -> Vec<u8> {
        let body = content.strip_suffix(self.ending.as_bytes()).unwrap_or(content);
        [body, self.opening.as_bytes(), checksum(body).as_bytes(), self.closing.as_bytes()].concat()
    }

    /// Whether a file is as it was written. Earlier releases wrote no checksum, and their files need only end well.
    pub fn is_intact(&self, bytes: &[u8]) -> bool {
        let tail = &bytes[bytes.len().saturating_sub(self.opening.len() + DIGITS + self.closing.len())..];
        match tail.strip_prefix(self.opening.as_bytes()).and_then(|rest| rest.strip_suffix(self.closing.as_bytes())) {
            Some(given) => given == checksum(&bytes[..bytes.len() - tail.len()]).as_bytes(),
            None => bytes.trim_ascii_end().ends_with(self.ending.trim_end().as_bytes()),
        }
    }
}
