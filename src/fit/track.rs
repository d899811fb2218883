//! Fits the consensus, and the errors of each kind of track forecast.

use super::cases::{Archive, ArchivedStart, HOURS, years};
use super::ensembles::{ShapedError, ensemble_share, usual_spreads};
use super::regression::{rounded, weighted_log_linear};
use super::weights::{Contest, Errors, LEADS_HOURS, OFFICIAL, relative_errors, weights};
use crate::error::{Result, require};
use crate::geo::{Covariance, Offset, TrackOffset};
use crate::guidance::errors::ForecastTrack;
use crate::guidance::regime::{LeadErrors, NODE_HOURS, NODES, Regime, Terms};
use crate::guidance::{Aid, AidEnsemble, Guidance, TrackCoefficients};
use crate::progress::Progress;
use crate::stats::{deviation, mean};
use crate::storm::{AidPatterns, MemberTrack, lead_zero};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

const FEWEST_FOR_CONSENSUS: usize = 2;
/// What a start counts for with only some of its aids, where with all of them it counts for one.
const SUBSET_WEIGHT: f64 = 0.5;
/// Trajectories in a global model's medium-layer winds: the best of the aids that winds alone steer.
const TRAJECTORIES: &str = "TABM,BAMM,MBAM";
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
    heading_deg: f64,
    /// That of the day's ensembles.
    shape: Option<Covariance>,
    /// How much it counts.
    weight: f64,
}

/// One forecast's errors at each node.
type Misses = [Option<ArchivedError>; NODES];

/// Some aids' errors at each lead of a start.
fn contests(case: &ArchivedStart, all: &[Aid], early: &[Aid], last_year: i16) -> Vec<Contest> {
    let at = |hours: usize| {
        let observed =
            case.advisory.fix.position.offset_to(case.best.fix_at(case.start().plus_hours(hours as f64))?.position);
        let errors = |aids: &[Aid]| -> Errors {
            aids.iter()
                .filter_map(|aid| Some((aid.lineage.source().into(), *aid.offsets.get(hours)? - observed)))
                .collect()
        };
        Some(Contest {
            recency: case.recency(last_year),
            usual: 3.4 * hours as f64,
            all: errors(all),
            early: errors(early),
        })
    };
    LEADS_HOURS.into_iter().filter_map(at).collect()
}

/// Among the aids that may guide, listed or not.
fn guiding_contests(case: &ArchivedStart, coefficients: &TrackCoefficients) -> Vec<Contest> {
    let tracks = case.tracks();
    let [all, early] = [true, false].map(|late| case.selector(coefficients, late).admitting(&tracks, &|_| true).used);
    contests(case, &all, &early, coefficients.last_year())
}

/// Among the official forecast and the aids that guide only if they are named.
fn other_contests(case: &ArchivedStart, coefficients: &TrackCoefficients) -> Vec<Contest> {
    let mut aids = case.selector(coefficients, true).unused(&case.tracks());
    aids.extend(official(case, coefficients));
    contests(case, &aids, &[], coefficients.last_year())
}

fn official(case: &ArchivedStart, coefficients: &TrackCoefficients) -> Option<Aid> {
    let named = case.selector(coefficients, true).named(&case.tracks(), &"OFCL,JTWC".parse().ok()?);
    named.used.into_iter().find(|aid| aid.lineage.source() == OFFICIAL)
}

fn misses(
    case: &ArchivedStart,
    track: &MemberTrack,
    guidance: Option<&Guidance>,
    years: &[i16],
    weight: f64,
) -> Misses {
    let subject = ForecastTrack { advisory: &case.advisory, track, guidance, years };
    let scatter = guidance.and_then(|guidance| guidance.scatter.as_ref());
    std::array::from_fn(|node| {
        let hour = node * NODE_HOURS;
        let observed = case.best.fix_at(case.start().plus_hours(hour as f64))?.position;
        let (error, motion) = (track.at(hour as f64)?.offset_to(observed), subject.motion(hour));
        Some(ArchivedError {
            terms: subject.terms(hour),
            error,
            parts: error.relative_to(motion),
            heading_deg: motion.heading_deg(),
            shape: scatter.filter(|scatter| node < scatter.spread_km.len()).map(|scatter| scatter.shape(node)),
            weight,
        })
    })
}

