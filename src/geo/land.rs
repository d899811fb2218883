//! Coasts, borders and land masks, from Natural Earth (see `assets/make_coast.py`).

use super::{EARTH_RADIUS_KM, LatLon, wrap_lon};
use std::io::Read;
use std::sync::{LazyLock, OnceLock};

/// The 1:50m coast, on which the intensity model was fitted. It lacks small islands, which do not weaken a storm.
pub static COARSE: LazyLock<Coastline> =
    LazyLock::new(|| Coastline::unpack(include_bytes!("../../assets/coast-50m.bin.gz"), 25));
/// The 1:10m coast, with an islet for each town that it lacks. Landfalls and regional maps use it.
pub static FINE: LazyLock<Coastline> =
    LazyLock::new(|| Coastline::unpack(include_bytes!("../../assets/coast-10m.bin.gz"), 50));

/// A coast or a border.
pub struct Outline {
    /// A closed ring round land, rather than a border.
    pub is_land: bool,
    /// Longitude and latitude. Longitudes run on steadily across the dateline.
    pub points: Vec<[f64; 2]>,
    /// The least and the greatest longitude, and the same for latitude.
    pub bounds: [[f64; 2]; 2],
    area_km2: OnceLock<f64>,
}

impl Outline {
    fn new(is_land: bool, points: Vec<[f64; 2]>) -> Self {
        let span = |axis: usize| {
            let values = points.iter().map(|point| point[axis]);
            values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
        };
        Self { is_land, bounds: [span(0), span(1)], points, area_km2: OnceLock::new() }
    }

    fn edges(&self) -> impl Iterator<Item = [[f64; 2]; 2]> {
        self.points.iter().zip(self.points.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
    }

    /// The area inside a ring.
    fn area_km2(&self) -> f64 {
        *self.area_km2.get_or_init(|| {
            let strips = self
                .edges()
                .map(|[a, b]| wrap_lon(b[0] - a[0]).to_radians() * (0.5 * (a[1] + b[1])).to_radians().sin());
            EARTH_RADIUS_KM * EARTH_RADIUS_KM * strips.sum::<f64>().abs()
        })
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

/// The world's coasts and borders at one scale. Its mask of land is made row by row, as rows are asked for.
pub struct Coastline {
    pub outlines: Vec<Outline>,
    rows_per_degree: usize,
    /// For each degree of latitude from the south pole, the edges that reach into it.
    bands: Vec<OnceLock<Vec<Edge>>>,
    rows: Vec<OnceLock<Vec<Stretch>>>,
}

impl Coastline {
    fn unpack(packed: &[u8], rows_per_degree: usize) -> Self {
        let mut bytes = vec![];
        flate2::read::GzDecoder::new(packed).read_to_end(&mut bytes).expect("a test reads this file");
        let mut pairs = bytes.as_chunks::<4>().0.as_chunks::<2>().0.iter().map(|pair| pair.map(i32::from_le_bytes));
        let mut outlines = vec![];
        while let Some([kind, count]) = pairs.next() {
            let mut hundredths = [0, 0];
            let mut lon = 0.0;
            let points = pairs.by_ref().take(count as usize).map(|[east, north]| {
                hundredths = [hundredths[0] + east, hundredths[1] + north];
                lon += wrap_lon(f64::from(hundredths[0]) / 100.0 - lon);
                [lon, f64::from(hundredths[1]) / 100.0]
            });
            outlines.push(Outline::new(kind == 0, points.collect()));
        }
        Self {
            outlines,
            rows_per_degree,
            bands: (0..180).map(|_| OnceLock::new()).collect(),
            rows: (0..180 * rows_per_degree).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The edges that reach into a latitude's whole degree.
    fn edges_near(&self, lat: f64) -> &[Edge] {
        self.bands[((lat + 90.0) as usize).min(179)].get_or_init(|| {
            let reaches = |a: f64, b: f64| a.max(b) >= lat.floor() && a.min(b) <= lat.floor() + 1.0;
            let mut edges = vec![];
            for ring in
                self.outlines.iter().filter(|ring| ring.is_land && reaches(ring.bounds[1][0], ring.bounds[1][1]))
            {
                let near = ring.edges().filter(|[a, b]| reaches(a[1], b[1]));
                edges.extend(near.map(|ends| Edge { ends, area_km2: ring.area_km2() }));
            }
            edges
        })
    }

    fn stretches(&self, lat: f64) -> Vec<Stretch> {
        // Each crossing of a coast: its longitude, and the area inside that coast.
        let mut crossings: Vec<(f64, f64)> = vec![];
        let mut starts_on_land = false;
        for &Edge { ends: [a, b], area_km2 } in self.edges_near(lat) {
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
        let pairs = crossings.as_chunks::<2>().0.iter();
        pairs.map(|[west, east]| Stretch { west: west.0, east: east.0, area_km2: west.1.max(east.1) }).collect()
    }

    /// The area of the landmass at a place. `None` at sea.
    pub fn land_km2(&self, place: LatLon) -> Option<f64> {
        let per_degree = self.rows_per_degree as f64;
        let row = (((place.lat + 90.0) * per_degree) as usize).min(self.rows.len() - 1);
        // A row is just off its middle, so that it passes through no corner of a coast.
        let land = self.rows[row].get_or_init(|| self.stretches((row as f64 + 0.499) / per_degree - 90.0));
        let next = land.get(land.partition_point(|stretch| stretch.east < place.lon))?;
        (next.west <= place.lon).then_some(next.area_km2)
    }
}

/// The area of the landmass at a place, however small, to about 2 km. `None` at sea.
pub fn land_km2(place: LatLon) -> Option<f64> {
    FINE.land_km2(place)
}

/// Whether a place is on land that is large enough to slow the wind, to about 5 km.
pub fn is_land(place: LatLon) -> bool {
    COARSE.land_km2(place).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn islands_have_their_published_areas() {
        // Jamaica, Taiwan, Puerto Rico and Rodrigues.
        for (lat, lon, km2) in
            [(18.15, -77.3, 10_991.0), (23.7, 121.0, 35_808.0), (18.2, -66.4, 8868.0), (-19.71, 63.42, 108.0)]
        {
            approx::assert_relative_eq!(land_km2(LatLon::new(lat, lon)).unwrap(), km2, max_relative = 0.1);
        }
    }

    #[test]
    fn known_places_are_land_or_sea() {
        // Alice Springs, Orlando, Viti Levu, Chukotka on both sides of the dateline, Beijing.
        for (lat, lon) in [(-23.7, 133.9), (28.5, -81.4), (-17.8, 178.0), (67.0, 179.0), (67.0, -178.0), (39.9, 116.4)]
        {
            assert!(is_land(LatLon::new(lat, lon)) && land_km2(LatLon::new(lat, lon)).is_some(), "{lat} {lon}");
        }
        for (lat, lon) in [(25.0, -90.0), (-16.5, -170.0), (15.0, 115.0), (0.0, 0.0), (67.0, 0.0)] {
            assert!(!is_land(LatLon::new(lat, lon)) && land_km2(LatLon::new(lat, lon)).is_none(), "{lat} {lon}");
        }
    }
}
