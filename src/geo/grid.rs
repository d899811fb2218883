//! Regular latitude-longitude grids, fields on them, and interpolation.

use super::{KM_PER_DEGREE, LatLon, wrap_lon};
use ndarray::{Array2, ArrayView1, Axis, Zip};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A latitude-longitude box. `east` exceeds `west`, and either may lie beyond ±180.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Region {
    /// Degrees north.
    pub south: f64,
    /// Degrees north.
    pub north: f64,
    /// Degrees east.
    pub west: f64,
    /// Degrees east.
    pub east: f64,
}

impl Region {
    /// The box round some places, with longitudes unwrapped about the first. `None` without places.
    pub(crate) fn around(places: impl IntoIterator<Item = LatLon>) -> Option<Self> {
        let mut places = places.into_iter();
        let first = places.next()?;
        let start = Self { south: first.lat, north: first.lat, west: first.lon, east: first.lon };
        Some(places.fold(start, |region, place| {
            let lon = region.unwrap_lon(place.lon);
            Self {
                south: region.south.min(place.lat),
                north: region.north.max(place.lat),
                west: region.west.min(lon),
                east: region.east.max(lon),
            }
        }))
    }

    pub(crate) fn at(place: LatLon) -> Self {
        Self { south: place.lat, north: place.lat, west: place.lon, east: place.lon }
    }

    /// The spelling of a longitude that lies nearest the box's middle.
    pub(crate) fn unwrap_lon(&self, lon: f64) -> f64 {
        let middle = 0.5 * (self.west + self.east);
        middle + wrap_lon(lon - middle)
    }

    /// Grown to hold a circle of this radius about each of its points, up to the whole globe.
    pub(crate) fn padded_km(self, km: f64) -> Self {
        let angle = km / KM_PER_DEGREE;
        let poleward = self.south.abs().max(self.north.abs());
        let sine = angle.min(90.0).to_radians().sin() / poleward.to_radians().cos();
        let across = if sine < 1.0 { sine.asin().to_degrees() } else { 180.0 };
        let across = across.min(0.5 * (360.0 - (self.east - self.west))).max(0.0);
        Self {
            south: (self.south - angle).max(-90.0),
            north: (self.north + angle).min(90.0),
            west: self.west - across,
            east: self.east + across,
        }
    }

    /// The part of this box that `other` covers too. It is inside out if they do not meet.
    pub(crate) fn clipped(self, other: Self) -> Self {
        let (south, north) = (self.south.max(other.south), self.north.min(other.north));
        let middle = 0.5 * (other.west + other.east);
        let turn = self.unwrap_lon(middle) - middle;
        Self { south, north, west: self.west.max(other.west + turn), east: self.east.min(other.east + turn) }
    }

    /// Whether a place lies in the box or on its edge.
    pub fn contains(&self, place: LatLon) -> bool {
        (self.south..=self.north).contains(&place.lat) && (self.west..=self.east).contains(&self.unwrap_lon(place.lon))
    }
}

impl std::fmt::Display for Region {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to {}", LatLon::new(self.south, self.west), LatLon::new(self.north, self.east))
    }
}

/// Evenly spaced points. Rows run south to north, and columns west to east.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// The first row's latitude.
    pub south: f64,
    /// The first column's longitude.
    pub west: f64,
    /// Degrees between rows.
    pub dlat: f64,
    /// Degrees between columns.
    pub dlon: f64,
    /// The number of rows.
    pub ny: usize,
    /// The number of columns.
    pub nx: usize,
}

impl Grid {
    /// The multiples of `step` degrees that lie in a region.
    pub fn within(region: Region, step: f64) -> Self {
        let axis = |low: f64, high: f64| {
            let first = (low / step - 1e-6).ceil();
            (first * step, ((high / step + 1e-6).floor() - first + 1.0).max(0.0) as usize)
        };
        let ((south, ny), (west, nx)) = (axis(region.south, region.north), axis(region.west, region.east));
        Self { south, west, dlat: step, dlon: step, ny, nx }
    }

    /// A row's latitude.
    pub fn lat(&self, j: usize) -> f64 {
        self.south + j as f64 * self.dlat
    }

    /// A column's longitude. It is not wrapped, and so grows steadily across the dateline.
    pub fn lon(&self, i: usize) -> f64 {
        self.west + i as f64 * self.dlon
    }

