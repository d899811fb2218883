//! A site, and how its surroundings change the wind that its anemometer reads (section 4.2).

use crate::error::{Error, Result, bad, require};
use crate::geo::{LatLon, Offset, land::is_land};
use crate::time::Time;
use serde::{Deserialize, Serialize};

/// In G = 1 + c / ln(h/z₀), the c that fits the paper's Table 3.
const GUSTINESS: f64 = 1.93;
const STANDARD_ROUGHNESS_M: f64 = 0.03;
const SEA_ROUGHNESS_M: f64 = 0.003;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Surface {
    Land,
    Sea,
}

/// The terrain upwind for winds from some directions, clockwise from `from_deg` to `to_deg`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sector {
    pub from_deg: f64,
    pub to_deg: f64,
    pub roughness_m: Option<f64>,
    pub gust_factor: Option<f64>,
}

impl Sector {
    fn width(&self) -> f64 {
        360.0 - (self.from_deg - self.to_deg).rem_euclid(360.0)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Runway {
    pub name: String,
    /// The true bearing that an aircraft on it faces.
    pub heading_deg: f64,
}

fn ten_metres() -> f64 {
    10.0
}

/// A place to forecast for. Parses from `NAME=LAT,LON`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub(crate) name: String,
    pub(crate) lat: f64,
    pub(crate) lon: f64,
    /// The anemometer's height.
    #[serde(default = "ten_metres")]
    pub(crate) height_m: f64,
    #[serde(default)]
    pub(crate) surface: Option<Surface>,
    #[serde(default)]
    pub(crate) sectors: Vec<Sector>,
    #[serde(default)]
    pub(crate) runways: Vec<Runway>,
}

/// Eq. 1: a reading times this is the wind at standard exposure.
pub fn exposure_factor(height_m: f64, roughness_m: f64) -> f64 {
    0.76 * (4.1 - roughness_m.ln()) / (height_m / roughness_m).ln()
}

/// How a site's surroundings change the wind from one direction.
pub struct Exposure {
    /// What multiplies the standard wind to give the site's reading.
    pub speed_factor: f64,
    pub gust_factor: f64,
}

/// One reading of a site's anemometer.
#[derive(Debug, Clone, Copy)]
pub struct Observation {
    pub time: Time,
    pub speed_kt: Option<f64>,
    pub direction_deg: Option<f64>,
}

pub fn check_sites(sites: &[Site]) -> Result<()> {
    let mut names = std::collections::HashSet::new();
    for site in sites {
        require!(names.insert(&site.name), "two sites are called {:?}. Give each its own name", site.name);
        site.check()?;
    }
    Ok(())
}

impl Site {
    /// An anemometer at 10 m, with standard exposure.
    pub fn new(name: impl Into<String>, position: LatLon) -> Self {
        let LatLon { lat, lon } = position;
        Self { name: name.into(), lat, lon, height_m: ten_metres(), surface: None, sectors: vec![], runways: vec![] }
    }

    /// What outputs call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it is.
    pub fn position(&self) -> LatLon {
        LatLon::new(self.lat, self.lon)
    }

    /// Unless the file says, a site within 20 km of the coast is on land: the map omits small islands and reclaimed land.
    pub(crate) fn surface(&self) -> Surface {
        let near = (0..=4)
            .flat_map(|ring| (0..12).map(move |spoke| Offset::toward(30.0 * f64::from(spoke), 5.0 * f64::from(ring))));
        let ashore = || !self.sectors.is_empty() || near.clone().any(|km| is_land(self.position().moved(km)));
        self.surface.unwrap_or_else(|| if ashore() { Surface::Land } else { Surface::Sea })
    }

    /// The roughness length that gives a gust factor at the anemometer's height.
    fn roughness_from_gusts_m(&self, gust_factor: f64) -> f64 {
        self.height_m * (-GUSTINESS / (gust_factor - 1.0)).exp()
    }

