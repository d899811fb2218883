//! Members that fill a whole rectangle of cells, as a simulation's do: what goes into either engine, and how they are stepped.
//!
//! Rows wrap round from east to west. Columns wrap too, or end at walls on the outer faces of the first and last rows.
//! Beyond a wall lies the mirror image of the row beside it, so no mass passes.

use super::State;
use super::plan::adams_bashforth;
use crate::error::Result;
use ndarray::{ArcArray2, Array2};
use serde::{Deserialize, Serialize};

/// The most steps that a member takes before its time step is chosen again.
pub const LEG_STEPS: usize = 64;

/// The cells of a plane, or of a band of the sphere with equal steps in latitude and longitude.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    pub nx: usize,
    /// Between rows. Between columns it is this times the row's cosine.
    pub spacing_m: f64,
    /// cos φ in each row, which is 1 on a plane.
    pub cosines: Vec<f64>,
    pub has_walls: bool,
}

impl Mesh {
    pub fn ny(&self) -> usize {
        self.cosines.len()
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.ny(), self.nx)
    }

    /// The rows to the south and north of a row. At a wall that is the row itself.
    pub fn rows_beside(&self, row: usize) -> [usize; 2] {
        let last = self.ny() - 1;
        match self.has_walls {
            true => [row.saturating_sub(1), last.min(row + 1)],
            false => [(row + last) % self.ny(), (row + 1) % self.ny()],
        }
    }
}

/// What a row's steps need.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct RowTerms {
    pub cosine: f32,
    /// 1 / (2Δx), in 1/m.
    pub half_inverse_dx: f32,
    pub coriolis: f32,
    /// The Laplacian's weights on the cells to the east and west, to the south and to the north, in 1/m².
    pub zonal: f32,
    pub south: f32,
    pub north: f32,
}

/// Everything about a member but its state. An absent field is zero.
#[derive(Debug, Clone)]
pub struct Physics {
    /// The depth from which the state's `h` departs.
    pub depth_m: f32,
    /// f in each row, 1/s.
    pub coriolis: Vec<f64>,
    pub drag_per_s: f32,
    pub viscosity_m2s: f32,
    pub hyperviscosity_m4s: f32,
    pub topography_m: Option<ArcArray2<f32>>,
    /// What is added to the tendency of u, v and h, the rate at which each relaxes in 1/s, and to what.
    pub sources: [Option<ArcArray2<f32>>; 3],
    pub rates: [Option<ArcArray2<f32>>; 3],
    pub targets: [Option<ArcArray2<f32>>; 3],
}

impl Physics {
    pub fn rows(&self, mesh: &Mesh) -> Vec<RowTerms> {
        let per_area = mesh.spacing_m.powi(-2);
        let mut rows = vec![];
        for (row, &cosine) in mesh.cosines.iter().enumerate() {
            let beside = mesh.rows_beside(row);
            let [south, north] = beside.map(|other| 0.5 * (cosine + mesh.cosines[other]) / cosine * per_area);
            // Beside a wall the mirror image halves the pressure gradient across the row. Halving f with it keeps a
            // geostrophic flow in balance, and a Kelvin wave of second order.
            let share = if beside.contains(&row) { 0.5 } else { 1.0 };
            rows.push(RowTerms {
                cosine: cosine as f32,
                half_inverse_dx: (0.5 / (mesh.spacing_m * cosine)) as f32,
                coriolis: (share * self.coriolis[row]) as f32,
                zonal: (per_area / (cosine * cosine)) as f32,
                south: south as f32,
                north: north as f32,
            });
        }
        rows
    }

    pub fn diffuses(&self) -> bool {
        self.viscosity_m2s > 0.0 || self.hyperviscosity_m4s > 0.0
    }

    /// Whether anything acts on it besides its own dynamics over flat ground.
    pub fn is_forced(&self) -> bool {
        let mut fields = self.sources.iter().chain(&self.rates).chain([&self.topography_m]);
        fields.any(Option::is_some) || self.drag_per_s > 0.0 || self.diffuses()
    }

    /// How far a cell's step depends on other cells.
    pub fn reach_cells(&self) -> usize {
        if self.diffuses() { 2 } else { 1 }
    }

    /// The fastest rate at which drag and diffusion damp any wave, 1/s.
    pub fn damping_per_s(&self, mesh: &Mesh) -> f64 {
        let least_cosine = mesh.cosines.iter().copied().fold(1.0, f64::min);
        let wavenumber_squared = 4.0 * (1.0 + least_cosine.powi(-2)) / mesh.spacing_m.powi(2);
        let viscosity_m2s = f64::from(self.viscosity_m2s) + f64::from(self.hyperviscosity_m4s) * wavenumber_squared;
        f64::from(self.drag_per_s) + viscosity_m2s * wavenumber_squared
    }
}

/// A member's fields, with all that the time scheme remembers of them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fluid {
    pub state: State,
    /// The last tendency, and the one before it. There are none before the first step.
    pub history: Option<[State; 2]>,
}

/// One time step of one member.
#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct TimeStep {
    /// Seconds that multiply the newest, previous and oldest tendency.
    pub weights: [f32; 3],
    pub seconds: f32,
}

impl TimeStep {
    /// A step that follows steps of `past_s`, the latest first. Those that were not taken are zero.
    pub fn new(seconds: f64, past_s: [f64; 2]) -> Self {
        Self { weights: adams_bashforth(seconds, past_s), seconds: seconds as f32 }
    }
}

/// Some consecutive rows of one member of a batch. They wrap round from the last row to the first.
#[derive(Debug, Clone, Copy)]
pub struct RowSpan {
    pub member: usize,
    pub first_row: usize,
    /// At most as many as the member has.
    pub rows: usize,
}

/// u and v in a [`RowSpan`].
pub type WindRows = [Array2<f32>; 2];

/// States that are on their way from an engine, which can go on stepping meanwhile. Calling it waits for them.
pub type PendingStates = Box<dyn FnOnce() -> Result<Vec<State>> + Send>;

/// What an engine's steps have moved to and from main or device memory. It is counted, and is no measure of speed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    pub cell_steps: u64,
    /// Of the state and its history. Fields of forcing are left out.
    pub bytes: u64,
    /// On a GPU, the workgroups in each stepping dispatch.
    pub workgroups: Option<u64>,
}

impl Traffic {
    pub fn plus(self, other: Self) -> Self {
        Self {
            cell_steps: self.cell_steps + other.cell_steps,
            bytes: self.bytes + other.bytes,
            workgroups: self.workgroups.max(other.workgroups),
        }
    }

    pub fn bytes_per_cell_step(&self) -> f64 {
        self.bytes as f64 / self.cell_steps.max(1) as f64
    }
}

/// Some members on one engine. Each one's result depends on it and its own steps alone.
pub trait Lockstep: Send {
    /// Takes each member's steps, of which there are at most [`LEG_STEPS`] and may be none.
    fn step(&mut self, legs: &[Vec<TimeStep>]) -> Result<()>;

    /// Each member's greatest |u|/Δx + |v|/Δy + √(gh (1/Δx² + 1/Δy²)), in rad/s. It is not finite if any value is
    /// not, or if any depth is negative.
    fn frequencies(&mut self) -> Result<Vec<f32>>;

    fn states(&mut self) -> Result<PendingStates>;

    /// The winds in some rows alone, which is all that following a vortex needs.
    fn wind_rows(&mut self, spans: &[RowSpan]) -> Result<Vec<WindRows>>;

    /// The states with their histories.
    fn fluids(&mut self) -> Result<Vec<Fluid>>;

    fn traffic(&self) -> Traffic;
}
