//! One track from several aids, which may disagree wildly or end at any time.

use super::Aid;
use crate::geo::Offset;
use crate::stats::Sample;
use crate::storm::Ensemble;

/// The e-folding time in which the consensus moves over to the aids that are left when one ends.
const HANDOVER_HOURS: f64 = 24.0;
/// The most that the consensus departs from its aids' mean motion, as a share of that. A half keeps it within 30°.
const MOST_CORRECTION: f64 = 0.5;
/// An aid has half its weight at this multiple of the aids' median distance from their middle.
const OUTLIER_MULTIPLE: f64 = 3.5;

/// The consensus at one lead.
#[derive(Debug, Clone, Copy)]
pub struct ConsensusHour {
    /// From the storm's first position.
    pub offset: Offset,
    /// The aids' weighted mean distance from it.
    pub disagreement_km: f64,
    /// The number of aids that reach this lead, and their summed weight.
    pub count: usize,
    pub weight: f64,
    /// Their weighted mean usual error, over the official forecast's.
    pub relative_error: f64,
}

#[derive(Debug, Clone)]
pub struct Consensus {
    /// From the start, for as long as any aid runs.
    pub hours: Vec<ConsensusHour>,
}

fn mean(points: impl Iterator<Item = (Offset, f64)>) -> Offset {
    let (sum, total) =
        points.fold((Offset::default(), 0.0), |(sum, total), (offset, weight)| (sum + offset * weight, total + weight));
    sum / total
}

fn distance_km(a: Offset, b: Offset) -> f64 {
    let gap = a - b;
    (gap.east_km * gap.east_km + gap.north_km * gap.north_km).sqrt()
}

/// The aids' positions at a lead, with weights that fall smoothly to nothing for one far from the rest.
fn robustly_weighted(aids: &[&Aid], hour: usize) -> Vec<(Offset, f64)> {
    let points = || aids.iter().map(|aid| (aid.offsets[hour], aid.weight));
    if aids.len() < 3 {
        return points().collect();
    }
    // The middle is the geometric median, in which each aid has one vote: a heavy aid can be an outlier too.
    let mut middle = mean(points());
    for _ in 0..8 {
        middle = mean(points().map(|(offset, _)| (offset, 1.0 / (distance_km(offset, middle) + 5.0))));
    }
    let distances: Sample = points().map(|(offset, _)| (distance_km(offset, middle), 1.0)).collect();
    // However well the others agree, an aid within an ordinary forecast's error of them is no outlier.
    let usual_km = distances.quantile(0.5).unwrap_or(0.0).max(10.0 + 1.2 * hour as f64);
    let trust = |offset: Offset| 1.0 / (1.0 + (distance_km(offset, middle) / (OUTLIER_MULTIPLE * usual_km)).powi(4));
    points().map(|(offset, weight)| (offset, weight * trust(offset))).collect()
}

/// The aids that reach each hour, for as long as there are any.
fn survivors(aids: &[Aid]) -> impl Iterator<Item = Vec<&Aid>> {
    let reaching = |hour: usize| aids.iter().filter(|aid| hour < aid.offsets.len()).collect::<Vec<_>>();
    (0..).map(reaching).take_while(|alive| !alive.is_empty())
}

/// Follows the weighted mean of some aids. `weighted` gives their positions at a lead, each with its weight.
///
/// When one ends, the gap that it leaves closes slowly, so nothing jumps. Neither that nor a change of weights may turn
/// the track against the aids' own motion: whatever cannot be closed in an hour is carried over.
fn without_jumps(aids: &[Aid], weighted: impl Fn(&[&Aid], usize) -> Vec<(Offset, f64)>) -> Vec<Offset> {
    let mut track: Vec<Offset> = vec![];
    for (hour, alive) in survivors(aids).enumerate() {
        let points = weighted(&alive, hour);
        let centre = mean(points.iter().copied());
        let Some(&last) = track.last() else {
            track.push(centre);
            continue;
        };
        let motion = mean(alive.iter().zip(&points).map(|(aid, &(now, weight))| (now - aid.offsets[hour - 1], weight)));
        let gap = last - mean(weighted(&alive, hour - 1).into_iter());
        let correction = centre + gap * (-1.0 / HANDOVER_HOURS).exp() - (last + motion);
        let most_km = MOST_CORRECTION * motion.length_km();
        let share = if correction.length_km() > most_km { most_km / correction.length_km() } else { 1.0 };
        track.push(last + motion + correction * share);
    }
    track
}

impl ConsensusHour {
    fn new(aids: &[&Aid], hour: usize, offset: Offset) -> Self {
        let points = robustly_weighted(aids, hour);
        let robust_weight: f64 = points.iter().map(|(_, weight)| weight).sum();
        let distance_km: f64 = points.iter().map(|&(own, weight)| distance_km(own, offset) * weight).sum();
        let weight: f64 = aids.iter().map(|aid| aid.weight).sum();
        Self {
            offset,
            disagreement_km: distance_km / robust_weight,
            count: aids.len(),
            weight,
            relative_error: aids.iter().map(|aid| aid.relative_error * aid.weight).sum::<f64>() / weight,
        }
    }
}

impl Consensus {
    /// `None` without aids.
    pub fn of(aids: &[Aid]) -> Option<Self> {
        let track = without_jumps(aids, robustly_weighted);
        let hours: Vec<ConsensusHour> = survivors(aids)
            .zip(track)
            .enumerate()
            .map(|(hour, (alive, offset))| ConsensusHour::new(&alive, hour, offset))
            .collect();
        (!hours.is_empty()).then_some(Self { hours })
    }

    /// The plain mean of an ensemble's members, for as long as they have a quorum.
    pub fn mean_of(members: &[Aid]) -> Option<Vec<Offset>> {
        let mut track =
            without_jumps(members, |alive, hour| alive.iter().map(|aid| (aid.offsets[hour], 1.0)).collect());
        let has_quorum = |alive: &Vec<&Aid>| alive.len() as f64 >= Ensemble::QUORUM * members.len() as f64;
        track.truncate(survivors(members).take_while(has_quorum).count());
        (track.len() > 1).then_some(track)
    }

    pub fn offsets(&self) -> impl Iterator<Item = Offset> + '_ {
        self.hours.iter().map(|hour| hour.offset)
    }
}
