//! Breeding of growing modes (Toth and Kalnay's method, as in Tracton and Kalnay 1993).
//!
//! A perturbation is run beside the control for one cycle, and their difference, scaled back, is the
//! next perturbation. With vectors saved by the previous forecast, that is the true cycle. A first
//! forecast has none, so it repeats its own first cycle from random eddies.

use crate::engine::{Engine, Member, Model, State};
use crate::ensemble::noise::from_pool;
use crate::ensemble::{Context, Draft, EnsembleSettings, Method, difference, pair};
use crate::error::Result;
use crate::geo::Grid;
use crate::init::{Environment, Perturbation, Start};
use crate::random::Stream;
use rayon::prelude::*;

/// The most vectors that are bred. Larger ensembles mix them.
const MAX_VECTORS: usize = 24;

/// Bred vectors for the forecast that starts `hours` later, placed where the control has the storm then.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Saved {
    pub hours: u32,
    pub grid: Grid,
    pub vectors: Vec<State>,
}

/// A displacement in whole cells.
pub struct CellShift {
    columns: f64,
    rows: f64,
}

fn rescaled(mut vector: State, peak_ms: f32) -> State {
    vector.scale(peak_ms / vector.peak_wind().max(1e-6));
    // Heights are balanced afresh when the vector is added.
    vector.h.fill(0.0);
    vector
}

/// Runs one cycle, and returns the control's displacement in cells. A vector whose run ends early stays as it was.
pub fn cycle(
    engine: &dyn Engine,
    model: &Model,
    member: &(dyn Fn(Perturbation) -> Member + Sync),
    vectors: &mut [State],
    (hours, peak_ms): (u32, f32),
) -> Result<CellShift> {
    let mut members = vec![member(Perturbation::default())];
    members.par_extend(vectors.par_iter().map(|vector| member(Perturbation::adding(1.0, vector))));
    let outcomes = engine.collect(model, hours, Some(hours), &members)?;
    for (vector, outcome) in vectors.iter_mut().zip(&outcomes[1..]) {
        if let Some(grown) = difference(model, outcome, &outcomes[0], 1) {
            *vector = rescaled(grown, peak_ms);
        }
    }
    let centres = &outcomes[0].centres;
    let [then, now] = [0, centres.len() - 1].map(|hour| model.grid.locate(centres[hour].position).map(f64::round));
    Ok(CellShift { columns: now[0] - then[0], rows: now[1] - then[1] })
}

/// Breeds vectors with these numbers from random eddies.
pub(in crate::ensemble) fn breed(
    context: &Context,
    start: &Start,
    environment: &Environment,
    numbers: std::ops::Range<usize>,
) -> Result<Vec<State>> {
    let EnsembleSettings { bred_ms, breeding_cycles, breeding_hours, monte_carlo_length_km, .. } = *context.settings;
    let first = |k| {
        rescaled(
            Stream::new(context.seed, "breeding", k).eddies(&start.model, 1.0, monte_carlo_length_km),
            bred_ms as f32,
        )
    };
    let mut vectors: Vec<State> = numbers.map(first).collect();
    for _ in 0..if vectors.is_empty() { 0 } else { breeding_cycles } {
        cycle(
            context.engine,
            &start.model,
            &|change| start.member(environment, change),
            &mut vectors,
            (breeding_hours, bred_ms as f32),
        )?;
    }
    Ok(vectors)
}

pub(in crate::ensemble) struct Breeding {
    seed: u64,
    pool: Vec<State>,
}

impl Breeding {
    pub fn new(context: &Context) -> Result<(Self, Saved)> {
        context.progress.begin("Breeding", 0);
        let (start, environment) = (context.baseline.start, context.baseline.environment);
        let (count, hours, peak_ms) =
            ((context.members / 2).min(MAX_VECTORS), context.settings.breeding_hours, context.settings.bred_ms as f32);
        let mut pool: Vec<State> =
            context.baseline.bred.iter().take(count).map(|vector| rescaled(vector.clone(), peak_ms)).collect();
        pool.extend(breed(context, start, environment, pool.len()..count)?);

        let mut vectors = pool.clone();
        let moved = cycle(
            context.engine,
            &start.model,
            &|change| start.member(environment, change),
            &mut vectors,
            (hours, peak_ms),
        )?;
        let here = start.model.grid_of(start.window());
        let grid =
            Grid { south: here.south + moved.rows * here.dlat, west: here.west + moved.columns * here.dlon, ..here };
        Ok((Self { seed: context.seed, pool }, Saved { hours, grid, vectors }))
    }
}

impl Method for Breeding {
    fn vary(&self, index: usize, member: &mut Draft) {
        let (number, sign) = pair(index);
        member.perturbation.add(sign, &from_pool(&self.pool, self.seed, number));
    }
}
