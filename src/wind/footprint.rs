//! Where a storm brings 34, 50 and 64 kt in one hour. Maps and sites both ask here.
//!
//! As in NHC's probabilities (DeMaria and others 2009), these are 1-minute means within the wind radii, which are
//! linear in azimuth between the quadrants. There is no allowance for the roughness of the land at the place itself.

use crate::geo::swath::columns_between;
use crate::geo::{Grid, KM_PER_DEGREE, LatLon, Offset, wrap_lon};
use std::ops::Range;
use std::sync::LazyLock;

/// An isotach is laid down so often along the track that the notches between its copies are no deeper than this.
const NOTCH_KM: f64 = 0.75;
const MOST_STOPS: usize = 16;
/// On a grid, each half of an isotach is a polygon with so many sides.
const SIDES: usize = 16;
/// Its corners lie outside the curve by this factor, so that its sides lie as far inside.
const BULGE: f64 = 1.0024;

/// How far each threshold's wind reaches.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Isotachs {
    pub first_bearing_deg: f64,
    /// For 34, 50 and 64 kt, on four bearings that are 90° apart, clockwise.
    pub radii_km: [[f64; 4]; 3],
}

impl Isotachs {
    pub fn reach_km(&self, threshold: usize) -> f64 {
        self.radii_km[threshold].into_iter().fold(0.0, f64::max)
    }

    #[inline]
    fn radius_km(&self, threshold: usize, bearing_deg: f64) -> f64 {
        // Two whole turns keep it positive.
        let quarters = (bearing_deg - self.first_bearing_deg) / 90.0 + 8.0;
        let (whole, radii) = (quarters as u32, &self.radii_km[threshold]);
        let [from, to] = [whole, whole + 1].map(|quadrant| radii[quadrant as usize % 4]);
        from + (to - from) * (quarters - f64::from(whole))
    }
}

/// A storm's winds through the hour in which its centre moves from one place to another.
pub struct Footprint {
    from: LatLon,
    /// Degrees north and east.
    travel_deg: [f64; 2],
    travel_km: f64,
    /// The cosine of the latitude.
    cosine: f64,
    pub isotachs: Isotachs,
}

/// Kilometres in a degree of longitude, between two latitudes whose cosines are given.
fn km_per_degree_east(cosine: f64, other: f64) -> f64 {
    KM_PER_DEGREE * 0.5 * (cosine + other)
}

impl Footprint {
    pub fn new(from: LatLon, to: LatLon, isotachs: Isotachs) -> Self {
        let (travel_deg, cosine) = ([to.lat - from.lat, wrap_lon(to.lon - from.lon)], to.lat.to_radians().cos());
        let travel_km = KM_PER_DEGREE * (travel_deg[0].powi(2) + (travel_deg[1] * cosine).powi(2)).sqrt();
        Self { from, travel_deg, travel_km, cosine, isotachs }
    }

    /// Where a threshold's isotach is laid down: degrees north and east of `from`. There are none without that wind.
    fn stops(&self, threshold: usize) -> impl Iterator<Item = [f64; 2]> {
        let least_km = self.isotachs.radii_km[threshold].into_iter().filter(|&km| km > 0.0).reduce(f64::min);
        let count =
            least_km.map_or(0, |km| ((self.travel_km / (8.0 * NOTCH_KM * km).sqrt()) as usize + 1).min(MOST_STOPS));
        (1..=count).map(move |stop| self.travel_deg.map(|degrees| degrees * stop as f64 / count as f64))
    }

    /// The southmost and northmost latitudes that its gales could reach.
    pub fn latitudes(&self) -> [f64; 2] {
        let reach_deg = self.isotachs.reach_km(0) / KM_PER_DEGREE;
        [
            self.from.lat + self.travel_deg[0].min(0.0) - reach_deg,
            self.from.lat + self.travel_deg[0].max(0.0) + reach_deg,
        ]
    }

    /// Whether it brings a threshold's wind to a place, whose latitude has the given cosine.
    pub fn reaches(&self, threshold: usize, place: LatLon, cosine: f64) -> bool {
        let (east_deg, km_east) = (wrap_lon(place.lon - self.from.lon), km_per_degree_east(self.cosine, cosine));
        let reach_km = self.isotachs.reach_km(threshold);
        if east_deg.abs() * km_east > reach_km + 2.0 * self.travel_km {
            return false;
        }
        self.stops(threshold).any(|[north, east]| {
            let offset = Offset::new((east_deg - east) * km_east, (place.lat - self.from.lat - north) * KM_PER_DEGREE);
            let squared = offset.dot(offset);
            squared <= reach_km * reach_km
                && squared <= self.isotachs.radius_km(threshold, offset.heading_deg()).powi(2)
        })
    }
}

/// Turns footprints into runs of cells along a grid's rows.
pub struct Scanner {
    grid: Grid,
    cosines: Vec<f64>,
    /// For the east and the west half of an isotach, and each row: its least and greatest distance from the centre's meridian.
    extents_km: [Vec<[f64; 2]>; 2],
}

const NO_EXTENT: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// The rows from one fractional row up to another, that one excluded.
fn rows_between(south: f64, north: f64, grid: Grid) -> Range<usize> {
    let above = |row: f64| (row as usize + usize::from((row as usize as f64) < row)).min(grid.ny);
    above(south)..above(north)
}

