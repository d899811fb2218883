//! Where a simulation runs: a plane or a band of the sphere, and what lies at its edges.

use crate::engine::rectangle::Mesh;
use crate::error::{Result, bad, require};
use crate::geo::{Grid, KM_PER_DEGREE, LatLon, Offset};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The cells along either side of a domain.
const SIDE_CELLS: RangeInclusive<usize> = 4..=32_768;
/// No band reaches farther, because its columns narrow toward the pole, and the time step with them.
const FARTHEST_LAT: f64 = 89.0;

/// A plane of square cells, with x east and y north of its middle, and f = f₀ + βy.
///
/// It is periodic both ways unless it has walls or a sponge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Plane {
    /// Columns.
    pub nx: usize,
    /// Rows.
    pub ny: usize,
    /// The side of a cell.
    pub dx_km: f64,
    /// f in the middle, 1/s.
    #[serde(default)]
    pub f0: f64,
    /// df/dy, 1/(m s).
    #[serde(default)]
    pub beta: f64,
    /// Whether it is a channel, with free-slip walls to the south and north.
    #[serde(default)]
    pub walls: bool,
    /// The width of a rim that absorbs waves. It lies along the walls if there are any, and otherwise all round.
    #[serde(default)]
    pub sponge_km: f64,
}

impl Plane {
    /// A periodic plane that does not rotate.
    pub fn new(nx: usize, ny: usize, dx_km: f64) -> Self {
        Self { nx, ny, dx_km, f0: 0.0, beta: 0.0, walls: false, sponge_km: 0.0 }
    }

    /// The same with f = `f0` + `beta` y.
    pub fn rotating(self, f0: f64, beta: f64) -> Self {
        Self { f0, beta, ..self }
    }

    /// The same as a channel.
    pub fn with_walls(self) -> Self {
        Self { walls: true, ..self }
    }

    /// The same with a sponge.
    pub fn with_sponge(self, sponge_km: f64) -> Self {
        Self { sponge_km, ..self }
    }
}

/// A band of the sphere between two parallels, which are walls. Its x is longitude, and its y latitude.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Band {
    /// The side of a cell.
    pub resolution_deg: f64,
    /// The latitude of the southern wall.
    pub south: f64,
    /// That of the northern one.
    pub north: f64,
    /// The western and eastern edges of a sector, which has a sponge all round. Without them the band circles the globe.
    pub longitudes: Option<[f64; 2]>,
    /// The width of a rim that absorbs waves.
    #[serde(default)]
    pub sponge_km: f64,
}

impl Band {
    /// A band round the whole globe.
    pub fn new(resolution_deg: f64, south: f64, north: f64) -> Self {
        Self { resolution_deg, south, north, longitudes: None, sponge_km: 0.0 }
    }

    /// The part of it from one longitude eastward to another, with a sponge all round.
    pub fn sector(self, west: f64, east: f64, sponge_km: f64) -> Self {
        Self { longitudes: Some([west, east]), sponge_km, ..self }
    }

    /// The same with a sponge along its walls.
    pub fn with_sponge(self, sponge_km: f64) -> Self {
        Self { sponge_km, ..self }
    }
}

/// Either kind of domain.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Domain {
    /// An f- or β-plane.
    Plane(Plane),
    /// A band of the sphere.
    Band(Band),
}

impl From<Plane> for Domain {
    fn from(plane: Plane) -> Self {
        Self::Plane(plane)
    }
}

impl From<Band> for Domain {
    fn from(band: Band) -> Self {
        Self::Band(band)
    }
}

/// A domain's cells, checked and laid out.
#[derive(Debug, Clone)]
pub struct Geometry {
    pub mesh: Mesh,
    /// The middles of the columns and the rows: km from the middle of a plane, or degrees.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub is_sphere: bool,
    /// Whether the fluid goes on from the last column to the first, and from the last row to the first.
    pub wraps_x: bool,
    pub wraps_y: bool,
    pub sponge_km: f64,
}

/// The middles of so many cells about a point.
fn middles(middle: f64, step: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| middle + step * (k as f64 + 0.5 - 0.5 * count as f64)).collect()
}

fn check_side(what: &str, cells: usize) -> Result<()> {
    require!(
        SIDE_CELLS.contains(&cells),
        "{what} is {cells}. Give {} to {} cells",
        SIDE_CELLS.start(),
        SIDE_CELLS.end()
    );
    Ok(())
}

impl Geometry {
    pub fn new(domain: Domain) -> Result<Self> {
        let geometry = match domain {
            Domain::Plane(plane) => Self::of_plane(plane)?,
            Domain::Band(band) => Self::of_band(band)?,
        };
        let least_km = 3.0 * geometry.spacing_km();
        let most_km = 0.5 * geometry.least_width_km();
        let sponge_km = geometry.sponge_km;
        require!(
            sponge_km == 0.0 || (least_km..most_km).contains(&sponge_km),
            "sponge_km is {sponge_km}. Give at least three cells, {least_km:.4} km, and under half the domain, {most_km:.4} km"
        );
        Ok(geometry)
    }

    fn of_plane(Plane { nx, ny, dx_km, walls, sponge_km, .. }: Plane) -> Result<Self> {
        check_side("nx", nx)?;
        check_side("ny", ny)?;
        require!((1e-6..=1e5).contains(&dx_km), "dx_km is {dx_km}. Give a millimetre to 100,000 km, in km");
        Ok(Self {
            mesh: Mesh { nx, spacing_m: 1e3 * dx_km, cosines: vec![1.0; ny], has_walls: walls },
            x: middles(0.0, dx_km, nx),
            y: middles(0.0, dx_km, ny),
            is_sphere: false,
            wraps_x: walls || sponge_km == 0.0,
            wraps_y: !walls && sponge_km == 0.0,
            sponge_km,
        })
    }

