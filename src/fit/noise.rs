//! Fits the random growth, so that members' intensities scatter as real storms do about real forecasts.
//!
//! Members are made as a forecast makes them, on tracks with a forecast's errors. So what land and sea
//! already add to the scatter is not counted twice.

use super::cases::HOURS;
use super::growth::STEP_HOURS;
use super::regression::rounded;
use super::trial::Trial;
use crate::random::Stream;
use crate::storm::RADII_KT;
use crate::wind::intensity::growth::{Forcing, GALE_KT};
use crate::wind::intensity::noise::{Noise, autoregression};
use rayon::prelude::*;

/// The share of outcomes that the members' 10-90% range should hold.
const COVERAGE: f64 = 0.8;
/// Fewer cases than this say too little of a range's coverage.
const FEWEST_CASES: f64 = 30.0;
/// What a squared gap in coverage between hurricanes and all storms costs, beside the logarithm of the CRPS.
/// Hurricanes are few, so the CRPS alone would trade their range away.
const UNEVEN_COST: f64 = 4.0;

/// How the members did at the end of one span, summed over cases.
#[derive(Clone, Copy, Default)]
struct NoiseTally {
    cases: f64,
    inside: f64,
    /// The share of the members below what they should be centred on.
    below: f64,
    crps_kt: f64,
    /// The first two again, for the cases that start at hurricane force.
    hurricanes: f64,
    hurricanes_inside: f64,
}

impl NoiseTally {
    /// `members` are winds in increasing order, each with its chance of being alive.
    fn add(&mut self, members: &[(f64, f64)], observed_kt: f64, centre_kt: f64, is_hurricane: bool) {
        let total: f64 = members.iter().map(|member| member.1).sum();
        let under = |kt: f64| members.iter().filter(|member| member.0 < kt).map(|member| member.1).sum::<f64>();
        // The outcome is ranked as one more member, so that a small ensemble's range is not taken as too narrow.
        let own = total / members.len() as f64;
        let [low, high] = [0.0, own].map(|extra| (under(observed_kt) + extra) / (total + own));
        let inside = (high.min(0.9) - low.max(0.1)).max(0.0) / (high - low);
        self.inside += inside;
        if is_hurricane {
            self.hurricanes += 1.0;
            self.hurricanes_inside += inside;
        }
        self.below += under(centre_kt) / total;
        let mut before = 0.0;
        for &(kt, weight) in members {
            let level = (before + 0.5 * weight) / total;
            self.crps_kt += 2.0 * weight / total * (kt - observed_kt) * (f64::from(observed_kt < kt) - level);
            before += weight;
        }
        self.cases += 1.0;
    }

    /// What the noise's shape should lessen, once the sums are means.
    fn cost(&self) -> f64 {
        let gap = if self.hurricanes >= FEWEST_CASES { self.hurricanes_inside - self.inside } else { 0.0 };
        self.crps_kt.ln() + UNEVEN_COST * gap * gap
    }
}

struct Fitter<'a> {
    trials: &'a [Trial<'a>],
    /// For each trial and member.
    draws: Vec<Vec<Vec<f64>>>,
}

