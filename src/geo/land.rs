//! Coasts, borders and the land mask, from Natural Earth 1:50m (see `assets/make_coast.py`).

use super::{EARTH_RADIUS_KM, LatLon, wrap_lon};
use std::sync::{LazyLock, OnceLock};

/// A coast or a border.
pub struct Outline {
    /// A closed ring round land, rather than a border.
    pub is_land: bool,
    /// Longitude and latitude. Longitudes run on steadily across the dateline.
    pub points: Vec<[f64; 2]>,
}

pub fn outlines() -> &'static [Outline] {
    static OUTLINES: LazyLock<Vec<Outline>> = LazyLock::new(|| {
        let mut words = include_bytes!("../../assets/coast.bin").as_chunks::<4>().0.iter();
        let mut outlines = Vec::new();
        while let Some(&[kind, _, low, high]) = words.next() {
            let mut previous = 0.0;
            let points = words.by_ref().take(u16::from_le_bytes([low, high]).into()).map(|&[a, b, c, d]| {
                previous += wrap_lon(f64::from(i16::from_le_bytes([a, b])) / 100.0 - previous);
                [previous, f64::from(i16::from_le_bytes([c, d])) / 100.0]
            });
            outlines.push(Outline { is_land: kind == 0, points: points.collect() });
        }
        outlines
    });
    &OUTLINES
}

const ROWS_PER_DEGREE: usize = 25;

impl Outline {
    /// The area inside a ring.
    fn area_km2(&self) -> f64 {
        let edges = self.points.iter().zip(self.points.iter().cycle().skip(1));
        let strips = edges.map(|(a, b)| wrap_lon(b[0] - a[0]).to_radians() * (0.5 * (a[1] + b[1])).to_radians().sin());
        EARTH_RADIUS_KM * EARTH_RADIUS_KM * strips.sum::<f64>().abs()
    }
}

/// Land along a parallel, and the area of the landmass that it belongs to.
struct Stretch {
    west: f64,
    east: f64,
    area_km2: f64,
}

/// A straight piece of coast, and the area inside that coast.
struct Edge {
    ends: [[f64; 2]; 2],
    area_km2: f64,
}

/// The edges that reach into a latitude's whole degree.
fn edges_near(lat: f64) -> &'static [Edge] {
    let band = |lat: f64| ((lat + 90.0) as usize).min(179);
    static BANDS: OnceLock<Vec<Vec<Edge>>> = OnceLock::new();
    let bands = BANDS.get_or_init(|| {
        let mut bands: Vec<Vec<Edge>> = (0..180).map(|_| vec![]).collect();
        for ring in outlines().iter().filter(|outline| outline.is_land) {
            let area_km2 = ring.area_km2();
            for (&a, &b) in ring.points.iter().zip(ring.points.iter().cycle().skip(1)) {
                let reached = &mut bands[band(a[1].min(b[1]))..=band(a[1].max(b[1]))];
                reached.iter_mut().for_each(|edges| edges.push(Edge { ends: [a, b], area_km2 }));
            }
        }
        bands
    });
    &bands[band(lat)]
}

fn stretches(lat: f64) -> Vec<Stretch> {
    // Each crossing of a coast: its longitude, and the area inside that coast.
    let mut crossings: Vec<(f64, f64)> = vec![];
    let mut starts_on_land = false;
    for &Edge { ends: [a, b], area_km2 } in edges_near(lat) {
        if (a[1] > lat) != (b[1] > lat) {
            let lon = a[0] + (b[0] - a[0]) * (lat - a[1]) / (b[1] - a[1]);
            // A stretch with just one end beyond the dateline covers it.
            starts_on_land ^= !(-180.0..180.0).contains(&lon);
            crossings.push((wrap_lon(lon), area_km2));
        }
    }
    if starts_on_land {
        crossings.extend([(-180.0, 0.0), (180.0, 0.0)]);
    }
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let stretch = |[west, east]: &[(f64, f64); 2]| Stretch { west: west.0, east: east.0, area_km2: west.1.max(east.1) };
    crossings.as_chunks::<2>().0.iter().map(stretch).collect()
}

/// The area of the landmass at a place, to about 5 km. `None` at sea.
pub fn land_km2(place: LatLon) -> Option<f64> {
    const ROWS: usize = 180 * ROWS_PER_DEGREE;
    static CACHE: [OnceLock<Vec<Stretch>>; ROWS] = [const { OnceLock::new() }; ROWS];
    let row = (((place.lat + 90.0) * ROWS_PER_DEGREE as f64) as usize).min(ROWS - 1);
    let land = CACHE[row].get_or_init(|| stretches((row as f64 + 0.499) / ROWS_PER_DEGREE as f64 - 90.0));
    let next = land.get(land.partition_point(|stretch| stretch.east < place.lon))?;
    (next.west <= place.lon).then_some(next.area_km2)
}

pub fn is_land(place: LatLon) -> bool {
    land_km2(place).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn islands_have_their_published_areas() {
        // Jamaica, Taiwan and Puerto Rico. The map is too coarse for smaller ones.
        for (lat, lon, km2) in [(18.15, -77.3, 10_991.0), (23.7, 121.0, 35_808.0), (18.2, -66.4, 8868.0)] {
            approx::assert_relative_eq!(land_km2(LatLon::new(lat, lon)).unwrap(), km2, max_relative = 0.1);
        }
    }

    #[test]
    fn known_places_are_land_or_sea() {
        // Alice Springs, Orlando, Viti Levu, Chukotka on both sides of the dateline, Beijing.
        for (lat, lon) in [(-23.7, 133.9), (28.5, -81.4), (-17.8, 178.0), (67.0, 179.0), (67.0, -178.0), (39.9, 116.4)]
        {
            assert!(is_land(LatLon::new(lat, lon)), "{lat} {lon}");
        }
        for (lat, lon) in [(25.0, -90.0), (-16.5, -170.0), (15.0, 115.0), (0.0, 0.0), (67.0, 0.0)] {
            assert!(!is_land(LatLon::new(lat, lon)), "{lat} {lon}");
        }
    }
}