    pub(crate) fn exposure(&self, surface: Surface, direction_deg: f64) -> Exposure {
        let sector =
            self.sectors.iter().find(|sector| (direction_deg - sector.from_deg).rem_euclid(360.0) < sector.width());
        let own = sector
            .and_then(|sector| sector.roughness_m.or(sector.gust_factor.map(|gust| self.roughness_from_gusts_m(gust))));
        let roughness = own.unwrap_or(if surface == Surface::Land { STANDARD_ROUGHNESS_M } else { SEA_ROUGHNESS_M });
        let gust =
            sector.and_then(|sector| sector.gust_factor).unwrap_or(1.0 + GUSTINESS / (self.height_m / roughness).ln());
        // Without sectors the surface is the standard one already, and only the height can differ.
        let factor = if own.is_some() && surface == Surface::Land { 1.0 } else { exposure_factor(10.0, roughness) };
        Exposure { speed_factor: factor / exposure_factor(self.height_m, roughness), gust_factor: gust }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let name = &self.name;
        require!(!name.trim().is_empty(), "a site has no name. Give it one");
        require!(
            LatLon::checked(self.lat, self.lon).is_some(),
            "site {name:?}: latitude {}, longitude {} is off the globe. Give latitude in -90..90, then longitude in -180..360",
            self.lat,
            self.lon
        );
        require!((1.0..=300.0).contains(&self.height_m), "site {name:?}: height_m is {}. Give 1 to 300", self.height_m);
        for Runway { name: runway, heading_deg } in &self.runways {
            require!(
                (0.0..=360.0).contains(heading_deg),
                "site {name:?}: runway {runway:?} has heading_deg {heading_deg}. Give 0 to 360"
            );
        }
        let mut sectors: Vec<&Sector> = self.sectors.iter().collect();
        sectors.sort_by(|a, b| (a.from_deg % 360.0).total_cmp(&(b.from_deg % 360.0)));
        for (k, sector) in sectors.iter().enumerate() {
            let (Sector { from_deg: from, to_deg: to, roughness_m, gust_factor }, next) =
                (sector, sectors[(k + 1) % sectors.len()].from_deg);
            let place = format!("site {name:?}, sector {from}-{to}°");
            require!(
                [from, to].iter().all(|deg| (0.0..=360.0).contains(*deg)),
                "{place}: give directions from 0 to 360"
            );
            require!(roughness_m.or(*gust_factor).is_some(), "{place}: give roughness_m or gust_factor");
            require!(
                roughness_m.is_none_or(|z| z > 0.0 && z <= 0.5 * self.height_m),
                "{place}: roughness_m is {}. It must be positive, and at most half the anemometer's height",
                roughness_m.unwrap_or_default()
            );
            require!(
                gust_factor.is_none_or(|g| (1.05..=3.5).contains(&g)),
                "{place}: gust_factor must lie between 1.05 and 3.5"
            );
            let room = if sectors.len() == 1 { 360.0 } else { (next - from).rem_euclid(360.0) };
            require!(
                sector.width() > room - 1e-6,
                "{place}: there is a gap between {to}° and {next}°. Sectors must cover every direction"
            );
            require!(
                sector.width() < room + 1e-6,
                "{place}: it overlaps the sector from {next}°. End each where the next begins"
            );
        }
        Ok(())
    }
}

impl std::str::FromStr for Site {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.rsplit_once('=').and_then(|(name, place)| {
            let (lat, lon) = place.split_once(',')?;
            Some((name.trim().to_string(), lat.trim().parse().ok()?, lon.trim().parse().ok()?))
        });
        let (name, lat, lon) =
            parts.ok_or_else(|| bad!("{text:?} is not a site. Write NAME=LAT,LON, as in Karratha=-20.74,116.85"))?;
        let site = Self::new(name, LatLon { lat, lon });
        site.check().map(|()| site)
    }
}
