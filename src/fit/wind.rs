//! Fits everything that the wind products use, each part in turn.

use super::cases::{Archive, ArchivedStart, HOURS, years};
use super::growth::{self, Life};
use super::stages::{self, ObservedFix};
use super::trial::Trial;
use super::{aftermath, noise, sea, size, wind_aids};
use crate::geo::Field;
use crate::guidance;
use crate::guidance::catalogue::Quantity;
use crate::progress::Progress;
use crate::wind::intensity::growth::{GALE_KT, Growth};
use crate::wind::intensity::noise::Noise;
use crate::wind::{Outlook, WindCoefficients};
use rayon::prelude::*;

/// The growth law has two dozen coefficients, and storms' starts are far from independent.
const FEWEST_LIVES: usize = 3000;
const FEWEST_TRIALS: usize = 150;
/// More would only take longer. The newest are kept, because forecasts improve.
const MOST_TRIALS: usize = 2000;

/// Centred on the aids of intensity, where there are any.
fn outlook(case: &ArchivedStart, coefficients: &WindCoefficients) -> Outlook {
    let own = Outlook::modelled(&case.advisory);
    let offered = case.winds(true);
    match offered.consensus(own.lead_points[0].max_wind_kt, coefficients) {
        Some((_, lead_points)) => offered.staged(own.centred_on("the aids", lead_points, HOURS)),
        None => own,
    }
}

/// `None` with too few cases.
fn noise_of(
    cases: &[(&ArchivedStart, Outlook)],
    wind: &WindCoefficients,
    track: &guidance::TrackCoefficients,
) -> Option<Noise> {
    let newest = cases[cases.len().saturating_sub(2 * MOST_TRIALS)..]
        .par_iter()
        .step_by(1 + usize::from(cases.len() > MOST_TRIALS));
    let trials: Vec<Trial> = newest.filter_map(|(case, outlook)| Trial::new(case, outlook, wind, track, 0)).collect();
    (trials.len() >= FEWEST_TRIALS).then(|| noise::fit(&trials))
}

/// Replaces a part if it could be fitted, and says so if not.
fn update<T>(part: &mut T, fitted: Option<T>, what: &str, progress: &dyn Progress) {
    match fitted {
        Some(fitted) => *part = fitted,
        None => progress.warn(&format!("there are too few cases to fit {what} on, so the built-in values are kept")),
    }
}

/// Monthly climatologies of the sea, from January.
#[derive(Default)]
pub struct SeaMonths {
    pub temperature_c: Option<[Field; 12]>,
    pub mixed_layer_m: Option<[Field; 12]>,
}

/// Fits the climatologies that the growth law stands on, and returns the first guess of that law.
fn fit_surroundings(
    archive: &Archive,
    months: &SeaMonths,
    fitted: &mut WindCoefficients,
    progress: &dyn Progress,
) -> Growth {
    if let Some(months) = &months.temperature_c {
        fitted.sea = sea::fit(months);
    }
    if let Some(months) = &months.mixed_layer_m {
        fitted.mixed_layer = sea::fit(&months.each_ref().map(|depth| depth.map(|m| m.clamp(10.0, 300.0).ln())));
    }
    let fixes = ObservedFix::all(archive, fitted);
    let transition = stages::transition(&fixes, &fitted.transition);
    update(&mut fitted.transition, transition, "extratropical transition", progress);
    if !archive.shear.0.is_empty() {
        update(&mut fitted.shear.usual, stages::usual_shear(&fixes), "the usual shear", progress);
    }
    stages::with_ceiling(&fixes)
}

/// A part that cannot be fitted keeps what `fallback` has.
pub fn fit(
    archive: &Archive,
    months: &SeaMonths,
    track: &guidance::TrackCoefficients,
    fallback: &WindCoefficients,
    progress: &dyn Progress,
) -> WindCoefficients {
    let mut cases = archive.cases();
    let [intensity_aids, size_aids] = fallback.aid_weights();
    let intensity_aids = Some(wind_aids::fit(&cases, Quantity::Intensity, track.last_year(), intensity_aids));
    let size_aids = Some(wind_aids::fit(&cases, Quantity::Size, track.last_year(), size_aids));
    cases.extend(Archive { decks: archive.advisories, ..*archive }.cases());
    cases.retain(|case| case.advisory.fix.max_wind_ms.is_some());
    cases.sort_by_key(|case| (case.start(), &case.best.storm.id));
    // Of two for one start, the advisory is the later, and is kept.
    cases.reverse();
    cases.dedup_by_key(|case| (case.start(), &case.best.storm.id));
    cases.reverse();
    let mut fitted = WindCoefficients {
        format_version: WindCoefficients::VERSION,
        years: years(&cases),
        cases: cases.len(),
        intensity_aids,
        size_aids,
        ..fallback.clone()
    };
    let first_guess = fit_surroundings(archive, months, &mut fitted, progress);

    let mut lives = Life::of_best_tracks(archive, &fitted);
    fitted.best_track_cases = lives.len();
    lives.par_extend(cases.par_iter().filter_map(|case| Life::of_case(case, archive, &fitted)));
    let is_enough = fitted.best_track_cases >= FEWEST_LIVES;
    let growth = is_enough.then(|| growth::growth(&lives, first_guess, &fitted));
    update(&mut fitted.growth, growth, "the growth of storms", progress);
    fitted.shear.error_left = [0, 1]
        .map(|class| growth::error_left_by_shear(&lives, class, &fitted).unwrap_or(fitted.shear.error_left[class]));
    update(&mut fitted.mortality, is_enough.then(|| growth::mortality(archive)), "their deaths", progress);
    update(&mut fitted.size, size::climate(archive), "the usual wind radii", progress);

    let mut advised: Vec<(&ArchivedStart, Outlook)> = cases.iter().map(|case| (case, outlook(case, &fitted))).collect();
    let size_errors = size::errors(&advised, &fitted);
    update(&mut fitted.size_errors, size_errors, "the errors of wind radii", progress);
    advised.retain(|(_, outlook)| outlook.lead_points.len() > 1);
    let modelled = cases.iter().map(|case| (case, Outlook::modelled(&case.advisory)));
    let (weak, strong): (Vec<_>, Vec<_>) =
        modelled.partition(|(_, outlook)| outlook.lead_points[0].max_wind_kt < GALE_KT);
    let [aid_noise, own_noise, weak_noise] = [&advised, &strong, &weak].map(|cases| noise_of(cases, &fitted, track));
    update(&mut fitted.aid_noise, aid_noise, "the errors of official intensities", progress);
    update(&mut fitted.own_noise, own_noise, "the errors of the built-in intensity", progress);
    update(&mut fitted.weak_noise, weak_noise.map(Some), "those errors for weak storms", progress);
    fitted.aftermath = aftermath::fit(&advised, &fitted, track);
    fitted
}
