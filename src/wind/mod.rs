//! Surface winds along a track, from a structure model (Cheung, Lam and Chan 2011).
//!
//! Speeds in this module are in knots, as in the paper and in advisories.

mod analysis;
mod exposure;
pub mod forecast;
mod intensity;
pub mod probability;
mod profile;
mod regression;
mod structure;
#[cfg(test)]
mod tests;

pub use analysis::Analysis;
pub use exposure::{Observation, Site, Surface, check_sites};
pub use intensity::Outlook;

use crate::geo::LatLon;
use crate::storm::Ensemble;
use serde::{Deserialize, Serialize};
use structure::{Structure, Vitals};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    /// Through the advisory's wind radii where it has them, otherwise the regression.
    Radii,
    /// The paper's regression alone.
    Regression,
}

/// The `[wind]` table. `docs/configuration.md` describes each key.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub structure: Source,
    pub range_km: f64,
    pub thresholds_kt: Vec<f64>,
    pub intensity_aid: String,
    pub intensity_file: Option<std::path::PathBuf>,
    pub intensity_spread: f64,
    pub ten_minute_factor: f64,
    pub quadrant_factor: f64,
    pub correction_hours: f64,
    pub regression: regression::Regression,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            structure: Source::Radii,
            range_km: 400.0,
            thresholds_kt: vec![22.0, 34.0, 50.0, 64.0],
            intensity_aid: "OFCL".into(),
            intensity_file: None,
            intensity_spread: 0.25,
            ten_minute_factor: 0.93,
            quadrant_factor: 0.85,
            correction_hours: 30.0,
            regression: Default::default(),
        }
    }
}

/// An ensemble's tracks with the intensity and size that go with them.
#[derive(Clone, Copy)]
pub struct Hazard<'a> {
    pub ensemble: &'a Ensemble,
    pub outlook: &'a Outlook,
    pub settings: &'a Settings,
}

/// One member's storm at one time.
struct Moment {
    hour: f64,
    centre: LatLon,
    structure: Structure,
}

impl Hazard<'_> {
    /// Where the intensity and the structure come from, for people.
    pub fn describe(&self) -> String {
        let structure = if self.settings.structure == Source::Radii && self.outlook.has_radii() {
            "the given wind radii"
        } else {
            "the regression"
        };
        let spread = match self.ensemble.members.len() {
            1 => String::new(),
            _ => format!(", varying by {:.0}% among members at 72 h", 100.0 * self.settings.intensity_spread),
        };
        format!("Intensity is {}{spread}. Structure is from {structure}.", self.outlook.source)
    }

    /// A member's centre and maximum wind at each whole hour.
    fn history(&self, member: usize) -> (Vec<Option<LatLon>>, Vec<f64>) {
        let path = &self.ensemble.members[member];
        let centres: Vec<Option<LatLon>> = (0..=self.ensemble.hours).map(|hour| path.at(hour.into())).collect();
        let number = member + usize::from(!self.ensemble.has_control);
        let winds = self.outlook.along(&centres, number, self.settings.intensity_spread);
        (centres, winds)
    }

    /// A member's maximum wind at each whole hour that it exists.
    pub fn max_wind_kt(&self, member: usize) -> Vec<f64> {
        let (centres, winds) = self.history(member);
        centres.iter().zip(winds).filter_map(|(centre, wind)| centre.map(|_| wind)).collect()
    }

    /// A member's storm at each whole hour that it exists.
    fn moments(&self, member: usize) -> Vec<Moment> {
        let path = &self.ensemble.members[member];
        let (centres, winds) = self.history(member);
        let moment = |(hour, (centre, max_wind_kt)): (usize, (&Option<LatLon>, f64))| {
            let vitals = Vitals { lat: centre.as_ref()?.lat, max_wind_kt, motion: path.motion(hour as f64) };
            let size = self.outlook.size(hour).filter(|_| self.settings.structure == Source::Radii);
            Some(Moment {
                hour: hour as f64,
                centre: (*centre)?,
                structure: Structure::new(&vitals, size, self.settings),
            })
        };
        centres.iter().zip(winds).enumerate().filter_map(moment).collect()
    }
}
