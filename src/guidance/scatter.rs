//! How other centres' ensembles scatter on the day: how widely, in what shape, and whether they split.

use super::aid::{Aid, AidEnsemble};
use super::consensus::Consensus;
use super::regime::NODE_HOURS;
use crate::geo::{Covariance, Offset};
use crate::stats::mean;
use std::collections::BTreeMap;

/// No ensemble's spread is taken to be less. Positions are given to a tenth of a degree.
const LEAST_SPREAD_KM: f64 = 5.0;
/// Each side of a split has at least this share of the members, and their means are at least this far apart.
const LEAST_SIDE: f64 = 0.2;
const LEAST_GAP_KM: f64 = 250.0;
/// The logarithm of a spread over the usual one counts only this far.
const MOST_ANOMALY: f64 = 1.2;

/// Two groups of members with few between them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Split {
    pub hour: usize,
    /// From the smaller group's mean to the larger's.
    pub gap: Offset,
    pub larger_share: f64,
}

/// One ensemble's members about their own mean, at each node for which they have a quorum.
pub struct Departures {
    /// The members' mean distance from their mean.
    pub spread_km: Vec<f64>,
    /// By member and node, in units of the spread.
    units: Vec<Vec<Offset>>,
}

/// Every ensemble of a start, pooled.
#[derive(Debug, Clone)]
pub struct Scatter {
    /// Those of their means.
    pub names: Vec<String>,
    /// At each node, for as long as any of them has a quorum.
    pub spread_km: Vec<f64>,
    /// At the same nodes, ln(their spread / their usual spread).
    pub anomalies: Vec<f64>,
    /// By member and node, in units of its own ensemble's spread. In order along the major axis at the last node.
    units: Vec<Vec<Offset>>,
    pub split: Option<Split>,
}

impl Departures {
    pub fn of(members: &[Aid]) -> Option<Self> {
        let centre = Consensus::mean_of(members)?;
        let hours: Vec<usize> = (0..centre.len()).step_by(NODE_HOURS).collect();
        let departure = |member: &Aid, hour: usize| Some(*member.offsets.get(hour)? - centre[hour]);
        let spread_at = |&hour: &usize| {
            let distances = members.iter().filter_map(|member| Some(departure(member, hour)?.length_km()));
            mean(distances).unwrap_or(0.0).max(LEAST_SPREAD_KM)
        };
        let spread_km: Vec<f64> = hours.iter().map(spread_at).collect();
        let units_of = |member: &Aid| {
            hours.iter().zip(&spread_km).map_while(|(&hour, &km)| Some(departure(member, hour)? / km)).collect()
        };
        let units = members.iter().map(units_of).collect();
        (hours.len() > 1).then_some(Self { units, spread_km })
    }
}

/// A member that has ended keeps its place in the ensemble.
fn unit_at(member: &[Offset], node: usize) -> Offset {
    member[node.min(member.len() - 1)]
}

/// The division of some values, in increasing order, that explains most of their variance: the number below it,
/// and the share explained.
fn best_division(values: &[f64]) -> Option<(usize, f64)> {
    let (count, average) = (values.len() as f64, mean(values.iter().copied())?);
    let variance: f64 = values.iter().map(|value| (value - average).powi(2)).sum();
    let explained = |below: usize| {
        let excess: f64 = values[..below].iter().map(|value| value - average).sum();
        excess * excess * count / (below as f64 * (count - below as f64) * variance)
    };
    (1..values.len()).map(|below| (below, explained(below))).max_by(|a, b| a.1.total_cmp(&b.1))
}

