//! The weights of the aids in a consensus, and how good each is alone.
//!
//! The weights must serve whatever aids a start has, and some aids share no season. So each start also counts with
//! only its early aids, and as the official forecast beside each other aid alone. That ties every weight to the
//! official forecast's. A weight that the cases say little of stays near what its aid's own error suggests.

use super::regression::rounded;
use crate::geo::Offset;
use crate::guidance::coefficients::UNKNOWN_ERROR;
use rayon::prelude::*;
use std::collections::BTreeMap;

pub const LEADS_HOURS: [usize; 5] = [24, 48, 72, 96, 120];
pub const OFFICIAL: &str = "official";
/// The weights are scaled to give it this.
const OFFICIAL_WEIGHT: f64 = 0.1;
/// How hard the logarithms of the weights are drawn to their first guess, against the mean relative error.
const SHRINKAGE: f64 = 2e-4;
/// The first guess of a weight goes as the aid's error to this power.
const ERROR_POWER: f64 = -5.0;
/// An aid is weighed, or compared with the official forecast, only on at least this many leads of any starts.
const FEWEST_CASES: usize = 60;
/// What a start's early aids count for, and its pairs together, where all its aids count for one.
const EARLY_IMPORTANCE: f64 = 0.5;
const PAIRS_IMPORTANCE: f64 = 0.5;

/// Each aid's source and error.
pub type Errors = Vec<(String, Offset)>;

/// Some aids' errors at one lead of one start.
pub struct Contest {
    /// How much the start counts.
    pub recency: f64,
    /// An ordinary error at that lead, so that every lead counts alike.
    pub usual: f64,
    /// Of the freshest run of each model.
    pub all: Errors,
    /// Of those that were at hand for the official forecast.
    pub early: Errors,
}

/// A set of aids whose weighted mean is to err little: its share of the objective, and each aid's index and error.
type Trial = (f64, Vec<(usize, Offset)>);

impl Contest {
    fn official(&self) -> Option<&(String, Offset)> {
        self.all.iter().find(|(source, _)| source == OFFICIAL)
    }

    /// Each aid once.
    fn entrants(&self) -> impl Iterator<Item = &(String, Offset)> {
        let is_new = |(source, _): &&(String, Offset)| self.all.iter().all(|(other, _)| other != source);
        self.all.iter().chain(self.early.iter().filter(is_new))
    }

    fn trials(&self, sources: &[&str]) -> Vec<Trial> {
        let index = |(source, error): &(String, Offset)| Some((sources.binary_search(&&**source).ok()?, *error));
        let importance = self.recency / self.usual;
        let mut trials = vec![
            (importance, self.all.iter().filter_map(index).collect()),
            (EARLY_IMPORTANCE * importance, self.early.iter().filter_map(index).collect()),
        ];
        if let Some(official) = self.official().and_then(index) {
            let others: Vec<_> = self.entrants().filter_map(index).filter(|other| other.0 != official.0).collect();
            let each = PAIRS_IMPORTANCE * importance / others.len() as f64;
            trials.extend(others.into_iter().map(|other| (each, vec![official, other])));
        }
        trials.retain(|(_, errors): &Trial| errors.len() > 1);
        trials
    }
}

/// The slope of the summed error with respect to the logarithm of each weight.
fn slopes(trials: &[Trial], weights: &[f64]) -> Vec<f64> {
    let mut slopes = vec![0.0; weights.len()];
    for (importance, errors) in trials {
        let total: f64 = errors.iter().map(|&(source, _)| weights[source]).sum();
        let miss = errors.iter().map(|&(source, error)| error * weights[source]).sum::<Offset>() / total;
        let scale = importance / (total * miss.dot(miss).sqrt().max(1.0));
        for &(source, error) in errors {
            slopes[source] += scale * weights[source] * miss.dot(error - miss);
        }
    }
    slopes
}

/// The sources that there are enough cases of, in order.
fn frequent_sources(contests: &[Contest]) -> Vec<&str> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for (source, _) in contests.iter().filter(|contest| contest.all.len() > 1).flat_map(Contest::entrants) {
        *counts.entry(source).or_default() += 1;
    }
    counts.into_iter().filter(|&(_, count)| count >= FEWEST_CASES).map(|(source, _)| source).collect()
}

