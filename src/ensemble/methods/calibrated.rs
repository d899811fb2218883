//! A random steering flow, sized so that members spread as real forecasts err on a day like this.
//!
//! Each member draws a track error, and is steered by the flow that would make that error in calm air. Other
//! methods spread the members too, so the flow supplies only what is still missing.
//!
//! One signal of the day's flow enters, and only one. It is a track ensemble if there is any, or else an ensemble of
//! winds, or else the model's own stretching and squeezing. Each is shrunk by the power that real ensembles earn.

use crate::engine::Outcome;
use crate::ensemble::response::{Deformation, TRIAL_HEADINGS_DEG};
use crate::ensemble::{Context, Draft, Method, MethodKind};
use crate::error::Result;
use crate::geo::{LatLon, Offset, Velocity};
use crate::guidance::TrackCoefficients;
use crate::guidance::certainty::Certainty;
use crate::guidance::draws::{BLOCK, between_nodes};
use crate::guidance::equatorward;
use crate::guidance::errors::ErrorModel;
use crate::guidance::regime::NODE_HOURS;
use crate::guidance::scatter::{ANY_ENSEMBLE, anomaly};
use crate::random::Stream;
use crate::stats::mean;

/// The flow always makes this share of the spread, so that no two members are the same.
const LEAST_SHARE: f64 = 0.2;

/// The hourly flow that carries a storm through some offsets, one at each node.
fn flows(nodes: &[Offset], hours: u32) -> Vec<Velocity> {
    (0..hours as usize).map(|hour| (between_nodes(nodes, hour + 1) - between_nodes(nodes, hour)).per(1.0)).collect()
}

/// Runs members for the calibration.
pub(in crate::ensemble) struct Trials<'a> {
    /// The control's hourly positions.
    pub control: &'a [LatLon],
    /// Members that have every other method.
    pub others: &'a [Outcome],
    /// Whether those come in opposite pairs about a guided control, so that their mean should lie on it.
    pub are_centred: bool,
    /// Runs the control with each of some steering flows added.
    pub steered: &'a dyn Fn(Vec<Vec<Velocity>>) -> Result<Vec<Outcome>>,
    pub hours: u32,
}

impl Trials<'_> {
    /// From the control to a trial member. The last node may lie past the forecast's end, and then takes the growth so far.
    fn departure(&self, trial: &Outcome, node: usize) -> Option<Offset> {
        let hour = (node * NODE_HOURS).min(self.hours as usize);
        let offset = self.control.get(hour)?.offset_to(trial.centres.get(hour)?.position);
        Some(offset * ((node * NODE_HOURS).max(1) as f64 / hour.max(1) as f64))
    }

    /// The other methods' mean distance from the control at a node.
    fn spread_km(&self, node: usize) -> Option<f64> {
        mean(self.others.iter().filter_map(|trial| Some(self.departure(trial, node)?.length_km())))
    }

    /// The other methods' mean departure from the control at each node, where they should have none. It arises because
    /// a larger vortex and a smaller one do not drift in opposite ways. Where a trial member was lost, the last one holds.
    fn biases(&self, nodes: usize) -> Vec<Offset> {
        let mut biases = vec![Offset::default(); nodes];
        if !self.are_centred || self.others.is_empty() {
            return biases;
        }
        for node in 1..nodes {
            let departures: Option<Vec<Offset>> = self.others.iter().map(|trial| self.departure(trial, node)).collect();
            biases[node] = match departures {
                Some(all) => all.iter().fold(Offset::default(), |sum, &departure| sum + departure) / all.len() as f64,
                None => biases[node - 1],
            };
        }
        biases
    }

    /// What the model makes, at each node, of some steering that is meant to move the storm `sizes_km`.
    /// Where a trial member was lost, the last answer holds.
    fn responses(&self, steering: &[Deformation], sizes_km: &[f64]) -> Result<Vec<Deformation>> {
        let toward = |heading_deg: f64| -> Vec<Offset> {
            steering.iter().zip(sizes_km).map(|(map, &km)| map.of(Offset::toward(heading_deg, km))).collect()
        };
        let outcomes =
            (self.steered)(TRIAL_HEADINGS_DEG.map(|heading_deg| flows(&toward(heading_deg), self.hours)).into())?;
        let mut responses = vec![Deformation::uniform(1.0)];
        for (node, km) in sizes_km.iter().enumerate().skip(1) {
            let made: Option<Vec<Offset>> =
                outcomes.iter().map(|trial| Some(self.departure(trial, node)? / *km)).collect();
            let measured = made.and_then(|made| made.try_into().ok()).map(Deformation::measured);
            responses.push(measured.unwrap_or(responses[node - 1]));
        }
        Ok(responses)
    }
}