/// The errors of some aids' consensus, for as long as there are enough of them.
fn guided_misses(
    case: &ArchivedStart,
    coefficients: &TrackCoefficients,
    (aids, ensembles): (Vec<Aid>, &[AidEnsemble]),
    fewest: usize,
    weight: f64,
) -> Option<Misses> {
    let guidance = Guidance::new(case.advisory.fix.position, aids, vec![])?.informed_by(ensembles, coefficients);
    let enough = guidance.consensus.hours.iter().take_while(|hour| hour.count >= fewest).count();
    let track = MemberTrack::hourly("", guidance.track().into_iter().take(enough));
    Some(misses(case, &track, Some(&guidance), &coefficients.years, weight * case.recency(coefficients.last_year())))
}

/// The errors of all a start's aids, of its early ones, and of its best beside the official forecast.
fn consensus_misses(case: &ArchivedStart, coefficients: &TrackCoefficients) -> Vec<Misses> {
    let tracks = case.tracks();
    let [(all, ensembles), (early, early_ensembles)] = [true, false].map(|late| {
        let mut selector = case.selector(coefficients, late);
        (selector.automatic(&tracks).used, selector.ensembles(&tracks))
    });
    let (official, others): (Vec<&Aid>, Vec<&Aid>) = all.iter().partition(|aid| aid.lineage.source() == OFFICIAL);
    let best = others.into_iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
    let pair: Vec<Aid> = official.into_iter().chain(best).cloned().collect();
    let subsets = [
        ((all, &ensembles[..]), 1.0),
        ((early, &early_ensembles[..]), SUBSET_WEIGHT),
        ((pair, &[][..]), SUBSET_WEIGHT),
    ];
    subsets
        .into_iter()
        .filter_map(|(aids, weight)| guided_misses(case, coefficients, aids, FEWEST_FOR_CONSENSUS, weight))
        .collect()
}

/// Each kind of forecast from one start, where the start has it.
struct Kinds {
    consensus: Vec<Misses>,
    single: Option<Misses>,
    free: Option<Misses>,
    extrapolated: Option<Misses>,
}

impl Kinds {
    fn new(case: &ArchivedStart, coefficients: &TrackCoefficients, trajectories: &AidPatterns) -> Self {
        let (origin, years) = (case.advisory.fix.position, &coefficients.years);
        let named = case.selector(coefficients, true).named(&case.tracks(), trajectories);
        let trajectory = named.used.into_iter().find(|aid| aid.cycle == case.start());
        let free =
            trajectory.map(|aid| MemberTrack::hourly("", aid.offsets.iter().map(|&offset| origin.moved(offset))));
        let carried = case
            .advisory
            .motion
            .map(|motion| MemberTrack::hourly("", (0..=HOURS).map(|hour| origin.carried(motion, hour.into()))));
        Self {
            consensus: consensus_misses(case, coefficients),
            single: guided_misses(
                case,
                coefficients,
                (official(case, coefficients).into_iter().collect(), &[]),
                1,
                1.0,
            ),
            free: free.map(|path| misses(case, &path, None, years, 1.0)),
            extrapolated: carried.map(|path| misses(case, &path, None, years, 1.0)),
        }
    }
}

/// A gamma regression of some distances, on the terms that are 1 in `used`.
fn regress(cases: impl Iterator<Item = (ArchivedError, f64)>, used: Terms) -> [f64; Terms::COUNT] {
    let masked = |terms: Terms| std::array::from_fn(|k| terms.values()[k] * used.values()[k]);
    let (cases, weights): (Vec<_>, Vec<f64>) = cases.map(|(miss, km)| ((masked(miss.terms), km), miss.weight)).unzip();
    weighted_log_linear(&cases, &weights, RIDGE)
}

/// The errors from 24 h on that had an ensemble, with the shape that a regime expects of them.
fn shaped_errors<'a>(forecasts: impl Iterator<Item = &'a Misses>, regime: &Regime) -> Vec<ShapedError> {
    let shaped = |(miss, lead): (&Option<ArchivedError>, &LeadErrors)| {
        let ArchivedError { terms, error, heading_deg, shape, weight, .. } =
            miss.filter(|miss| miss.error.length_km() > 1.0)?;
        let statistical = Covariance::of_ellipse(heading_deg, terms.predict(lead.stretch), 1.0).normalised();
        Some(ShapedError { error, weight, statistical, ensemble: shape? })
    };
    forecasts.flat_map(|forecast| forecast.iter().zip(&regime.leads).skip(2).filter_map(shaped)).collect()
}

