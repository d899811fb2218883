//! EOF perturbations (Zhang and Krishnamurti 1999, section 2b).
//!
//! White noise is run for 36 h beside a control. The leading complex EOF of the 3-hourly wind
//! differences, and the leading scalar EOF of the height differences, are added and subtracted.

use super::position::{PAPER_KM, compass};
use crate::engine::{Engine, State};
use crate::ensemble::noise::from_pool;
use crate::ensemble::{Context, Draft, Method, difference};
use crate::error::{Result, require};
use crate::init::{Environment, Perturbation, Start};
use crate::products::modes::{Mode, modes};
use crate::random::Stream;
use ndarray::Array2;
use rayon::prelude::*;
use rustfft::num_complex::Complex32;

const HOURS: u32 = 36;
const INTERVAL_HOURS: u32 = 3;
const POSITIONS: usize = 5;
/// The most noise runs. Larger ensembles mix their results.
const MAX_RUNS: usize = 60;
/// Memory for the snapshots of the runs that are analysed together.
const BATCH_BYTES: usize = 96 << 20;

/// Members 0-4 take the five positions. Each further ten take them with plus, then minus, a new perturbation.
pub struct Eof {
    seed: u64,
    position_km: f64,
    pool: Vec<State>,
}

/// The leading patterns of a series of differences, scaled to these peak values.
fn leading(series: &[State], wind_ms: f32, height_m: f32) -> State {
    let shape = series[0].u.dim();
    let pattern = |value: fn(&State) -> Vec<Complex32>, peak: f32| {
        let Mode { pattern, .. } = modes(&series.iter().map(value).collect::<Vec<_>>(), 1).swap_remove(0);
        let scale = peak / pattern.iter().map(|z| z.norm()).fold(f32::MIN_POSITIVE, f32::max);
        Array2::from_shape_fn(shape, |(j, i)| pattern[j * shape.1 + i] * scale)
    };
    let wind = pattern(|state| state.u.iter().zip(&state.v).map(|(&u, &v)| Complex32::new(u, v)).collect(), wind_ms);
    let height = pattern(|state| state.h.iter().map(|&h| h.into()).collect(), height_m);
    State { u: wind.mapv(|z| z.re), v: wind.mapv(|z| z.im), h: height.mapv(|z| z.re) }
}

/// One perturbation for each of `count` noise runs. Run `k` starts from position `k mod 5`.
pub fn perturbations(
    engine: &dyn Engine,
    start: &Start,
    environment: &Environment,
    settings: &crate::ensemble::EnsembleSettings,
    seed: u64,
    count: usize,
) -> Result<Vec<State>> {
    let model = &start.model;
    let member = |k: usize, addition: Option<State>| {
        start.member(
            environment,
            Perturbation { shift: compass(k, position_km(settings)), addition, ..Perturbation::default() },
        )
    };
    let controls: Vec<_> = (0..count.min(POSITIONS)).into_par_iter().map(|k| member(k, None)).collect();
    let controls = engine.collect(model, HOURS, Some(INTERVAL_HOURS), &controls)?;
    let times = (HOURS / INTERVAL_HOURS) as usize;
    let (runs, mut pool): (Vec<usize>, _) = ((0..count).collect(), vec![]);
    for batch in runs.chunks((BATCH_BYTES / (12 * times * model.window.0 * model.window.1)).max(2)) {
        let noise =
            |k: usize| Stream::new(seed, "eof", k).white_noise(model.window, settings.eof_ms, settings.eof_height_m);
        let members: Vec<_> = batch.par_iter().map(|&k| member(k, Some(noise(k)))).collect();
        let analyse = |(&k, outcome)| {
            let series: Vec<State> =
                (1..=times).map_while(|t| difference(model, &outcome, &controls[k % POSITIONS], t)).collect();
            require!(
                !series.is_empty(),
                "the storm does not last 3 h in the model, so it has no EOFs. Use another ensemble.method"
            );
            Ok(leading(&series, settings.eof_ms as f32, settings.eof_height_m as f32))
        };
        let outcomes = engine.collect(model, HOURS, Some(INTERVAL_HOURS), &members)?;
        pool.extend(batch.par_iter().zip(outcomes).map(analyse).collect::<Result<Vec<_>>>()?);
    }
    Ok(pool)
}

/// The noise runs and the members must start from the same five positions.
fn position_km(settings: &crate::ensemble::EnsembleSettings) -> f64 {
    settings.position_km.unwrap_or(PAPER_KM)
}

/// A member's perturbation number and sign, if it has one.
fn place(index: usize) -> Option<(usize, f32)> {
    let past = index.checked_sub(POSITIONS)?;
    Some((
        past / (2 * POSITIONS) * POSITIONS + index % POSITIONS,
        if (past / POSITIONS).is_multiple_of(2) { 1.0 } else { -1.0 },
    ))
}

impl Eof {
    pub(in crate::ensemble) fn new(context: &Context) -> Result<Self> {
        let count = (0..context.members).filter_map(place).map(|(k, _)| k + 1).max().unwrap_or(0).min(MAX_RUNS);
        context.progress.begin("Finding EOFs", 0);
        let (start, environment) = (context.baseline.start, context.baseline.environment);
        let pool = perturbations(context.engine, start, environment, context.settings, context.seed, count)?;
        Ok(Self { seed: context.seed, position_km: position_km(context.settings), pool })
    }
}

impl Method for Eof {
    fn vary(&self, index: usize, member: &mut Draft) {
        member.shift(compass(index, self.position_km));
        // Trial members run past the end of an ensemble, which may be too small to have any EOF.
        if let Some((k, sign)) = place(index).filter(|_| !self.pool.is_empty()) {
            member.perturbation.add(sign, &from_pool(&self.pool, self.seed, k));
        }
    }
}
