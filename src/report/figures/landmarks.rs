//! What a map of tracks names: sites, times along the mean, lands and towns.

use super::INK;
use super::map::Map;
use super::svg::Point;
use crate::geo::LatLon;
use crate::geo::Region;
use crate::geo::gazetteer::{nearest_shore, nearest_town, places_in};
use crate::products::landfall::COAST_KM2;
use crate::products::places::PlaceRisk;
use crate::products::sites::SiteProducts;
use crate::products::threats::Threat;

/// A land is named at the roomiest of its towns that lie this near to the place most at risk.
const HINTERLAND_KM: f64 = 400.0;
/// A town this near to a site is marked by the site.
const SAME_PLACE_KM: f64 = 10.0;
const MOST_LANDS: usize = 10;

#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    Site,
    /// The mean at a whole day, and at half of one.
    Day,
    Half,
    Town,
    /// The name of a country or an island, with no mark.
    Land,
}

impl Shape {
    /// The colour of its label.
    pub fn ink(self) -> &'static str {
        match self {
            Self::Land => "#6b3410",
            Self::Town => "#3d3a34",
            _ => INK,
        }
    }
}

pub struct Landmark {
    pub shape: Shape,
    pub at: Point,
    /// Empty for none.
    pub label: String,
    /// For a land, how many pixels it reaches on every side.
    pub room: f64,
    /// For a site or a town.
    pub chances: Option<TabledChances>,
}

/// The chances that a place's tables give. `None` is unknown.
#[derive(Clone, Copy)]
pub enum TabledChances {
    Site { strike: Option<f64>, winds: [Option<f64>; 3] },
    Town { winds: [Option<f64>; 3] },
}

impl Landmark {
    pub fn new(shape: Shape, at: Point, label: String) -> Self {
        Self { shape, at, label, room: 0.0, chances: None }
    }
}

pub fn sites(sites: &[&SiteProducts], map: &Map) -> impl Iterator<Item = Landmark> {
    sites.iter().filter(|at| map.region.contains(at.site.position())).map(|at| Landmark {
        chances: Some(TabledChances::Site { strike: at.best_probability(), winds: at.wind_probabilities }),
        ..Landmark::new(Shape::Site, map.point(at.site.position()), at.site.name.clone())
    })
}

pub fn towns(towns: &[PlaceRisk], sites: &[&SiteProducts], map: &Map) -> impl Iterator<Item = Landmark> {
    let is_shown = |risk: &&PlaceRisk| {
        let position = risk.place.position;
        map.region.contains(position)
            && sites.iter().all(|at| at.site.position().distance_km(position) >= SAME_PLACE_KM)
    };
    towns.iter().filter(is_shown).map(|risk| Landmark {
        chances: Some(TabledChances::Town { winds: risk.wind_probabilities }),
        ..Landmark::new(Shape::Town, map.point(risk.place.position), risk.place.name.into())
    })
}

/// About how far a place is from the sea and from other countries.
fn room_km(place: LatLon, country: &str) -> f64 {
    let to_sea_km =
        nearest_shore(place, HINTERLAND_KM).map_or(HINTERLAND_KM, |shore| shore.position.distance_km(place));
    let abroad = nearest_town(place, 2.0 * to_sea_km, |town| town.country != country);
    abroad.map_or(to_sea_km, |town| 0.5 * town.position.distance_km(place))
}

/// A point that is surely on a threatened land, and the room round it in km.
fn anchor(threat: &Threat, map: &Map) -> (LatLon, f64) {
    /// Not every town need be tried.
    const MOST_TRIED: usize = 12;
    let land = threat.land.get();
    if land.area_km2 < COAST_KM2 {
        return (threat.position(), 0.0);
    }
    let around = Region::at(threat.position()).padded_km(HINTERLAND_KM).clipped(map.region);
    let towns: Vec<LatLon> =
        places_in(around).filter(|place| place.land == threat.land).map(|place| place.position).collect();
    let tried = towns.iter().step_by(towns.len().div_ceil(MOST_TRIED).max(1));
    let roomiest = tried.map(|&town| (town, room_km(town, land.country))).max_by(|a, b| a.1.total_cmp(&b.1));
    roomiest.unwrap_or((threat.position(), 0.0))
}

/// Each land that is in danger and has a name.
pub fn lands(threats: &[Threat], map: &Map) -> Vec<Landmark> {
    const WORTH_NAMING: f64 = 0.05;
    let mut landmarks: Vec<Landmark> = vec![];
    for threat in threats.iter().filter(|threat| threat.core_chance().max(threat.wind_chance(0)) >= WORTH_NAMING) {
        let land = threat.land.get();
        let name = if land.is_mainland { land.country } else { land.island }.to_uppercase();
        let is_new = !name.is_empty() && landmarks.iter().all(|known| known.label != name);
        if is_new && landmarks.len() < MOST_LANDS && map.region.contains(threat.position()) {
            let (place, room_km) = anchor(threat, map);
            landmarks
                .push(Landmark { room: room_km * map.per_km(), ..Landmark::new(Shape::Land, map.point(place), name) });
        }
    }
    landmarks
}
