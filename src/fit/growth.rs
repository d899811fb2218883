//! Fits the growth law, and the rate at which weak storms die, to best tracks.

use super::cases::{Archive, ArchivedStart, HOURS};
use super::regression::{LeastSquares, rounded};
use crate::geo::{MS_PER_KNOT, Region, land::is_land};
use crate::storm::{Fix, MemberTrack, Track};
use crate::time::Time;
use crate::wind::environment::shear::ShearClimate;
use crate::wind::environment::surroundings::{Analysed, Surroundings};
use crate::wind::intensity::conditions::Conditions;
use crate::wind::intensity::growth::GALE_KT;
use crate::wind::intensity::growth::{Basin, Growth, InitialIntensity};
use crate::wind::intensity::member::Evolution;
use crate::wind::intensity::noise::{DeathRates, Mortality};
use crate::wind::{Outlook, WindCoefficients};
use rayon::prelude::*;

pub const STEP_HOURS: u32 = 6;
/// Intensities from before satellites and aircraft were as they are now are left out.
const FIRST_YEAR: i16 = 1988;
/// A start with the advisory of the time counts as this many from a best track. It is there to tell how far a trend that
/// was known at the time persists. More would lean the fit toward the weak storms that archives of decks have most of.
const ADVISORY_WEIGHT: f64 = 0.3;
/// A lead that was reached at sea, with the shear analysed throughout, counts as this many. Only those tell shear's effect
/// from the rest, and their recent best tracks catch rapid changes that earlier ones smoothed.
const SHEAR_WEIGHT: f64 = 5.0;
/// A storm is at sea while less of its core than this is over land.
const AT_SEA: f64 = 0.3;

pub fn wind_kt(fix: &Fix) -> Option<f64> {
    fix.max_wind_ms.map(|ms| ms / MS_PER_KNOT)
}

/// The observed wind at each step after a start, where the storm was still a cyclone of some kind.
pub fn outcomes_kt(best: &Track, start: Time) -> Vec<Option<f64>> {
    let at = |hour: u32| {
        best.fix_at(start.plus_hours(hour.into())).filter(|fix| fix.is_tropical() || fix.stage.as_deref() == Some("EX"))
    };
    (STEP_HOURS..=HOURS).step_by(STEP_HOURS as usize).map(|hour| wind_kt(at(hour)?)).collect()
}

/// The climatological surroundings of some paths.
pub fn surroundings<'a>(
    climate: &WindCoefficients,
    paths: impl IntoIterator<Item = &'a MemberTrack>,
    start: Time,
) -> Option<Surroundings> {
    Some(Surroundings::new(
        climate,
        &Analysed::default(),
        Region::around(paths.into_iter().flat_map(MemberTrack::places))?,
        start,
    ))
}

/// One start, run along the observed track.
pub struct Life {
    initial: InitialIntensity,
    /// Whether its trend is from a best track.
    has_hindsight: bool,
    conditions: Vec<Conditions>,
    outcomes_kt: Vec<Option<f64>>,
}

impl Life {
    fn new(
        (best, start): (&Track, Time),
        initial: InitialIntensity,
        has_hindsight: bool,
        archive: &Archive,
        climate: &WindCoefficients,
    ) -> Option<Self> {
        let path = MemberTrack::of(best, start, HOURS.into());
        let mut conditions = surroundings(climate, [&path], start)?.along(&path, STEP_HOURS);
        for (step, then) in (0..).zip(&mut conditions) {
            then.shear_ms = archive.shear.at(&best.storm.id, start.plus_hours(f64::from(step * STEP_HOURS)));
        }
        Some(Self { initial, has_hindsight, conditions, outcomes_kt: outcomes_kt(best, start) })
    }

