//! Turns footprints into runs of cells along a grid's rows.
//!
//! An isotach is drawn as a polygon. Nearly always each row crosses its outline just twice, and its two sides are
//! traced directly. A quadrant with little or no wind can make a notch, and the halves are then traced apart.

use super::footprint::{Footprint, Isotachs, km_per_degree_east};
use crate::geo::runs::{BLOCK_ROWS, RunBlock};
use crate::geo::swath::columns_between;
use crate::geo::{Grid, KM_PER_DEGREE};
use std::ops::Range;
use std::sync::LazyLock;

/// Each half of an isotach is a polygon with so many sides.
const SIDES: usize = 16;
/// Its corners lie outside the curve by this factor, so that its sides lie as far inside.
const BULGE: f64 = 1.0024;
/// A side of the polygon is written for this many rows at once. Those past its end are overwritten by the next side.
const ROWS_AT_ONCE: usize = 4;

/// A corner's km east of the centre, and its rows to the north.
type Corner = [f64; 2];

/// A polygon that each row crosses at most twice.
struct Outline {
    /// Clockwise from the north.
    corners: [Corner; 2 * SIDES],
    southmost: usize,
    northmost: usize,
}

impl Outline {
    /// From its east and west halves. `None` if some row would cross it more often.
    #[inline(always)]
    fn of([east, west]: &[[Corner; SIDES + 1]; 2]) -> Option<Self> {
        let corners: [Corner; 2 * SIDES] =
            std::array::from_fn(
                |k| if k <= SIDES { east[k] } else { [-west[2 * SIDES - k][0], west[2 * SIDES - k][1]] },
            );
        // A bit for each side that rises. They must lie side by side.
        let mut rising = 0u32;
        for k in 0..2 * SIDES {
            rising |= u32::from(corners[(k + 1) % (2 * SIDES)][1] > corners[k][1]) << k;
        }
        let bottoms = rising & !rising.rotate_left(1);
        let tops = !rising & rising.rotate_left(1);
        let [southmost, northmost] = [bottoms, tops].map(|bits| bits.trailing_zeros() as usize);
        (bottoms.count_ones() == 1).then_some(Self { corners, southmost, northmost })
    }

    /// Gives each row the km at which one side crosses it. Row 0 is so many rows south of the centre. The west side runs
    /// clockwise from the southmost corner, so its `turn` is 1, and the east side's is −1.
    #[inline(always)]
    fn trace(&self, turn: isize, rows_south: f64, crossings_km: &mut [f64]) {
        let mut corner = self.southmost;
        let mut first_row = ceiling(self.corners[corner][1] + rows_south);
        while corner != self.northmost {
            let from = self.corners[corner];
            corner = corner.wrapping_add_signed(turn) % (2 * SIDES);
            let to = self.corners[corner];
            let slope = (to[0] - from[0]) / (to[1] - from[1]);
            let end_row = ceiling(to[1] + rows_south);
            let mut km = from[0] + slope * (f64::from(first_row) - rows_south - from[1]);
            let mut row = first_row as usize;
            loop {
                let values: [f64; ROWS_AT_ONCE] = std::array::from_fn(|k| km + slope * k as f64);
                crossings_km[row..row + ROWS_AT_ONCE].copy_from_slice(&values);
                km += slope * ROWS_AT_ONCE as f64;
                row += ROWS_AT_ONCE;
                if row >= end_row as usize {
                    break;
                }
            }
            first_row = end_row;
        }
    }
}

/// The whole number just above a value that is not negative, by rounding at the 52nd bit. This is several times as quick
/// as a cast. A value that is whole already may be raised by one.
#[inline(always)]
fn ceiling(value: f64) -> u32 {
    const ROUNDER: f64 = (1u64 << 52) as f64;
    (value + 0.5 + ROUNDER).to_bits() as u32
}

/// The first column at or beyond a fractional one, within a grid.
#[inline(always)]
fn column_from(column: f64, nx: f64) -> i16 {
    let inside = if column > -0.5 { column } else { -0.5 };
    ceiling(if inside < nx - 0.5 { inside } else { nx - 0.5 }) as i16
}

pub struct Scanner {
    grid: Grid,
    /// Of each row, with a block of rows to spare.
    cosines: Vec<f64>,
    /// For the east and the west half of an isotach, and each row: its least and greatest distance from the centre's meridian.
    extents_km: [Vec<[f64; 2]>; 2],
    /// For the west and the east side of an outline, and each of its own rows: km east of the centre.
    crossings_km: [Vec<f64>; 2],
}

const NO_EXTENT: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];

/// The rows from one fractional row up to another, that one excluded.
fn rows_between(south: f64, north: f64, grid: Grid) -> Range<usize> {
    let above = |row: f64| (row as usize + usize::from((row as usize as f64) < row)).min(grid.ny);
    above(south)..above(north)
}

impl Scanner {
    pub fn new(grid: Grid) -> Self {
        let cosines = (0..grid.ny + BLOCK_ROWS).map(|row| grid.lat(row.min(grid.ny - 1)).to_radians().cos()).collect();
        Self {
            grid,
            cosines,
            extents_km: [vec![NO_EXTENT; grid.ny], vec![NO_EXTENT; grid.ny]],
            crossings_km: Default::default(),
        }
    }

