//! One member's maximum wind through a forecast, along its own track.

use super::aftermath::{DecayAfterEnd, ForecastEnd};
use super::conditions::Conditions;
use super::growth::{Forcing, Growth, InitialIntensity};
use super::noise::{Noise, between_draws};
use super::transition::GivenStages;
use crate::stats::bisect;
use crate::wind::WindCoefficients;

/// What makes the growth law repeat an aid's forecast, in one time step of the aid's own track.
#[derive(Debug, Clone, Copy)]
pub struct Nudge {
    /// A change in ln V per day.
    rate: f64,
    /// The share of the aid's storm over land. A member takes the nudge as far as its own is alike, so one
    /// that stays at sea does not weaken because the aid's storm has gone inland.
    land: f64,
}

/// An aid's maximum wind at one lead.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TargetWind {
    pub hour: f64,
    pub max_wind_kt: f64,
}

/// Steps the growth law for one storm.
#[derive(Clone, Copy)]
pub struct Evolution<'a> {
    pub coefficients: &'a WindCoefficients,
    pub growth: &'a Growth,
    pub initial: InitialIntensity,
    pub stages: GivenStages,
    /// The official forecast's end, and what follows such an end.
    pub end: Option<(ForecastEnd, DecayAfterEnd)>,
    pub step_hours: u32,
}

impl<'a> Evolution<'a> {
    /// For a storm of which no forecast is given.
    pub fn new(coefficients: &'a WindCoefficients, initial: InitialIntensity, step_hours: u32) -> Self {
        let stages = GivenStages::default();
        Self { coefficients, growth: &coefficients.growth, initial, stages, end: None, step_hours }
    }

    /// The law's terms for each step between some conditions, which are `step_hours` apart.
    pub fn forcings(&self, conditions: &[Conditions]) -> Vec<Forcing> {
        let (WindCoefficients { shear, transition, .. }, basin) = (self.coefficients, self.initial.basin);
        // A transition is not undone.
        let mut suggested: f64 = 0.0;
        let mut forcings = Vec::with_capacity(conditions.len());
        for (k, pair) in conditions.windows(2).enumerate() {
            let (middle, hour) = (pair[0].midway_to(&pair[1]), (k as f64 + 0.5) * f64::from(self.step_hours));
            suggested = suggested.max(transition.share(&middle, basin));
            let extratropical = self.stages.reconciled(suggested, hour);
            forcings.push(self.growth.forcing(
                &self.initial,
                &middle,
                shear.excess_ms(&middle, basin),
                extratropical,
                hour,
            ));
        }
        forcings
    }

    /// The summed risk of dying by the end of each step. `winds_kt` are those at the ends.
    pub fn risks(&self, winds_kt: &[f64], forcings: &[Forcing]) -> Vec<f64> {
        let hours = f64::from(self.step_hours);
        let usual = self.coefficients.mortality.risks(self.initial.is_forming, winds_kt, forcings, self.step_hours);
        let mut after_end = 0.0;
        let total = |(k, risk): (usize, f64)| {
            if let Some((end, decay)) = &self.end {
                after_end += decay.deaths * end.likeness((k as f64 + 0.5) * hours, winds_kt[k]) * hours / 24.0;
            }
            risk + after_end
        };
        usual.enumerate().map(total).collect()
    }

    /// The nudges with which a storm on the aid's own track passes through its targets. Between two
    /// targets the nudge is constant, so the law still decides when a landfall's weakening begins.
    pub fn nudges(&self, forcings: &[Forcing], targets: &[TargetWind]) -> Vec<Nudge> {
        let hours = f64::from(self.step_hours);
        let mut nudges = vec![];
        let mut wind_kt = self.initial.max_wind_kt;
        for target in targets {
            let end = ((target.hour / hours).round() as usize).min(forcings.len());
            let Some(steps) = forcings.get(nudges.len()..end).filter(|steps| !steps.is_empty()) else { continue };
            let reached =
                |rate: f64| steps.iter().fold(wind_kt, |wind, forcing| self.growth.step(wind, forcing, rate, hours));
            let rate = bisect([-4.0, 4.0], 16, |rate| reached(rate) < target.max_wind_kt);
            wind_kt = reached(rate);
            nudges.extend(steps.iter().map(|forcing| Nudge { rate, land: forcing.land }));
        }
        nudges
    }

    /// The wind at the start and after each step. `random` is the noise and a member's own draws of it.
    pub fn winds_kt(&self, forcings: &[Forcing], nudges: &[Nudge], random: Option<(&Noise, &[f64])>) -> Vec<f64> {
        let hours = f64::from(self.step_hours);
        let mut winds = Vec::with_capacity(forcings.len() + 1);
        winds.push(self.initial.max_wind_kt);
        for (k, forcing) in forcings.iter().enumerate() {
            let hour = (k as f64 + 0.5) * hours;
            let nudge = nudges.get(k).map_or(0.0, |nudge| nudge.rate * (1.0 - (nudge.land - forcing.land).abs()));
            let after_end = self.end.map_or(0.0, |(end, decay)| decay.growth * end.likeness(hour, winds[k]));
            let error =
                random.map_or(0.0, |(noise, draws)| noise.rate(between_draws(draws, hour), hour, winds[k], forcing));
            winds.push(self.growth.step(winds[k], forcing, nudge + after_end + error * forcing.error_share(), hours));
        }
        winds
    }
}