/// The correlation of errors at one node with those at the one before, each in units of its expected size.
fn correlation(forecasts: &[Misses], sizes: &[Terms], node: usize) -> f64 {
    let scaled =
        |forecast: &Misses, node: usize| forecast[node].map(|miss| miss.error / miss.terms.predict(sizes[node]));
    let pairs: Vec<(Offset, Offset)> = forecasts
        .iter()
        .filter_map(|forecast| scaled(forecast, node.checked_sub(1)?).zip(scaled(forecast, node)))
        .collect();
    let sum =
        |product: &dyn Fn(Offset, Offset) -> f64| pairs.iter().map(|&(early, late)| product(early, late)).sum::<f64>();
    let norm = (sum(&|early, _| early.dot(early)) * sum(&|_, late| late.dot(late))).sqrt();
    if norm > 0.0 { (sum(&Offset::dot) / norm).clamp(0.0, 0.99) } else { 0.0 }
}

/// `None` with too few cases.
fn regime(forecasts: &[Misses], used: Terms) -> Option<Regime> {
    let at = |node: usize| forecasts.iter().filter_map(move |forecast| forecast[node]);
    (0..NODES).all(|node| at(node).count() >= FEWEST_CASES).then_some(())?;
    let by_wind = Terms { constant: 1.0, wind: 1.0, ..Terms::default() };
    let by_speed = Terms { constant: 1.0, speed: 1.0, ..Terms::default() };
    let size = |node: usize| {
        regress(at(node).map(|miss| (miss, miss.error.length_km())), if node == 0 { by_wind } else { used })
    };
    let sizes: Vec<Terms> = (0..NODES).map(|node| Terms::from_values(size(node).map(rounded))).collect();
    let lead = |node: usize| {
        let part = |pick: fn(TrackOffset) -> f64| {
            regress(at(node).filter_map(|miss| Some((miss, pick(miss.parts?).abs()))), by_speed)
        };
        let (along, across) = (part(|parts| parts.along_km), part(|parts| parts.across_km));
        let stretch = Terms::from_values(std::array::from_fn(|k| rounded(along[k] - across[k])));
        LeadErrors {
            cases: at(node).count(),
            size: sizes[node],
            stretch,
            correlation: rounded(correlation(forecasts, &sizes, node)),
            usual_disagreement: rounded(
                at(node).map(|miss| miss.weight * miss.terms.disagreement).sum::<f64>()
                    / at(node).map(|miss| miss.weight).sum::<f64>(),
            ),
        }
    };
    // Errors of a few km are rounding, and would swamp the logarithm.
    let log_variance = |node: usize| {
        let logs: Vec<f64> =
            at(node).map(|miss| (miss.error.length_km() / miss.terms.predict(sizes[node])).max(0.03).ln()).collect();
        deviation(&logs).map(|spread| spread * spread)
    };
    let excess = mean((2..NODES).filter_map(log_variance))? - RAYLEIGH_LOG_VARIANCE;
    Some(Regime { tail: rounded(excess.max(0.0).sqrt()), leads: (0..NODES).map(lead).collect() })
}

/// The errors of each model in some starts as the only guide: with its own cycle's run, and with its run before.
fn misses_alone(cases: &[ArchivedStart], coefficients: &TrackCoefficients) -> BTreeMap<String, Vec<Misses>> {
    let mut by_source = BTreeMap::<String, Vec<Misses>>::new();
    for case in cases {
        let tracks = case.tracks();
        let mut aids = BTreeMap::new();
        for late in [true, false] {
            let used = case.selector(coefficients, late).automatic(&tracks).used;
            aids.extend(used.into_iter().map(|aid| (aid.lineage.source().to_string(), aid)));
        }
        for (source, aid) in aids {
            by_source.entry(source).or_default().extend(guided_misses(case, coefficients, (vec![aid], &[]), 1, 1.0));
        }
    }
    by_source
}

/// Gives each model among some starts a regime of its own. They are verified against the models' later leads 0.
fn fit_models_alone(cases: &[ArchivedStart], used: Terms, fitted: &mut TrackCoefficients, progress: &dyn Progress) {
    for (source, mut forecasts) in misses_alone(cases, fitted) {
        // Such a forecast starts on its own truth, so the errors at the start are the official forecast's.
        for miss in forecasts.iter_mut().filter_map(|forecast| forecast[0].as_mut()) {
            miss.error = Offset::new(1.0, 0.0);
        }
        let Some(mut own) = regime(&forecasts, used) else {
            progress.warn(&format!("too few forecasts of {source} reach 120 h to fit its errors as the only guide"));
            continue;
        };
        own.leads[0] = fitted.single.leads[0];
        own.leads[1].correlation = fitted.single.leads[1].correlation;
        fitted.alone.insert(source, own);
    }
}