/// The weights whose weighted mean of the aids at hand has the least error.
pub fn weights(contests: &[Contest]) -> BTreeMap<String, f64> {
    const ROUNDS: u32 = 200;
    let (sources, relative) = (frequent_sources(contests), relative_errors(contests));
    let trials: Vec<Trial> = contests.iter().flat_map(|contest| contest.trials(&sources)).collect();
    let total: f64 = contests.iter().map(|contest| contest.recency).sum();
    let guess: Vec<f64> =
        sources.iter().map(|&source| ERROR_POWER * relative.get(source).unwrap_or(&UNKNOWN_ERROR).ln()).collect();

    // Resilient propagation (Riedmiller and Braun 1993): rare aids have slight slopes, so only the signs are used.
    let mut logs = guess.clone();
    let mut strides = vec![0.1f64; sources.len()];
    for _ in 0..ROUNDS {
        let weights: Vec<f64> = logs.iter().map(|log| log.exp()).collect();
        let parts: Vec<Vec<f64>> = trials.par_chunks(20_000).map(|trials| slopes(trials, &weights)).collect();
        for (k, stride) in strides.iter_mut().enumerate() {
            let slope = parts.iter().map(|part| part[k]).sum::<f64>() / total + SHRINKAGE * (logs[k] - guess[k]);
            let length = stride.abs() * if slope * *stride > 0.0 { 1.2 } else { 0.5 };
            *stride = length.clamp(1e-9, 0.3).copysign(slope);
            logs[k] -= *stride;
        }
    }
    let official = sources.binary_search(&OFFICIAL).map_or(0.0, |k| logs[k]);
    let scaled = logs.iter().map(|log| rounded(OFFICIAL_WEIGHT * (log - official).exp()).clamp(1e-4, 100.0));
    sources.into_iter().map(String::from).zip(scaled).collect()
}

/// Each source's mean of a measure over the official forecast's, on the cases that both have.
pub fn against_official(contests: &[Contest], measure: impl Fn(Offset) -> f64) -> BTreeMap<String, f64> {
    let mut sums = BTreeMap::<&str, (usize, f64, f64)>::new();
    for contest in contests {
        let Some((_, official)) = contest.official() else { continue };
        for (source, error) in contest.entrants() {
            let (count, own, theirs) = sums.entry(source).or_default();
            *count += 1;
            *own += contest.recency * measure(*error) / contest.usual;
            *theirs += contest.recency * measure(*official) / contest.usual;
        }
    }
    sums.retain(|_, (count, own, theirs)| *count >= FEWEST_CASES && *own > 0.0 && *theirs > 0.0);
    sums.into_iter().map(|(source, (_, own, theirs))| (source.into(), rounded(own / theirs))).collect()
}

/// Each source's mean error over the official forecast's.
pub fn relative_errors(contests: &[Contest]) -> BTreeMap<String, f64> {
    against_official(contests, Offset::length_km)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn aids_that_share_no_season_get_the_inverse_of_their_variance() {
        // Independent normal errors are best weighted by one over their variance.
        let mut stream = Stream::new(1, "test", 0);
        let mut contest = |other: &str, deviation: f64, recency: f64| {
            let mut error = |km: f64| Offset::new(stream.normal(), stream.normal()) * km;
            let all = vec![(OFFICIAL.into(), error(100.0)), (other.into(), error(deviation))];
            Contest { recency, usual: 100.0, all, early: vec![] }
        };
        let mut contests = vec![];
        for _ in 0..3000 {
            contests.extend([contest("old", 200.0, 0.25), contest("new", 50.0, 1.0)]);
        }
        contests.push(contest("rare", 1.0, 1.0));
        let fitted = weights(&contests);
        approx::assert_relative_eq!(fitted["old"] / fitted[OFFICIAL], 0.25, max_relative = 0.2);
        approx::assert_relative_eq!(fitted["new"] / fitted[OFFICIAL], 4.0, max_relative = 0.2);
        assert!(!fitted.contains_key("rare"));
    }
}
