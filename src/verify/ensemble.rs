//! Scores of an ensemble's positions: spread against error, CRPS and ranks.

use super::{Truth, along_and_across};
use crate::geo::{Covariance, Offset, TrackOffset};
use crate::products::spread::Spread;
use crate::stats::{Sample, mean};
use crate::storm::{Ensemble, Track};
use std::collections::BTreeMap;

pub const RANK_BINS: usize = 10;
const MOST_PARTNERS: usize = 200;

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

/// The energy score of an ensemble of errors in two dimensions: E|X| − E|X − X′|/2 (Gneiting and Raftery 2007).
/// In a large ensemble, X′ is taken from an even sample of the members.
pub fn energy_score(errors: &[(Offset, f64)]) -> f64 {
    let mean_distance = |from: Offset, first: usize, stride: usize| {
        let sample = || errors.iter().skip(first).step_by(stride);
        let distances = sample().map(|&(error, weight)| weight * (error - from).dot(error - from).sqrt());
        distances.sum::<f64>() / sample().map(|(_, weight)| weight).sum::<f64>()
    };
    // An odd stride takes both members of opposite pairs alike.
    let stride = (errors.len() / MOST_PARTNERS) | 1;
    let total: f64 = errors.iter().map(|(_, weight)| weight).sum();
    let partners = errors.iter().enumerate();
    let between: f64 = partners.map(|(k, &(error, weight))| weight * mean_distance(error, k % stride, stride)).sum();
    mean_distance(Offset::default(), 0, 1) - 0.5 * between / total
}

/// The members' mean distance from their mean along one axis of their ellipse, and that mean's error along it.
#[derive(Clone, Copy)]
pub struct AxisSpread {
    pub spread_km: f64,
    pub error_km: f64,
}

/// Along the major axis of some errors, and then the minor.
fn along_axes(errors: &[(Offset, f64)]) -> [AxisSpread; 2] {
    let total: f64 = errors.iter().map(|(_, weight)| weight).sum();
    let bias = errors.iter().map(|&(error, weight)| error * weight).sum::<Offset>() / total;
    let departures = || errors.iter().map(|&(error, weight)| (error - bias, weight));
    let major_deg = Covariance::of(departures()).major_heading_deg();
    [major_deg, major_deg + 90.0].map(|heading_deg| Offset::toward(heading_deg, 1.0)).map(|axis| AxisSpread {
        spread_km: departures().map(|(departure, weight)| weight * departure.dot(axis).abs()).sum::<f64>() / total,
        error_km: bias.dot(axis).abs(),
    })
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
    pub energy_km: f64,
    /// Along the major axis of the members' ellipse, and then the minor.
    pub by_axis: [AxisSpread; 2],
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
            energy_km: energy_score(&offsets),
            by_axis: along_axes(&offsets),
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

    #[test]
    fn a_normal_ensembles_energy_score_and_axes_have_their_closed_forms() {
        let mut stream = crate::random::Stream::new(1, "test", 0);
        let round: Vec<(Offset, f64)> =
            (0..4000).map(|_| (Offset::new(stream.normal(), stream.normal()), 1.0)).collect();
        // |X| has the mean √(π/2), and |X − X′| has √π.
        assert_abs_diff_eq!(energy_score(&round), 1.2533 - 0.5 * 1.7725, epsilon = 0.03);
        assert_abs_diff_eq!(energy_score(&[(Offset::new(3.0, 4.0), 2.0)]), 5.0);

        // A normal variable's mean size is 0.798 of its deviation.
        let stretched =
            |&(error, _): &(Offset, f64)| (Offset::new(error.east_km + 5.0, 3.0 * error.north_km + 2.0), 1.0);
        let [major, minor] = along_axes(&round.iter().map(stretched).collect::<Vec<_>>());
        assert_abs_diff_eq!(&[major.spread_km, minor.spread_km][..], &[2.394, 0.798][..], epsilon = 0.08);
        assert_abs_diff_eq!(&[major.error_km, minor.error_km][..], &[2.0, 5.0][..], epsilon = 0.2);
    }
}
