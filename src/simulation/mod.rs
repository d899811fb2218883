//! The open engine: your own shallow-water ensemble, stepped as one batch on the GPU or the CPU.
//!
//! Every member of a [`Simulation`] may have its own state, coefficients and forcing, so a sweep of parameters is one run.
//! The tendency and the time scheme are the forecast's own. With η = ζ + f, b the topography, and E = g(h + b) + |𝐯|²/2:
//!
//! ```text
//! ∂u/∂t =  ηv − ∂E/∂x − ru + ν∇²u − ν₄∇⁴u       + Sᵤ − k (u − uₜ)
//! ∂v/∂t = −ηu − ∂E/∂y − rv + ν∇²v − ν₄∇⁴v       + Sᵥ − k (v − vₜ)
//! ∂h/∂t = −∇·(h𝐯)                 − ν₄∇⁴(h + b) + Sₕ − k (h − hₜ)
//! ```
//!
//! β drift, for vortices of three sizes:
//!
//! ```
//! use barotrope::simulation::{Plane, Schedule, Simulation, Vortex};
//!
//! let mut simulation = Simulation::new(Plane::new(96, 96, 40.0).rotating(5e-5, 2.1e-11))?;
//! simulation.add_vortex(&[120.0, 150.0, 180.0].map(|core_km| Vortex::new(30.0, core_km)), &())?;
//! let results = simulation.run(&Schedule::new(24.0, 12.0), &())?;
//! let [x, y, _] = results.tracks().expect("a vortex was added");
//! assert!(x[[2, 0, 2]] < 0.0 && y[[2, 0, 2]] > y[[0, 0, 2]]);
//! # Ok::<(), barotrope::Error>(())
//! ```
//!
//! Arrays are on member, y and x, at the middles of cells. An axis of length one stands for all.

mod balance;
mod calculus;
mod checkpoint;
mod clock;
pub(crate) mod diagnostics;
pub(crate) mod domain;
mod following;
pub(crate) mod hardware;
pub(crate) mod layout;
mod member;
mod noise;
mod parameters;
mod physics;
mod real_winds;
pub(crate) mod recipe;
pub(crate) mod results;
pub(crate) mod run;
mod states;
mod stepping;
#[cfg(test)]
mod tests;
mod vortex;

pub use diagnostics::Diagnostic;
pub use domain::{Band, Domain, Plane};
pub use hardware::Processor;
pub use layout::Schedule;
pub use physics::{Coefficient, ForcingField};
pub use results::Results;
pub use states::States;
pub use vortex::{Vortex, VortexProfile};

use crate::error::{Result, require};
use crate::io::room;
use crate::time::Time;
use domain::Geometry;
use hardware::OpenEngine;
use layout::Label;
use member::SimulatedMember;
use rayon::prelude::*;

/// The most members of one simulation.
pub(crate) const MOST_MEMBERS: usize = 1_000_000;
/// About the memory that each cell of each member takes: its state and history, before a run and after it.
const BYTES_FOR_EACH_CELL: u64 = 80;

/// A batch of shallow-water members on one domain.
///
/// It starts as one member at rest. The first list or array that has several members gives it that many.
/// A call that fails, or is cancelled, leaves it as it was.
#[derive(Debug, Clone)]
pub struct Simulation {
    domain: Domain,
    geometry: Geometry,
    members: Vec<SimulatedMember>,
    /// Whether its number of members has been settled.
    is_counted: bool,
    /// The parameters of its vortices and its uniform fields. Those of its coefficients are in the members.
    labels: Vec<Label>,
    start: Time,
    hours: f64,
    processor: Processor,
    /// It is opened for the first run, and kept for the next.
    hardware: Option<OpenEngine>,
}

impl Simulation {
    /// One member at rest, 1000 m deep.
    pub fn new(domain: impl Into<Domain>) -> Result<Self> {
        let domain = domain.into();
        let geometry = Geometry::new(domain)?;
        check_room(&geometry, 1)?;
        let mut simulation = Self {
            domain,
            members: vec![SimulatedMember::at_rest(&geometry)],
            geometry,
            is_counted: false,
            labels: vec![],
            start: usual_start(),
            hours: 0.0,
            processor: Processor::default(),
            hardware: None,
        };
        if let Domain::Plane(plane) = domain {
            simulation.set(Coefficient::F0, &[plane.f0])?;
            simulation.set(Coefficient::Beta, &[plane.beta])?;
        }
        Ok(simulation)
    }

    /// The same with so many members, each like the one that it has.
    pub fn with_members(mut self, count: usize) -> Result<Self> {
        self.change("members", count, |_, _, _| Ok(()))?;
        self.is_counted = true;
        Ok(self)
    }

    /// The same on another engine.
    pub fn on(self, processor: Processor) -> Self {
        Self { processor, hardware: None, ..self }
    }

    /// Where it runs.
    pub fn domain(&self) -> Domain {
        self.domain
    }

    /// The number of its members.
    pub fn members(&self) -> usize {
        self.members.len()
    }

    /// The middles of its columns: km east of a plane's middle, or longitudes.
    pub fn x(&self) -> &[f64] {
        &self.geometry.x
    }

    /// The middles of its rows: km north of a plane's middle, or latitudes.
    pub fn y(&self) -> &[f64] {
        &self.geometry.y
    }

    /// How long it has run.
    pub fn hours(&self) -> f64 {
        self.hours
    }

    /// Changes every member, or none if that fails for any. `what` was given for `count` members, or once for all.
    /// `change` takes a member and its place among what was given.
    fn change(
        &mut self,
        what: &str,
        count: usize,
        change: impl Fn(&Geometry, &mut SimulatedMember, usize) -> Result<()> + Sync,
    ) -> Result<()> {
        let known = self.members.len();
        require!((1..=MOST_MEMBERS).contains(&count), "{what} is for {count} members. Give 1 to {MOST_MEMBERS}");
        require!(
            count == 1 || count == known || !self.is_counted,
            "{what} is for {count} members, and the simulation has {known}. Give one for all, or one for each"
        );
        let total = known.max(count);
        check_room(&self.geometry, total)?;
        let changed = |index: usize| {
            let mut member = self.members[index.min(known - 1)].clone();
            let place = if total > 1 { format!("{what}, member {index}") } else { what.into() };
            change(&self.geometry, &mut member, index.min(count - 1)).map_err(|error| error.within(place))?;
            Ok(member)
        };
        let members: Vec<Result<SimulatedMember>> = (0..total).into_par_iter().map(changed).collect();
        self.members = members.into_iter().collect::<Result<_>>()?;
        self.labels.iter_mut().for_each(|label| label.values.resize(total, label.values[0]));
        self.is_counted |= total > 1;
        Ok(())
    }

    /// Records a parameter, which has a value for each member or one for all.
    fn label(&mut self, name: String, units: &str, values: &[f64]) {
        let values = (0..self.members.len()).map(|index| values[index.min(values.len() - 1)]).collect();
        self.labels.retain(|label| label.name != name);
        self.labels.push(Label { name, units: units.into(), values });
    }
}

/// The time from which files count a simulation's hours, unless it starts from real winds.
fn usual_start() -> Time {
    "2000010100".parse().expect("this is a time")
}

fn check_room(geometry: &Geometry, members: usize) -> Result<()> {
    let (ny, nx) = geometry.shape();
    room::check_memory(
        BYTES_FOR_EACH_CELL * geometry.cells() as u64 * members as u64,
        &format!("{members} member(s) of {nx} x {ny} cells"),
        "Take fewer cells or members, or give a file to `barotrope simulate`, which runs its members in parts",
    )
}
