//! What is computed from a state: its fields, and its totals over the domain.

use super::domain::Geometry;
use crate::engine::State;
use crate::error::{Error, bad, listing};
use crate::geo::GRAVITY;
use ndarray::{ArcArray2, Array2, Zip};
use serde::{Deserialize, Serialize};
use std::cell::OnceCell;

/// A field that a run can give.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Diagnostic {
    /// The eastward wind, m/s.
    U,
    /// The northward wind, m/s.
    V,
    /// The fluid's whole depth, m.
    H,
    /// Relative vorticity ζ, 1/s.
    Vorticity,
    /// The wind's divergence, 1/s.
    Divergence,
    /// (ζ + f)/h, in 1/(m s).
    PotentialVorticity,
}

impl Diagnostic {
    /// Every one.
    pub const ALL: &[Self] = &[Self::U, Self::V, Self::H, Self::Vorticity, Self::Divergence, Self::PotentialVorticity];

    /// Its name, its meaning and its units.
    pub(crate) fn description(self) -> [&'static str; 3] {
        match self {
            Self::U => ["u", "eastward wind", "m s-1"],
            Self::V => ["v", "northward wind", "m s-1"],
            Self::H => ["h", "fluid depth", "m"],
            Self::Vorticity => ["vorticity", "relative vorticity", "s-1"],
            Self::Divergence => ["divergence", "divergence", "s-1"],
            Self::PotentialVorticity => ["potential_vorticity", "potential vorticity", "m-1 s-1"],
        }
    }

    /// What files call it, such as `potential_vorticity`.
    pub fn name(self) -> &'static str {
        self.description()[0]
    }
}

impl std::str::FromStr for Diagnostic {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().copied().find(|diagnostic| diagnostic.name() == name);
        known
            .ok_or_else(|| bad!("{name:?} is no variable. Give {}", listing(Self::ALL.iter().map(|one| one.name()), 9)))
    }
}

/// The name, meaning and units of each of [`Diagnosis::totals`]. They are for a fluid of unit density.
pub const TOTALS: [[&str; 3]; 4] = [
    ["mass", "integral of h", "m3"],
    ["energy", "integral of (h (u^2 + v^2) + g (surface - resting depth)^2) / 2", "m5 s-2"],
    ["enstrophy", "integral of vorticity^2 / 2", "m2 s-2"],
    ["potential_enstrophy", "integral of (vorticity + f)^2 / (2 h)", "m s-2"],
];

/// A state, with what it takes to make sense of it.
pub struct Diagnosis<'a> {
    geometry: &'a Geometry,
    state: &'a State,
    depth_m: f64,
    /// f in each row.
    coriolis: &'a [f64],
    vorticity: OnceCell<Array2<f64>>,
}

impl<'a> Diagnosis<'a> {
    pub fn new(geometry: &'a Geometry, state: &'a State, depth_m: f64, coriolis: &'a [f64]) -> Self {
        Self { geometry, state, depth_m, coriolis, vorticity: OnceCell::new() }
    }

    fn vorticity(&self) -> &Array2<f64> {
        self.vorticity.get_or_init(|| self.geometry.vorticity(&self.state.u, &self.state.v))
    }

    pub fn field(&self, diagnostic: Diagnostic) -> Array2<f32> {
        let State { u, v, h } = self.state;
        match diagnostic {
            Diagnostic::U => u.clone(),
            Diagnostic::V => v.clone(),
            Diagnostic::H => h.mapv(|h| (self.depth_m + f64::from(h)) as f32),
            Diagnostic::Vorticity => self.vorticity().mapv(|value| value as f32),
            Diagnostic::Divergence => self.geometry.divergence(u, v).mapv(|value| value as f32),
            Diagnostic::PotentialVorticity => {
                Zip::indexed(self.vorticity()).and(h).map_collect(|(row, _), vorticity, &h| {
                    let depth_m = self.depth_m + f64::from(h);
                    if depth_m > 0.0 { ((vorticity + self.coriolis[row]) / depth_m) as f32 } else { f32::NAN }
                })
            }
        }
    }

    /// The sums along one row of what [`TOTALS`] integrate.
    fn row_sums(&self, row: usize, topography_m: Option<&ArcArray2<f32>>) -> [f64; 4] {
        let [u, v, h] = self.state.planes().map(|plane| plane.row(row));
        let vorticity = self.vorticity().row(row);
        let ground = topography_m.map(|ground| ground.row(row));
        let mut sums = [0.0; 4];
        for column in 0..u.len() {
            let depth_m = self.depth_m + f64::from(h[column]);
            let surface_m = f64::from(h[column]) + ground.map_or(0.0, |ground| ground[column].into());
            let speed_squared = f64::from(u[column] * u[column] + v[column] * v[column]);
            sums[0] += depth_m;
            sums[1] += 0.5 * (depth_m * speed_squared + GRAVITY * surface_m * surface_m);
            sums[2] += 0.5 * vorticity[column].powi(2);
            sums[3] += 0.5 * (vorticity[column] + self.coriolis[row]).powi(2) / depth_m;
        }
        sums
    }

    /// In the order of [`TOTALS`].
    pub fn totals(&self, topography_m: Option<&ArcArray2<f32>>) -> [f64; 4] {
        let mesh = &self.geometry.mesh;
        let mut totals = [0.0; 4];
        for (row, cosine) in mesh.cosines.iter().enumerate() {
            for (total, sum) in totals.iter_mut().zip(self.row_sums(row, topography_m)) {
                *total += sum * cosine * mesh.spacing_m.powi(2);
            }
        }
        totals
    }
}
