//! All that one member of a simulation is: enough to go on from where it stopped, to the last bit.

use super::clock::PastSteps;
use super::domain::Geometry;
use super::following::FollowedVortex;
use super::physics::{Coefficient, ForcingField};
use crate::engine::State;
use crate::engine::rectangle::{Fluid, Physics};
use crate::error::{Result, bad};
use crate::geo::GRAVITY;
use ndarray::{ArcArray2, Array2};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A sponge's greatest rate, in crossings of it by a gravity wave. A wave that goes in and out again keeps e⁻⁴ of itself.
const SPONGE_CROSSINGS: f64 = 6.0;
/// The rate at the domain's edge, 1/s, which holds those cells to their targets.
const PINNING_PER_S: f32 = 1e12;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SimulatedMember {
    /// Those that have been set.
    pub coefficients: BTreeMap<Coefficient, f64>,
    /// The target of h is kept as the state's h is: less the resting depth.
    pub fields: BTreeMap<ForcingField, ArcArray2<f32>>,
    pub fluid: Fluid,
    pub past_steps: PastSteps,
    pub vortices: Vec<FollowedVortex>,
    /// The highest frequency that it had when it began to be stepped, rad/s.
    pub first_frequency: Option<f32>,
    pub blew_up_hours: Option<f64>,
}

impl SimulatedMember {
    pub fn at_rest(geometry: &Geometry) -> Self {
        Self {
            coefficients: BTreeMap::new(),
            fields: BTreeMap::new(),
            fluid: Fluid { state: State::zeros(geometry.shape()), history: None },
            past_steps: PastSteps::default(),
            vortices: vec![],
            first_frequency: None,
            blew_up_hours: None,
        }
    }

    pub fn get(&self, coefficient: Coefficient) -> f64 {
        self.coefficients.get(&coefficient).copied().unwrap_or(coefficient.usual())
    }

    pub fn depth_m(&self) -> f64 {
        self.get(Coefficient::Depth)
    }

    /// f at some y, 1/s.
    pub fn coriolis_at(&self, geometry: &Geometry, y: f64) -> f64 {
        if geometry.is_sphere {
            2.0 * self.get(Coefficient::Rotation) * y.to_radians().sin()
        } else {
            self.get(Coefficient::F0) + self.get(Coefficient::Beta) * 1e3 * y
        }
    }

    /// f in each row.
    pub fn coriolis(&self, geometry: &Geometry) -> Vec<f64> {
        geometry.y.iter().map(|&y| self.coriolis_at(geometry, y)).collect()
    }

    /// Starts the time scheme afresh, because the tendencies that it remembers no longer hold.
    pub fn forget_history(&mut self) {
        self.fluid.history = None;
        self.past_steps = PastSteps::default();
        self.first_frequency = None;
    }

    /// Takes a state in place of its own. The very same state changes nothing, and any other revives a member that blew up.
    pub fn replace_state(&mut self, state: State) {
        if state != self.fluid.state {
            self.fluid.state = state;
            self.blew_up_hours = None;
            self.forget_history();
        }
    }

    /// Refuses a state that has no fluid somewhere. `remedy` says what to do about it.
    pub fn check_depth(&self, geometry: &Geometry, remedy: &str) -> Result<()> {
        let cells = self.fluid.state.h.indexed_iter();
        let Some(((row, column), &lowest)) = cells.min_by(|a, b| a.1.total_cmp(b.1)) else { return Ok(()) };
        let depth_m = self.depth_m() + f64::from(lowest);
        if depth_m > 0.0 || self.blew_up_hours.is_some() {
            return Ok(());
        }
        Err(bad!(
            "the depth would be {depth_m:.4} m at x = {:.6}, y = {:.6}. {remedy}",
            geometry.x[column],
            geometry.y[row]
        ))
    }

    fn sponge(&self, geometry: &Geometry) -> Option<ArcArray2<f32>> {
        if geometry.sponge_km == 0.0 {
            return None;
        }
        let greatest_per_s = SPONGE_CROSSINGS * (GRAVITY * self.depth_m()).sqrt() / (1e3 * geometry.sponge_km);
        let rates =
            Array2::from_shape_fn(geometry.shape(), |(row, column)| match geometry.depth_in_sponge(row, column) {
                1.0 => PINNING_PER_S,
                depth => (greatest_per_s * depth * depth) as f32,
            });
        Some(rates.into_shared())
    }

    /// The rates at which u, v and h relax.
    fn rates(&self, geometry: &Geometry) -> [Option<ArcArray2<f32>>; 3] {
        let plus = |rates: Option<ArcArray2<f32>>, field: ForcingField| match (rates, self.fields.get(&field)) {
            (Some(rates), Some(more)) => Some((&rates + more).into_shared()),
            (rates, more) => rates.or(more.cloned()),
        };
        let for_winds = plus(self.sponge(geometry), ForcingField::Relaxation);
        let for_height = plus(for_winds.clone(), ForcingField::HeightRelaxation);
        [for_winds.clone(), for_winds, for_height]
    }

    /// A copy without its fluid, which an engine holds while it runs.
    pub fn without_fluid(&self) -> Self {
        Self {
            coefficients: self.coefficients.clone(),
            fields: self.fields.clone(),
            fluid: Fluid { state: State::zeros((0, 0)), history: None },
            vortices: self.vortices.clone(),
            ..*self
        }
    }

    /// What an engine needs. A field that relaxes and has no target yet takes the present state for one.
    pub fn prepare(&mut self, geometry: &Geometry, present: &State) -> Physics {
        let rates = self.rates(geometry);
        for ((target, values), rate) in ForcingField::TARGETS.into_iter().zip(present.planes()).zip(&rates) {
            if rate.is_some() {
                self.fields.entry(target).or_insert_with(|| values.to_shared());
            }
        }
        let targets = [0, 1, 2].map(|f| rates[f].as_ref().and(self.fields.get(&ForcingField::TARGETS[f]).cloned()));
        Physics {
            depth_m: self.depth_m() as f32,
            coriolis: self.coriolis(geometry),
            drag_per_s: self.get(Coefficient::Drag) as f32,
            viscosity_m2s: self.get(Coefficient::Viscosity) as f32,
            hyperviscosity_m4s: self.get(Coefficient::Hyperviscosity) as f32,
            topography_m: self.fields.get(&ForcingField::Topography).cloned(),
            sources: ForcingField::SOURCES.map(|source| self.fields.get(&source).cloned()),
            rates,
            targets,
        }
    }
}