impl Scanner {
    pub fn new(grid: Grid) -> Self {
        let cosines = (0..grid.ny).map(|row| grid.lat(row).to_radians().cos()).collect();
        Self { grid, cosines, extents_km: [vec![NO_EXTENT; grid.ny], vec![NO_EXTENT; grid.ny]] }
    }

    /// From north to south on the east (1) or the west (−1): each corner's km from the meridian, and its rows to the north.
    fn corners(&self, isotachs: &Isotachs, threshold: usize, side: f64) -> [[f64; 2]; SIDES + 1] {
        const STEP_DEG: f64 = 180.0 / SIDES as f64;
        static SINES: LazyLock<[(f64, f64); SIDES + 1]> =
            LazyLock::new(|| std::array::from_fn(|k| (STEP_DEG * k as f64).to_radians().sin_cos()));
        let (sines, rows_per_km) = (&*SINES, 1.0 / (self.grid.dlat * KM_PER_DEGREE));
        std::array::from_fn(|k| {
            let km = BULGE * isotachs.radius_km(threshold, side * STEP_DEG * k as f64);
            [km * sines[k].0, km * sines[k].1 * rows_per_km]
        })
    }

    /// Widens one half's extents to hold its polygon about a fractional row, and returns the rows that it has.
    fn trace(&mut self, half: usize, corners: &[[f64; 2]; SIDES + 1], centre_row: f64) -> Range<usize> {
        let (extents, mut all) = (&mut self.extents_km[half], self.grid.ny..0);
        // The first side closes the polygon along the meridian.
        let mut from = corners[SIDES];
        for &to in corners {
            let rows = rows_between(centre_row + from[1].min(to[1]), centre_row + from[1].max(to[1]), self.grid);
            if !rows.is_empty() {
                let slope = (to[0] - from[0]) / (to[1] - from[1]);
                let mut km = from[0] + slope * (rows.start as f64 - centre_row - from[1]);
                all = all.start.min(rows.start)..all.end.max(rows.end);
                for [least, most] in &mut extents[rows] {
                    *least = if km < *least { km } else { *least };
                    *most = if km > *most { km } else { *most };
                    km += slope;
                }
            }
            from = to;
        }
        all
    }

    /// Calls `fill` with the row and columns of each run that a threshold's wind covers. Runs may overlap.
    pub fn scan(&mut self, footprint: &Footprint, threshold: usize, mut fill: impl FnMut(usize, Range<usize>)) {
        if footprint.isotachs.reach_km(threshold) == 0.0 {
            return;
        }
        let grid = self.grid;
        let [first_column, first_row] = grid.locate(footprint.from);
        let halves = [1.0, -1.0].map(|side| self.corners(&footprint.isotachs, threshold, side));
        for [north_deg, east_deg] in footprint.stops(threshold) {
            let (column, row) = (first_column + east_deg / grid.dlon, first_row + north_deg / grid.dlat);
            let (east_rows, west_rows) = (self.trace(0, &halves[0], row), self.trace(1, &halves[1], row));
            for row in east_rows.start.min(west_rows.start)..east_rows.end.max(west_rows.end) {
                let per_km = 1.0 / (grid.dlon * km_per_degree_east(footprint.cosine, self.cosines[row]));
                let [east, west] = [0, 1].map(|half| std::mem::replace(&mut self.extents_km[half][row], NO_EXTENT));
                let mut run = |from_km: f64, to_km: f64| {
                    fill(row, columns_between(column + from_km * per_km, column + to_km * per_km, grid));
                };
                if east[0] + west[0] < 1e-6 {
                    run(-west[1], east[1]);
                } else {
                    for [from_km, to_km] in [[-west[1], -west[0]], east].into_iter().filter(|[from, to]| from <= to) {
                        run(from_km, to_km);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::Region;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(60))]
        #[test]
        fn runs_cover_the_cells_that_are_within_the_radii(
            radii in prop::array::uniform4(prop_oneof![1 => Just(0.0), 4 => 60.0..400.0f64]),
            lat in -45.0..45.0, travel in prop::array::uniform2(-50.0..50.0f64),
        ) {
            let from = LatLon::new(lat, 179.5);
            let isotachs = Isotachs { first_bearing_deg: 45.0, radii_km: [radii; 3] };
            let footprint = Footprint::new(from, from.moved(travel.into()), isotachs);
            let grid = Grid::within(Region::at(from).padded_km(500.0), 0.1);
            let mut covered = ndarray::Array2::from_elem(grid.shape(), false);
            Scanner::new(grid).scan(&footprint, 0, |row, columns| columns.for_each(|column| covered[[row, column]] = true));
            let is_inside = |j: usize, i: usize| footprint.reaches(0, grid.point(j, i), grid.lat(j).to_radians().cos());
            // A cell may be wrong only if the edge passes between it and a neighbour.
            let wrong: Vec<_> = covered.indexed_iter().filter(|((j, i), covered)| is_inside(*j, *i) != **covered).collect();
            for &((j, i), &covered) in &wrong {
                let mut around = (j - 1..=j + 1).flat_map(|j| (i - 1..=i + 1).map(move |i| (j, i)));
                prop_assert!(around.any(|(j, i)| is_inside(j, i) == covered), "{j} {i}");
            }
            // A quadrant with no wind makes a cusp, which has much edge for its area.
            let inside = covered.indexed_iter().filter(|((j, i), _)| is_inside(*j, *i)).count();
            prop_assert!(radii.contains(&0.0) || wrong.len() <= 3 + inside / 75, "{} of {inside}", wrong.len());
        }
    }
}