impl Fitter<'_> {
    fn tally(&self, trial: &Trial, draws: &[Vec<f64>], noise: &Noise, tallies: &mut [NoiseTally]) {
        let run = |(forcings, draws): (&Vec<Forcing>, &Vec<f64>)| {
            let winds = trial.evolution.winds_kt(forcings, &trial.nudges, Some((noise, draws)));
            let risks = trial.evolution.risks(&winds[1..], forcings);
            winds[1..].iter().copied().zip(risks).collect::<Vec<_>>()
        };
        let members: Vec<Vec<(f64, f64)>> = trial.members.iter().zip(draws).map(run).collect();
        let control = trial.evolution.winds_kt(&trial.control, &trial.nudges, None);
        for (span, tally) in noise.spans.iter().zip(tallies) {
            let step = span.end_hour as usize / STEP_HOURS as usize - 1;
            let Some(&Some(observed_kt)) = trial.outcomes_kt.get(step).filter(|_| step + 1 < control.len()) else {
                continue;
            };
            let mut living: Vec<(f64, f64)> =
                members.iter().map(|member| (member[step].0, (-member[step].1).exp())).collect();
            living.sort_by(|a, b| a.0.total_cmp(&b.0));
            // Members are centred on the control. The law is least sure of lows without gales, so theirs are on what happens.
            let start_kt = trial.evolution.initial.max_wind_kt;
            let is_free_low = trial.nudges.is_empty() && start_kt < GALE_KT;
            let centre_kt = if is_free_low { observed_kt } else { control[step + 1] };
            tally.add(&living, observed_kt, centre_kt, start_kt >= RADII_KT[2]);
        }
    }

    fn tallies(&self, noise: &Noise) -> Vec<NoiseTally> {
        let of_chunk = |(trials, draws): (&[Trial], &[Vec<Vec<f64>>])| {
            let mut tallies = vec![NoiseTally::default(); noise.spans.len()];
            trials.iter().zip(draws).for_each(|(trial, draws)| self.tally(trial, draws, noise, &mut tallies));
            tallies
        };
        let parts: Vec<Vec<NoiseTally>> =
            self.trials.par_chunks(50).zip(self.draws.par_chunks(50)).map(of_chunk).collect();
        let mean = |span: usize| {
            let sum = |pick: fn(&NoiseTally) -> f64| parts.iter().map(|part| pick(&part[span])).sum::<f64>();
            let cases = sum(|tally| tally.cases).max(1.0);
            let hurricanes = sum(|tally| tally.hurricanes).max(1.0);
            NoiseTally {
                cases,
                hurricanes,
                hurricanes_inside: sum(|tally| tally.hurricanes_inside) / hurricanes,
                inside: sum(|tally| tally.inside) / cases,
                below: sum(|tally| tally.below) / cases,
                crps_kt: sum(|tally| tally.crps_kt) / cases,
            }
        };
        (0..noise.spans.len()).map(mean).collect()
    }

    /// Moves each span's size toward the right coverage, and its bias toward the right centre.
    fn balance(&self, noise: &mut Noise, rounds: usize) {
        for _ in 0..rounds {
            let tallies = self.tallies(noise);
            for (span, tally) in noise.spans.iter_mut().zip(tallies).filter(|(_, tally)| tally.cases >= FEWEST_CASES) {
                span.deviation = rounded((span.deviation * (2.0 * (COVERAGE - tally.inside)).exp()).clamp(0.05, 0.9));
                span.bias = rounded(span.bias + 0.5 * (tally.below - 0.5));
            }
        }
    }

    /// Moves each setting of the noise's shape either way, and keeps what lessens the cost.
    fn reshape(&self, noise: &mut Noise, stride: f64) {
        let score = |noise: &Noise| self.tallies(noise).iter().map(NoiseTally::cost).sum::<f64>();
        let changes: [fn(&mut Noise, f64); 5] = [
            |noise, by| noise.wind_curve = rounded(noise.wind_curve + 0.5 * by),
            |noise, by| noise.skew = rounded((noise.skew + 0.2 * by).clamp(-0.25, 0.25)),
            |noise, by| noise.wind_power = rounded(noise.wind_power + 0.5 * by),
            // The cases hardly fix this one. Below zero it would narrow the range over the seas that allow the worst surprises.
            |noise, by| noise.potential_power = rounded((noise.potential_power + by).max(0.0)),
            |noise, by| noise.on_land = rounded((noise.on_land + 0.5 * by).clamp(0.1, 1.5)),
        ];
        let mut best = score(noise);
        for (change, by) in changes.iter().flat_map(|change| [(change, stride), (change, -stride)]) {
            let mut changed = noise.clone();
            change(&mut changed, by);
            self.balance(&mut changed, 1);
            let scored = score(&changed);
            if scored < best {
                (*noise, best) = (changed, scored);
            }
        }
    }
}

pub fn fit(trials: &[Trial]) -> Noise {
    let mut noise = Noise::default();
    let draws = |(k, trial): (usize, &Trial)| {
        let mut stream = Stream::new(0, "growth", k);
        trial.members.iter().map(|_| autoregression(&mut stream, noise.memory_hours, HOURS.into())).collect()
    };
    let fitter = Fitter { trials, draws: trials.iter().enumerate().map(draws).collect() };
    for stride in [0.5, 0.5, 0.25] {
        fitter.balance(&mut noise, 6);
        fitter.reshape(&mut noise, stride);
    }
    fitter.balance(&mut noise, 12);
    noise
}
