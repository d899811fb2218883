//! Towns, airports, islands and shores, and whose they are (see `assets/make_gazetteer.py`).

use super::{KM_PER_DEGREE, LatLon, Region, wrap_lon};
use std::collections::HashMap;
use std::io::Read;
use std::sync::LazyLock;

/// An island with this share of its country's towns goes by the country's name.
const MAINLAND_SHARE: f64 = 0.85;

/// A town or an airport.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// An airport's ends in "airport".
    pub name: &'static str,
    /// Or territory.
    pub country: &'static str,
    /// Its state or province. Empty if that is not known.
    pub region: &'static str,
    /// To about a kilometre.
    pub position: LatLon,
    /// To the nearest thousand. `None` for an airport.
    pub population: Option<u32>,
    pub(crate) land: LandId,
}

impl Place {
    /// What places it within its country: its region on a large land, and else its island. It may be empty.
    pub(crate) fn locality(&self) -> &'static str {
        let land = self.land.get();
        let locality =
            if land.is_large() || (land.island.is_empty() && !land.is_mainland) { self.region } else { land.island };
        if locality == self.name || locality == self.country { "" } else { locality }
    }
}

/// Stands for a [`Landmass`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LandId(usize);

/// One country's part of a continent or an island, with the islets just off it.
#[derive(Debug)]
pub struct Landmass {
    pub country: &'static str,
    /// Empty for a mainland, and for an island whose name is not known.
    pub island: &'static str,
    /// Whether the country's own name serves for it.
    pub is_mainland: bool,
    /// Of the whole continent or island.
    pub area_km2: f64,
    /// Whether any town or airport is listed on it.
    pub has_places: bool,
    /// Its largest town.
    pub chief_town: Option<Place>,
    /// A point on it.
    pub position: LatLon,
    towns: usize,
}

impl Landmass {
    /// Whether it is large enough that people say which state or province of it they mean. Jamaica is not.
    pub fn is_large(&self) -> bool {
        self.area_km2 > 15_000.0
    }

    /// Whether it has neither a name nor a listed town or airport. People may live there all the same.
    pub fn is_nameless(&self) -> bool {
        !self.has_places && !self.is_mainland && self.island.is_empty()
    }
}

impl LandId {
    pub fn get(self) -> &'static Landmass {
        &GAZETTEER.lands[self.0]
    }
}

/// A point of coast. They are about 7 km apart.
#[derive(Debug)]
pub struct ShorePoint {
    pub position: LatLon,
    pub land: LandId,
    pub region: &'static str,
    town: Option<usize>,
}

impl ShorePoint {
    /// The nearest town along this coast.
    pub fn town(&self) -> Option<Place> {
        self.town.map(|number| GAZETTEER.towns[number])
    }
}

#[derive(Default)]
struct Gazetteer {
    lands: Vec<Landmass>,
    /// In the file's order, by which shores refer to them.
    towns: Vec<Place>,
    /// Towns and airports, from south to north.
    places: Vec<Place>,
    /// A point on each island that has neither, from south to north.
    bare_islands: Vec<Place>,
    /// By whole degrees of latitude and longitude.
    shores: HashMap<[i32; 2], Vec<ShorePoint>>,
}

static TEXT: LazyLock<String> = LazyLock::new(|| {
    let mut text = String::new();
    let packed = &include_bytes!("../../assets/gazetteer.tsv.gz")[..];
    flate2::read::GzDecoder::new(packed).read_to_string(&mut text).expect("a test reads this file");
    text
});

static GAZETTEER: LazyLock<Gazetteer> = LazyLock::new(|| Gazetteer::parse(&TEXT));

fn number(field: &str) -> i32 {
    field.parse().expect("a test reads this file")
}

fn from_hundredths([lat, lon]: [i32; 2]) -> LatLon {
    LatLon::new(f64::from(lat) / 100.0, f64::from(lon) / 100.0)
}