    /// A start every 12 h of each tropical storm.
    pub fn of_best_tracks(archive: &Archive, climate: &WindCoefficients) -> Vec<Self> {
        let of_track = |best: &Track| {
            let is_start =
                |fix: &&Fix| fix.time.unix() % (12 * 3600) == 0 && fix.is_tropical() && is_usable(archive, best, fix);
            let life = |fix: &Fix| {
                let earlier_kt = best.fix_at(fix.time.plus_hours(-12.0)).and_then(wind_kt);
                let peak_kt =
                    best.fixes.iter().take_while(|past| past.time < fix.time).filter_map(wind_kt).reduce(f64::max);
                let initial = InitialIntensity::new(
                    wind_kt(fix).filter(|&kt| kt >= 20.0)?,
                    earlier_kt,
                    peak_kt,
                    Basin::of(&best.storm, fix.position),
                );
                Self::new((best, fix.time), initial, true, archive, climate)
            };
            best.fixes.iter().filter(is_start).filter_map(life).collect::<Vec<_>>()
        };
        archive.best_tracks.par_iter().flat_map_iter(of_track).collect()
    }

    pub fn of_case(case: &ArchivedStart, archive: &Archive, climate: &WindCoefficients) -> Option<Self> {
        let initial = Outlook::modelled(&case.advisory).initial(&case.advisory.storm, case.advisory.fix.position);
        Self::new((case.best, case.start()), initial, false, archive, climate)
    }

    fn forecast_kt(&self, growth: &Growth, climate: &WindCoefficients) -> Vec<f64> {
        let trend = self.initial.trend * if self.has_hindsight { 1.0 + growth.hindsight } else { 1.0 };
        let evolution =
            Evolution { growth, ..Evolution::new(climate, InitialIntensity { trend, ..self.initial }, STEP_HOURS) };
        evolution.winds_kt(&evolution.forcings(&self.conditions), &[], None).split_off(1)
    }

    /// Its summed error while the shear is known, with that shear and without.
    fn errors_kt(&self, climate: &WindCoefficients) -> [f64; 2] {
        let known = self.conditions.iter().take_while(|then| then.shear_ms.is_some()).count();
        [true, false].map(|has_shear| {
            let with = |then: &Conditions| Conditions { shear_ms: then.shear_ms.filter(|_| has_shear), ..*then };
            let conditions = self.conditions[..known].iter().map(with).collect();
            let forecast = Self { conditions, outcomes_kt: vec![], ..*self }.forecast_kt(&climate.growth, climate);
            forecast.iter().zip(&self.outcomes_kt).filter_map(|(kt, outcome)| Some((kt - (*outcome)?).abs())).sum()
        })
    }

    /// That of its error at the end of a step.
    fn weight(&self, step: usize) -> f64 {
        let is_known = self.conditions.iter().take(step + 2).all(|then| then.shear_ms.is_some() && then.land < AT_SEA);
        match (self.has_hindsight, is_known) {
            (false, _) => ADVISORY_WEIGHT,
            (true, true) => SHEAR_WEIGHT,
            (true, false) => 1.0,
        }
    }

    /// Adds its errors to a Gauss-Newton step. They are reweighted, so that the steps lessen the mean absolute error.
    fn add_to(&self, sums: &mut LeastSquares, growth: &Growth, nearby: &[Growth], climate: &WindCoefficients) {
        let forecast = self.forecast_kt(growth, climate);
        let others: Vec<Vec<f64>> = nearby.iter().map(|growth| self.forecast_kt(growth, climate)).collect();
        for (step, (kt, outcome)) in forecast.iter().zip(&self.outcomes_kt).enumerate().skip(1).step_by(2) {
            let Some(miss) = outcome.map(|observed| observed - kt) else { continue };
            let usual_kt = (5.0 * (step as f64 + 1.0).sqrt()).min(18.0);
            let weight = self.weight(step) / (usual_kt * miss.abs().max(5.0));
            let slopes: Vec<f64> = others.iter().map(|other| (other[step] - kt) / NUDGE).collect();
            sums.add(&slopes, miss, weight);
        }
    }
}

pub fn is_usable(archive: &Archive, best: &Track, fix: &Fix) -> bool {
    fix.time.civil().year() >= FIRST_YEAR && archive.admits(best, fix.time)
}

