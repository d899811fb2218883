//! Strike probability (Lalaurette and van der Grijn, section 5) and closest approach.
//!
//! Distances are to the great-circle segments between fixes. Measured to the fixes alone, a fast storm
//! would leave a string of beads.

use crate::geo::runs::{RunSet, RunWeights};
use crate::geo::swath::{Coverage, columns_between, parts, whole_weight};
use crate::geo::{EARTH_RADIUS_KM, Field, Grid, KM_PER_DEGREE, LatLon, Segment, wrap_lon};
use crate::storm::{MemberTrack, Waypoint};
use rayon::prelude::*;

/// A longer leg is cut up, so that the sides of its band are straight on the grid to within 100 m.
const LONGEST_LEG_DEG: f64 = 0.5;

/// sin²(x/2). Most angles are small, and this is the inner loop.
fn haversine(radians: f64) -> f64 {
    let squared = radians * radians;
    if squared < 0.01 {
        squared * (0.25 - squared * (1.0 / 48.0 - squared / 1440.0))
    } else {
        (0.5 * radians).sin().powi(2)
    }
}

/// Its inverse.
fn archaversine(value: f64) -> f64 {
    if value < 0.003 {
        value.sqrt() * (2.0 + value * (1.0 / 3.0 + 0.15 * value))
    } else {
        2.0 * value.min(1.0).sqrt().asin()
    }
}

/// The circle of the strike radius round one position.
#[derive(Clone, Copy)]
struct Disc {
    centre: LatLon,
    cosine: f64,
}

/// Fills the cells that are within a distance of a path.
struct Striker {
    grid: Grid,
    radius_deg: f64,
    radius_haversine: f64,
    /// Of each row's latitude.
    cosines: Vec<f64>,
}

impl Disc {
    fn new(centre: LatLon) -> Self {
        Self { centre, cosine: centre.lat.to_radians().cos() }
    }
}

impl Striker {
    fn new(grid: Grid, radius_km: f64) -> Self {
        let cosines = (0..grid.ny).map(|row| grid.lat(row).to_radians().cos()).collect();
        let radius = radius_km / EARTH_RADIUS_KM;
        Self { grid, radius_deg: radius_km / KM_PER_DEGREE, radius_haversine: haversine(radius), cosines }
    }

    /// Half a disc's width in degrees, along a parallel whose cosine is given. `None` beyond it.
    #[inline]
    fn half_width_deg(&self, disc: Disc, lat: f64, cosine: f64) -> Option<f64> {
        let left = self.radius_haversine - haversine((lat - disc.centre.lat).to_radians());
        (left >= 0.0).then(|| archaversine(left / (cosine * disc.cosine).max(1e-12)).to_degrees())
    }

    /// Where each side of the band between two discs touches them: degrees east of the first, and latitudes.
    fn sides(&self, discs: [Disc; 2], east_deg: f64) -> [[[f64; 2]; 2]; 2] {
        let (east, north) = (east_deg * discs[0].cosine, discs[1].centre.lat - discs[0].centre.lat);
        let length = (east * east + north * north).sqrt().max(1e-12);
        [1.0, -1.0].map(|left: f64| {
            [0, 1].map(|end| {
                let lat = discs[end].centre.lat + left * self.radius_deg * east / length;
                let width_deg = self.half_width_deg(discs[end], lat, lat.to_radians().cos()).unwrap_or(0.0);
                [end as f64 * east_deg - width_deg.copysign(left * north), lat]
            })
        })
    }

    /// Fills two discs and the band between them. That is convex, so it has one run in each row.
    fn fill_leg(&self, discs: [Disc; 2], cells: &mut RunSet) {
        let (grid, [from, to]) = (self.grid, discs.map(|disc| disc.centre));
        let (east_deg, [column, _]) = (wrap_lon(to.lon - from.lon), grid.locate(from));
        let sides = self.sides(discs, east_deg);
        let row_of = |lat: f64| (lat - grid.south) / grid.dlat;
        let end = (row_of(from.lat.max(to.lat) + self.radius_deg) + 1.0) as usize;
        for row in row_of(from.lat.min(to.lat) - self.radius_deg) as usize..end.min(grid.ny) {
            let (lat, mut west, mut east) = (grid.lat(row), f64::INFINITY, f64::NEG_INFINITY);
            for (disc, middle) in discs.into_iter().zip([0.0, east_deg]) {
                if let Some(half) = self.half_width_deg(disc, lat, self.cosines[row]) {
                    (west, east) = (west.min(middle - half), east.max(middle + half));
                }
            }
            for [[x0, y0], [x1, y1]] in sides.into_iter().filter(|[start, end]| (start[1] < lat) != (end[1] < lat)) {
                let crossing = x0 + (x1 - x0) * (lat - y0) / (y1 - y0);
                (west, east) = (west.min(crossing), east.max(crossing));
            }
            if west <= east {
                cells.add_run(row, columns_between(column + west / grid.dlon, column + east / grid.dlon, grid));
            }
        }
    }

