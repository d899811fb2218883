//! A Python function as a perturbation method.

use crate::job::Failure;
use barotrope::{Draft, Forecast, Grid, LatLon, Method, Offset, Velocity, bindings};
use pyo3::prelude::*;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// What the function is told: the arguments of a `_member.Member`.
#[derive(IntoPyObject)]
struct Question {
    index: usize,
    seed: u64,
    hours: u32,
    centre: (f64, f64),
    max_wind_ms: f64,
    lats: Vec<f64>,
    lons: Vec<f64>,
}

/// A `_member.Changes`. The winds are in row order, the flows hourly, and either may be empty.
#[derive(Default, FromPyObject)]
struct Changes {
    shift_km: (f64, f64),
    size: f64,
    winds_ms: Vec<[f32; 2]>,
    flows_ms: Vec<[f32; 2]>,
}

fn velocity([east, north]: [f32; 2]) -> Velocity {
    Velocity::new(east.into(), north.into())
}

fn cell_of(grid: Grid, place: LatLon) -> usize {
    let row = ((place.lat - grid.south) / grid.dlat).round();
    let column = ((place.lon - grid.west + 0.5 * grid.dlon).rem_euclid(360.0) / grid.dlon).floor();
    row as usize * grid.nx + column as usize
}

pub struct Function {
    /// Takes a [`Question`], and returns [`Changes`].
    function: Py<PyAny>,
    seed: u64,
    hours: u32,
    /// A member may be made more than once, and the function may not answer alike twice.
    answers: Mutex<HashMap<usize, Option<Changes>>>,
    failure: Failure,
}

impl Function {
    pub fn new(function: Py<PyAny>, forecast: &Forecast, failure: Failure) -> Self {
        let (seed, hours) = (bindings::seed_of(forecast), bindings::hours_of(forecast));
        Self { function, seed, hours, answers: Mutex::default(), failure }
    }

    fn ask(&self, index: usize, member: &Draft) -> Option<Changes> {
        let (grid, advisory) = (bindings::grid_of(member), member.advisory());
        let centre = advisory.fix.position;
        // Longitudes run on through the dateline, in the turn that the storm's own is in.
        let turns = ((centre.lon - grid.lon(grid.nx / 2)) / 360.0).round();
        let question = Question {
            index,
            seed: self.seed,
            hours: self.hours,
            centre: (centre.lat, centre.lon),
            max_wind_ms: advisory.max_wind_ms,
            lats: (0..grid.ny).map(|j| grid.lat(j)).collect(),
            lons: (0..grid.nx).map(|i| grid.lon(i) + 360.0 * turns).collect(),
        };
        (!self.failure.has_happened()).then_some(())?;
        self.failure.catch(Python::attach(|py| self.function.bind(py).call1((question,))?.extract()))
    }
}

impl Method for Function {
    fn vary(&self, index: usize, member: &mut Draft) {
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(changes) = answers.entry(index).or_insert_with(|| self.ask(index, member)) else { return };
        member.shift(Offset::new(changes.shift_km.0, changes.shift_km.1));
        member.scale_size(changes.size);
        if !changes.winds_ms.is_empty() {
            let grid = bindings::grid_of(member);
            member.add_wind(|place| velocity(changes.winds_ms[cell_of(grid, place)]));
        }
        if !changes.flows_ms.is_empty() {
            member.steer(|hour| velocity(changes.flows_ms[hour as usize]));
        }
    }
}
