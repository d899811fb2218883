//! sources.json: what `fetch` gathered for one start. It stands in the folder of that start's guidance.

use super::output::write_atomically;
use super::text;
use crate::error::{Error, Result};
use crate::storm::GatheredSource;
use serde::{Deserialize, Serialize};
use std::path::Path;

const NAME: &str = "sources.json";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Manifest {
    format_version: u64,
    sources: Vec<GatheredSource>,
}

/// `None` for a path that is not such a folder.
pub fn read(folder: &Path) -> Result<Option<Vec<GatheredSource>>> {
    let path = folder.join(NAME);
    path.is_file().then(|| text::read_stored(&path, VERSION).map(|manifest: Manifest| manifest.sources)).transpose()
}

pub fn write(folder: &Path, sources: &[GatheredSource]) -> Result<()> {
    let manifest = Manifest { format_version: VERSION, sources: sources.to_vec() };
    let json = serde_json::to_vec_pretty(&manifest).map_err(|cause| Error::Failed(cause.to_string()))?;
    write_atomically(&folder.join(NAME), &json)
}
