//! A run's cycle.json, and the list in it by which damage to the run's other files shows.

use super::seal;
use crate::error::{Error, Result, bad, require};
use crate::io::{expand, text};
use crate::products::digest::Digest;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;

pub fn read_digest(run: &Path) -> Result<Digest> {
    let path = run.join(Digest::FILE);
    let bytes = fs::read(&path).map_err(|cause| Error::unreadable(&path, cause))?;
    require!(seal::JSON.is_intact(&bytes), "{}: it is not as it was written", path.display());
    match serde_json::from_slice::<Digest>(&bytes) {
        Ok(digest) if digest.format_version == Digest::VERSION => Ok(digest),
        // The slower reader says what is wrong.
        _ => text::read_stored(&path, Digest::VERSION),
    }
}

/// Writes the digest last, with a list of all that the folder then holds.
pub fn write_digest(run: &Path, mut digest: Digest) -> Result<()> {
    digest.files = BTreeMap::new();
    for path in expand(&[run.into()]).unwrap_or_default() {
        let bytes = fs::read(&path).map_err(|cause| Error::unreadable(&path, cause))?;
        let name = path.strip_prefix(run).unwrap_or(&path).to_string_lossy().replace('\\', "/");
        digest.files.insert(name, (bytes.len() as u64, seal::checksum(&bytes[..])));
    }
    let json = serde_json::to_vec(&digest).map_err(|cause| Error::Failed(cause.to_string()))?;
    let path = run.join(Digest::FILE);
    fs::write(&path, seal::JSON.put_on(&json)).map_err(|cause| Error::unwritable(&path, cause))
}

/// Returns the digest of a run that is whole. A file is read only if it has been touched since the digest was written.
pub fn check_run(run: &Path) -> Result<Digest> {
    let digest = read_digest(run).map_err(|_| bad!("{} is damaged or gone", Digest::FILE))?;
    let written = fs::metadata(run.join(Digest::FILE)).and_then(|file| file.modified()).ok();
    for (name, (bytes, checksum)) in &digest.files {
        let file = fs::metadata(run.join(name)).map_err(|_| bad!("{name} is gone"))?;
        let is_untouched = file.modified().ok() < written;
        let is_same = || File::open(run.join(name)).is_ok_and(|file| seal::checksum(file) == *checksum);
        require!(file.len() == *bytes && (is_untouched || is_same()), "{name} is damaged");
    }
    Ok(digest)
}
