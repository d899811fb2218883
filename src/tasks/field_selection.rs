//! The options that products and scores of gridded ensembles share.

use super::check_range;
use crate::error::{Result, require};
use crate::fields::{Clustering, FieldSelection, Measure};
use crate::geo::Region;
use crate::io::Input;

fn eastward(Region { south, north, west, east }: Region) -> Result<Region> {
    require!(
        -90.0 <= south && south < north && north <= 90.0,
        "the region runs from {south} to {north}. Give its south and then a greater north, within -90 to 90"
    );
    [west, east].into_iter().try_for_each(|lon| check_range("a longitude of the region", lon, -360.0..=360.0))?;
    Ok(Region { south, north, west, east: west + 360.0 - (west - east).rem_euclid(360.0) })
}

impl FieldSelection {
    /// Itself, with its region's east beyond its west.
    pub(crate) fn checked(&self) -> Result<Self> {
        check_range("the period to accumulate over", self.accumulate_hours, 1..=2400)?;
        check_range("the period of the mean", self.mean_hours, 1..=2400)?;
        require!(self.accumulate_hours.is_none() || self.mean_hours.is_none(), "give --accumulate or --mean, not both");
        require!(self.accumulation.is_none() || self.accumulate_hours.is_some(), "--accumulation needs --accumulate");
        Ok(Self { region: self.region.map(eastward).transpose()?, ..self.clone() })
    }
}

/// What fields are compared with: a climate, and one another.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FieldComparisons {
    /// A file from `barotrope climate`, for anomalies and the Extreme Forecast Index.
    pub climate: Option<Input>,
    /// The size of anomaly to give probabilities for, in the climate's standard deviations. By default 0.5.
    pub anomaly: f64,
    /// Clusters the members by this measure, which holds them all in memory at one time.
    pub cluster: Option<Measure>,
    /// The correlation above which, or RMS difference below which, members are alike. By default 0.6, or the median.
    pub cluster_threshold: Option<f64>,
}

impl Default for FieldComparisons {
    fn default() -> Self {
        Self { climate: None, anomaly: 0.5, cluster: None, cluster_threshold: None }
    }
}

impl FieldComparisons {
    /// Checks them all, and returns the rule for clusters.
    pub(super) fn clustering(&self) -> Result<Option<Clustering>> {
        check_range("anomaly", self.anomaly, 0.0..=10.0)?;
        check_range("cluster_threshold", self.cluster_threshold, -1.0..=1e30)?;
        require!(self.cluster.is_some() || self.cluster_threshold.is_none(), "--cluster-threshold needs --cluster");
        Ok(self.cluster.map(|measure| Clustering { measure, threshold: self.cluster_threshold }))
    }
}
