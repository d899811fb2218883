//! Fits what other centres' ensembles say of an error: their usual spread, and how far errors take their shape.

use super::regression::rounded;
use crate::geo::{Covariance, Offset};
use crate::guidance::AidEnsemble;
use crate::guidance::scatter::{ANY_ENSEMBLE, Departures};
use std::collections::BTreeMap;

const FEWEST_CASES: usize = 20;
const FEWEST_ERRORS: usize = 200;

/// One error, and the two shapes that it was expected to have. Each has a mean squared length of one.
pub struct ShapedError {
    pub error: Offset,
    pub weight: f64,
    pub statistical: Covariance,
    pub ensemble: Covariance,
}

/// The weighted geometric mean at each node, for as long as there are enough cases.
fn usual_km(spreads: &[(Vec<f64>, f64)]) -> Vec<f64> {
    let at = |node: usize| {
        let known: Vec<(f64, f64)> =
            spreads.iter().filter_map(|(km, weight)| Some((km.get(node)?.ln(), *weight))).collect();
        let total: f64 = known.iter().map(|(_, weight)| weight).sum();
        (known.len() >= FEWEST_CASES)
            .then(|| rounded((known.iter().map(|(log, weight)| log * weight).sum::<f64>() / total).exp()))
    };
    (0..).map_while(at).collect()
}

/// Each source's usual spread at each node, from its runs and how much each counts.
pub fn usual_spreads(runs: impl IntoIterator<Item = (AidEnsemble, f64)>) -> BTreeMap<String, Vec<f64>> {
    let mut by_source = BTreeMap::<String, Vec<(Vec<f64>, f64)>>::new();
    for (ensemble, weight) in runs {
        let Some(departures) = Departures::of(&ensemble.members) else { continue };
        for source in [ensemble.lineage.source(), ANY_ENSEMBLE] {
            by_source.entry(source.into()).or_default().push((departures.spread_km.clone(), weight));
        }
    }
    by_source.into_iter().map(|(source, spreads)| (source, usual_km(&spreads))).filter(|(_, km)| km.len() > 1).collect()
}

/// The share of the ensemble's shape, in twentieths, under which the errors' directions are likeliest.
/// `None` with too few.
pub fn ensemble_share(errors: &[ShapedError]) -> Option<f64> {
    let likelihood = |share: f64| -> f64 {
        errors
            .iter()
            .map(|case| case.weight * case.statistical.blended(case.ensemble, share).direction_likelihood(case.error))
            .sum()
    };
    let scored = (0..20).map(|step| f64::from(step) / 20.0).map(|share| (share, likelihood(share)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(share, _)| share).filter(|_| errors.len() >= FEWEST_ERRORS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn the_share_that_errors_were_made_with_is_found() {
        let mut stream = Stream::new(1, "test", 0);
        let mut case = || {
            // Seven tenths of the variance lie along the ensemble's one axis, and the rest is round.
            let heading_deg = stream.between(0.0, 180.0);
            let round = Offset::new(stream.normal(), stream.normal()) * 0.15f64.sqrt();
            let error = round + Offset::toward(heading_deg, stream.normal() * 0.7f64.sqrt());
            let statistical = Covariance::of_ellipse(0.0, 1.0, 1.0).normalised();
            ShapedError { error, weight: 1.0, statistical, ensemble: Covariance::of_ellipse(heading_deg, 1.0, 0.0) }
        };
        assert_eq!(ensemble_share(&(0..20_000).map(|_| case()).collect::<Vec<_>>()), Some(0.7));
    }
}
