//! Lagged-average and scaled lagged-average members (Tracton and Kalnay 1993, section 3).
//!
//! An earlier forecast is run up to the present. Its departure from today's start is split into the
//! storm's displacement and the difference of the surrounding winds, because subtracting two vortices
//! in different places would leave both in the field.

use crate::engine::State;
use crate::ensemble::{Context, Draft, DrivingChoice, Method};
use crate::error::{Result, bad};
use crate::geo::{Field, LatLon, Offset};
use crate::init::{Environment, Perturbation, Start, without_vortex};

/// How one member departs from the control.
pub(in crate::ensemble) struct LaggedDeparture {
    /// The age of its forecast, which sets its weight and its driving fields.
    pub lag_hours: u32,
    pub shift: Offset,
    pub size: f64,
    pub winds: State,
}

/// Runs an earlier forecast, varied, to the present.
pub(in crate::ensemble) fn departure(
    context: &Context,
    (then, environment): &(Start, Environment),
    lag_hours: u32,
    perturbation: Perturbation,
) -> Result<LaggedDeparture> {
    let (now, size) = (context.baseline.start, perturbation.size);
    let outcome = context
        .engine
        .collect(&now.model, lag_hours, Some(lag_hours), &[then.member(environment, perturbation)])?
        .swap_remove(0);
    let snapshot = outcome.snapshots.get(1).ok_or_else(|| {
        bad!(
            "the forecast from {lag_hours} h earlier ended ({}) before the start. Shorten ensemble.lags_hours",
            outcome.ending
        )
    })?;
    let (window, centre) = (now.window(), outcome.centres[lag_hours as usize].position);
    let control = now.member(context.baseline.environment, Perturbation::default()).initial;
    let mut lagged = control.clone();
    lagged.paste(window, &snapshot.state, snapshot.window);
    let surroundings = |state: State, centre: LatLon| {
        let winds = [state.u, state.v].map(|values| Field { grid: now.model.grid_of(window), values });
        without_vortex(winds, centre, now.advisory.outer_radius_km)
    };
    let (theirs, ours) = (surroundings(lagged, centre), surroundings(control, now.centre()));
    // Smoothing takes out what is left of the two cores.
    let passes = (2.0 * (150e3 / now.model.dy()).powi(2)) as usize;
    let [u, v] = [0, 1].map(|c| theirs[c].zip(&ours[c], |a, b| a - b).smoothed(passes).values);
    Ok(LaggedDeparture {
        lag_hours,
        shift: now.centre().offset_to(centre),
        size,
        winds: State { u, v, ..State::zeros(now.model.window) },
    })
}

/// Members that take a list of departures in turn, the control's place included.
pub(in crate::ensemble) struct Lagged {
    departures: Vec<LaggedDeparture>,
    half_weight_hours: f64,
}

impl Lagged {
    pub fn of(context: &Context, departures: Vec<LaggedDeparture>) -> Self {
        Self { departures, half_weight_hours: context.settings.lag_half_weight_hours }
    }

    fn departures(context: &Context, count: usize) -> Result<Vec<LaggedDeparture>> {
        context.progress.begin("Running earlier forecasts", 0);
        let run = |&lag: &u32| departure(context, &context.baseline.earlier[&lag], lag, Perturbation::default());
        context.settings.lags_hours.iter().take(count).map(run).collect()
    }

    /// One member for each lag. Older ones weigh less.
    pub fn plain(context: &Context) -> Result<Self> {
        Ok(Self::of(context, Self::departures(context, context.members - 1)?))
    }

    /// A plus and a minus member for each lag, scaled to the youngest lag's size on the assumption that
    /// errors grow linearly. They weigh the same as the control.
    pub fn scaled(context: &Context) -> Result<Self> {
        let youngest = context.settings.lags_hours.iter().min().map_or(0.0, |&lag| f64::from(lag));
        let scale = |departure: &LaggedDeparture, sign: f64| {
            let (factor, mut winds) = (sign * youngest / f64::from(departure.lag_hours), departure.winds.clone());
            winds.scale(factor as f32);
            LaggedDeparture { lag_hours: 0, shift: departure.shift * factor, size: 1.0, winds }
        };
        let departures = Self::departures(context, context.members / 2)?;
        Ok(Self::of(
            context,
            departures.iter().flat_map(|departure| [scale(departure, 1.0), scale(departure, -1.0)]).collect(),
        ))
    }

    fn at(&self, index: usize) -> Option<&LaggedDeparture> {
        self.departures.get((index % self.capacity()).checked_sub(1)?)
    }
}

impl Method for Lagged {
    fn vary(&self, index: usize, member: &mut Draft) {
        if let Some(departure) = self.at(index) {
            member.shift(departure.shift);
            member.scale_size(departure.size);
            member.perturbation.add(1.0, &departure.winds);
        }
    }

    fn choose(&self, index: usize, variant: &mut DrivingChoice) {
        variant.lag_hours = variant.lag_hours.max(self.at(index).map_or(0, |departure| departure.lag_hours));
    }

    fn weight(&self, index: usize) -> f64 {
        self.at(index).map_or(1.0, |departure| 0.5f64.powf(f64::from(departure.lag_hours) / self.half_weight_hours))
    }

    fn capacity(&self) -> usize {
        self.departures.len() + 1
    }
}