    fn fill(&self, path: &MemberTrack, cells: &mut RunSet) {
        for [from, to] in path.legs().map(|leg| leg.map(|point| point.position)) {
            let span_deg = (to.lat - from.lat).abs().max(wrap_lon(to.lon - from.lon).abs());
            let pieces = (span_deg / LONGEST_LEG_DEG) as u32 + 1;
            let mut start = Disc::new(from);
            for piece in 1..=pieces {
                let end =
                    Disc::new(if piece == pieces { to } else { from.toward(to, f64::from(piece) / f64::from(pieces)) });
                self.fill_leg([start, end], cells);
                start = end;
            }
        }
    }
}

/// The summed weight of the paths that pass within a distance of each grid point.
pub fn strike_probability(paths: &[MemberTrack], grid: Grid, radius_km: f64) -> Field {
    let striker = Striker::new(grid, radius_km);
    let count = |part: std::ops::Range<usize>| {
        let mut cells = RunSet::new(grid);
        let mut weights = RunWeights::new(grid);
        for path in &paths[part] {
            striker.fill(path, &mut cells);
            cells.drain_into(whole_weight(path.weight), &mut weights);
        }
        let mut coverage = Coverage::new(grid, 1);
        coverage.take(0, &mut weights);
        coverage
    };
    let coverage =
        parts(paths.len()).into_par_iter().map(count).reduce_with(Coverage::merged).unwrap_or_else(|| count(0..0));
    // The rounded weights' own sum makes a certain strike exactly as likely as all the paths together.
    let whole: u32 = paths.iter().map(|path| whole_weight(path.weight)).sum();
    let total = paths.iter().map(|path| path.weight).sum::<f64>().min(1.0) as f32;
    coverage.shares(0, whole.max(1)).map(|share| share * total)
}

/// Where a path comes nearest to a place.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Approach {
    /// The least distance.
    pub km: f64,
    /// The lead at which it occurs.
    pub hour: f64,
}

pub fn closest_approach(path: &MemberTrack, place: LatLon) -> Option<Approach> {
    let approach = |[from, to]: [Waypoint; 2]| {
        let (km, share) = Segment::new(from.position, to.position).approach(place);
        Approach { km, hour: from.hour + share * (to.hour - from.hour) }
    };
    path.legs().map(approach).min_by(|a, b| a.km.total_cmp(&b.km))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::Region;

    #[test]
    fn a_fast_storm_leaves_a_band_of_the_right_width_across_the_dateline() {
        let along = |lat: f64, weight: f64| {
            let points =
                vec![Waypoint::new(0.0, LatLon::new(lat, 176.0)), Waypoint::new(12.0, LatLon::new(lat, -176.0))];
            MemberTrack::new("", points).weighted(weight)
        };
        let grid = Grid::within(Region { south: -3.0, north: 3.0, west: 170.0, east: 190.0 }, 0.1);
        let field = strike_probability(&[along(0.0, 0.75), along(1.5, 0.25)], grid, 120.0);
        // 120 km is 1.079° of latitude.
        for (lat, expected) in [(-1.1, 0.0), (-1.0, 0.75), (0.5, 1.0), (1.1, 0.25), (2.6, 0.0)] {
            approx::assert_abs_diff_eq!(field.at(LatLon::new(lat, 180.0)), expected, epsilon = 1e-5);
        }
        let Approach { km, hour } = closest_approach(&along(0.0, 1.0), LatLon::new(2.0, -178.0)).unwrap();
        approx::assert_abs_diff_eq!(&[km, hour][..], &[222.39, 9.0][..], epsilon = 0.01);
    }

    #[test]
    fn the_struck_cells_are_those_within_the_radius_of_a_segment() {
        let mut stream = crate::random::Stream::new(1, "test", 0);
        for (lat, radius_km, step_km) in
            [(15.0, 120.0, 20.0), (-48.0, 120.0, 300.0), (35.0, 15.0, 60.0), (40.0, 900.0, 40.0)]
        {
            let mut place = LatLon::new(lat, 178.0);
            let mut next = |_| {
                place = place.moved(crate::geo::Offset::new(stream.normal() + 0.5, stream.normal()) * step_km);
                place
            };
            let path = MemberTrack::hourly("", (0..12).map(&mut next).collect::<Vec<_>>());
            let grid = Grid::within(Region::around(path.places()).unwrap().padded_km(radius_km + 30.0), 0.1);
            for ((j, i), &chance) in
                strike_probability(std::slice::from_ref(&path), grid, radius_km).values.indexed_iter()
            {
                let km = closest_approach(&path, grid.point(j, i)).unwrap().km;
                assert!((km - radius_km).abs() < 0.2 || chance == f32::from(km < radius_km), "{km} km of {radius_km}");
            }
        }
    }
}
