//! The `[guidance]` table. `docs/configuration.md` describes each key.

use crate::storm::AidPatterns;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GuidanceSettings {
    pub source: GuidanceSource,
    pub official: Option<PathBuf>,
    pub without: Option<AidPatterns>,
    #[serde(deserialize_with = "one_or_many")]
    pub files: Vec<PathBuf>,
    pub members: Option<AidPatterns>,
    pub coefficients: Option<PathBuf>,
    pub aids: Option<PathBuf>,
    pub late: bool,
    pub ensembles: bool,
}

impl Default for GuidanceSettings {
    fn default() -> Self {
        Self {
            source: GuidanceSource::Auto,
            official: None,
            without: None,
            files: vec![],
            members: None,
            coefficients: None,
            aids: None,
            late: true,
            ensembles: true,
        }
    }
}

fn one_or_many<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<PathBuf>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a path or a list of paths")]
    enum Paths {
        One(PathBuf),
        Many(Vec<PathBuf>),
    }
    Ok(match Paths::deserialize(deserializer)? {
        Paths::One(path) => vec![path],
        Paths::Many(paths) => paths,
    })
}

/// What the control follows.
#[derive(Debug, Clone, PartialEq, Default)]
pub enum GuidanceSource {
    /// A weighted consensus of whatever there is.
    #[default]
    Auto,
    /// Nothing: the free model.
    None,
    /// The global model's vortex.
    Winds,
    /// These aids, equally.
    Aids(AidPatterns),
}

impl<'de> Deserialize<'de> for GuidanceSource {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let aids = AidPatterns::deserialize(deserializer)?;
        Ok(match &*aids.to_string().to_lowercase() {
            "auto" => Self::Auto,
            "none" => Self::None,
            "winds" => Self::Winds,
            _ => Self::Aids(aids),
        })
    }
}

impl Serialize for GuidanceSource {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::None => serializer.serialize_str("none"),
            Self::Winds => serializer.serialize_str("winds"),
            Self::Aids(aids) => aids.serialize(serializer),
        }
    }
}
