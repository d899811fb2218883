//! Which methods make the ensemble, and their amplitudes.

use crate::error::{Result, bad, listing};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

const TRACTON_KALNAY_MEMBERS: usize = 14;
/// The ages of the earlier forecasts in that design.
pub(super) const TRACTON_KALNAY_LAGS_HOURS: [u32; 4] = [12, 24, 36, 48];

/// The `[ensemble]` table. `docs/configuration.md` describes each key.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct EnsembleSettings {
    pub method: Methods,
    pub position_km: Option<f64>,
    pub flow_ms: Option<f64>,
    pub flow_length_km: Option<f64>,
    pub flow_hours: Option<f64>,
    pub eof_ms: f64,
    pub eof_height_m: f64,
    pub monte_carlo_ms: f64,
    pub monte_carlo_length_km: f64,
    pub bred_ms: f64,
    pub breeding_cycles: u32,
    pub breeding_hours: u32,
    pub bred_file: Option<std::path::PathBuf>,
    pub lags_hours: Vec<u32>,
    pub lag_half_weight_hours: f64,
    pub singular_count: u32,
    pub singular_hours: u32,
    pub singular_radius_km: f64,
    pub singular_ms: f64,
    pub stochastic_amplitude: f64,
    pub size_spread: f64,
}

impl Default for EnsembleSettings {
    fn default() -> Self {
        Self {
            method: Methods(vec![MethodKind::Position, MethodKind::Size, MethodKind::Flow]),
            position_km: None,
            flow_ms: None,
            flow_length_km: None,
            flow_hours: None,
            eof_ms: 3.0,
            eof_height_m: 1.5,
            monte_carlo_ms: 1.5,
            monte_carlo_length_km: 300.0,
            bred_ms: 3.0,
            breeding_cycles: 4,
            breeding_hours: 12,
            bred_file: None,
            lags_hours: vec![6, 12, 18, 24],
            lag_half_weight_hours: 24.0,
            singular_count: 8,
            singular_hours: 48,
            singular_radius_km: 500.0,
            singular_ms: 3.0,
            stochastic_amplitude: 0.5,
            size_spread: 0.2,
        }
    }
}

impl EnsembleSettings {
    /// The ages of the earlier forecasts that so many members are made from.
    pub fn lags_needed(&self, members: usize) -> BTreeSet<u32> {
        let mut lags = BTreeSet::new();
        for kind in self.method.kinds().iter().filter(|_| members > 1) {
            match kind {
                MethodKind::Lagged => lags.extend(self.lags_hours.iter().take(members - 1)),
                MethodKind::ScaledLagged => lags.extend(self.lags_hours.iter().take(members / 2)),
                MethodKind::TractonKalnay => lags.extend(TRACTON_KALNAY_LAGS_HOURS),
                _ => {}
            }
        }
        lags
    }
}

/// A perturbation method. They apply in this order, whatever order they are named in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MethodKind {
    Global,
    Position,
    Size,
    Layer,
    Asymmetry,
    Eof,
    MonteCarlo,
    Breeding,
    SingularVectors,
    Lagged,
    ScaledLagged,
    TractonKalnay,
    Stochastic,
    Flow,
}

const NAMES: [(&str, MethodKind); 14] = [
    ("global", MethodKind::Global),
    ("position", MethodKind::Position),
    ("size", MethodKind::Size),
    ("layer", MethodKind::Layer),
    ("asymmetry", MethodKind::Asymmetry),
    ("eof", MethodKind::Eof),
    ("monte-carlo", MethodKind::MonteCarlo),
    ("breeding", MethodKind::Breeding),
    ("singular-vectors", MethodKind::SingularVectors),
    ("lagged", MethodKind::Lagged),
    ("scaled-lagged", MethodKind::ScaledLagged),
    ("tracton-kalnay", MethodKind::TractonKalnay),
    ("stochastic", MethodKind::Stochastic),
    ("flow", MethodKind::Flow),
];

/// One or more methods, written `position+flow`, with commas, or as a list.
#[derive(Debug, Clone, PartialEq)]
pub struct Methods(Vec<MethodKind>);

impl MethodKind {
    /// Whether it changes a member's fields, which a trajectory does not have.
    fn needs_fields(self) -> bool {
        !matches!(self, Self::Global | Self::Position | Self::Size | Self::Layer | Self::Asymmetry | Self::Flow)
    }

    /// Whether it has nothing to work on in calm air.
    pub fn needs_winds(self) -> bool {
        matches!(
            self,
            Self::Global | Self::Layer | Self::Asymmetry | Self::Lagged | Self::ScaledLagged | Self::TractonKalnay
        )
    }
}

impl Methods {
    pub(super) fn kinds(&self) -> &[MethodKind] {
        &self.0
    }

    pub fn has(&self, kind: MethodKind) -> bool {
        self.0.contains(&kind)
    }

    /// Those that change a member's fields, if there are any.
    pub fn needing_fields(&self) -> Option<Self> {
        Some(Self(self.0.iter().copied().filter(|kind| kind.needs_fields()).collect()))
            .filter(|methods| !methods.0.is_empty())
    }

    /// The number of members when the user gives none.
    pub fn usual_members(&self) -> usize {
        if self.has(MethodKind::TractonKalnay) { TRACTON_KALNAY_MEMBERS } else { 100 }
    }
}

impl std::fmt::Display for Methods {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let names: Vec<&str> = NAMES.iter().filter(|(_, kind)| self.has(*kind)).map(|(name, _)| *name).collect();
        f.pad(&if names.is_empty() { "none".into() } else { names.join("+") })
    }
}

impl Serialize for Methods {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Methods {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string().replace(['[', ']', '"'], ""),
        };
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self(vec![]));
        }
        let kind = |word: &str| {
            let found = NAMES.iter().find(|(name, _)| *name == word.trim().to_lowercase().replace('_', "-"));
            found.map(|(_, kind)| *kind).ok_or_else(|| {
                bad!("{word:?} is not a method. Join any of these with +: {}", listing(NAMES.map(|n| n.0), 20))
            })
        };
        let mut kinds: Vec<MethodKind> =
            text.split(['+', ',']).map(kind).collect::<Result<_>>().map_err(serde::de::Error::custom)?;
        kinds.sort();
        kinds.dedup();
        Ok(Self(kinds))
    }
}