    /// The place at a row and a column.
    pub fn point(&self, j: usize, i: usize) -> LatLon {
        LatLon::new(self.lat(j), self.lon(i))
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.ny, self.nx)
    }

    /// The box from its first point to its last.
    pub fn region(&self) -> Region {
        let (north, east) = (self.lat(self.ny.max(1) - 1), self.lon(self.nx.max(1) - 1));
        Region { south: self.south, north, west: self.west, east }
    }

    /// Whether the last column adjoins the first.
    pub(crate) fn is_cyclic(&self) -> bool {
        (self.nx as f64 * self.dlon - 360.0).abs() < 0.25 * self.dlon
    }

    /// A place in fractional columns and rows.
    pub(crate) fn locate(&self, place: LatLon) -> [f64; 2] {
        [(self.region().unwrap_lon(place.lon) - self.west) / self.dlon, (place.lat - self.south) / self.dlat]
    }

    /// The inverse of [`Self::locate`].
    pub(crate) fn place(&self, [x, y]: [f64; 2]) -> LatLon {
        LatLon::new(self.south + y * self.dlat, self.west + x * self.dlon)
    }

    /// The rows and columns that can lie within a distance of a place.
    pub(crate) fn near(&self, place: LatLon, km: f64) -> (Range<usize>, Range<usize>) {
        let reach = Region::at(place).padded_km(km);
        let [x, y] = self.locate(place);
        let range = |at: f64, half: f64, n: usize| {
            ((at - half).ceil().max(0.0) as usize).min(n)..((at + half + 1.0).max(0.0) as usize).min(n)
        };
        let half_width = 0.5 * (reach.east - reach.west) / self.dlon;
        (range(y, km / KM_PER_DEGREE / self.dlat, self.ny), range(x, half_width, self.nx))
    }

    /// Whether two grids have the same points, to rounding.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        let (a, b) = (self.region(), other.region());
        let gaps = [a.south - b.south, a.north - b.north, wrap_lon(a.west - b.west), wrap_lon(a.east - b.east)];
        self.shape() == other.shape() && gaps.iter().all(|gap| gap.abs() < 2e-3)
    }

    /// The four columns round a fractional column, and their cubic weights.
    fn column_taps(&self, x: f64) -> ([usize; 4], [f32; 4]) {
        if !self.is_cyclic() {
            return taps(x, self.nx);
        }
        let index = [-1, 0, 1, 2].map(|k| (x.floor() as isize + k).rem_euclid(self.nx as isize) as usize);
        (index, cubic_weights((x - x.floor()) as f32))
    }
}

impl std::fmt::Display for Grid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let step = (self.dlon * 1e4).round() / 1e4;
        write!(f, "{} x {} points at {step}°, {}", self.nx, self.ny, self.region())
    }
}

/// Catmull-Rom weights of four evenly spaced values, for a share `t` of the middle interval.
fn cubic_weights(t: f32) -> [f32; 4] {
    let s = 1.0 - t;
    [-0.5 * t * s * s, s + t * s * (1.0 - 1.5 * t), t + t * s * (1.0 - 1.5 * s), -0.5 * s * t * t]
}

/// Cubic taps on an axis of `n` points. Beyond its ends the edge value holds.
fn taps(at: f64, n: usize) -> ([usize; 4], [f32; 4]) {
    let at = at.clamp(0.0, (n - 1) as f64);
    let k = at as usize;
    ([k.saturating_sub(1), k, (k + 1).min(n - 1), (k + 2).min(n - 1)], cubic_weights((at - k as f64) as f32))
}

/// The 1-2-1 filter in one direction. The values at either end are kept.
fn filter_along(axis: Axis, from: &Array2<f32>, to: &mut Array2<f32>) {
    let last = from.len_of(axis) - 1;
    let shifted = |by: usize| from.slice_axis(axis, (by..last - 1 + by).into());
    Zip::from(to.slice_axis_mut(axis, (1..last).into()))
        .and(shifted(0))
        .and(shifted(1))
        .and(shifted(2))
        .for_each(|out, before, here, after| *out = 0.5 * here + 0.25 * (before + after));
    for end in [0, last] {
        to.index_axis_mut(axis, end).assign(&from.index_axis(axis, end));
    }
}

/// One quantity on a grid, indexed `[row, column]`. Missing values are NaN.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Field {
    /// Where the values are.
    pub grid: Grid,
    /// Of the grid's shape.
    pub values: Array2<f32>,
}

impl Field {
    /// From one value for each point, row by row.
    pub(crate) fn of_rows(grid: Grid, values: Vec<f32>) -> Self {
        Self { grid, values: Array2::from_shape_vec(grid.shape(), values).expect("there is a value for each point") }
    }

    pub(crate) fn zeros(grid: Grid) -> Self {
        Self { grid, values: Array2::zeros(grid.shape()) }
    }

    /// A field with a function's value at each point.
    pub fn from_fn(grid: Grid, mut value: impl FnMut(LatLon) -> f64) -> Self {
        Self { grid, values: Array2::from_shape_fn(grid.shape(), |(j, i)| value(grid.point(j, i)) as f32) }
    }

    pub(crate) fn map(&self, change: impl Fn(f32) -> f32) -> Self {
        Self { grid: self.grid, values: self.values.mapv(change) }
    }

    /// Combines two fields on one grid, point by point.
    pub(crate) fn zip(&self, other: &Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        let values = Zip::from(&self.values).and(&other.values).map_collect(|&a, &b| combine(a, b));
        Self { grid: self.grid, values }
    }

