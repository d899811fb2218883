//! Strike probability (Lalaurette and van der Grijn, section 5) and closest approach.
//!
//! Distances are to the great-circle segments between fixes. Measured to the fixes alone, a fast storm
//! would leave a string of beads.

use crate::geo::{EARTH_RADIUS_KM, Field, Grid, LatLon, Segment};
use crate::storm::{MemberTrack, Waypoint};
use rayon::prelude::*;

/// Members whose strikes are in memory at once.
const CHUNK: usize = 64;

/// The summed weight of the paths that pass within a distance of each grid point.
pub fn strike_probability(paths: &[MemberTrack], grid: Grid, radius_km: f64) -> Field {
    let limit = (radius_km / EARTH_RADIUS_KM).cos();
    let meridians: Vec<(f64, f64)> = (0..grid.nx).map(|i| grid.lon(i).to_radians().sin_cos()).collect();
    let parallels: Vec<(f64, f64)> = (0..grid.ny).map(|j| grid.lat(j).to_radians().sin_cos()).collect();
    let struck = |path: &MemberTrack| {
        let (mut hit, mut cells) = (vec![false; grid.nx * grid.ny], vec![]);
        for [from, to] in path.legs().map(|leg| leg.map(|point| point.position)) {
            let segment = Segment::new(from, to);
            let (rows, columns) = grid.near(from.toward(to, 0.5), radius_km + 0.5 * from.distance_km(to) + 1.0);
            for j in rows {
                let ((sin_lat, cos_lat), row) = (parallels[j], &mut hit[j * grid.nx..][columns.clone()]);
                for (i, is_hit) in columns.clone().zip(row).filter(|(_, is_hit)| !**is_hit) {
                    let (sin_lon, cos_lon) = meridians[i];
                    if segment.nearness([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]) >= limit {
                        *is_hit = true;
                        cells.push(j * grid.nx + i);
                    }
                }
            }
        }
        cells
    };
    let mut sums = vec![0.0; grid.nx * grid.ny];
    for chunk in paths.chunks(CHUNK) {
        for (path, cells) in chunk.iter().zip(chunk.par_iter().map(struck).collect::<Vec<Vec<usize>>>()) {
            cells.into_iter().for_each(|cell| sums[cell] += path.weight);
        }
    }
    Field { grid, values: ndarray::Array2::from_shape_fn(grid.shape(), |(j, i)| sums[j * grid.nx + i].min(1.0) as f32) }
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
}
