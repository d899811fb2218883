//! Follows a vortex through a simulation, as the centroid of its squared vorticity.

use super::domain::Geometry;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// The search takes in this many core radii, and at least so many cells.
const SEARCH_CORES: f64 = 2.0;
const LEAST_SEARCH_CELLS: f64 = 3.0;
/// It ends when the centre moves by less than this many cells, or after so many rounds.
const SETTLED_CELLS: f64 = 1e-3;
const MOST_ROUNDS: usize = 30;
/// It looks only at the rows within this many of its radii from where the vortex is expected.
const WANDER_RADII: f64 = 3.0;
/// A vortex is lost when its vorticity falls to this share of what it first had.
const LOST_SHARE: f64 = 0.01;

/// A vortex that is being followed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FollowedVortex {
    /// Its fractional column and row. They run on past an edge that wraps. NaN once it is lost.
    at: [f64; 2],
    /// Columns and rows a second.
    motion: [f64; 2],
    search_cells: f64,
    /// The sign of its vorticity.
    sign: f64,
    /// The greatest vorticity that it had when it was first found.
    first_vorticity: Option<f64>,
    /// The strongest wind within the search.
    pub max_wind_ms: f64,
}

/// The cell that an index stands for, on an axis that may wrap. A cell at an edge lacks a neighbour, and is left out.
fn inside(index: isize, count: usize, wraps: bool) -> Option<usize> {
    if wraps {
        return Some(index.rem_euclid(count as isize) as usize);
    }
    (1..count as isize - 1).contains(&index).then_some(index as usize)
}

/// The winds in some consecutive rows, which wrap round from the last to the first.
#[derive(Clone, Copy)]
pub struct NearWinds<'a> {
    pub first_row: usize,
    pub u: &'a Array2<f32>,
    pub v: &'a Array2<f32>,
}

/// One round of the search.
#[derive(Default)]
struct Moments {
    weight: f64,
    column: f64,
    row: f64,
    greatest_vorticity: f64,
    greatest_wind_ms: f64,
}

impl FollowedVortex {
    pub fn new(geometry: &Geometry, centre: [f64; 2], core_km: f64, sign: f64) -> Self {
        let search_cells = (SEARCH_CORES * core_km / geometry.spacing_km()).max(LEAST_SEARCH_CELLS);
        Self {
            at: geometry.locate(centre),
            motion: [0.0; 2],
            search_cells,
            sign,
            first_vorticity: None,
            max_wind_ms: f64::NAN,
        }
    }

    /// Its x and y.
    pub fn place(&self, geometry: &Geometry) -> [f64; 2] {
        [geometry.x[0] + self.at[0] * geometry.step(), geometry.y[0] + self.at[1] * geometry.step()]
    }

    pub fn is_lost(&self) -> bool {
        self.at[0].is_nan()
    }

    fn expected_after(&self, seconds: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.at[axis] + self.motion[axis] * seconds)
    }

    /// The first row, and the number of rows, that [`Self::find`] needs after so many seconds.
    pub fn rows_to_search(&self, geometry: &Geometry, seconds: f64) -> (usize, usize) {
        let ny = geometry.mesh.ny();
        let reach = (WANDER_RADII * self.search_cells).ceil() as isize + 1;
        let first = (self.expected_after(seconds)[1].round() as isize - reach).rem_euclid(ny as isize);
        (first as usize, ny.min(2 * reach as usize + 1))
    }

    fn moments(&self, geometry: &Geometry, NearWinds { first_row, u, v }: NearWinds, [x, y]: [f64; 2]) -> Moments {
        let (ny, nx) = geometry.shape();
        let cosines = &geometry.mesh.cosines;
        let mut sums = Moments::default();
        for row in (y - self.search_cells).ceil() as isize..=(y + self.search_cells).floor() as isize {
            let Some(j) = inside(row, ny, geometry.wraps_y) else { continue };
            let [south, north] = [(j + ny - 1) % ny, (j + 1) % ny];
            let [below, here, above] = [south, j, north].map(|row| (row + ny - first_row) % ny);
            if below.max(here).max(above) >= u.nrows() {
                continue;
            }
            let reach = (self.search_cells / cosines[j]).min(0.5 * nx as f64);
            for column in (x - reach).ceil() as isize..=(x + reach).floor() as isize {
                let Some(i) = inside(column, nx, geometry.wraps_x) else { continue };
                let [east_cells, north_cells] = [column as f64 - x, row as f64 - y];
                let taper = 1.0 - ((east_cells * cosines[j]).powi(2) + north_cells.powi(2)) / self.search_cells.powi(2);
                if taper <= 0.0 {
                    continue;
                }
                let shear = f64::from(u[[above, i]]) * cosines[north] - f64::from(u[[below, i]]) * cosines[south];
                let turning = f64::from(v[[here, (i + 1) % nx]] - v[[here, (i + nx - 1) % nx]]);
                let vorticity = (self.sign * (turning - shear) / cosines[j]).max(0.0);
                let weight = (vorticity * taper).powi(2);
                sums.weight += weight;
                sums.column += weight * east_cells;
                sums.row += weight * north_cells;
                sums.greatest_vorticity = sums.greatest_vorticity.max(vorticity);
                sums.greatest_wind_ms = sums.greatest_wind_ms.max(u[[here, i]].hypot(v[[here, i]]).into());
            }
        }
        sums
    }

    /// Finds it again, so many seconds after it was last found.
    pub fn find(&mut self, geometry: &Geometry, winds: NearWinds, seconds: f64) {
        let mut at = self.expected_after(seconds);
        for _ in 0..MOST_ROUNDS {
            let sums = self.moments(geometry, winds, at);
            let first_vorticity = *self.first_vorticity.get_or_insert(sums.greatest_vorticity);
            if sums.greatest_vorticity <= LOST_SHARE * first_vorticity {
                self.at = [f64::NAN; 2];
                self.max_wind_ms = f64::NAN;
                return;
            }
            let shift = [sums.column / sums.weight, sums.row / sums.weight];
            at = [at[0] + shift[0], at[1] + shift[1]];
            self.max_wind_ms = sums.greatest_wind_ms;
            if shift[0].hypot(shift[1]) < SETTLED_CELLS {
                break;
            }
        }
        // A leg may be as short as one step, and the centre's jitter would then pass for motion.
        let moved = [at[0] - self.at[0], at[1] - self.at[1]];
        let is_clear = seconds > 0.0 && moved[0].hypot(moved[1]) > 0.5;
        self.motion = if is_clear { moved.map(|cells| cells / seconds) } else { [0.0; 2] };
        self.at = at;
    }
}
