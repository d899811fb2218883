//! Towns, airports and the countries of coasts (see `assets/make_gazetteer.py`).

use super::{KM_PER_DEGREE, LatLon, Region, wrap_lon};
use std::io::Read;
use std::sync::LazyLock;

/// A town or an airport.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// An airport's ends in "airport".
    pub name: &'static str,
    /// Or territory.
    pub country: &'static str,
    /// To about a kilometre.
    pub position: LatLon,
    /// To the nearest thousand. `None` for an airport.
    pub population: Option<u32>,
}

/// Each list runs from south to north.
#[derive(Default)]
struct Gazetteer {
    places: Vec<Place>,
    coasts: Vec<Place>,
}

static TEXT: LazyLock<String> = LazyLock::new(|| {
    let mut text = String::new();
    let packed = &include_bytes!("../../assets/gazetteer.tsv.gz")[..];
    flate2::read::GzDecoder::new(packed).read_to_string(&mut text).expect("a test reads this file");
    text
});

static GAZETTEER: LazyLock<Gazetteer> = LazyLock::new(|| {
    let (mut gazetteer, mut country) = (Gazetteer::default(), "");
    for line in TEXT.lines() {
        let mut fields = line.split('\t');
        let [kind, lat, lon, name, thousands] = std::array::from_fn(|_| fields.next().unwrap_or_default());
        if kind == "country" {
            country = lat;
            continue;
        }
        let [lat, lon] = [lat, lon].map(|hundredths| f64::from(hundredths.parse::<i32>().unwrap_or_default()) / 100.0);
        let population = thousands.parse().ok().filter(|_| kind == "town").map(|thousands: u32| 1000 * thousands);
        let list = if kind == "coast" { &mut gazetteer.coasts } else { &mut gazetteer.places };
        list.push(Place { name, country, position: LatLon::new(lat, lon), population });
    }
    for list in [&mut gazetteer.places, &mut gazetteer.coasts] {
        list.sort_by(|a, b| a.position.lat.total_cmp(&b.position.lat));
    }
    gazetteer
});

fn between(list: &[Place], south: f64, north: f64) -> &[Place] {
    let [first, end] = [south, north].map(|lat| list.partition_point(|place| place.position.lat < lat));
    &list[first..end]
}

/// The nearest that is wanted, among those within about a distance.
fn nearest(list: &[Place], to: LatLon, within_km: f64, is_wanted: impl Fn(&Place) -> bool) -> Option<Place> {
    let (within_deg, cosine) = (within_km / KM_PER_DEGREE, to.lat.to_radians().cos());
    let squared = |place: &Place| {
        (place.position.lat - to.lat).powi(2) + (wrap_lon(place.position.lon - to.lon) * cosine).powi(2)
    };
    let near = between(list, to.lat - within_deg, to.lat + within_deg).iter().map(|place| (squared(place), place));
    let wanted = near.filter(|(squared, place)| *squared <= within_deg * within_deg && is_wanted(place));
    wanted.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, place)| *place)
}

pub fn places_in(region: Region) -> impl Iterator<Item = Place> {
    between(&GAZETTEER.places, region.south, region.north)
        .iter()
        .copied()
        .filter(move |place| region.contains(place.position))
}

pub fn nearest_town(to: LatLon, within_km: f64, is_wanted: impl Fn(&Place) -> bool) -> Option<Place> {
    nearest(&GAZETTEER.places, to, within_km, |place| place.population.is_some() && is_wanted(place))
}

/// The country of the coast that is nearest a place on it.
pub fn country_of_coast(place: LatLon) -> Option<&'static str> {
    [30.0, 300.0].into_iter().find_map(|km| nearest(&GAZETTEER.coasts, place, km, |_| true)).map(|coast| coast.country)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_landfalls_have_their_countries_and_towns() {
        // Melissa 2025, Maria 2017, Winston 2016 beside the dateline, Haiyan 2013, and both ends of Hispaniola.
        for (lat, lon, country) in [
            (18.1, -78.0, "Jamaica"),
            (18.0, -65.9, "Puerto Rico"),
            (-16.8, -179.9, "Fiji"),
            (11.0, 125.0, "Philippines"),
            (18.3, -74.3, "Haiti"),
            (18.4, -68.6, "Dominican Republic"),
            (-21.0, 55.7, "Réunion"),
        ] {
            assert_eq!(country_of_coast(LatLon::new(lat, lon)), Some(country));
        }
        assert_eq!(nearest_town(LatLon::new(30.1, -85.6), 100.0, |_| true).unwrap().name, "Panama City");
        assert_eq!(nearest_town(LatLon::new(30.0, -45.0), 1000.0, |_| true), None);
    }
}
