//! What all members of a job share: the grid, the circles and the metric terms.

use crate::geo::{EARTH_RADIUS_KM, Grid, KM_PER_DEGREE, LatLon, Region, beta, coriolis};
use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The narrowest relaxation ring. It keeps the smoother's stencil inside the cells that are stepped.
pub const MIN_RING_CELLS: f64 = 8.0;
/// The least of the ring that is stepped, so that waves are damped before they meet its rim.
const LEAST_STEPPED_CELLS: f64 = 4.5;
/// Cells over which relaxation rises toward a window edge that cuts the circle.
pub const EDGE_RAMP_CELLS: f32 = 6.0;
/// Cells this far beyond the stepped radius are stored too, so that every free cell has its neighbours.
pub const RIM_CELLS: f64 = 1.05;
/// The time step at which the blend is exactly Weber's Q, in seconds. It is his step at 0.5°.
pub const REFERENCE_STEP_S: f64 = 100.0;

/// How relaxation rises across the ring. With s from 0 at the inner radius to 1 at the outer, the blend is Q.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RingShape {
    /// Q = sin²(πs²/2). The flow slows over some 300 km, which halves the false vorticity that the ring makes.
    #[default]
    Gentle,
    /// Q = sin²(πs/2). That stops the flow within 100 km, almost as a wall would.
    Weber,
}

impl RingShape {
    /// The share of s² in the position across the ring, as the kernels take it. The rest is s.
    pub fn easing(self) -> f32 {
        match self {
            Self::Gentle => 1.0,
            Self::Weber => 0.0,
        }
    }
}

/// The geometry and numerics of a run.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    /// The domain that driving fields cover, equally spaced in latitude and longitude.
    pub grid: Grid,
    /// Rows and columns of each member's window.
    pub window: (usize, usize),
    /// The farthest from the equator that the window is made for.
    pub poleward_lat: f64,
    /// Weber's R_A: the model is free within it.
    pub inner_radius_km: f64,
    /// Weber's R_B: the driving fields hold beyond it.
    pub outer_radius_km: f64,
    /// Cells are stepped only within this. Farther out in the ring they are held to their targets,
    /// as relaxation would hold them within minutes.
    pub stepped_radius_km: f64,
    pub ring: RingShape,
    /// The share of the smoother-desmoother's change that is made each hour. Weber makes all of it.
    pub smoothing: f64,
    /// The largest ωΔt allowed. Third-order Adams-Bashforth is stable to 0.72.
    pub courant: f64,
    /// Cyclonic vorticity below which the storm has dissipated, 1/s.
    pub min_vorticity: f64,
    /// Follow the storm. Otherwise the circle stays put, as idealised tests need.
    pub follow: bool,
    /// Replaces the CFL rule, for comparisons with other codes.
    pub steps_per_hour: Option<u32>,
}

/// A rectangle of the domain: its first column and row, and its size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub i0: usize,
    pub j0: usize,
    pub nx: usize,
    pub ny: usize,
}

/// Metric terms of a row, tabulated because a shader's sine is too coarse.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Line {
    /// Of the latitude for a row; of the longitude for a column, which uses only these and `tile`.
    pub sine: f32,
    pub cosine: f32,
    /// The index of the 10° box.
    pub tile: u32,
    /// 1 / (2Δx), in 1/m.
    pub half_inverse_dx: f32,
    pub coriolis: f32,
    /// β times the row spacing.
    pub beta_dy: f32,
}

impl Model {
    pub const COURANT: f64 = 0.65;
    pub const MIN_VORTICITY: f64 = 2e-5;
    /// More wears down the vortex's core. Less leaves noise that makes its centre wobble.
    pub const SMOOTHING: f64 = 0.3;

    /// A storm-following model whose window holds the circle about any centre up to `poleward_lat`.
    pub fn new(grid: Grid, inner_radius_km: f64, outer_radius_km: f64, poleward_lat: f64) -> Self {
        Self::stepping(1.0, grid, [inner_radius_km, outer_radius_km], poleward_lat)
    }

    /// The same, stepping only a share of the ring's width.
    pub fn stepping(share: f64, grid: Grid, [inner_radius_km, outer_radius_km]: [f64; 2], poleward_lat: f64) -> Self {
        let cell_km = grid.dlat * KM_PER_DEGREE;
        let stepped_km = (share * (outer_radius_km - inner_radius_km)).max(LEAST_STEPPED_CELLS * cell_km);
        let stepped_radius_km = outer_radius_km.min(inner_radius_km + stepped_km);
        // The window leaves room for the ramp along its edges.
        let window_km = outer_radius_km.min(stepped_radius_km + 3.0 * cell_km);
        let reach = Region::at(LatLon::new(poleward_lat.abs(), 0.0)).padded_km(window_km);
        let cells = |half_deg: f64, most: usize| (2 * (half_deg / grid.dlat).ceil() as usize + 5).min(most);
        let window = (cells(window_km / KM_PER_DEGREE, grid.ny), cells(reach.east.min(80.0), grid.nx));
        let (courant, min_vorticity) = (Self::COURANT, Self::MIN_VORTICITY);
        Self {
            grid,
            window,
            poleward_lat,
            inner_radius_km,
            outer_radius_km,
            stepped_radius_km,
            ring: RingShape::default(),
            smoothing: Self::SMOOTHING,
            courant,
            min_vorticity,
            follow: true,
            steps_per_hour: None,
        }
    }

