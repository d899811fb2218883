//! Groups of similar members.

use super::spread::Spread;
use crate::geo::Offset;
use crate::storm::{Ensemble, MemberTrack};

/// Times along a track at which members are compared.
const SAMPLES: usize = 6;

/// Members whose tracks are alike.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Cluster {
    /// Their indices, in order.
    pub members: Vec<usize>,
    /// Their mean track. Its weight is their share of the ensemble.
    pub mean: MemberTrack,
}

/// Up to `count` clusters, the heaviest first.
pub fn of_tracks(ensemble: &Ensemble, count: usize) -> Vec<Cluster> {
    let cluster = |(number, members): (usize, Vec<usize>)| {
        let mean =
            ensemble.mean_of(&format!("cluster-{number}"), members.iter().map(|&member| &ensemble.members[member]));
        Cluster { members, mean }
    };
    (1..).zip(track_clusters(ensemble, count)).map(cluster).collect()
}

/// Weighted k-means on the members' positions. Returns member indices, the heaviest cluster first.
///
/// It starts from equal slices along the axis of greatest final spread, so it needs no random numbers.
fn track_clusters(ensemble: &Ensemble, count: usize) -> Vec<Vec<usize>> {
    // A member that ended is compared where it ended.
    let held = |path: &MemberTrack, k: usize| {
        let hour = f64::from(ensemble.hours) * (k + 1) as f64 / SAMPLES as f64;
        let (first, last) = (path.points[0], path.points[path.points.len() - 1]);
        path.at(hour.clamp(first.hour, last.hour)).unwrap_or(first.position)
    };
    let members = &ensemble.members;
    let ends: Vec<_> = members.iter().map(|path| (held(path, SAMPLES - 1), path.weight)).collect();
    let Some(spread) = Spread::of(&ends) else { return vec![] };
    let count = count.min(members.len());
    let axis = Offset::toward(spread.bearing_deg, 1.0);
    let offsets = ends.iter().map(|&(place, _)| spread.centre.offset_to(place));
    let along: Vec<f64> =
        offsets.map(|offset| offset.east_km * axis.east_km + offset.north_km * axis.north_km).collect();
    let mut order: Vec<usize> = (0..members.len()).collect();
    order.sort_by(|&a, &b| along[a].total_cmp(&along[b]));
    let mut groups = vec![vec![]; count];
    order.iter().enumerate().for_each(|(rank, &member)| groups[rank * count / members.len()].push(member));

    let features: Vec<Vec<f64>> =
        members.iter().map(|path| (0..SAMPLES).flat_map(|k| held(path, k).unit()).collect()).collect();
    let weight = |group: &[usize]| group.iter().map(|&m| members[m].weight).sum::<f64>();
    for _ in 0..50 {
        let centre = |group: &Vec<usize>| -> Vec<f64> {
            (0..3 * SAMPLES)
                .map(|d| group.iter().map(|&m| members[m].weight * features[m][d]).sum::<f64>() / weight(group))
                .collect()
        };
        let centres: Vec<Vec<f64>> = groups.iter().map(centre).collect();
        let mut next = vec![vec![]; centres.len()];
        for (member, feature) in features.iter().enumerate() {
            let distance = |k: usize| centres[k].iter().zip(feature).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            next[(0..centres.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)].push(member);
        }
        next.retain(|group| !group.is_empty());
        if std::mem::replace(&mut groups, next) == groups {
            break;
        }
    }
    groups.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    groups
}

/// Tracton and Kalnay's clustering (section 4b), given how alike each two members are.
///
/// The two least alike members seed the first two clusters. Then the two most alike of the rest seed
/// another, for as long as any two are more alike than `threshold`. Some members may join none.
pub fn by_likeness(count: usize, likeness: impl Fn(usize, usize) -> f64, threshold: f64) -> Vec<Vec<usize>> {
    let table: Vec<Vec<f64>> = (0..count).map(|a| (0..a).map(|b| likeness(a, b)).collect()).collect();
    let alike = |a: usize, b: usize| if a == b { f64::INFINITY } else { table[a.max(b)][a.min(b)] };
    let extreme_pair = |among: &[usize], sign: f64| {
        let pairs = among.iter().enumerate().flat_map(|(k, &a)| among[k + 1..].iter().map(move |&b| (a, b)));
        pairs.max_by(|x, y| (sign * alike(x.0, x.1)).total_cmp(&(sign * alike(y.0, y.1))))
    };
    let mut free: Vec<usize> = (0..count).collect();
    let Some((a, b)) = extreme_pair(&free, -1.0).filter(|&(a, b)| alike(a, b) <= threshold) else { return vec![free] };
    let take = |free: &mut Vec<usize>, joins: &dyn Fn(usize) -> bool| {
        free.extract_if(.., |member| joins(*member)).collect::<Vec<_>>()
    };
    let mut clusters = vec![
        take(&mut free, &|m| alike(m, a) > threshold && alike(m, a) >= alike(m, b)),
        take(&mut free, &|m| alike(m, b) > threshold),
    ];
    while let Some((a, b)) = extreme_pair(&free, 1.0).filter(|&(a, b)| alike(a, b) > threshold) {
        clusters.push(take(&mut free, &|m| alike(m, a).min(alike(m, b)) > threshold));
    }
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::LatLon;
    use crate::storm::Waypoint;

    #[test]
    fn the_extremes_seed_first_and_a_loner_joins_nothing() {
        let values = [0.0, 0.5, 10.0, 5.0, 5.2, 9.4, 7.5f64];
        let clusters = by_likeness(7, |a, b| -(values[a] - values[b]).abs(), -1.0);
        assert_eq!(clusters, [vec![0, 1], vec![2, 5], vec![3, 4]]);
    }

    #[test]
    fn recurving_and_straight_tracks_separate() {
        let start = LatLon::new(20.0, 178.0);
        let path = |k: usize| {
            let end = start.moved(Offset::toward(if k.is_multiple_of(4) { 40.0 } else { 280.0 } + k as f64, 900.0));
            MemberTrack::new(k.to_string(), vec![Waypoint::new(0.0, start), Waypoint::new(48.0, end)])
        };
        let ensemble =
            Ensemble::new(Default::default(), "2026010100".parse().unwrap(), 48, (0..8).map(path).collect(), true);
        assert_eq!(track_clusters(&ensemble, 2), [vec![1, 2, 3, 5, 6, 7], vec![0, 4]]);
    }
}