    /// From north to south on the east (1) or the west (−1): each corner's km from the meridian, and its rows to the north.
    #[inline(always)]
    fn corners(&self, isotachs: &Isotachs, threshold: usize, side: f64) -> [[f64; 2]; SIDES + 1] {
        const STEP_DEG: f64 = 180.0 / SIDES as f64;
        static SINES: LazyLock<[(f64, f64); SIDES + 1]> =
            LazyLock::new(|| std::array::from_fn(|k| (STEP_DEG * k as f64).to_radians().sin_cos()));
        let (sines, rows_per_km) = (&*SINES, 1.0 / (self.grid.dlat * KM_PER_DEGREE));
        let north = isotachs.quarters(0.0);
        std::array::from_fn(|k| {
            let km = BULGE * isotachs.radius_km(threshold, north + side * (STEP_DEG / 90.0) * k as f64);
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

    /// Columns in a km along a row.
    #[inline(always)]
    fn per_km(&self, footprint: &Footprint, cosine: f64) -> f64 {
        1.0 / (self.grid.dlon * km_per_degree_east(footprint.cosine, cosine))
    }

    /// Lays an outline down about a fractional column and row.
    #[inline(always)]
    fn scan_outline(
        &mut self,
        footprint: &Footprint,
        outline: &Outline,
        [column, centre_row]: [f64; 2],
        fill: &mut impl FnMut(&RunBlock),
    ) {
        let [south, north] = [outline.southmost, outline.northmost].map(|corner| outline.corners[corner][1]);
        // A row of the grid, or beyond it, that lies south of the whole outline.
        let base_row = (centre_row + south) as isize - 2;
        let rows_south = centre_row - base_row as f64;
        let [first, end] = [south, north].map(|rows| ceiling(rows + rows_south) as isize);
        for (turn, crossings_km) in [1, -1].into_iter().zip(&mut self.crossings_km) {
            crossings_km.resize(crossings_km.len().max(end as usize + BLOCK_ROWS), 0.0);
            outline.trace(turn, rows_south, crossings_km);
        }
        let [west_km, east_km] = &self.crossings_km;
        let nx = self.grid.nx as f64;
        let end_row = (base_row + end).min(self.grid.ny as isize);
        let mut first_row = (base_row + first).max(0);
        while first_row < end_row {
            let own_row = (first_row - base_row) as usize;
            let west_km = &west_km[own_row..][..BLOCK_ROWS];
            let east_km = &east_km[own_row..][..BLOCK_ROWS];
            let cosines = &self.cosines[first_row as usize..][..BLOCK_ROWS];
            let rows = (end_row - first_row).min(BLOCK_ROWS as isize) as i16;
            let mut block = RunBlock { first_row: first_row as usize, starts: [0; BLOCK_ROWS], ends: [0; BLOCK_ROWS] };
            for k in 0..BLOCK_ROWS {
                let per_km = self.per_km(footprint, cosines[k]);
                let end = column_from(column + east_km[k] * per_km, nx);
                block.starts[k] = column_from(column + west_km[k] * per_km, nx);
                block.ends[k] = if (k as i16) < rows { end } else { 0 };
            }
            fill(&block);
            first_row += BLOCK_ROWS as isize;
        }
    }

    /// The same for any polygon, from its east and west halves.
    fn scan_halves(
        &mut self,
        footprint: &Footprint,
        halves: &[[Corner; SIDES + 1]; 2],
        [column, centre_row]: [f64; 2],
        fill: &mut dyn FnMut(&RunBlock),
    ) {
        let east_rows = self.trace(0, &halves[0], centre_row);
        let west_rows = self.trace(1, &halves[1], centre_row);
        for row in east_rows.start.min(west_rows.start)..east_rows.end.max(west_rows.end) {
            let per_km = self.per_km(footprint, self.cosines[row]);
            let [east, west] = [0, 1].map(|half| std::mem::replace(&mut self.extents_km[half][row], NO_EXTENT));
            let do_halves_meet = east[0] + west[0] < 1e-6;
            let runs_km = if do_halves_meet { [[-west[1], east[1]], NO_EXTENT] } else { [[-west[1], -west[0]], east] };
            for [from_km, to_km] in runs_km.into_iter().filter(|[from, to]| from <= to) {
                fill(&RunBlock::of_one(
                    row,
                    columns_between(column + from_km * per_km, column + to_km * per_km, self.grid),
                ));
            }
        }
    }

    /// Calls `fill` with the runs that a threshold's wind covers. They may overlap.
    #[inline(always)]
    pub fn scan(&mut self, footprint: &Footprint, threshold: usize, mut fill: impl FnMut(&RunBlock)) {
        if footprint.isotachs.reach_km(threshold) == 0.0 {
            return;
        }
        let [first_column, first_row] = self.grid.locate(footprint.from);
        let halves = [1.0, -1.0].map(|side| self.corners(&footprint.isotachs, threshold, side));
        let outline = Outline::of(&halves);
        for [north_deg, east_deg] in footprint.stops(threshold) {
            let centre = [first_column + east_deg / self.grid.dlon, first_row + north_deg / self.grid.dlat];
            match &outline {
                Some(outline) => self.scan_outline(footprint, outline, centre, &mut fill),
                None => self.scan_halves(footprint, &halves, centre, &mut fill),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::{LatLon, Region};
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
            Scanner::new(grid).scan(&footprint, 0, |block| {
                for (row, (start, end)) in (block.first_row..).zip(block.starts.into_iter().zip(block.ends)) {
                    (start..end).for_each(|column| covered[[row, column as usize]] = true);
                }
            });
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
