//! Fits everything that the wind products use, each part in turn.

use super::cases::{Archive, ArchivedStart, HOURS, years};
use super::growth::{self, Life};
use super::noise::{self, Trial};
use super::{sea, size, wind_aids};
use crate::geo::Field;
use crate::guidance;
use crate::guidance::catalogue::Quantity;
use crate::progress::Progress;
use crate::wind::growth::GALE_KT;
use crate::wind::noise::Noise;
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
    match case.winds(true).consensus(own.knots[0].max_wind_kt, coefficients) {
        Some((_, knots)) => own.centred_on("the aids", knots, HOURS),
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
    let trials: Vec<Trial> = newest.filter_map(|(case, outlook)| Trial::new(case, outlook, wind, track)).collect();
    (trials.len() >= FEWEST_TRIALS).then(|| noise::fit(&trials, wind))
}

/// Replaces a part if it could be fitted, and says so if not.
fn update<T>(part: &mut T, fitted: Option<T>, what: &str, progress: &dyn Progress) {
    match fitted {
        Some(fitted) => *part = fitted,
        None => progress.warn(&format!("there are too few cases to fit {what} on, so the built-in values are kept")),
    }
}

/// `months` is a climatology of the sea's temperature. A part that cannot be fitted keeps what `fallback` has.
pub fn fit(
    archive: &Archive,
    months: Option<&[Field; 12]>,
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
    let sea = months.map_or_else(|| fallback.sea.clone(), sea::fit);

    let mut lives = Life::of_best_tracks(archive, &sea);
    let best_track_cases = lives.len();
    lives.par_extend(cases.par_iter().filter_map(|case| Life::of_case(case, &sea)));
    let format_version = WindCoefficients::VERSION;
    let mut fitted = WindCoefficients {
        format_version,
        years: years(&cases),
        cases: cases.len(),
        best_track_cases,
        sea,
        intensity_aids,
        size_aids,
        ..fallback.clone()
    };
    let is_enough = best_track_cases >= FEWEST_LIVES;
    update(&mut fitted.growth, is_enough.then(|| growth::growth(&lives)), "the growth of storms", progress);
    update(&mut fitted.mortality, is_enough.then(|| growth::mortality(archive)), "their deaths", progress);
    update(&mut fitted.size, size::climate(archive), "the usual wind radii", progress);

    let mut advised: Vec<(&ArchivedStart, Outlook)> = cases.iter().map(|case| (case, outlook(case, &fitted))).collect();
    update(&mut fitted.size_errors, size::errors(&advised, &fitted.size), "the errors of wind radii", progress);
    advised.retain(|(_, outlook)| outlook.knots.len() > 1);
    let modelled = cases.iter().map(|case| (case, Outlook::modelled(&case.advisory)));
    let (weak, strong): (Vec<_>, Vec<_>) = modelled.partition(|(_, outlook)| outlook.knots[0].max_wind_kt < GALE_KT);
    let [aid_noise, own_noise, weak_noise] = [advised, strong, weak].map(|cases| noise_of(&cases, &fitted, track));
    update(&mut fitted.aid_noise, aid_noise, "the errors of official intensities", progress);
    update(&mut fitted.own_noise, own_noise, "the errors of the built-in intensity", progress);
    update(&mut fitted.weak_noise, weak_noise.map(Some), "those errors for weak storms", progress);
    fitted
}
