//! Extratropical transition: how far a storm has gone through it, from 0 to 1.

use super::conditions::Conditions;
use super::growth::Basin;
use serde::{Deserialize, Serialize};

pub const TERMS: usize = 7;
/// A transition that a forecast gives takes this long, and is half done when the stage changes.
const GIVEN_HOURS: f64 = 24.0;
/// Less than this counts as none.
const SLIGHT: f64 = 0.02;

/// What kind of low a fix is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StormStage {
    /// Or subtropical.
    Tropical,
    Extratropical,
    /// A remnant low, a wave or a disturbance.
    Low,
}

impl StormStage {
    /// From ATCF's two letters. "Post-tropical" is either kind, so the latitude decides.
    pub fn of(code: &str, lat: f64) -> Option<Self> {
        match code {
            "TD" | "TS" | "TY" | "ST" | "TC" | "HU" | "SD" | "SS" => Some(Self::Tropical),
            "EX" | "ET" => Some(Self::Extratropical),
            "PT" if lat.abs() >= 30.0 => Some(Self::Extratropical),
            "PT" | "LO" | "DB" | "WV" | "DS" => Some(Self::Low),
            _ => None,
        }
    }
}

/// What the advisory and the official forecast say of the storm's stages.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct GivenStages {
    /// The last lead at which they call it tropical.
    pub tropical_until: Option<f64>,
    /// The first from which they call it extratropical to their end.
    pub extratropical_from: Option<f64>,
}

impl GivenStages {
    /// From the leads that have a stage, in order.
    pub fn of(stages: &[(f64, StormStage)]) -> Self {
        let last_ones = stages.iter().rev().take_while(|(_, stage)| *stage == StormStage::Extratropical);
        Self {
            tropical_until: stages.iter().rfind(|(_, stage)| *stage == StormStage::Tropical).map(|(hour, _)| *hour),
            extratropical_from: last_ones.last().map(|(hour, _)| *hour),
        }
    }

    /// Brings what a storm's surroundings suggest at a lead into line with what is given.
    pub fn reconciled(self, suggested: f64, hour: f64) -> f64 {
        let most = self.tropical_until.map_or(1.0, |until| 0.45 + (hour - until).max(0.0) / GIVEN_HOURS);
        let least = match self.extratropical_from {
            Some(from) if from <= 0.0 => 1.0,
            Some(from) => 0.5 + (hour - from) / GIVEN_HOURS,
            None => 0.0,
        };
        suggested.min(most).max(least).clamp(0.0, 1.0)
    }
}

/// What predicts that a storm is extratropical.
pub fn terms(conditions: &Conditions, basin: Basin) -> [f64; TERMS] {
    let Conditions { position, motion, sea_c, land, .. } = *conditions;
    [
        1.0,
        (position.lat.abs().min(55.0) - 35.0) / 10.0,
        (sea_c.clamp(10.0, 29.0) - 24.0) / 5.0,
        motion.east_ms.clamp(-5.0, 15.0) / 10.0,
        motion.speed_ms().min(20.0) / 10.0,
        land,
        f64::from(basin == Basin::EastPacific),
    ]
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Transition {
    /// What multiplies each of [`terms`] in the logarithm of the odds that best tracks call such a storm extratropical.
    pub odds: [f64; TERMS],
    /// ln(an extratropical storm's radius of maximum wind / a tropical one's of the same strength).
    pub core_widening: f64,
}

impl Transition {
    /// The share of storms in such surroundings that are extratropical.
    pub fn share(&self, conditions: &Conditions, basin: Basin) -> f64 {
        let log_odds: f64 = terms(conditions, basin).iter().zip(self.odds).map(|(x, b)| x * b).sum();
        ((1.0 / (1.0 + (-log_odds).exp()) - SLIGHT) / (1.0 - SLIGHT)).max(0.0)
    }

    pub(in crate::wind) fn is_sound(&self) -> bool {
        self.odds.iter().all(|value| value.abs() < 20.0) && self.core_widening.abs() < 2.0
    }
}
