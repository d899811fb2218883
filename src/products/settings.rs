//! The settings of track products, and their grid.

use super::rules::Rule;
use super::units::SpeedUnit;
use crate::geo::{Grid, Region};
use crate::storm::Ensemble;
use crate::storm::scale::StormScale;
use crate::time::Zone;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The most points that a product grid has when its spacing is not set.
const USUAL_POINTS: usize = 200_000;

/// The `[products]` table. `docs/configuration.md` describes each key.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProductSettings {
    pub strike_radius_km: f64,
    pub strike_from_hour: f64,
    pub resolution_deg: Option<f64>,
    pub period_hours: u32,
    pub clusters: usize,
    pub calibration: Option<PathBuf>,
    pub peak_winds: bool,
    pub wind_unit: SpeedUnit,
    pub time_zone: Zone,
    pub scale: StormScale,
    pub districts: Option<PathBuf>,
    pub district_name: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub rules: Vec<Rule>,
    #[serde(deserialize_with = "one_or_many")]
    pub templates: Vec<PathBuf>,
    pub sender: String,
}

/// A list of texts, or one text alone.
fn one_or_many<'de, D: serde::Deserializer<'de>, T: TryFrom<String, Error: std::fmt::Display>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected text, or a list of texts")]
    enum Texts {
        One(String),
        Many(Vec<String>),
    }
    let texts = match Texts::deserialize(deserializer)? {
        Texts::One(text) => vec![text],
        Texts::Many(texts) => texts,
    };
    texts.into_iter().map(|text| T::try_from(text).map_err(serde::de::Error::custom)).collect()
}

impl Default for ProductSettings {
    fn default() -> Self {
        Self {
            strike_radius_km: 120.0,
            strike_from_hour: 0.0,
            resolution_deg: None,
            period_hours: 12,
            clusters: 3,
            calibration: None,
            peak_winds: false,
            wind_unit: SpeedUnit::Knots,
            time_zone: Zone::default(),
            scale: StormScale::Auto,
            districts: None,
            district_name: None,
            rules: vec![],
            templates: vec![],
            sender: "barotrope".into(),
        }
    }
}

/// The box round every member's track.
pub fn extent(ensemble: &Ensemble) -> Option<Region> {
    Region::around(ensemble.members.iter().flat_map(|member| member.places()))
}

impl ProductSettings {
    /// A grid that holds the tracks and all that their winds reach: at 0.1°, or coarser if that is too many points.
    pub fn grid(&self, tracks: Region, gales_km: f64) -> Grid {
        let region = tracks.padded_km(self.strike_radius_km.max(500.0).max(gales_km) + 50.0);
        let region = Region { east: region.east.min(region.west + 359.0), ..region };
        let usual = [0.1, 0.2, 0.25]
            .map(|step| Grid::within(region, step))
            .into_iter()
            .find(|grid| grid.nx * grid.ny <= USUAL_POINTS);
        self.resolution_deg.map_or(usual, |step| Some(Grid::within(region, step))).unwrap_or(Grid::within(region, 0.5))
    }
}