    /// The window centred on a place, pushed back inside the domain where it would stick out.
    pub fn window_at(&self, centre: LatLon) -> Window {
        let ([x, y], (ny, nx)) = (self.grid.locate(centre), self.window);
        let first =
            |at: f64, size: usize, all: usize| ((at.round() - (size / 2) as f64).max(0.0) as usize).min(all - size);
        Window { i0: first(x, nx, self.grid.nx), j0: first(y, ny, self.grid.ny), nx, ny }
    }

    pub fn grid_of(&self, window: Window) -> Grid {
        Grid {
            south: self.grid.lat(window.j0),
            west: self.grid.lon(window.i0),
            ny: window.ny,
            nx: window.nx,
            ..self.grid
        }
    }

    /// The row spacing in metres.
    pub fn dy(&self) -> f64 {
        self.grid.dlat * KM_PER_DEGREE * 1e3
    }

    /// The radius over which the centre finder averages vorticity, in rows.
    pub(super) fn search_rows(&self) -> f32 {
        (220e3 / self.dy()).max(3.0) as f32
    }

    /// The inner, outer and stepped radii, and the row spacing, as chords of the unit sphere.
    pub(super) fn chords(&self) -> [f32; 4] {
        let lengths_km = [self.inner_radius_km, self.outer_radius_km, self.stepped_radius_km, 1e-3 * self.dy()];
        lengths_km.map(|km| (2.0 * (0.5 * km / EARTH_RADIUS_KM).sin()) as f32)
    }

    /// The smoother acts where relaxation, as Q/(1 − Q), is weaker than this: at most halfway across the ring,
    /// and two cells inside what is stepped.
    pub fn smoothed_rate(&self) -> f64 {
        let across = (self.stepped_radius_km - 2e-3 * self.dy() - self.inner_radius_km)
            / (self.outer_radius_km - self.inner_radius_km);
        let eased = across * (1.0 + f64::from(self.ring.easing()) * (across - 1.0));
        (std::f64::consts::FRAC_PI_2 * eased).tan().powi(2).min(1.0)
    }

    /// The cells that a member steps, at the latitude that the window is made for.
    pub fn most_cells(&self) -> usize {
        let centre = LatLon::new(self.poleward_lat, 0.0);
        let (ny, nx) = self.window;
        let half = |cells: usize| (cells / 2) as f64 * self.grid.dlat;
        let grid = Grid { south: centre.lat - half(ny), west: -half(nx), ny, nx, ..self.grid };
        let centred = Self { grid, ..self.clone() };
        centred
            .spans(&centred.rows(), Window { i0: 0, j0: 0, nx, ny }, centre)
            .map(|span| span.len())
            .sum::<usize>()
            .max(1)
    }

    /// Whether a storm here is clear of the relaxation along the domain's edges.
    pub fn has_room_at(&self, centre: LatLon) -> bool {
        let ([x, y], margin) = (self.grid.locate(centre), f64::from(EDGE_RAMP_CELLS + self.search_rows()));
        x >= margin && y >= margin && x <= self.grid.nx as f64 - 1.0 - margin && y <= self.grid.ny as f64 - 1.0 - margin
    }

    /// For each row of the window, the domain columns that are stepped: the circle and one cell more.
    pub(super) fn spans<'a>(
        &'a self,
        rows: &'a [Line],
        window: Window,
        centre: LatLon,
    ) -> impl Iterator<Item = Range<usize>> + 'a {
        let reach = ((self.stepped_radius_km + RIM_CELLS * 1e-3 * self.dy()) / EARTH_RADIUS_KM).cos();
        let ((sine, cosine), [x, _]) = (centre.lat.to_radians().sin_cos(), self.grid.locate(centre));
        (0..window.ny).map(move |j| {
            let row = &rows[window.j0 + j];
            let bound = (reach - sine * f64::from(row.sine)) / (cosine * f64::from(row.cosine));
            if j == 0 || j == window.ny - 1 || bound >= 1.0 {
                return 0..0;
            }
            let half = f64::from((bound as f32).max(-1.0).acos()).to_degrees() / self.grid.dlon;
            let clip = |at: f64| (at.max(0.0) as usize).clamp(window.i0 + 1, window.i0 + window.nx - 1);
            clip((x - half).ceil())..clip(x + half + 1.0)
        })
    }

    pub(super) fn row(&self, j: usize) -> Line {
        let lat = self.grid.lat(j);
        let (sine, cosine) = lat.to_radians().sin_cos();
        Line {
            sine: sine as f32,
            cosine: cosine as f32,
            tile: ((lat + 90.0) / 10.0) as u32 % 18,
            half_inverse_dx: (0.5 / (self.dy() * cosine)) as f32,
            coriolis: coriolis(lat) as f32,
            beta_dy: (beta(lat) * self.dy()) as f32,
        }
    }

    pub(super) fn rows(&self) -> Vec<Line> {
        (0..self.grid.ny).map(|j| self.row(j)).collect()
    }

    /// The index of a column's 10° box.
    pub(super) fn column_tile(&self, i: usize) -> u32 {
        ((self.grid.lon(i) + 720.0) / 10.0) as u32 % 36
    }

    pub(super) fn column(&self, i: usize) -> Line {
        let (sine, cosine) = self.grid.lon(i).to_radians().sin_cos();
        Line { sine: sine as f32, cosine: cosine as f32, tile: self.column_tile(i), ..Line::zeroed() }
    }
}
