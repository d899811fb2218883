//! How a member is cut into tiles.
//!
//! Each tile owns a rectangle of cells, and holds a copy of a halo round it. A step spoils the halo's outermost sound
//! cells, so a tile can take as many steps as its halo is wide before it needs its neighbours again.

use crate::engine::cpu::lanes::BLOCK;
use crate::engine::rectangle::Mesh;
use std::ops::Range;

/// The width of a halo, in cells.
pub const HALO: usize = BLOCK;
/// The most columns that a tile owns. The rows that a pass has in hand then stay in the core's own cache.
const MOST_OWNED_COLUMNS: usize = 256;
/// The most columns that a tile holds.
pub const MOST_COLUMNS: usize = MOST_OWNED_COLUMNS + 2 * HALO;
/// The most rows that a tile owns, so that a large member has tiles to spare for a thread that falls behind.
const MOST_OWNED_ROWS: usize = 1024;
/// A member is not cut into thinner tiles than this to give threads work, because halos would take the gain.
const LEAST_OWNED_ROWS: usize = 64;

/// One tile's part of the columns or of the rows.
#[derive(Debug, Clone)]
pub struct Cut {
    pub owned: Range<usize>,
    /// The width of the halo before the owned cells.
    pub halo_before: usize,
    /// The cells that the tile holds, with its halos.
    pub held: usize,
    /// The cells along the member's whole axis.
    axis_cells: usize,
}

impl Cut {
    /// The member's column or row that one of the tile's stands for.
    pub fn in_member(&self, index: usize) -> usize {
        (self.owned.start + self.axis_cells + index - self.halo_before) % self.axis_cells
    }

    /// The tile's column or row for one of the member's that it owns.
    pub fn in_tile(&self, index: usize) -> usize {
        index - self.owned.start + self.halo_before
    }

    /// The owned cells, as the tile counts them.
    pub fn owned_in_tile(&self) -> Range<usize> {
        self.halo_before..self.halo_before + self.owned.len()
    }

    pub fn is_whole(&self) -> bool {
        self.owned.len() == self.axis_cells
    }
}

/// Even parts of an axis, which start at multiples of `unit`. One part alone needs no halo, and nor does a wall.
fn cuts(axis_cells: usize, parts: usize, unit: usize, has_walls: bool) -> Vec<Cut> {
    let units = axis_cells.div_ceil(unit);
    let mut cuts = vec![];
    for part in 0..parts {
        let owned = part * units / parts * unit..axis_cells.min((part + 1) * units / parts * unit);
        let is_edged = parts == 1 || has_walls;
        let halo_before = if is_edged && part == 0 { 0 } else { HALO };
        let halo_after = if is_edged && part + 1 == parts { 0 } else { HALO };
        cuts.push(Cut { held: halo_before + owned.len() + halo_after, owned, halo_before, axis_cells });
    }
    cuts
}

/// The tiles of one member. They are numbered from west to east, and then from south to north.
pub struct Tiling {
    pub columns: Vec<Cut>,
    pub rows: Vec<Cut>,
}

impl Tiling {
    /// Tiles that fit the caches, and that so many threads can share evenly.
    pub fn new(mesh: &Mesh, threads: usize) -> Self {
        let across = if mesh.nx <= MOST_COLUMNS { 1 } else { mesh.nx.div_ceil(MOST_OWNED_COLUMNS) };
        let fewest = mesh.ny().div_ceil(MOST_OWNED_ROWS);
        let most = fewest.max(mesh.ny() / LEAST_OWNED_ROWS);
        let bands = (fewest..=most).min_by_key(|&bands| {
            let rows = mesh.ny().div_ceil(bands) + if bands > 1 { 2 * HALO } else { 0 };
            (across * bands).div_ceil(threads) * rows
        });
        Self {
            columns: cuts(mesh.nx, across, BLOCK, false),
            rows: cuts(mesh.ny(), bands.unwrap_or(fewest), 1, mesh.has_walls),
        }
    }

    /// Each tile's columns and rows.
    pub fn tiles(&self) -> Vec<[&Cut; 2]> {
        self.rows.iter().flat_map(|rows| self.columns.iter().map(move |columns| [columns, rows])).collect()
    }

    /// The number of the tile that owns a cell, and the cell's column and row in that tile.
    pub fn owner(&self, column: usize, row: usize) -> (usize, [usize; 2]) {
        let across = self.columns.partition_point(|cut| cut.owned.end <= column);
        let band = self.rows.partition_point(|cut| cut.owned.end <= row);
        (band * self.columns.len() + across, [self.columns[across].in_tile(column), self.rows[band].in_tile(row)])
    }
}
