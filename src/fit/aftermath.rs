//! Fits what follows an official forecast's end, so that members last, and keep gales, as often as such storms did.

use super::cases::{ArchivedStart, HOURS};
use super::growth::{STEP_HOURS, wind_kt};
use super::regression::rounded;
use super::trial::Trial;
use crate::guidance::TrackCoefficients;
use crate::random::Stream;
use crate::stats::bisect;
use crate::wind::intensity::aftermath::{Aftermath, DecayAfterEnd, EndKind};
use crate::wind::intensity::growth::GALE_KT;
use crate::wind::intensity::member::Evolution;
use crate::wind::intensity::noise::{Noise, autoregression};
use crate::wind::{Outlook, WindCoefficients};
use rayon::prelude::*;

const FEWEST_CASES: usize = 40;
const MOST_CASES: usize = 600;
/// The fit is to these times after the end.
const LATER_HOURS: [f64; 3] = [24.0, 36.0, 48.0];

/// A start whose official forecast ends, and at some later steps the storm's wind, if there was still a storm.
struct EndedStart<'a> {
    trial: Trial<'a>,
    outcomes_kt: Vec<(usize, Option<f64>)>,
    draws: Vec<Vec<f64>>,
}

/// Storms that exist, and those of them with gales.
#[derive(Clone, Copy, Default)]
struct Survivors {
    alive: f64,
    with_gales: f64,
}

impl Survivors {
    fn plus(self, weight: f64, wind_kt: f64) -> Self {
        Self { alive: self.alive + weight, with_gales: self.with_gales + weight * f64::from(wind_kt >= GALE_KT) }
    }
}

impl<'a> EndedStart<'a> {
    fn new(
        case: &ArchivedStart,
        outlook: &Outlook,
        wind: &'a WindCoefficients,
        track: &TrackCoefficients,
    ) -> Option<Self> {
        let end_hour = outlook.end?.hour;
        let steps = LATER_HOURS.map(|later| ((end_hour + later) / f64::from(STEP_HOURS)).round() as u32);
        let outcome = |step: u32| {
            (step as usize, case.best.fix_at(case.start().plus_hours(f64::from(step * STEP_HOURS))).and_then(wind_kt))
        };
        let outcomes_kt: Vec<_> = steps.into_iter().filter(|step| step * STEP_HOURS <= HOURS).map(outcome).collect();
        outcomes_kt.first()?;
        let trial = Trial::new(case, outlook, wind, track, HOURS as usize)?;
        let mut stream = Stream::new(case.start().unix() as u64, "aftermath", 0);
        let draws = trial
            .members
            .iter()
            .map(|_| autoregression(&mut stream, wind.aid_noise.memory_hours, HOURS.into()))
            .collect();
        Some(Self { trial, outcomes_kt, draws })
    }

    fn simulated(&self, decay: DecayAfterEnd, noise: &Noise) -> Survivors {
        let Trial { evolution, members, nudges, .. } = &self.trial;
        let evolution = Evolution { end: evolution.end.map(|(end, _)| (end, decay)), ..*evolution };
        let mut survivors = Survivors::default();
        for (forcings, draws) in members.iter().zip(&self.draws) {
            let winds_kt = evolution.winds_kt(forcings, nudges, Some((noise, draws)));
            let risks = evolution.risks(&winds_kt[1..], forcings);
            for &(step, _) in &self.outcomes_kt {
                survivors = survivors.plus((-risks[step - 1]).exp() / members.len() as f64, winds_kt[step]);
            }
        }
        survivors
    }
}

/// `None` with too few starts.
fn decay(starts: &[EndedStart], noise: &Noise) -> Option<DecayAfterEnd> {
    (starts.len() >= FEWEST_CASES).then_some(())?;
    let outcomes_kt = starts.iter().flat_map(|start| &start.outcomes_kt).filter_map(|(_, kt)| *kt);
    let observed = outcomes_kt.fold(Survivors::default(), |sum, kt| sum.plus(1.0, kt));
    let simulated = |decay: DecayAfterEnd, part: fn(&Survivors) -> f64| -> f64 {
        starts.par_iter().map(|start| start.simulated(decay, noise)).collect::<Vec<_>>().iter().map(part).sum()
    };
    let mut decay = DecayAfterEnd { cases: starts.len(), ..DecayAfterEnd::default() };
    for _ in 0..3 {
        let is_too_lasting = |deaths| simulated(DecayAfterEnd { deaths, ..decay }, |all| all.alive) > observed.alive;
        decay.deaths = rounded(bisect([0.0, 4.0], 8, is_too_lasting));
        let is_too_weak =
            |growth| simulated(DecayAfterEnd { growth, ..decay }, |all| all.with_gales) < observed.with_gales;
        decay.growth = rounded(bisect([-1.2, 0.3], 8, is_too_weak));
    }
    Some(decay)
}

/// `cases` are in order of time. A kind of end that they have too few of keeps what `wind` has.
pub fn fit(cases: &[(&ArchivedStart, Outlook)], wind: &WindCoefficients, track: &TrackCoefficients) -> Aftermath {
    let of_kind = |kind: EndKind| {
        let ended: Vec<_> =
            cases.iter().filter(|(_, outlook)| outlook.end.is_some_and(|end| end.kind == kind)).collect();
        let sample = ended.par_iter().step_by(ended.len() / (2 * MOST_CASES) + 1);
        let starts: Vec<EndedStart> =
            sample.filter_map(|(case, outlook)| EndedStart::new(case, outlook, wind, track)).collect();
        decay(&starts, &wind.aid_noise).unwrap_or(wind.aftermath.of(kind))
    };
    Aftermath { dissipation: of_kind(EndKind::Dissipation), absorption: of_kind(EndKind::Absorption) }
}
