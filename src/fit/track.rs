//! Fits the consensus, and the errors of each kind of track forecast.

use super::cases::{Archive, ArchivedStart, years};
use super::regression::{log_linear, rounded};
use super::weights::{Contest, relative_errors, weights};
use crate::error::{Result, require};
use crate::geo::{Offset, TrackOffset};
use crate::guidance::Aid;
use crate::guidance::aids::AidSelector;
use crate::guidance::errors::ForecastTrack;
use crate::guidance::regime::{FEWEST_FOR_CONSENSUS, KNOT_HOURS, KNOTS, LeadErrors, Regime, Terms};
use crate::guidance::{Guidance, TrackCoefficients};
use crate::progress::Progress;
use crate::stats::{deviation, mean};
use crate::storm::{MemberTrack, Track};
use rayon::prelude::*;
use std::collections::BTreeSet;

const HOURS: u32 = ((KNOTS - 1) * KNOT_HOURS) as u32;
/// Trajectories in a global model's medium-layer winds: the best of the aids that winds alone steer.
const TRAJECTORIES: [&str; 3] = ["TABM", "BAMM", "MBAM"];
/// A kind of forecast is fitted only if every lead has this many cases.
const FEWEST_CASES: usize = 50;
/// The prior weight against each predictor, in cases.
const RIDGE: f64 = 5.0;
/// The variance of the logarithm of a circular normal error's length: π²/24.
const RAYLEIGH_LOG_VARIANCE: f64 = 0.411;

/// One forecast's error at one lead.
#[derive(Clone, Copy)]
struct ArchivedError {
    terms: Terms,
    error: Offset,
    parts: Option<TrackOffset>,
}

/// One forecast's errors at each knot.
type Misses = [Option<ArchivedError>; KNOTS];

fn selector<'a>(case: &ArchivedStart, coefficients: &'a TrackCoefficients) -> AidSelector<'a> {
    AidSelector { origin: case.advisory.fix.position, start: case.start(), hours: HOURS, coefficients, remarks: vec![] }
}

fn contests(case: &ArchivedStart, coefficients: &TrackCoefficients) -> Vec<Contest> {
    let mut selector = selector(case, coefficients);
    let tracks = selector.current(case.forecasts);
    let mut aids = selector.known(&tracks);
    // Other aids are scored too, in case one is named as guidance. Numbered members are not.
    let is_member = |track: &Track| track.aid.chars().rev().take(2).all(|c| c.is_ascii_digit());
    let others = tracks.iter().filter(|track| !is_member(track)).filter_map(|track| selector.track(track));
    aids.extend(others.filter(|aid| aid.source.is_none()));
    let truth = |hours: usize| {
        Some(case.advisory.fix.position.offset_to(case.best.fix_at(case.start().plus_hours(hours as f64))?.position))
    };
    Contest::all(&aids, f64::from(coefficients.years[coefficients.years.len() - 1] - case.year()), truth)
}

fn misses(case: &ArchivedStart, track: &MemberTrack, guidance: Option<&Guidance>, years: &[i16]) -> Misses {
    let subject = ForecastTrack { advisory: &case.advisory, track, guidance, years };
    std::array::from_fn(|knot| {
        let hour = knot * KNOT_HOURS;
        let observed = case.best.fix_at(case.start().plus_hours(hour as f64))?.position;
        let error = track.at(hour as f64)?.offset_to(observed);
        Some(ArchivedError { terms: subject.terms(hour), error, parts: error.relative_to(subject.motion(hour)) })
    })
}

/// Each kind of forecast from one start, where the start has it.
struct Kinds {
    consensus: Option<Misses>,
    single: Option<Misses>,
    free: Option<Misses>,
    extrapolated: Option<Misses>,
}

impl Kinds {
    fn new(case: &ArchivedStart, coefficients: &TrackCoefficients) -> Self {
        let mut selector = selector(case, coefficients);
        let tracks = selector.current(case.forecasts);
        let aids = selector.known(&tracks);
        let (origin, years) = (selector.origin, &coefficients.years);
        let guided = |aids: Vec<Aid>, fewest: usize| {
            let guidance = Guidance::new(origin, aids, vec![])?;
            let enough = guidance.consensus.hours.iter().take_while(|hour| hour.count >= fewest).count();
            Some(misses(
                case,
                &MemberTrack::hourly("", guidance.track().into_iter().take(enough)),
                Some(&guidance),
                years,
            ))
        };
        let official = aids.iter().filter(|aid| aid.source == Some("official")).cloned().collect();
        let trajectory =
            tracks.iter().find(|track| TRAJECTORIES.contains(&&*track.aid)).and_then(|track| selector.track(track));
        let free =
            trajectory.map(|aid| MemberTrack::hourly("", aid.offsets.iter().map(|&offset| origin.moved(offset))));
        let carried = case
            .advisory
            .motion
            .map(|motion| MemberTrack::hourly("", (0..=HOURS).map(|hour| origin.carried(motion, hour.into()))));
        Self {
            single: guided(official, 1),
            consensus: guided(aids, FEWEST_FOR_CONSENSUS),
            free: free.map(|path| misses(case, &path, None, years)),
            extrapolated: carried.map(|path| misses(case, &path, None, years)),
        }
    }
}

/// A gamma regression on the terms that are 1 in `used`.
fn regress(cases: impl Iterator<Item = (Terms, f64)>, used: Terms) -> [f64; Terms::COUNT] {
    let masked = |terms: Terms| std::array::from_fn(|k| terms.values()[k] * used.values()[k]);
    log_linear(&cases.map(|(terms, km)| (masked(terms), km)).collect::<Vec<_>>(), RIDGE)
}

