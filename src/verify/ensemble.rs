//! Scores of an ensemble's positions: spread against error, CRPS and ranks.

use super::{Truth, along_and_across};
use crate::geo::{Offset, TrackOffset};
use crate::products::spread::Spread;
use crate::stats::{Sample, mean};
use crate::storm::{Ensemble, Track};
use std::collections::BTreeMap;

pub const RANK_BINS: usize = 10;

/// The continuous ranked probability score of an ensemble of errors: E|X| − E|X − X′|/2.
pub fn crps(errors: &Sample) -> f64 {
    let (total, mut below, mut score) = (errors.weight(), 0.0, 0.0);
    for &(error, weight) in errors.pairs() {
        let share = weight / total;
        score += share * (error.abs() - error * (2.0 * below + share - 1.0));
        below += share;
    }
    score
}

/// Spreads the observation's rank over equal bins, so that ensembles of any size share one histogram.
fn rank_shares(errors: &Sample) -> [f64; RANK_BINS] {
    let n = errors.pairs().len() as f64;
    let rank = n * (1.0 - errors.weight_from(0.0) / errors.weight());
    let (low, high) = (rank / (n + 1.0), (rank + 1.0) / (n + 1.0));
    std::array::from_fn(|k| {
        (high.min((k + 1) as f64 / RANK_BINS as f64) - low.max(k as f64 / RANK_BINS as f64)).max(0.0) / (high - low)
    })
}

/// One ensemble at one lead.
pub struct EnsembleCase {
    pub members: usize,
    pub spread_km: f64,
    /// Of the members' mean.
    pub error_km: f64,
    pub inside_cone: bool,
    pub crps_east_km: f64,
    pub crps_north_km: f64,
    /// Along and then across the observed track, if the storm had a heading.
    pub by_track: Option<[Component; 2]>,
}

/// The scores of one component of position.
#[derive(Clone, Copy)]
pub struct Component {
    pub crps_km: f64,
    /// The observation's rank, as shares of the bins.
    pub rank: [f64; RANK_BINS],
}

/// Which component of [`EnsembleCase::by_track`].
#[derive(Clone, Copy)]
pub enum Direction {
    Along,
    Across,
}

impl Component {
    fn of(errors: Sample) -> Self {
        Self { crps_km: crps(&errors), rank: rank_shares(&errors) }
    }
}

impl EnsembleCase {
    fn new(ensemble: &Ensemble, truth: &Truth, best: &Track, lead: u32) -> Option<Self> {
        let observed = truth.position(best, ensemble.start, lead)?;
        let members = ensemble.at(lead.into());
        let spread = Spread::of(&members).filter(|spread| members.len() > 1 && spread.alive >= Ensemble::QUORUM)?;
        let offsets: Vec<(Offset, f64)> =
            members.iter().map(|&(place, weight)| (observed.offset_to(place), weight)).collect();
        let time = ensemble.start.plus_hours(lead.into());
        let turned: Option<Vec<(TrackOffset, f64)>> =
            offsets.iter().map(|&(offset, weight)| Some((along_and_across(best, time, offset)?, weight))).collect();
        let by_track = turned.map(|turned| {
            let along = turned.iter().map(|&(offset, weight)| (offset.along_km, weight)).collect();
            let across = turned.iter().map(|&(offset, weight)| (offset.across_km, weight)).collect();
            [along, across].map(Component::of)
        });
        let error_km = observed.distance_km(spread.centre);
        Some(Self {
            members: members.len(),
            spread_km: spread.mean_distance_km,
            error_km,
            inside_cone: error_km <= spread.cone_km,
            crps_east_km: crps(&offsets.iter().map(|&(offset, weight)| (offset.east_km, weight)).collect()),
            crps_north_km: crps(&offsets.iter().map(|&(offset, weight)| (offset.north_km, weight)).collect()),
            by_track,
        })
    }

    pub fn component(&self, direction: Direction) -> Option<Component> {
        self.by_track.map(|both| both[direction as usize])
    }
}

/// The verifying cases of some forecasts by one system, at each lead.
pub fn cases(forecasts: &[Ensemble], truth: &Truth, step_hours: u32) -> BTreeMap<u32, Vec<EnsembleCase>> {
    let mut by_lead: BTreeMap<u32, Vec<EnsembleCase>> = BTreeMap::new();
    for ensemble in forecasts {
        let Some(best) = truth.of(&ensemble.storm, ensemble.start) else { continue };
        for lead in (step_hours..=ensemble.hours).step_by(step_hours as usize) {
            if let Some(case) = EnsembleCase::new(ensemble, truth, best, lead) {
                by_lead.entry(lead).or_default().push(case);
            }
        }
    }
    by_lead
}

/// The mean of a score over the cases that have it.
pub fn average(cases: &[EnsembleCase], score: impl Fn(&EnsembleCase) -> Option<f64>) -> Option<f64> {
    mean(cases.iter().filter_map(score))
}

/// The number of cases, and their share in each bin of rank.
pub fn rank_histogram<'a>(
    cases: impl Iterator<Item = &'a EnsembleCase>,
    direction: Direction,
) -> (usize, [f64; RANK_BINS]) {
    let ranks: Vec<[f64; RANK_BINS]> = cases.filter_map(|case| Some(case.component(direction)?.rank)).collect();
    (ranks.len(), std::array::from_fn(|bin| mean(ranks.iter().map(|shares| shares[bin])).unwrap_or(f64::NAN)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;
    use statrs::distribution::{ContinuousCDF, Normal};

    #[test]
    fn crps_of_a_normal_ensemble_has_its_closed_form() {
        // For N(0, 1) and an observation of 0 it is (√2 − 1)/√π.
        let normal: Sample =
            (0..2000).map(|k| (Normal::standard().inverse_cdf((f64::from(k) + 0.5) / 2000.0), 1.0)).collect();
        assert_abs_diff_eq!(crps(&normal), 0.233_695, epsilon = 1e-4);
        assert_abs_diff_eq!(crps(&[(-7.0, 3.0)].into_iter().collect()), 7.0);
    }

    #[test]
    fn every_rank_of_a_small_ensemble_once_makes_a_flat_histogram() {
        let shares = (0..4).map(|rank| rank_shares(&(0..3).map(|k| (f64::from(k - rank) + 0.5, 1.0)).collect()));
        let sums = shares.fold([0.0; RANK_BINS], |sums, shares| std::array::from_fn(|k| sums[k] + shares[k]));
        assert_abs_diff_eq!(&sums[..], &[0.4; RANK_BINS][..], epsilon = 1e-9);
    }
}