    /// Bicubic interpolation at fractional columns and rows.
    pub(crate) fn at_index(&self, [x, y]: [f64; 2]) -> f64 {
        let ((columns, wx), (rows, wy)) = (self.grid.column_taps(x), taps(y, self.grid.ny));
        let along = |j: usize| (0..4).map(|k| wx[k] * self.values[[j, columns[k]]]).sum::<f32>();
        f64::from((0..4).map(|k| wy[k] * along(rows[k])).sum::<f32>())
    }

    /// Bicubic interpolation. Beyond the grid the edge value holds.
    pub(crate) fn at(&self, place: LatLon) -> f64 {
        self.at_index(self.grid.locate(place))
    }

    /// Bilinear interpolation, which cannot overshoot, as rain and probabilities need. `None` beyond the
    /// grid, and NaN beside a missing value.
    pub fn linear_at(&self, place: LatLon) -> Option<f64> {
        let [x, y] = self.grid.locate(place);
        let inside = |at: f64, n: usize| (-1e-6..=(n - 1) as f64 + 1e-6).contains(&at);
        (inside(y, self.grid.ny) && (self.grid.is_cyclic() || inside(x, self.grid.nx))).then_some(())?;
        let (x, y) = (if self.grid.is_cyclic() { x } else { x.max(0.0) }, y.max(0.0));
        let (([_, i0, i1, _], _), ([_, j0, j1, _], _)) = (self.grid.column_taps(x), taps(y, self.grid.ny));
        let mix = |a: f64, b: f64, t: f64| a + (b - a) * (t - t.floor());
        let along = |j: usize| mix(self.values[[j, i0]].into(), self.values[[j, i1]].into(), x);
        Some(mix(along(j0), along(j1), y))
    }

    /// Bicubic interpolation to another grid, one direction at a time.
    pub(crate) fn resampled(&self, grid: Grid) -> Self {
        let columns: Vec<_> =
            (0..grid.nx).map(|i| self.grid.column_taps(self.grid.locate(grid.point(0, i))[0])).collect();
        let mut result = Self::zeros(grid);
        // Each row is interpolated in x once, and only if it is needed.
        let mut lines: Vec<Option<Vec<f32>>> = vec![None; self.grid.ny];
        let in_x = |row: ArrayView1<f32>| {
            columns.iter().map(|(index, weights)| (0..4).map(|k| weights[k] * row[index[k]]).sum()).collect()
        };
        for (j, mut row) in result.values.rows_mut().into_iter().enumerate() {
            let (rows, weights) = taps((grid.lat(j) - self.grid.south) / self.grid.dlat, self.grid.ny);
            for (source, weight) in rows.into_iter().zip(weights) {
                let line = lines[source].get_or_insert_with(|| in_x(self.values.row(source)));
                row.scaled_add(weight, &ArrayView1::from(&*line));
            }
        }
        result
    }

    /// Applies the 1-2-1 filter in both directions, `passes` times. Each pass adds half a cell² of variance.
    pub(crate) fn smoothed(mut self, passes: usize) -> Self {
        if self.grid.nx < 3 || self.grid.ny < 3 {
            return self;
        }
        let mut in_x = self.values.clone();
        for _ in 0..passes {
            filter_along(Axis(1), &self.values, &mut in_x);
            filter_along(Axis(0), &in_x, &mut self.values);
        }
        self
    }

    /// The least and greatest values that are not missing.
    pub(crate) fn range(&self) -> Option<[f64; 2]> {
        let (low, high) = self.values.fold((f32::INFINITY, f32::NEG_INFINITY), |(a, b), &x| (a.min(x), b.max(x)));
        (low <= high).then_some([low.into(), high.into()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn interpolation_is_exact_for_a_quadratic_and_wraps_round_the_globe() {
        let grid = Grid::within(Region { south: -10.0, north: 10.0, west: 170.0, east: 190.0 }, 1.0);
        let exact = |p: LatLon| p.lat * p.lat + wrap_lon(p.lon - 180.0) * p.lat;
        let field = Field::from_fn(grid, exact);
        let place = LatLon::new(3.3, -177.6);
        assert_abs_diff_eq!(field.at(place), exact(place), epsilon = 1e-4);
        let fine = field.resampled(Grid::within(Region::at(place).padded_km(200.0), 0.3));
        assert_abs_diff_eq!(f64::from(fine.values[[2, 3]]), exact(fine.grid.point(2, 3)), epsilon = 1e-4);
        assert_eq!(field.linear_at(LatLon::new(0.0, 0.0)), None);

        let globe = Grid::within(Region { south: -10.0, north: 10.0, west: 0.0, east: 358.0 }, 2.0);
        let wave = Field::from_fn(globe, |p| p.lon.to_radians().sin());
        assert_abs_diff_eq!(wave.linear_at(LatLon::new(0.0, -0.5)).unwrap(), -0.008_727, epsilon = 1e-5);
    }
}
