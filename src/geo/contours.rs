//! The areas where a field reaches a level, as polygons of longitude and latitude that stop at the dateline.

use super::{Field, wrap_lon};
use ndarray::{ArrayView2, Axis, s};
use std::ops::Range;

/// An outer ring and then its holes. Each is closed, and has the area on its left.
pub type Polygon = Vec<Vec<[f64; 2]>>;

/// The rows and columns that hold every value from a level up, and one more all round. No contour lies beyond them.
pub fn part_reaching(values: ArrayView2<f32>, level: f64) -> [Range<usize>; 2] {
    let (mut rows, mut columns) = (values.nrows()..0, values.ncols()..0);
    let reaches = |value: &f32| f64::from(*value) >= level;
    for (j, row) in values.axis_iter(Axis(0)).enumerate() {
        if let Some(first) = row.iter().position(reaches) {
            rows = rows.start.min(j)..j;
            columns = columns.start.min(first)..columns.end.max(row.iter().rposition(reaches).unwrap_or(first));
        }
    }
    let padded =
        |found: Range<usize>, length: usize| found.start.min(found.end).saturating_sub(1)..(found.end + 2).min(length);
    [padded(rows, values.nrows()), padded(columns, values.ncols())]
}

/// Values are kept this far from the level. A ring that passed through a grid point could touch itself there.
const CLEARANCE: f64 = 0.002;

fn turned(mut ring: Vec<[f64; 2]>, anticlockwise: bool) -> Vec<[f64; 2]> {
    ring.dedup();
    let area: f64 = ring.windows(2).map(|side| side[0][0] * side[1][1] - side[1][0] * side[0][1]).sum();
    if (area > 0.0) != anticlockwise {
        ring.reverse();
    }
    ring
}

/// The same within some rows and columns, whose first is at a longitude that may lie a column beyond −180.
fn polygons_within(field: &Field, level: f64, rows: Range<usize>, columns: Range<usize>, west: f64) -> Vec<Polygon> {
    let (grid, part) = (field.grid, field.values.slice(s![rows.clone(), columns]));
    let clear_of_level = |&value: &f32| match f64::from(value) - level {
        excess if excess.is_nan() => -10.0,
        excess => excess.abs().max(CLEARANCE).copysign(excess),
    };
    let values: Vec<f64> = part.iter().map(clear_of_level).collect();
    let point = |x: f64, y: f64| {
        let degrees =
            [(west + (x - 0.5) * grid.dlon).clamp(-180.0, 180.0), grid.lat(rows.start) + (y - 0.5) * grid.dlat];
        degrees.map(|degrees| (degrees * 1e5).round() / 1e5)
    };
    let found =
        contour::ContourBuilder::new(part.ncols(), part.nrows(), true).contours(&values, &[0.0]).unwrap_or_default();
    let polygons = found.iter().flat_map(|contour| contour.geometry()).map(|polygon| {
        let rings = [polygon.exterior()].into_iter().chain(polygon.interiors()).enumerate();
        rings.map(|(k, ring)| turned(ring.coords().map(|at| point(at.x, at.y)).collect(), k == 0)).collect::<Polygon>()
    });
    let whole = polygons.filter(|rings| rings[0].len() >= 4);
    whole.map(|rings| rings.into_iter().filter(|ring| ring.len() >= 4).collect()).collect()
}

/// Where a field is at least a level. NaN is not.
pub fn polygons(field: &Field, level: f64) -> Vec<Polygon> {
    let [rows, columns] = part_reaching(field.values.view(), level);
    let (dlon, west) = (field.grid.dlon, wrap_lon(field.grid.lon(columns.start)));
    // Each side keeps the columns next to the dateline, and is then cut off at it.
    let before = ((180.0 - west) / dlon + 1e-6) as usize;
    if columns.start + before + 1 >= columns.end {
        return polygons_within(field, level, rows, columns, west);
    }
    let seam = columns.start + before;
    let is_on_seam = (west + before as f64 * dlon - 180.0).abs() < 1e-6;
    let western = polygons_within(field, level, rows.clone(), columns.start..seam + 2 - usize::from(is_on_seam), west);
    [western, polygons_within(field, level, rows, seam..columns.end, west + before as f64 * dlon - 360.0)].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::{Grid, LatLon, Region};

    #[test]
    fn a_disc_on_the_dateline_is_two_halves_of_its_area() {
        let centre = LatLon::new(0.0, 180.0);
        let field =
            Field::from_fn(Grid::within(Region::at(centre).padded_km(500.0), 0.1), |place| -centre.distance_km(place));
        let halves = polygons(&field, -3.0 * crate::geo::KM_PER_DEGREE);
        assert_eq!(halves.len(), 2);
        for ring in halves.iter().map(|half| &half[0]) {
            let area: f64 = ring.windows(2).map(|side| 0.5 * (side[0][0] * side[1][1] - side[1][0] * side[0][1])).sum();
            approx::assert_relative_eq!(area, 4.5 * std::f64::consts::PI, max_relative = 0.005);
            assert!(ring.iter().all(|[lon, _]| (176.9..=180.0).contains(&lon.abs()) && lon * ring[0][0] > 0.0));
        }
    }
}