/// Fits each aid's weight and error, and each ensemble's usual spread.
fn fit_aids(cases: &[ArchivedStart], fitted: &mut TrackCoefficients) {
    let guiding: Vec<Contest> = cases.par_iter().flat_map_iter(|case| guiding_contests(case, fitted)).collect();
    let others: Vec<Contest> = cases.par_iter().flat_map_iter(|case| other_contests(case, fitted)).collect();
    let ensembles = cases.iter().flat_map(|case| {
        let runs = case.selector(fitted, true).ensembles(&case.tracks());
        runs.into_iter().map(|run| (run, case.recency(fitted.last_year())))
    });
    let spreads = usual_spreads(ensembles);
    fitted.usual_spreads_km.extend(spreads);
    fitted.weights.extend(weights(&guiding));
    fitted.relative_errors.extend(relative_errors(&others).into_iter().chain(relative_errors(&guiding)));
}

/// An aid or a kind of forecast that the archive has too few of keeps what `fallback` has.
pub fn fit(archive: &Archive, fallback: &TrackCoefficients, progress: &dyn Progress) -> Result<TrackCoefficients> {
    let cases = archive.cases();
    require!(
        cases.len() >= FEWEST_CASES,
        "only {} starts have both a CARQ line and a tropical fix in a best track, and a fit needs {FEWEST_CASES}. Give more storms",
        cases.len()
    );
    let advisories = Archive { decks: archive.advisories, ..*archive }.cases();
    let leads_zero = lead_zero::tracks(archive.forecasts);
    let self_verified = Archive { decks: archive.forecasts, best_tracks: &leads_zero, ..*archive }.cases();
    require!(
        archive.forecasts.is_empty() || !self_verified.is_empty(),
        "none of the forecasts without advisories can be used. Give files that have a lead 0 and no CARQ line or \
        observation, from years that are not left out"
    );
    let years = years(cases.iter().chain(&advisories).chain(&self_verified));
    let mut fitted =
        TrackCoefficients { format_version: TrackCoefficients::VERSION, years, cases: cases.len(), ..fallback.clone() };
    fit_aids(&cases, &mut fitted);

    let trajectories = &TRAJECTORIES.parse()?;
    let in_decks: BTreeSet<_> = cases.iter().map(|case| (&case.best.storm.id, case.start())).collect();
    let further = advisories.par_iter().filter(|case| !in_decks.contains(&(&case.best.storm.id, case.start())));
    let kinds: Vec<Kinds> =
        cases.par_iter().chain(further).map(|case| Kinds::new(case, &fitted, trajectories)).collect();
    let all = Terms::from_values([1.0; Terms::COUNT]);
    let alone = Terms { disagreement: 0.0, weight: 0.0, skill: 0.0, fewness: 0.0, ensemble: 0.0, ..all };
    // The free model is not the trajectory aid, so it takes no more than that aid's broad dependence on intensity.
    let plain = Terms { constant: 1.0, wind: 1.0, ..Terms::default() };
    let refit = |name: &str, pick: fn(&Kinds) -> &[Misses], used: Terms| {
        let fitted = regime(&kinds.iter().flat_map(pick).copied().collect::<Vec<_>>(), used);
        if fitted.is_none() {
            progress.warn(&format!("too few {name} forecasts reach 120 h, so the built-in errors are kept for those"));
        }
        fitted
    };
    if let Some(consensus) = refit("consensus", |kinds| &kinds.consensus, all) {
        let shaped = shaped_errors(kinds.iter().flat_map(|kinds| &kinds.consensus), &consensus);
        fitted.ensemble_share = ensemble_share(&shaped).unwrap_or(fitted.ensemble_share);
        fitted.fewest_for_consensus = FEWEST_FOR_CONSENSUS;
        fitted.consensus = consensus;
    }
    fitted.single = refit("official", |kinds| kinds.single.as_slice(), alone).unwrap_or(fitted.single);
    fit_models_alone(&self_verified, alone, &mut fitted, progress);
    fitted.free = refit("trajectory (TABM, BAMM or MBAM)", |kinds| kinds.free.as_slice(), plain).unwrap_or(fitted.free);
    fitted.extrapolated =
        refit("extrapolated", |kinds| kinds.extrapolated.as_slice(), plain).unwrap_or(fitted.extrapolated);
    Ok(fitted)
}
