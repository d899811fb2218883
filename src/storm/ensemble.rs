//! Weighted forecasts of one storm from one start.

use super::{Ending, MemberTrack, Storm, Track, Waypoint};
use crate::error::{Result, require};
use crate::geo::LatLon;
use crate::time::Time;

/// No storm lasts this long, so a track that does has a wrong date in it.
const LONGEST_HOURS: u32 = 2400;
/// Members are lost on one side, so the mean of the rest is biased. It stops when this share has gone.
const MOST_LOST: f64 = 0.2;
/// Aids that are the unperturbed member of a global ensemble, or of ours.
const CONTROLS: [&str; 7] = ["AC00", "AF00", "CC00", "EC00", "UE00", "BC00", "control"];

/// Forecasts of one storm from one start, with weights that sum to one. It may be anyone's.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ensemble {
    /// Which storm.
    pub storm: Storm,
    /// The time of lead zero.
    pub start: Time,
    /// The forecast's length. A member may end sooner.
    pub hours: u32,
    /// Each member's track, weight and ending.
    pub members: Vec<MemberTrack>,
    /// Whether the first member is the unperturbed one.
    pub has_control: bool,
}

impl Ensemble {
    /// The share of weight that must survive for a mean to be given. With less, it jumps about as members end.
    pub(crate) const QUORUM: f64 = 0.4 - 1e-9;

    /// Scales the members' weights to sum to one.
    pub fn new(storm: Storm, start: Time, hours: u32, mut members: Vec<MemberTrack>, has_control: bool) -> Self {
        let total: f64 = members.iter().map(|member| member.weight).sum();
        // Weights that were read back are kept to their last digit.
        if (total - 1.0).abs() > 1e-12 {
            members.iter_mut().for_each(|member| member.weight /= total);
        }
        Self { storm, start, hours, members, has_control }
    }

    /// Equally weighted members from one or more tracks, for `hours` or as long as the longest runs.
    pub(crate) fn of_tracks(tracks: &[&Track], start: Time, hours: Option<u32>) -> Self {
        let ends = tracks.iter().filter_map(|track| track.fixes.last());
        let longest = ends.map(|fix| fix.time.hours_since(start)).fold(0.0, f64::max).ceil() as u32;
        let hours = hours.map_or(longest, |hours| hours.min(longest)).min(LONGEST_HOURS);
        let mut members: Vec<MemberTrack> =
            tracks.iter().map(|track| MemberTrack::of(track, start, hours.into())).collect();
        members.retain(|member| !member.points.is_empty());
        members.sort_by_key(|member| !CONTROLS.contains(&&*member.name));
        let has_control = members.first().is_some_and(|first| CONTROLS.contains(&&*first.name));
        Self::new(tracks[0].storm.clone(), start, hours, members, has_control)
    }

    /// Refuses what a program can build by hand and no product can be made of.
    pub(crate) fn check(&self) -> Result<()> {
        require!(
            !self.members.is_empty(),
            "{} has no position at or after {}. Check the start",
            self.storm,
            self.start
        );
        require!(self.hours <= LONGEST_HOURS, "the ensemble is {} h long. Give at most {LONGEST_HOURS}", self.hours);
        for MemberTrack { name, weight, points, .. } in &self.members {
            require!(
                *weight > 0.0 && weight.is_finite(),
                "member {name:?} has a weight of {weight}. Give positive weights"
            );
            require!(!points.is_empty(), "member {name:?} has no position. Leave it out");
            let in_order = points.windows(2).all(|pair| pair[0].hour < pair[1].hour);
            require!(
                in_order && points.iter().all(|point| (0.0..=f64::from(self.hours)).contains(&point.hour)),
                "member {name:?}: its leads must increase, from 0 to at most {} h",
                self.hours
            );
            let on_globe = |point: &Waypoint| LatLon::checked(point.position.lat, point.position.lon).is_some();
            require!(points.iter().all(on_globe), "member {name:?} has a position off the globe. Give decimal degrees");
        }
        let total: f64 = self.members.iter().map(|member| member.weight).sum();
        require!((total - 1.0).abs() < 1e-6, "the weights sum to {total}. Scale them to one, as Ensemble::new does");
        Ok(())
    }

    /// The number of members, or less if their weights differ.
    pub(crate) fn effective_members(&self) -> f64 {
        1.0 / self.members.iter().map(|member| member.weight * member.weight).sum::<f64>()
    }

    /// The same members, stopped at a lead.
    pub(crate) fn cut_to(&mut self, hours: u32) {
        self.members.iter_mut().for_each(|member| *member = member.between(0.0, hours.into()));
        self.hours = hours;
    }

    /// The position and weight of each member that still has a storm.
    pub fn at(&self, hour: f64) -> Vec<(LatLon, f64)> {
        self.members.iter().filter_map(|member| Some((member.at(hour)?, member.weight))).collect()
    }

    /// The weighted mean of some members, hourly, for as long as they have a quorum.
    pub(crate) fn mean_of<'a>(
        &self,
        name: &str,
        members: impl Iterator<Item = &'a MemberTrack> + Clone,
    ) -> MemberTrack {
        let weight: f64 = members.clone().map(|member| member.weight).sum();
        let point = |hour: f64| {
            let alive: Vec<_> = members.clone().filter_map(|member| Some((member.at(hour)?, member.weight))).collect();
            let is_lost = |member: &&MemberTrack| member.ending != Ending::Completed && member.last_hour() < Some(hour);
            let lost: f64 = members.clone().filter(is_lost).map(|member| member.weight).sum();
            let enough = alive.iter().map(|(_, weight)| weight).sum::<f64>() >= Self::QUORUM * weight
                && lost <= MOST_LOST * weight;
            Some(Waypoint::new(hour, LatLon::mean(alive).filter(|_| enough)?))
        };
        MemberTrack::new(name, (0..=self.hours).filter_map(|hour| point(hour.into())).collect()).weighted(weight)
    }

    /// The weighted mean position, hourly, for as long as 40% of the weight has a storm and no more
    /// than 20% has been lost.
    pub fn mean(&self) -> MemberTrack {
        self.mean_of("mean", self.members.iter())
    }
}
