//! Which engine was fastest for each kind of job, kept between runs.

use crate::engine::gpu::{Form, Precision};
use crate::io::{output::write_atomically, text};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EngineChoice {
    Cpu,
    Gpu(Form),
}

/// All that a choice depends on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct JobKind {
    pub barotrope_version: String,
    pub cpu: String,
    pub gpu: String,
    pub precision: Precision,
    pub workgroup: [u32; 2],
    pub batch: Option<usize>,
    pub choices: Vec<EngineChoice>,
    /// The members, the hours and a member's cells, each rounded up to a power of two.
    pub size: [usize; 3],
}

#[derive(Serialize, Deserialize)]
struct StoredChoices {
    format_version: u64,
    chosen: Vec<(JobKind, EngineChoice)>,
}

/// The file only saves time. If it cannot be read or written, the engines are measured again.
pub struct ChoiceCache {
    path: Option<PathBuf>,
    stored: StoredChoices,
}

impl ChoiceCache {
    const VERSION: u64 = 1;

    pub fn at(path: Option<PathBuf>) -> Self {
        let stored = path.as_ref().and_then(|path| text::read_stored(path, Self::VERSION).ok());
        Self { path, stored: stored.unwrap_or(StoredChoices { format_version: Self::VERSION, chosen: vec![] }) }
    }

    pub fn recall(&self, kind: &JobKind) -> Option<EngineChoice> {
        self.stored
            .chosen
            .iter()
            .find(|(known, choice)| known == kind && kind.choices.contains(choice))
            .map(|(_, choice)| *choice)
    }

    pub fn remember(&mut self, kind: JobKind, choice: EngineChoice) {
        self.stored.chosen.push((kind, choice));
        if let (Some(path), Ok(json)) = (&self.path, serde_json::to_vec_pretty(&self.stored)) {
            drop(write_atomically(path, &json));
        }
    }
}
