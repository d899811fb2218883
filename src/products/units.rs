//! Units of wind speed.

use crate::geo::MS_PER_KNOT;
use serde::{Deserialize, Serialize};

/// What sentences and pages give winds in. Files always use knots.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SpeedUnit {
    #[serde(rename = "kt")]
    Knots,
    #[serde(rename = "km/h")]
    KilometresPerHour,
    #[serde(rename = "m/s")]
    MetresPerSecond,
    #[serde(rename = "mph")]
    MilesPerHour,
}

impl SpeedUnit {
    pub const ALL: [Self; 4] = [Self::Knots, Self::KilometresPerHour, Self::MetresPerSecond, Self::MilesPerHour];

    /// Its symbol, and how many of it make a knot.
    pub fn definition(self) -> (&'static str, f64) {
        match self {
            Self::Knots => ("kt", 1.0),
            Self::KilometresPerHour => ("km/h", 1.852),
            Self::MetresPerSecond => ("m/s", MS_PER_KNOT),
            Self::MilesPerHour => ("mph", 1.852 / 1.609_344),
        }
    }
}
