//! An area of any shape, prepared for asking again and again whether a storm reaches some part of it.

use super::{KM_PER_DEGREE, LatLon, wrap_lon};

/// The edge is tried at points about this far apart, which are grouped by so many.
const EDGE_SPACING_KM: f64 = 1.5;
const POINTS_IN_GROUP: usize = 16;

/// A closed line of longitudes and latitudes, whose last point repeats its first.
pub type Ring = Vec<[f64; 2]>;

/// A point with the cosine of its latitude.
pub type EdgePoint = (LatLon, f64);

/// A circle that holds some points.
#[derive(Debug, Clone, Copy)]
pub struct Circle {
    pub centre: LatLon,
    pub cosine: f64,
    pub radius_km: f64,
}

impl Circle {
    fn round(points: &[EdgePoint]) -> Self {
        let centre = LatLon::mean(points.iter().map(|&(place, _)| (place, 1.0))).unwrap_or(points[0].0);
        let radius_km = points.iter().map(|(place, _)| place.distance_km(centre)).fold(0.0, f64::max);
        Self { centre, cosine: centre.lat.to_radians().cos(), radius_km }
    }
}

#[derive(Debug, Clone)]
pub struct Area {
    /// Each part's outer ring, and then its holes. Within a part, longitudes run on steadily across the dateline.
    pub parts: Vec<Vec<Ring>>,
    pub bounds: Circle,
    /// Points along every ring, in groups of neighbours.
    pub edge: Vec<(Circle, Vec<EdgePoint>)>,
}

/// The same ring with no jump of longitude, starting within half a turn of `near_lon`.
pub fn unwrapped(ring: &[[f64; 2]], near_lon: f64) -> Ring {
    let mut last = near_lon;
    let steadied = ring.iter().map(|&[lon, lat]| {
        last = lon + 360.0 * ((last - lon) / 360.0).round();
        [last, lat]
    });
    steadied.collect()
}

/// Points at even steps along a ring.
fn edge_points(ring: &Ring) -> Vec<EdgePoint> {
    let mut points = vec![];
    // How far along the present side the next point lies.
    let mut next_km = 0.0;
    for side in ring.windows(2) {
        let [east, north] = [side[1][0] - side[0][0], side[1][1] - side[0][1]];
        let length_km = KM_PER_DEGREE * north.hypot(east * side[0][1].to_radians().cos());
        // The corner between long sides may be the first part to be reached.
        if length_km > EDGE_SPACING_KM {
            next_km = 0.0;
        }
        while next_km <= length_km {
            let share = next_km / length_km.max(f64::MIN_POSITIVE);
            let place = LatLon::new(side[0][1] + share * north, side[0][0] + share * east);
            points.push((place, place.lat.to_radians().cos()));
            next_km += EDGE_SPACING_KM;
        }
        next_km -= length_km;
    }
    points
}

pub fn is_inside(ring: &Ring, place: LatLon) -> bool {
    let lon = ring[0][0] + wrap_lon(place.lon - ring[0][0]);
    let crossings = ring.windows(2).filter(|side| {
        let ([from_lon, from_lat], [to_lon, to_lat]) = (side[0], side[1]);
        (from_lat > place.lat) != (to_lat > place.lat)
            && lon < from_lon + (to_lon - from_lon) * (place.lat - from_lat) / (to_lat - from_lat)
    });
    crossings.count() % 2 == 1
}

impl Area {
    /// There must be a part, and each must have a ring.
    pub fn new(parts: &[Vec<Ring>]) -> Self {
        let parts: Vec<Vec<Ring>> =
            parts.iter().map(|rings| rings.iter().map(|ring| unwrapped(ring, rings[0][0][0])).collect()).collect();
        let rings: Vec<Vec<EdgePoint>> = parts.iter().flatten().map(edge_points).collect();
        let groups = rings.iter().flat_map(|points| points.chunks(POINTS_IN_GROUP));
        Self {
            bounds: Circle::round(&rings.concat()),
            edge: groups.map(|group| (Circle::round(group), group.into())).collect(),
            parts,
        }
    }

    /// A town, as an area with no size.
    pub fn point(place: LatLon) -> Self {
        let points = vec![(place, place.lat.to_radians().cos())];
        Self { parts: vec![], bounds: Circle::round(&points), edge: vec![(Circle::round(&points), points)] }
    }

    pub fn contains(&self, place: LatLon) -> bool {
        self.parts
            .iter()
            .any(|rings| is_inside(&rings[0], place) && !rings[1..].iter().any(|hole| is_inside(hole, place)))
    }
}

