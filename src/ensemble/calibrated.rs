//! A random steering flow, sized so that members spread as real forecasts err.
//!
//! Each pair of members draws a track error, and is steered by the flow that would make that error in
//! calm air. In real winds a displaced storm meets other winds, and other methods spread the members too.
//! A few trial members measure both effects, and the flow supplies only what is still missing.

use super::{Context, Draft, Method, pair};
use crate::engine::Outcome;
use crate::error::Result;
use crate::geo::{LatLon, Offset, Velocity};
use crate::guidance::draws::{BLOCK, between_knots};
use crate::guidance::errors::ErrorModel;
use crate::guidance::regime::{FEWEST_FOR_CONSENSUS, KNOT_HOURS};
use crate::random::Stream;
use crate::stats::mean;

/// The flow always makes this share of the spread, so that no two members are the same.
const LEAST_SHARE: f64 = 0.2;
/// A consensus errs more on new years than on those that its weights were fitted to.
const CONSENSUS_ALLOWANCE: f64 = 1.05;
/// The directions in which trial members are steered.
const TRIAL_HEADINGS_DEG: [f64; 4] = [0.0, 90.0, 180.0, 270.0];

/// The hourly flow that carries a storm through some offsets, one at each knot.
fn flows(knots: &[Offset], hours: u32) -> Vec<Velocity> {
    (0..hours as usize).map(|hour| (between_knots(knots, hour + 1) - between_knots(knots, hour)).per(1.0)).collect()
}

/// Trial members' mean distance from the control at each knot. `None` where none is left to say.
fn distances_km(control: &[LatLon], trials: &[Outcome], knots: usize, hours: u32) -> Vec<Option<f64>> {
    let at = |knot: usize| {
        // The last knot may lie past the forecast's end, and then takes the growth so far.
        let hour = (knot * KNOT_HOURS).min(hours as usize);
        let distances =
            trials.iter().filter_map(|trial| Some(trial.centres.get(hour)?.position.distance_km(*control.get(hour)?)));
        mean(distances).map(|km| km * (knot * KNOT_HOURS).max(1) as f64 / hour.max(1) as f64)
    };
    (0..knots).map(at).collect()
}

/// Runs members for the calibration.
pub(super) struct Trials<'a> {
    /// The control's hourly positions.
    pub control: &'a [LatLon],
    /// Members that have every other method.
    pub others: &'a [Outcome],
    /// Runs the control with each of some steering flows added.
    pub steered: &'a dyn Fn(Vec<Vec<Velocity>>) -> Result<Vec<Outcome>>,
}

pub(super) struct Calibrated {
    errors: ErrorModel,
    /// The mean offset that the flow is to make at each knot, were the air calm.
    sizes_km: Vec<f64>,
    /// Differs from start to start, so that over many forecasts no one set of draws is favoured.
    seed: u64,
    hours: u32,
}

impl Calibrated {
    pub fn new(context: &Context, errors: ErrorModel, trials: &Trials) -> Result<Self> {
        let hours = context.hours;
        let measure = |outcomes: &[Outcome]| distances_km(trials.control, outcomes, errors.knots.len(), hours);
        let missing = |(wanted_km, own_km): (f64, Option<f64>)| {
            (wanted_km.powi(2) - own_km.unwrap_or(0.0).powi(2)).max((LEAST_SHARE * wanted_km).powi(2)).sqrt()
        };
        let is_consensus =
            context.baseline.guidance.is_some_and(|guidance| guidance.aids.len() >= FEWEST_FOR_CONSENSUS);
        let allowance = if is_consensus { CONSENSUS_ALLOWANCE } else { 1.0 };
        let mut needed_km: Vec<f64> =
            errors.knots.iter().map(|knot| allowance * knot.mean_km).zip(measure(trials.others)).map(missing).collect();
        needed_km[0] = 0.0;

        // A change at one lead is felt at later ones, so real winds take a second round.
        let mut sizes_km = needed_km.clone();
        for _ in 0..if context.baseline.has_winds { 2 } else { 1 } {
            let toward =
                |heading_deg: f64| sizes_km.iter().map(|&km| Offset::toward(heading_deg, km)).collect::<Vec<_>>();
            let outcomes =
                (trials.steered)(TRIAL_HEADINGS_DEG.map(|heading_deg| flows(&toward(heading_deg), hours)).into())?;
            let mut gain = 1.0;
            for (knot, made_km) in measure(&outcomes).into_iter().enumerate().skip(1) {
                gain = made_km.map_or(gain, |km| (km / needed_km[knot]).clamp(0.5, 2.5));
                sizes_km[knot] /= gain;
            }
        }
        let start = context.baseline.start.advisory.fix.time;
        Ok(Self {
            errors,
            sizes_km,
            seed: context.seed.wrapping_add((start.unix() as u64).wrapping_mul(1 << 20)),
            hours,
        })
    }
}

impl Method for Calibrated {
    fn vary(&self, index: usize, member: &mut Draft) {
        let (number, sign) = pair(index);
        let draws = self.errors.unit_draws(&mut Stream::new(self.seed, "steering", number / BLOCK));
        let sized = draws[number % BLOCK].iter().zip(&self.sizes_km).map(|(&unit, km)| unit * (f64::from(sign) * km));
        let flows = flows(&sized.collect::<Vec<_>>(), self.hours);
        member.steer(|hour| flows[hour as usize]);
    }

    fn varies_steering(&self) -> bool {
        true
    }
}