/// The factor on the expected error at each node that an ensemble of winds earns.
fn factors_for_winds(trials: &Trials, coefficients: &TrackCoefficients, nodes: usize) -> Vec<f64> {
    let usual = coefficients.usual_spreads_km.get(ANY_ENSEMBLE);
    let factor = |node: usize| {
        Some(anomaly(trials.spread_km(node)?, usual?, node) * coefficients.ensemble_power(node * NODE_HOURS))
    };
    (0..nodes).map(|node| factor(node).map_or(1.0, f64::exp)).collect()
}

/// The spread at each node that the other methods leave to the flow, when the expected errors have some factors.
fn missing_km(trials: &Trials, errors: &ErrorModel, factors: &[f64]) -> Vec<f64> {
    let at = |node: usize| {
        let (wanted_km, own_km) = (factors[node] * errors.nodes[node].mean_km, trials.spread_km(node).unwrap_or(0.0));
        (wanted_km.powi(2) - own_km.powi(2)).max((LEAST_SHARE * wanted_km).powi(2)).sqrt()
    };
    std::iter::once(0.0).chain((1..factors.len()).map(at)).collect()
}

pub(in crate::ensemble) struct Calibrated {
    /// Each member's offset at each node, were the air calm. The control has none.
    offsets: Vec<Vec<Offset>>,
    hours: u32,
    pub certainty: Certainty,
}

impl Calibrated {
    pub fn new(
        context: &Context,
        coefficients: &TrackCoefficients,
        errors: &ErrorModel,
        trials: &Trials,
    ) -> Result<Self> {
        let (baseline, nodes) = (&context.baseline, errors.nodes.len());
        let follows_tracks =
            errors.ensembles.is_some() || baseline.guidance.is_some_and(|guidance| !guidance.members.is_empty());
        let follows_winds = !follows_tracks && context.settings.method.has(MethodKind::Global);
        let follows_model = !follows_tracks && !follows_winds && baseline.has_winds;

        let for_winds = if follows_winds { factors_for_winds(trials, coefficients, nodes) } else { vec![1.0; nodes] };
        let mut sizes_km = missing_km(trials, errors, &for_winds);

        let mut steering = vec![Deformation::uniform(1.0); nodes];
        let mut responses = trials.responses(&steering, &sizes_km)?;
        let (mut wanted, mut for_flow) = (steering.clone(), vec![1.0; nodes]);
        if follows_model {
            for (node, response) in responses.iter().enumerate() {
                wanted[node] = response.shape(coefficients.ensemble_share);
                for_flow[node] = response.gain().powf(coefficients.ensemble_power(node * NODE_HOURS));
            }
            sizes_km = missing_km(trials, errors, &for_flow);
        }
        // A change at one lead is felt at later ones, so real winds take a second round.
        for round in 0..if baseline.has_winds { 2 } else { 1 } {
            if round > 0 {
                responses = trials.responses(&steering, &sizes_km)?;
            }
            (0..nodes).for_each(|node| steering[node] = steering[node].corrected(responses[node], wanted[node]));
        }

        // The seed differs from start to start, so that over many forecasts no one set of draws is favoured.
        let seed = context.seed.wrapping_add((baseline.start.advisory.fix.time.unix() as u64).wrapping_mul(1 << 20));
        let blocks = 0..(context.members - 1).div_ceil(BLOCK);
        let mut offsets: Vec<Vec<Offset>> =
            blocks.flat_map(|block| errors.unit_draws(&mut Stream::new(seed, "steering", block))).collect();
        let biases = trials.biases(nodes);
        for draw in &mut offsets {
            for node in 0..nodes {
                let control = trials.control[(node * NODE_HOURS).min(trials.control.len() - 1)];
                let departure = equatorward::limited(draw[node] * sizes_km[node], control, &baseline.start.advisory);
                draw[node] = steering[node].of(departure - biases[node]);
            }
        }
        let node = Certainty::node(context.hours);
        let certainty = Certainty::new(errors, node, for_winds[node], for_flow[node]);
        Ok(Self { offsets, hours: context.hours, certainty })
    }
}

impl Method for Calibrated {
    fn vary(&self, index: usize, member: &mut Draft) {
        let flows = flows(&self.offsets[index - 1], self.hours);
        member.steer(|hour| flows[hour as usize]);
    }

    fn varies_steering(&self) -> bool {
        true
    }
}
