//! One forecast that may guide ours.

use super::roster::Lineage;
use crate::geo::Offset;
use crate::time::Time;

/// One forecast, moved to start on the storm.
#[derive(Debug, Clone)]
pub struct Aid {
    pub name: String,
    pub lineage: Lineage,
    /// When its run started.
    pub cycle: Time,
    pub weight: f64,
    /// Its usual error, over the official forecast's.
    pub relative_error: f64,
    /// From the storm's first position, hourly.
    pub offsets: Vec<Offset>,
}

/// Another centre's ensemble of tracks.
#[derive(Debug, Clone)]
pub struct AidEnsemble {
    /// That of its mean.
    pub name: String,
    pub lineage: Lineage,
    pub members: Vec<Aid>,
}