impl Gazetteer {
    fn parse(text: &'static str) -> Self {
        let mut gazetteer = Self::default();
        // What the lines so far say of the next place.
        let mut place =
            Place { name: "", country: "", region: "", position: LatLon::default(), population: None, land: LandId(0) };
        for line in text.lines() {
            let fields: Vec<&str> = line.split('\t').collect();
            match fields[..] {
                ["country", name] => place.country = name,
                ["region", name] => place.region = name,
                ["land", island, km2] => {
                    place.land = LandId(gazetteer.lands.len());
                    gazetteer.lands.push(Landmass {
                        country: place.country,
                        island,
                        is_mainland: false,
                        area_km2: number(km2).into(),
                        has_places: false,
                        chief_town: None,
                        position: LatLon::default(),
                        towns: 0,
                    });
                }
                ["shore", town, ref steps @ ..] => gazetteer.add_shore(place, town.parse().ok(), steps),
                [_, lat, lon, name, ref thousands @ ..] => gazetteer.add_place(Place {
                    name,
                    position: from_hundredths([lat, lon].map(number)),
                    population: thousands.first().map(|thousands| 1000 * number(thousands) as u32),
                    ..place
                }),
                _ => unreachable!("a test reads this file"),
            }
        }
        gazetteer.bare_islands.retain(|island| !gazetteer.lands[island.land.0].has_places);
        for list in [&mut gazetteer.places, &mut gazetteer.bare_islands] {
            list.sort_by(|a, b| a.position.lat.total_cmp(&b.position.lat));
        }
        gazetteer.lands.chunk_by_mut(|a, b| a.country == b.country).for_each(mark_mainlands);
        gazetteer
    }

    fn add_place(&mut self, place: Place) {
        let land = &mut self.lands[place.land.0];
        (land.has_places, land.position) = (true, place.position);
        self.places.push(place);
        if place.population.is_some() {
            land.towns += 1;
            land.chief_town = land.chief_town.filter(|chief| chief.population >= place.population).or(Some(place));
            self.towns.push(place);
        }
    }

    /// `setting` has the points' country, land and region.
    fn add_shore(&mut self, setting: Place, town: Option<usize>, steps: &[&str]) {
        let mut hundredths = [0, 0];
        for [north, east] in steps.as_chunks::<2>().0 {
            hundredths = [hundredths[0] + number(north), hundredths[1] + number(east)];
            let position = from_hundredths(hundredths);
            if self.bare_islands.last().is_none_or(|last| last.land != setting.land) {
                self.bare_islands.push(Place { position, ..setting });
                self.lands[setting.land.0].position = position;
            }
            let degrees = [position.lat, position.lon].map(|degrees| degrees.floor() as i32);
            let point = ShorePoint { position, land: setting.land, region: setting.region, town };
            self.shores.entry(degrees).or_default().push(point);
        }
    }
}

/// Finds which of one country's lands go by its name.
fn mark_mainlands(lands: &mut [Landmass]) {
    const CONTINENT_KM2: f64 = 5e6;
    /// A smaller island is known by its own name, even if it has most of the towns.
    const OWN_NAME_KM2: f64 = 1000.0;
    let towns: usize = lands.iter().map(|land| land.towns).sum();
    let largest_km2 = lands.iter().map(|land| land.area_km2).fold(0.0, f64::max);
    for land in lands {
        let has_most_towns = land.towns as f64 >= MAINLAND_SHARE * towns.max(2) as f64;
        let is_most_of_it = land.island.is_empty() || (has_most_towns && land.area_km2 >= OWN_NAME_KM2);
        land.is_mainland = land.area_km2 >= CONTINENT_KM2
            || land.island == land.country
            || (land.area_km2 == largest_km2 && is_most_of_it);
        if land.is_mainland {
            land.island = "";
        }
    }
}

fn between(list: &[Place], south: f64, north: f64) -> &[Place] {
    let [first, end] = [south, north].map(|lat| list.partition_point(|place| place.position.lat < lat));
    &list[first..end]
}

fn within(list: &'static [Place], region: Region) -> impl Iterator<Item = Place> {
    between(list, region.south, region.north).iter().copied().filter(move |place| region.contains(place.position))
}

/// The towns and airports in a box.
pub fn places_in(region: Region) -> impl Iterator<Item = Place> {
    within(&GAZETTEER.places, region)
}

/// A nameless point on each island in a box that has no listed town or airport. People may live there all the same.
pub fn bare_islands_in(region: Region) -> impl Iterator<Item = Place> {
    within(&GAZETTEER.bare_islands, region)
}

