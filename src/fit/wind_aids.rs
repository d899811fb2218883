//! Fits how the aids of intensity and of size are combined.

use super::cases::ArchivedStart;
use super::regression::rounded;
use super::weights::{Contest, Errors, LEADS_HOURS, against_official, weights};
use crate::geo::{MS_PER_KNOT, Offset};
use crate::guidance::catalogue::Quantity;
use crate::wind::coefficients::AidWeights;
use crate::wind::intensity::aids::WindAid;
use crate::wind::intensity::lead_point::LeadPoint;
use rayon::prelude::*;

/// The maximum wind in kt, or the mean radius of gales in km.
fn value(lead_point: &LeadPoint, quantity: Quantity) -> Option<f64> {
    match quantity {
        Quantity::Size => Some(lead_point.size?.radii_km[0]?.clockwise().iter().sum::<f64>() / 4.0),
        _ => Some(lead_point.max_wind_kt),
    }
}

/// An ordinary error of that value at a lead.
fn usual_error(quantity: Quantity, hours: usize) -> f64 {
    let intensity_kt = 8.0 + hours as f64 / 18.0;
    if quantity == Quantity::Size { 3.0 * intensity_kt } else { intensity_kt }
}

/// A start's contests, in which each aid has its value in place of its error, and the observed value of each.
fn forecasts(case: &ArchivedStart, quantity: Quantity, last_year: i16) -> Vec<(Contest, f64)> {
    let [all, early] = [true, false].map(|late| case.winds(late).admitting(quantity, &|_| true));
    let max_wind_kt = case.advisory.max_wind_ms / MS_PER_KNOT;
    let values = |aids: &[WindAid], hours: usize| -> Errors {
        let at = |aid: &WindAid| value(&aid.shifted_at(hours as f64, max_wind_kt)?, quantity);
        aids.iter().filter_map(|aid| Some((aid.lineage.source().into(), Offset::new(at(aid)?, 0.0)))).collect()
    };
    let contest = |hours: usize| {
        let fix = case.best.fix_at(case.start().plus_hours(hours as f64)).filter(|fix| fix.is_tropical())?;
        let (recency, usual) = (case.recency(last_year), usual_error(quantity, hours));
        let contest = Contest { recency, usual, all: values(&all, hours), early: values(&early, hours) };
        Some((contest, value(&LeadPoint::of(fix, case.start())?, quantity)?))
    };
    LEADS_HOURS.into_iter().filter_map(contest).collect()
}

/// A source that the cases have too little of keeps what `fallback` has.
pub fn fit(cases: &[ArchivedStart], quantity: Quantity, last_year: i16, fallback: &AidWeights) -> AidWeights {
    let (mut contests, observed): (Vec<Contest>, Vec<f64>) =
        cases.par_iter().flat_map_iter(|case| forecasts(case, quantity, last_year)).unzip();
    let mut fitted = fallback.clone();
    // Centres define radii differently. An ensemble mean's lower intensity is a hedge, which lessens the error.
    if quantity == Quantity::Size {
        let biases = against_official(&contests, |value| value.east_km);
        fitted.factors.extend(biases.into_iter().map(|(source, bias)| (source, rounded((1.0 / bias).clamp(0.5, 2.0)))));
    } else {
        fitted.factors.clear();
    }
    for (contest, observed) in contests.iter_mut().zip(observed) {
        for (source, value) in contest.all.iter_mut().chain(&mut contest.early) {
            value.east_km = value.east_km * fitted.factors.get(source).unwrap_or(&1.0) - observed;
        }
    }
    fitted.weights.extend(weights(&contests));
    fitted
}
