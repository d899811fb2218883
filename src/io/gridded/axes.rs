//! From a file's own order of rows and columns to a south-to-north, west-to-east grid.

use super::Extent;
use crate::error::{Result, require};
use crate::geo::{Field, Grid};
use ndarray::Array2;
use std::ops::Range;

/// A regular or Gaussian grid, and where the file keeps each row and column.
#[derive(Debug, Clone, PartialEq)]
pub struct Axes {
    pub grid: Grid,
    /// The file's index and the true latitude of each row.
    rows: Vec<(usize, f64)>,
    columns: Vec<usize>,
    pub is_gaussian: bool,
}

/// The largest departure from even spacing, in steps.
fn unevenness(values: impl ExactSizeIterator<Item = f64>, first: f64, step: f64) -> f64 {
    values.enumerate().map(|(k, value)| ((value - first) / step - k as f64).abs()).fold(0.0, f64::max)
}

impl Axes {
    /// Fails with a description of the grid if it is not one that can be used.
    pub fn new(lats: &[f64], lons: &[f64]) -> std::result::Result<Self, String> {
        if !lats.iter().all(|lat| lat.abs() <= 90.001) || !lons.iter().all(|lon| lon.abs() <= 720.0) {
            return Err("a grid whose coordinates are not degrees".into());
        }
        let mut rows: Vec<(usize, f64)> = lats.iter().copied().enumerate().collect();
        rows.sort_by(|a, b| a.1.total_cmp(&b.1));
        // Measure east from the file's first column, or its last if they run westward.
        let westward = lons.len() > 1 && crate::geo::wrap_lon(lons[1] - lons[0]) < 0.0;
        let origin = if westward { lons.last() } else { lons.first() }.copied().unwrap_or(0.0);
        let east_of = |(k, lon): (usize, &f64)| (k, (lon - origin + 1e-3).rem_euclid(360.0) - 1e-3);
        let mut columns: Vec<(usize, f64)> = lons.iter().enumerate().map(east_of).collect();
        columns.sort_by(|a, b| a.1.total_cmp(&b.1));
        columns.dedup_by(|a, b| a.1 - b.1 < 1e-3);
        let (ny, nx) = (rows.len(), columns.len());
        if ny < 2 || nx < 2 {
            return Err("a single row or column, not a grid".into());
        }
        // A regional grid stored across its file's seam has one wide gap, which belongs at the end.
        let gap = |k: usize| columns[k].1 - columns[k - 1].1;
        let widest = (1..nx).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(1);
        if gap(widest) > 1.5 * (360.0 - columns[nx - 1].1) {
            columns[widest..].iter_mut().for_each(|column| column.1 -= 360.0);
            columns.rotate_left(widest);
        }
        let (dlat, dlon) =
            ((rows[ny - 1].1 - rows[0].1) / (ny - 1) as f64, (columns[nx - 1].1 - columns[0].1) / (nx - 1) as f64);
        let row_error = unevenness(rows.iter().map(|row| row.1), rows[0].1, dlat);
        if dlat < 1e-3
            || row_error > 0.05
            || unevenness(columns.iter().map(|column| column.1), columns[0].1, dlon) > 0.05
        {
            return Err("an unevenly spaced grid".into());
        }
        let grid = Grid { south: rows[0].1, west: origin + columns[0].1, dlat, dlon, ny, nx };
        Ok(Self {
            grid,
            rows,
            columns: columns.into_iter().map(|column| column.0).collect(),
            is_gaussian: row_error > 2e-3,
        })
    }

    pub(super) fn select(&self, extent: Extent) -> Result<Subgrid> {
        let full = self.grid;
        let (mut rows, mut columns) = (0..full.ny as isize, 0..full.nx as isize);
        if let Extent::Part(region) = extent {
            // Two more points on each side serve cubic interpolation.
            let range = |low: f64, high: f64| low.floor() as isize - 2..high.ceil() as isize + 3;
            let clip = |range: Range<isize>, all: &Range<isize>| range.start.max(0)..range.end.min(all.end);
            let middle = 0.5 * (region.west + region.east);
            let (x, half) =
                ((full.region().unwrap_lon(middle) - full.west) / full.dlon, (region.east - middle) / full.dlon);
            rows = clip(range((region.south - full.south) / full.dlat, (region.north - full.south) / full.dlat), &rows);
            columns = match range(x - half, x + half) {
                wanted if !full.is_cyclic() => clip(wanted, &columns),
                wanted if wanted.len() < full.nx => wanted,
                _ => columns,
            };
            require!(rows.len() > 1 && columns.len() > 1, "it covers {}, which misses {region}", full.region());
        }
        let (south, west) = (full.lat(rows.start as usize), full.west + columns.start as f64 * full.dlon);
        let grid = Grid { south, west, ny: rows.len(), nx: columns.len(), ..full };
        let blend = |j: isize| {
            let (lat, j) = (full.lat(j as usize), j as usize);
            let other = if lat > self.rows[j].1 { (j + 1).min(full.ny - 1) } else { j.saturating_sub(1) };
            let exact = other == j || !self.is_gaussian || matches!(extent, Extent::Stored);
            let ((here, at), (there, next)) = (self.rows[j], self.rows[other]);
            if exact { (here, here, 0.0) } else { (here, there, ((lat - at) / (next - at)) as f32) }
        };
        let columns = columns.map(|i| self.columns[i.rem_euclid(full.nx as isize) as usize]).collect();
        Ok(Subgrid { grid, rows: rows.map(blend).collect(), columns })
    }
}

/// The points of a file that make up a field.
#[derive(Debug)]
pub struct Subgrid {
    pub grid: Grid,
    /// For each row, the file's row, and for a Gaussian grid the neighbour to lean toward and by how much.
    rows: Vec<(usize, usize, f32)>,
    columns: Vec<usize>,
}

impl Subgrid {
    /// The file's rows and columns that enclose the selection.
    pub fn bounds(&self) -> [Range<usize>; 2] {
        let enclose = |all: Vec<usize>| all.iter().min().map_or(0, |&k| k)..all.iter().max().map_or(0, |&k| k + 1);
        [enclose(self.rows.iter().flat_map(|row| [row.0, row.1]).collect()), enclose(self.columns.clone())]
    }

    /// Builds the field from the file's value at each row and column.
    pub fn gather(&self, value: impl Fn(usize, usize) -> f32) -> Field {
        let mut values = Array2::zeros(self.grid.shape());
        for (mut line, &(row, other, share)) in values.rows_mut().into_iter().zip(&self.rows) {
            for (out, &column) in line.iter_mut().zip(&self.columns) {
                *out = if share == 0.0 {
                    value(row, column)
                } else {
                    value(row, column) * (1.0 - share) + value(other, column) * share
                };
            }
        }
        Field { grid: self.grid, values }
    }
}