/// The correlation of errors at one knot with those at the one before, each in units of its expected size.
fn correlation(forecasts: &[Misses], sizes: &[Terms], knot: usize) -> f64 {
    let scaled =
        |forecast: &Misses, knot: usize| forecast[knot].map(|miss| miss.error / miss.terms.predict(sizes[knot]));
    let pairs: Vec<(Offset, Offset)> = forecasts
        .iter()
        .filter_map(|forecast| scaled(forecast, knot.checked_sub(1)?).zip(scaled(forecast, knot)))
        .collect();
    let dot = |a: Offset, b: Offset| a.east_km * b.east_km + a.north_km * b.north_km;
    let sum =
        |product: &dyn Fn(Offset, Offset) -> f64| pairs.iter().map(|&(early, late)| product(early, late)).sum::<f64>();
    let norm = (sum(&|early, _| dot(early, early)) * sum(&|_, late| dot(late, late))).sqrt();
    if norm > 0.0 { (sum(&dot) / norm).clamp(0.0, 0.99) } else { 0.0 }
}

/// `None` with too few cases.
fn regime(forecasts: &[Misses], used: Terms) -> Option<Regime> {
    let at = |knot: usize| forecasts.iter().filter_map(move |forecast| forecast[knot]);
    (0..KNOTS).all(|knot| at(knot).count() >= FEWEST_CASES).then_some(())?;
    let by_wind = Terms { constant: 1.0, wind: 1.0, ..Terms::default() };
    let by_speed = Terms { constant: 1.0, speed: 1.0, ..Terms::default() };
    let size = |knot: usize| {
        regress(at(knot).map(|miss| (miss.terms, miss.error.length_km())), if knot == 0 { by_wind } else { used })
    };
    let sizes: Vec<Terms> = (0..KNOTS).map(|knot| Terms::from_values(size(knot).map(rounded))).collect();
    let lead = |knot: usize| {
        let part = |pick: fn(TrackOffset) -> f64| {
            regress(at(knot).filter_map(|miss| Some((miss.terms, pick(miss.parts?).abs()))), by_speed)
        };
        let (along, across) = (part(|parts| parts.along_km), part(|parts| parts.across_km));
        let stretch = Terms::from_values(std::array::from_fn(|k| rounded(along[k] - across[k])));
        LeadErrors {
            cases: at(knot).count(),
            size: sizes[knot],
            stretch,
            correlation: rounded(correlation(forecasts, &sizes, knot)),
        }
    };
    // Errors of a few km are rounding, and would swamp the logarithm.
    let log_variance = |knot: usize| {
        let logs: Vec<f64> =
            at(knot).map(|miss| (miss.error.length_km() / miss.terms.predict(sizes[knot])).max(0.03).ln()).collect();
        deviation(&logs).map(|spread| spread * spread)
    };
    let excess = mean((2..KNOTS).filter_map(log_variance))? - RAYLEIGH_LOG_VARIANCE;
    Some(Regime { tail: rounded(excess.max(0.0).sqrt()), leads: (0..KNOTS).map(lead).collect() })
}

/// A kind of forecast that the archive has too few of keeps the errors in `fallback`.
pub fn fit(archive: &Archive, fallback: &TrackCoefficients, progress: &dyn Progress) -> Result<TrackCoefficients> {
    let cases = archive.cases();
    require!(
        cases.len() >= FEWEST_CASES,
        "only {} starts have both a CARQ line and a tropical fix in a best track, and a fit needs {FEWEST_CASES}. Give more storms",
        cases.len()
    );
    let advisories = Archive { decks: archive.advisories, ..*archive }.cases();
    let years = years(cases.iter().chain(&advisories));
    let mut fitted =
        TrackCoefficients { format_version: TrackCoefficients::VERSION, years, cases: cases.len(), ..fallback.clone() };
    let contests: Vec<Contest> = cases.par_iter().flat_map_iter(|case| contests(case, &fitted)).collect();
    fitted.weights = weights(&contests);
    fitted.relative_errors = relative_errors(&contests);

    let mut kinds: Vec<Kinds> = cases.par_iter().map(|case| Kinds::new(case, &fitted)).collect();
    let in_decks: BTreeSet<_> = cases.iter().map(|case| (&case.best.storm.id, case.start())).collect();
    let further = advisories.par_iter().filter(|case| !in_decks.contains(&(&case.best.storm.id, case.start())));
    kinds.par_extend(further.map(|case| Kinds::new(case, &fitted)));
    let all = Terms::from_values([1.0; Terms::COUNT]);
    let alone = Terms { disagreement: 0.0, weight: 0.0, ..all };
    // The free model is not the trajectory aid, so it takes no more than that aid's broad dependence on intensity.
    let plain = Terms { constant: 1.0, wind: 1.0, ..Terms::default() };
    let refit = |name: &str, own: &mut Regime, pick: fn(&Kinds) -> Option<Misses>, used: Terms| match regime(
        &kinds.iter().filter_map(pick).collect::<Vec<_>>(),
        used,
    ) {
        Some(regime) => *own = regime,
        None => {
            progress.warn(&format!("too few {name} forecasts reach 120 h, so the built-in errors are kept for those"))
        }
    };
    refit("consensus", &mut fitted.consensus, |kinds| kinds.consensus, all);
    refit("official", &mut fitted.single, |kinds| kinds.single, alone);
    refit("trajectory (TABM, BAMM or MBAM)", &mut fitted.free, |kinds| kinds.free, plain);
    refit("extrapolated", &mut fitted.extrapolated, |kinds| kinds.extrapolated, plain);
    Ok(fitted)
}
