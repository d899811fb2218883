//! The weights of the aids in the consensus, and how good each is alone.

use super::regression::rounded;
use crate::geo::Offset;
use crate::guidance::Aid;
use crate::guidance::aids::SOURCES;
use std::collections::BTreeMap;

const LEADS_HOURS: [usize; 5] = [24, 48, 72, 96, 120];
/// How hard the logarithms of the weights are drawn together, against the mean relative error.
const SHRINKAGE: f64 = 4e-4;
/// A year's cases count half as much as those this many years later. Models change.
const HALF_LIFE_YEARS: f64 = 4.0;
/// An aid is compared with the official forecast only on at least this many cases.
const FEWEST_SHARED: usize = 30;

/// Some aids' errors at one lead of one start.
pub struct Contest {
    hours: usize,
    /// Years before the last one of the fit.
    age_years: f64,
    /// Each aid's source, or else its name, and its error.
    errors: Vec<(String, Offset)>,
}

impl Contest {
    /// `truth` gives the storm's offset from its first position at a lead.
    pub fn all(aids: &[Aid], age_years: f64, truth: impl Fn(usize) -> Option<Offset>) -> Vec<Self> {
        let at = |hours: usize| {
            let observed = truth(hours)?;
            let error =
                |aid: &Aid| Some((aid.source.unwrap_or(&aid.name).to_string(), *aid.offsets.get(hours)? - observed));
            Some(Self { hours, age_years, errors: aids.iter().filter_map(error).collect() })
        };
        LEADS_HOURS.into_iter().filter_map(at).collect()
    }

    /// Its share of the objective for each km of error. Every lead counts alike.
    fn importance(&self) -> f64 {
        0.5f64.powf(self.age_years / HALF_LIFE_YEARS) / (3.4 * self.hours as f64)
    }
}

/// The slope of the mean error with respect to the logarithm of each weight.
fn slopes(contests: &[(f64, Vec<(usize, Offset)>)], weights: &[f64]) -> Vec<f64> {
    let mut slopes = vec![0.0; weights.len()];
    for (importance, errors) in contests {
        let total: f64 = errors.iter().map(|&(source, _)| weights[source]).sum();
        let miss = errors.iter().map(|&(source, error)| error * weights[source]).sum::<Offset>() / total;
        let scale = importance / (total * miss.length_km().max(1.0));
        for &(source, error) in errors {
            let pull = error - miss;
            slopes[source] += scale * weights[source] * (miss.east_km * pull.east_km + miss.north_km * pull.north_km);
        }
    }
    slopes
}

/// The weights, summing to one, whose weighted mean of the aids at hand has the least error.
pub fn weights(contests: &[Contest]) -> BTreeMap<String, f64> {
    let index =
        |(name, error): &(String, Offset)| Some((SOURCES.iter().position(|(source, _)| source == name)?, *error));
    let indexed = contests
        .iter()
        .map(|contest| (contest.importance(), contest.errors.iter().filter_map(index).collect::<Vec<_>>()));
    let indexed: Vec<_> = indexed.filter(|(_, errors)| errors.len() > 1).collect();
    let total: f64 = contests.iter().map(|contest| contest.importance() * 3.4 * contest.hours as f64).sum();

    let mut logs = [0.0; SOURCES.len()];
    let mut momentum = [0.0; SOURCES.len()];
    for _ in 0..300 {
        for (k, slope) in slopes(&indexed, &logs.map(f64::exp)).into_iter().enumerate() {
            momentum[k] = 0.9 * momentum[k] + slope / total + SHRINKAGE * logs[k];
            logs[k] -= 8.0 * momentum[k];
        }
    }
    let sum: f64 = logs.iter().map(|log| log.exp()).sum();
    SOURCES
        .iter()
        .zip(logs)
        .map(|((source, _), log)| (source.to_string(), rounded(log.exp() / sum).max(1e-4)))
        .collect()
}

/// Each aid's mean error over the official forecast's, on the cases that both have.
pub fn relative_errors(contests: &[Contest]) -> BTreeMap<String, f64> {
    let mut pairs = BTreeMap::<&str, Vec<(f64, f64)>>::new();
    for contest in contests {
        let Some((_, official)) = contest.errors.iter().find(|(name, _)| name == "official") else { continue };
        for (name, error) in &contest.errors {
            pairs
                .entry(name)
                .or_default()
                .push((error.length_km() / contest.hours as f64, official.length_km() / contest.hours as f64));
        }
    }
    pairs.retain(|_, pairs| pairs.len() >= FEWEST_SHARED);
    let ratio = |pairs: &[(f64, f64)]| {
        pairs.iter().map(|pair| pair.0).sum::<f64>() / pairs.iter().map(|pair| pair.1).sum::<f64>()
    };
    pairs.into_iter().map(|(name, pairs)| (name.into(), rounded(ratio(&pairs)))).collect()
}
