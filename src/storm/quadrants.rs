//! How far a wind speed extends round a storm.

use serde::{Deserialize, Serialize};

/// The farthest extent of one wind speed in each quadrant. Zero means no such wind there.
///
/// It is stored as `[NE, SE, SW, NW]`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[serde(from = "[f64; 4]", into = "[f64; 4]")]
pub struct Quadrants {
    /// To the north-east.
    pub ne_km: f64,
    /// To the south-east.
    pub se_km: f64,
    /// To the south-west.
    pub sw_km: f64,
    /// To the north-west.
    pub nw_km: f64,
}

impl Quadrants {
    /// The four radii, clockwise from the north-east.
    pub fn clockwise(self) -> [f64; 4] {
        [self.ne_km, self.se_km, self.sw_km, self.nw_km]
    }

    /// Whether any quadrant has the wind.
    pub(crate) fn any(self) -> bool {
        self.clockwise().iter().any(|&km| km > 0.0)
    }

    /// Combines two sets of radii, quadrant by quadrant.
    pub(crate) fn zip(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        std::array::from_fn(|k| combine(self.clockwise()[k], other.clockwise()[k])).into()
    }
}

impl From<[f64; 4]> for Quadrants {
    fn from([ne_km, se_km, sw_km, nw_km]: [f64; 4]) -> Self {
        Self { ne_km, se_km, sw_km, nw_km }
    }
}

impl From<Quadrants> for [f64; 4] {
    fn from(radii: Quadrants) -> Self {
        radii.clockwise()
    }
}