/// Twice the signed area of a triangle.
fn turn(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// Whether a ring has no area at all.
pub fn is_flat(ring: &Ring) -> bool {
    ring.windows(2).all(|side| turn(ring[0], side[0], side[1]).abs() < 1e-14)
}

/// The numbers of two sides of a ring that cross, if any do. Sides that only touch do not.
pub fn crossing_sides(ring: &Ring) -> Option<[usize; 2]> {
    let west = |side: usize| ring[side][0].min(ring[side + 1][0]);
    let mut sides: Vec<usize> = (0..ring.len() - 1).collect();
    sides.sort_by(|&a, &b| west(a).total_cmp(&west(b)));
    let straddles =
        |a: usize, b: usize| turn(ring[a], ring[a + 1], ring[b]) * turn(ring[a], ring[a + 1], ring[b + 1]) < 0.0;
    sides.iter().enumerate().find_map(|(k, &a)| {
        let east = ring[a][0].max(ring[a + 1][0]);
        let mut overlapping = sides[k + 1..].iter().take_while(|&&b| west(b) <= east);
        overlapping.find(|&&b| straddles(a, b) && straddles(b, a)).map(|&b| [a.min(b), a.max(b)])
    })
}

/// The part of a ring that is west of 180°, or else the part that is east of it.
fn clipped(ring: &Ring, is_west: bool) -> Ring {
    let is_kept = |point: [f64; 2]| if is_west { point[0] < 180.0 } else { point[0] > 180.0 };
    let mut part = vec![];
    for &[from, to] in ring.array_windows() {
        part.extend(is_kept(from).then_some(from));
        if is_kept(from) != is_kept(to) {
            part.push([180.0, from[1] + (to[1] - from[1]) * (180.0 - from[0]) / (to[0] - from[0])]);
        }
    }
    part.extend(part.first().copied());
    part
}

/// One ring or two, with longitudes from -180 to 180 and no side that crosses the dateline.
pub fn cut_at_dateline(ring: &Ring) -> Vec<Ring> {
    let shifted = |ring: &Ring, by: f64| -> Ring { ring.iter().map(|&[lon, lat]| [lon + by, lat]).collect() };
    let west = ring.iter().map(|point| point[0]).fold(f64::MAX, f64::min);
    let ring = shifted(ring, -360.0 * ((west + 180.0) / 360.0).floor());
    if ring.iter().all(|point| point[0] <= 180.0) {
        return vec![ring];
    }
    vec![clipped(&ring, true), shifted(&clipped(&ring, false), -360.0)]
}

/// At most so many of a ring's points, by Visvalingam and Whyatt's rule: those that enclose least with their neighbours go first.
pub fn simplified(ring: &Ring, most: usize) -> Ring {
    let mut points = ring.clone();
    while points.len() > most {
        let areas: Vec<f64> = points.windows(3).map(|three| turn(three[0], three[1], three[2]).abs()).collect();
        let mut order: Vec<usize> = (0..areas.len()).collect();
        order.sort_by(|&a, &b| areas[a].total_cmp(&areas[b]));
        // Several go in each round, but never two neighbours.
        let mut is_dropped = vec![false; points.len()];
        for k in order.into_iter().take((points.len() - most).div_ceil(4)) {
            is_dropped[k + 1] = !is_dropped[k] && !is_dropped[k + 2];
        }
        points =
            points.into_iter().zip(is_dropped).filter(|(_, is_dropped)| !is_dropped).map(|(point, _)| point).collect();
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(west: f64, south: f64, side: f64) -> Ring {
        [[0.0, 0.0], [side, 0.0], [side, side], [0.0, side], [0.0, 0.0]]
            .map(|[x, y]| [wrap_lon(west + x), south + y])
            .into()
    }

    #[test]
    fn a_hole_is_outside_on_both_sides_of_the_dateline() {
        let area = Area::new(&[vec![square(178.0, -20.0, 4.0), square(-179.5, -19.0, 1.0)]]);
        let holds = [179.0, -179.9, -179.0, -177.0, 0.0].map(|lon| area.contains(LatLon::new(-18.5, lon)));
        assert_eq!(holds, [true, true, false, false, false]);
    }

    #[test]
    fn a_ring_is_cut_at_the_dateline_and_one_that_only_touches_it_is_not() {
        let spans = |west: f64| -> Vec<[f64; 2]> {
            let ring: Ring = square(0.0, -17.0, 2.0).iter().map(|&[lon, lat]| [west + lon, lat]).collect();
            let span = |part: &Ring| [f64::min, f64::max].map(|pick| part.iter().map(|at| at[0]).reduce(pick).unwrap());
            cut_at_dateline(&ring).iter().map(span).collect()
        };
        assert_eq!(spans(178.0), [[178.0, 180.0]]);
        assert_eq!(spans(180.0), [[-180.0, -178.0]]);
        for west in [179.0, -181.0] {
            assert_eq!(spans(west), [[179.0, 180.0], [-180.0, -179.0]]);
        }
    }

    #[test]
    fn a_bow_tie_crosses_itself_and_a_simplified_square_keeps_its_corners() {
        assert_eq!(crossing_sides(&vec![[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]), Some([0, 2]));
        let corners = square(0.0, 0.0, 8.0);
        assert_eq!(crossing_sides(&corners), None);
        let steps = corners.windows(2).flat_map(|side| {
            (0..8).map(|k| [0, 1].map(|axis| side[0][axis] + (side[1][axis] - side[0][axis]) * f64::from(k) / 8.0))
        });
        assert_eq!(simplified(&steps.chain([corners[0]]).collect(), 5), corners);
    }
}