/// The nearest town that is wanted, among those within about a distance.
pub fn nearest_town(to: LatLon, within_km: f64, is_wanted: impl Fn(&Place) -> bool) -> Option<Place> {
    let within_deg = within_km / KM_PER_DEGREE;
    let cosine = to.lat.to_radians().cos();
    let squared = |place: &Place| {
        (place.position.lat - to.lat).powi(2) + (wrap_lon(place.position.lon - to.lon) * cosine).powi(2)
    };
    let band = between(&GAZETTEER.places, to.lat - within_deg, to.lat + within_deg);
    let near =
        band.iter().map(|place| (squared(place), place)).filter(|(squared, _)| *squared <= within_deg * within_deg);
    let wanted = near.filter(|(_, place)| place.population.is_some() && is_wanted(place));
    wanted.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, place)| *place)
}

/// Every point of coast within a distance of a place, and some that are farther.
pub fn shore_near(place: LatLon, km: f64) -> impl Iterator<Item = &'static ShorePoint> {
    let Region { south, north, west, east } = Region::at(place).padded_km(km);
    let columns = west.floor() as i32..=east.floor() as i32;
    let squares = (south.floor() as i32..=north.floor() as i32)
        .flat_map(move |lat| columns.clone().map(move |lon| [lat, (lon + 180).rem_euclid(360) - 180]));
    squares.filter_map(|square| GAZETTEER.shores.get(&square)).flatten()
}

/// The nearest point of coast, if there is one within a distance.
pub fn nearest_shore(place: LatLon, within_km: f64) -> Option<&'static ShorePoint> {
    let near = shore_near(place, within_km).map(|shore| (place.distance_km(shore.position), shore));
    near.filter(|(km, _)| *km <= within_km).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, shore)| shore)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shore(lat: f64, lon: f64) -> &'static ShorePoint {
        nearest_shore(LatLon::new(lat, lon), 50.0).unwrap()
    }

    #[test]
    fn known_landfalls_have_their_countries_islands_and_regions() {
        for (lat, lon, country, island) in [
            (18.1, -78.0, "Jamaica", ""),
            (18.0, -65.9, "Puerto Rico", ""),
            (-16.8, -179.9, "Fiji", "Vanua Levu"),
            (16.5, 122.2, "Philippines", "Luzon"),
            (18.3, -74.3, "Haiti", ""),
            (18.4, -68.6, "Dominican Republic", ""),
            (-21.0, 55.7, "Réunion", ""),
            (-19.7, 63.4, "Mauritius", "Rodrigues"),
            (17.6, -61.8, "Antigua and Barbuda", "Barbuda"),
            (21.46, -71.14, "Turks and Caicos Islands", "Grand Turk"),
            (14.15, 145.2, "Northern Mariana Islands", "Rota"),
            (-8.52, 179.2, "Tuvalu", "Funafuti"),
        ] {
            let land = shore(lat, lon).land.get();
            assert_eq!((land.country, land.island), (country, island));
        }
        assert_eq!([shore(44.2, -66.3).region, shore(34.5, -77.4).region], ["Nova Scotia", "North Carolina"]);
        assert_eq!(nearest_town(LatLon::new(30.1, -85.6), 100.0, |_| true).unwrap().name, "Panama City");
        assert_eq!(nearest_town(LatLon::new(30.0, -45.0), 1000.0, |_| true), None);
    }

    #[test]
    fn a_shore_is_named_for_a_town_on_its_own_side_of_a_peninsula() {
        // The Pacific coast opposite La Paz, which is on the Gulf of California.
        assert_ne!(shore(23.9, -110.85).town().unwrap().name, "La Paz");
    }

    #[test]
    fn an_airport_has_its_own_country_and_inland_towns_are_kept() {
        let places: Vec<Place> = places_in(Region { south: -30.0, north: 30.0, west: -70.0, east: 125.0 }).collect();
        let named = |name: &str| places.iter().find(|place| place.name == name).unwrap();
        assert_eq!(named("Princess Juliana airport").country, "Sint Maarten");
        assert_eq!(named("Tom Price").region, "Western Australia");
    }
}