/// The change in a coefficient by which slopes are measured.
const NUDGE: f64 = 1e-4;

/// The law's error where it knows the shear, over its error there without. `None` if it never does.
pub fn error_left_by_shear(lives: &[Life], class: usize, climate: &WindCoefficients) -> Option<f64> {
    let errors = lives
        .iter()
        .filter(|life| ShearClimate::class(life.initial.max_wind_kt) == class)
        .map(|life| life.errors_kt(climate));
    let [with, without] = errors.fold([0.0; 2], |sums, errors| [sums[0] + errors[0], sums[1] + errors[1]]);
    (without > 0.0).then(|| rounded((with / without).clamp(0.5, 1.0)))
}

/// Without any shear, its effect stays as `climate` has it.
pub fn growth(lives: &[Life], mut growth: Growth, climate: &WindCoefficients) -> Growth {
    let Growth { shear, shear_when_strong, shear_poleward, .. } = climate.growth;
    let has_shear = lives.iter().any(|life| life.conditions[0].shear_ms.is_some());
    if !has_shear {
        growth = Growth { shear, shear_when_strong, shear_poleward, ..growth };
    }
    let count = growth.values_mut().len();
    for round in 0..15 {
        let nudged = |k: usize| {
            let mut near = growth;
            *near.values_mut()[k] += NUDGE;
            near
        };
        let nearby: Vec<Growth> = (0..count).map(nudged).collect();
        // The early rounds need only a rough direction.
        let stride = if round < 12 { 7 } else { 1 };
        let sum = |lives: &[Life]| {
            let mut sums = LeastSquares::new(count);
            lives.iter().step_by(stride).for_each(|life| life.add_to(&mut sums, &growth, &nearby, climate));
            sums
        };
        let parts: Vec<LeastSquares> = lives.par_chunks(1000).map(sum).collect();
        let steps = parts.into_iter().fold(LeastSquares::new(count), LeastSquares::merged).solve(20.0);
        let longest = steps.iter().fold(0.5, |most: f64, step| most.max(step.abs()));
        growth.values_mut().into_iter().zip(steps).for_each(|(value, step)| *value += step * 0.5 / longest);
    }
    growth.values_mut().into_iter().for_each(|value| *value = rounded(*value));
    growth
}

/// A storm dies where its best track ends.
fn death_rates(archive: &Archive, is_forming: bool) -> DeathRates {
    const WINDS_KT: [f64; 4] = [15.0, 20.0, 25.0, 30.0];
    // At sea and on land, by wind: the deaths and the days lived.
    let mut tallies = [[(0.0, 1.0); WINDS_KT.len()]; 2];
    for best in archive.best_tracks {
        let formed = best.fixes.iter().position(|fix| wind_kt(fix) >= Some(GALE_KT)).unwrap_or(best.fixes.len());
        let of_age = best.fixes.iter().enumerate().filter(|(k, _)| (*k < formed) == is_forming);
        for (k, fix) in of_age.filter(|(_, fix)| is_usable(archive, best, fix)) {
            let Some(bin) = wind_kt(fix).and_then(|kt| WINDS_KT.iter().position(|&top| kt < top + 2.5)) else {
                continue;
            };
            let (deaths, days) = &mut tallies[usize::from(is_land(fix.position))][bin];
            let next = best.fixes.get(k + 1);
            *deaths += f64::from(next.is_none());
            *days += next.map_or(3.0, |next| next.time.hours_since(fix.time)) / 24.0;
        }
    }
    let [at_sea, on_land] = tallies
        .map(|bins| WINDS_KT.iter().zip(bins).map(|(&kt, (deaths, days))| [kt, rounded(deaths / days)]).collect());
    DeathRates { at_sea, on_land }
}

pub fn mortality(archive: &Archive) -> Mortality {
    Mortality { forming: death_rates(archive, true), decaying: death_rates(archive, false) }
}