    fn of_band(Band { resolution_deg, south, north, longitudes, sponge_km }: Band) -> Result<Self> {
        require!((1e-4..=20.0).contains(&resolution_deg), "resolution_deg is {resolution_deg}. Give 0.0001 to 20");
        require!(
            -FARTHEST_LAT <= south && south < north && north <= FARTHEST_LAT,
            "the band runs from south = {south} to north = {north}. Give rising latitudes within {FARTHEST_LAT}° of the equator"
        );
        let [west, east] = longitudes.unwrap_or([0.0, 360.0]);
        let across = if east > west { east - west } else { east - west + 360.0 };
        require!(across > 0.0 && across <= 360.0, "the band runs from {west} to {east} east. Give at most 360°");
        let columns = across / resolution_deg;
        if longitudes.is_none() && (columns - columns.round()).abs() > 1e-3 {
            let nearest = 360.0 / columns.round();
            return Err(bad!(
                "resolution_deg is {resolution_deg}, which does not divide 360°. The nearest that does is {nearest:.8}"
            ));
        }
        require!(longitudes.is_none() || sponge_km > 0.0, "a sector of the sphere has open edges. Give it a sponge_km");
        let nx = columns.round() as usize;
        let ny = ((north - south) / resolution_deg + 1e-6) as usize;
        check_side("the number of the band's columns", nx)?;
        check_side("the number of the band's rows", ny)?;
        let y = middles(0.5 * (south + north), resolution_deg, ny);
        let cosines = y.iter().map(|lat| lat.to_radians().cos()).collect();
        Ok(Self {
            mesh: Mesh { nx, spacing_m: 1e3 * KM_PER_DEGREE * resolution_deg, cosines, has_walls: true },
            x: middles(west + 0.5 * across, resolution_deg, nx),
            y,
            is_sphere: true,
            wraps_x: longitudes.is_none(),
            wraps_y: false,
            sponge_km,
        })
    }

    /// The cells of a forecast's grid, for its diagnostics.
    pub fn of_grid(grid: Grid) -> Self {
        let y: Vec<f64> = (0..grid.ny).map(|j| grid.lat(j)).collect();
        let cosines = y.iter().map(|lat| lat.to_radians().cos()).collect();
        Self {
            mesh: Mesh { nx: grid.nx, spacing_m: 1e3 * KM_PER_DEGREE * grid.dlat, cosines, has_walls: true },
            x: (0..grid.nx).map(|i| grid.lon(i)).collect(),
            y,
            is_sphere: true,
            wraps_x: false,
            wraps_y: false,
            sponge_km: 0.0,
        }
    }

    /// A band's cells as a grid.
    pub fn grid(&self) -> Grid {
        let (ny, nx) = self.shape();
        Grid { south: self.y[0], west: self.x[0], dlat: self.step(), dlon: self.step(), ny, nx }
    }

    pub fn shape(&self) -> (usize, usize) {
        self.mesh.shape()
    }

    pub fn cells(&self) -> usize {
        self.x.len() * self.y.len()
    }

    /// The side of a cell, in the units of x and y.
    pub fn step(&self) -> f64 {
        self.y[1] - self.y[0]
    }

    pub fn spacing_km(&self) -> f64 {
        1e-3 * self.mesh.spacing_m
    }

    /// The x and y of the domain's middle.
    pub fn middle(&self) -> [f64; 2] {
        [&self.x, &self.y].map(|axis| 0.5 * (axis[0] + axis[axis.len() - 1]))
    }

    /// The domain's height, or its width across the middle if that is less.
    pub fn least_width_km(&self) -> f64 {
        let (ny, nx) = self.shape();
        self.spacing_km() * (ny as f64).min(nx as f64 * self.mesh.cosines[ny / 2])
    }

    /// A place's fractional column and row.
    pub fn locate(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let middle = self.middle()[0];
        let x = if self.is_sphere { middle + crate::geo::wrap_lon(x - middle) } else { x };
        [(x - self.x[0]) / self.step(), (y - self.y[0]) / self.step()]
    }

    /// From a place to the middle of a cell, by the shortest way, in that cell's own east and north.
    pub fn offset(&self, [x, y]: [f64; 2], row: usize, column: usize) -> Offset {
        if self.is_sphere {
            return LatLon::new(self.y[row], self.x[column]).offset_to(LatLon::new(y, x)) * -1.0;
        }
        let shortest = |km: f64, wraps: bool, cells: usize| {
            let period_km = cells as f64 * self.step();
            if wraps { km - period_km * (km / period_km).round() } else { km }
        };
        Offset::new(
            shortest(self.x[column] - x, self.wraps_x, self.x.len()),
            shortest(self.y[row] - y, self.wraps_y, self.y.len()),
        )
    }

    /// How deep a cell lies in the sponge: 0 outside it, and 1 at the domain's edge.
    pub fn depth_in_sponge(&self, row: usize, column: usize) -> f64 {
        let (ny, nx) = self.shape();
        let mut cells = row.min(ny - 1 - row) as f64;
        if !self.wraps_x {
            cells = cells.min(column.min(nx - 1 - column) as f64 * self.mesh.cosines[row]);
        }
        (1.0 - cells * self.spacing_km() / self.sponge_km).max(0.0)
    }
}
