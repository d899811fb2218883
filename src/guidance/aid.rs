//! One forecast that may guide ours.

use crate::geo::Offset;

/// One forecast, moved to start on the storm.
#[derive(Debug, Clone)]
pub struct Aid {
    pub name: String,
    /// The model that it is a run of, if that is known.
    pub source: Option<&'static str>,
    pub weight: f64,
    /// Its usual error, over the official forecast's.
    pub relative_error: f64,
    /// From the storm's first position, hourly.
    pub offsets: Vec<Offset>,
}