impl Scatter {
    /// `usual_km` has each source's usual spread at each node. `None` without an ensemble that runs for a node.
    pub fn of(ensembles: &[AidEnsemble], usual_km: &BTreeMap<String, Vec<f64>>) -> Option<Self> {
        let parts: Vec<(&AidEnsemble, Departures)> =
            ensembles.iter().filter_map(|ensemble| Some((ensemble, Departures::of(&ensemble.members)?))).collect();
        let nodes = 0..parts.iter().map(|(_, part)| part.spread_km.len()).max()?;
        let spread_at = |node: usize| mean(parts.iter().filter_map(|(_, part)| part.spread_km.get(node).copied()));
        let anomaly_at = |node: usize| {
            mean(parts.iter().filter_map(|(ensemble, part)| {
                let usual = ensemble.lineage.find(usual_km).or(usual_km.get(ANY_ENSEMBLE))?;
                Some(anomaly(*part.spread_km.get(node)?, usual, node))
            }))
        };
        let mut scatter = Self {
            names: parts.iter().map(|(ensemble, _)| ensemble.name.clone()).collect(),
            spread_km: nodes.clone().filter_map(spread_at).collect(),
            anomalies: nodes.map(|node| anomaly_at(node).unwrap_or(0.0)).collect(),
            units: parts.iter().flat_map(|(_, part)| part.units.clone()).collect(),
            split: None,
        };
        scatter.sort_and_divide();
        Some(scatter)
    }

    /// Orders the members along the major axis at the last node, and looks for a split there.
    fn sort_and_divide(&mut self) {
        let node = self.spread_km.len() - 1;
        let axis = Offset::toward(self.shape(node).major_heading_deg(), 1.0);
        let along = |member: &Vec<Offset>| unit_at(member, node).dot(axis);
        self.units.sort_by(|a, b| along(a).total_cmp(&along(b)));
        let Some((below, explained)) = best_division(&self.units.iter().map(along).collect::<Vec<_>>()) else { return };

        let count = self.units.len() as f64;
        let centre =
            |side: &[Vec<Offset>]| side.iter().map(|member| unit_at(member, node)).sum::<Offset>() / side.len() as f64;
        let gap = (centre(&self.units[below..]) - centre(&self.units[..below])) * self.spread_km[node];
        let upper_share = 1.0 - below as f64 / count;
        // Dividing a normal sample explains 0.64 of its variance, and more than this about one time in a hundred.
        let is_real = explained > 0.8 + 0.7 / count;
        if is_real && upper_share.min(1.0 - upper_share) >= LEAST_SIDE && gap.length_km() >= LEAST_GAP_KM {
            let (gap, larger_share) =
                if upper_share >= 0.5 { (gap, upper_share) } else { (gap * -1.0, 1.0 - upper_share) };
            self.split = Some(Split { hour: node * NODE_HOURS, gap, larger_share });
        }
    }

    /// The members' shape at a node, with a mean squared length of one.
    pub fn shape(&self, node: usize) -> Covariance {
        Covariance::of(self.units.iter().map(|member| (unit_at(member, node), 1.0))).normalised()
    }

    /// The departure at a node of the member that is a share of the way along the major axis, in units of the spread.
    pub fn departure(&self, share: f64, node: usize) -> Offset {
        unit_at(&self.units[((share * self.units.len() as f64) as usize).min(self.units.len() - 1)], node)
    }

    /// ln(the spread / the usual one) at a lead. Beyond the ensembles' end it is their last.
    pub fn anomaly(&self, hour: usize) -> f64 {
        self.anomalies[(hour / NODE_HOURS).min(self.anomalies.len() - 1)]
    }
}

/// The key of the usual spread of an ensemble that the fit never saw.
pub const ANY_ENSEMBLE: &str = "any";

/// ln(a spread / the usual one at a node). Beyond its last node the usual spread grows in proportion.
pub fn anomaly(spread_km: f64, usual_km: &[f64], node: usize) -> f64 {
    let last = usual_km.len() - 1;
    let usual = usual_km.get(node).copied().unwrap_or(usual_km[last] * node as f64 / last.max(1) as f64);
    (spread_km / usual).ln().clamp(-MOST_ANOMALY, MOST_ANOMALY)
}
