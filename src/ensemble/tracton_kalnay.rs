//! The 14 members of Tracton and Kalnay (1993, Fig. 3b).
//!
//! Today, yesterday and the day before each give two unperturbed forecasts and a bred pair; the two
//! 12 UTC runs between them give one each. The paper's second unperturbed forecast comes from a coarser
//! analysis. A broader vortex stands in for that here.

use super::Context;
use super::breeding::breed;
use super::lagged::{Lagged, LaggedDeparture, departure};
use super::settings::TRACTON_KALNAY_LAGS_HOURS;
use crate::engine::State;
use crate::error::Result;
use crate::geo::Offset;
use crate::init::{Environment, Start, Variation};

const COARSE_SIZE: f64 = 1.2;

/// The coarse forecast of one start, and its bred pair.
fn coarse_three(context: &Context, start: &Start, environment: &Environment, number: usize) -> Result<[Variation; 3]> {
    let bred = breed(context, start, environment, number..number + 1)?;
    Ok([0.0, 1.0, -1.0].map(|sign| Variation { size: COARSE_SIZE, ..Variation::adding(sign, &bred[0]) }))
}

pub(super) fn prepare(context: &Context) -> Result<Lagged> {
    context.progress.begin("Running earlier forecasts", 0);
    let (now, environment) = (context.baseline.start, context.baseline.environment);
    let today = |variation: Variation| {
        let winds = variation.addition.unwrap_or_else(|| State::zeros(now.model.window));
        LaggedDeparture { lag_hours: 0, shift: Offset::default(), size: variation.size, winds }
    };
    let mut departures = Vec::from(coarse_three(context, now, environment, 0)?.map(today));
    for lag in TRACTON_KALNAY_LAGS_HOURS {
        let earlier = &context.baseline.earlier[&lag];
        departures.push(departure(context, earlier, lag, Variation::default())?);
        if lag % 24 == 0 {
            for variation in coarse_three(context, &earlier.0, &earlier.1, lag as usize / 24)? {
                departures.push(departure(context, earlier, lag, variation)?);
            }
        }
    }
    Ok(Lagged::of(context, departures))
}
