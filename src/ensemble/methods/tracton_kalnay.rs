//! The 14 members of Tracton and Kalnay (1993, Fig. 3b).
//!
//! Today, yesterday and the day before each give two unperturbed forecasts and a bred pair; the two
//! 12 UTC runs between them give one each. The paper's second unperturbed forecast comes from a coarser
//! analysis. A broader vortex stands in for that here.

use super::breeding::breed;
use super::lagged::{Lagged, LaggedDeparture, departure};
use crate::engine::State;
use crate::ensemble::Context;
use crate::ensemble::settings::TRACTON_KALNAY_LAGS_HOURS;
use crate::error::Result;
use crate::geo::Offset;
use crate::init::{Environment, Perturbation, Start};

const COARSE_SIZE: f64 = 1.2;

/// The coarse forecast of one start, and its bred pair.
fn coarse_three(
    context: &Context,
    start: &Start,
    environment: &Environment,
    number: usize,
) -> Result<[Perturbation; 3]> {
    let bred = breed(context, start, environment, number..number + 1)?;
    Ok([0.0, 1.0, -1.0].map(|sign| Perturbation { size: COARSE_SIZE, ..Perturbation::adding(sign, &bred[0]) }))
}

pub(in crate::ensemble) fn prepare(context: &Context) -> Result<Lagged> {
    context.progress.begin("Running earlier forecasts", 0);
    let (now, environment) = (context.baseline.start, context.baseline.environment);
    let today = |perturbation: Perturbation| {
        let winds = perturbation.addition.unwrap_or_else(|| State::zeros(now.model.window));
        LaggedDeparture { lag_hours: 0, shift: Offset::default(), size: perturbation.size, winds }
    };
    let mut departures = Vec::from(coarse_three(context, now, environment, 0)?.map(today));
    for lag in TRACTON_KALNAY_LAGS_HOURS {
        let earlier = &context.baseline.earlier[&lag];
        departures.push(departure(context, earlier, lag, Perturbation::default())?);
        if lag % 24 == 0 {
            for perturbation in coarse_three(context, &earlier.0, &earlier.1, lag as usize / 24)? {
                departures.push(departure(context, earlier, lag, perturbation)?);
            }
        }
    }
    Ok(Lagged::of(context, departures))
}
