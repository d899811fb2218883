//! One ensemble member's path.

use super::{Fix, Storm, Track};
use crate::geo::{LatLon, Velocity};
use crate::time::Time;
use serde::{Deserialize, Serialize};

/// Why a member stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// It ran the whole forecast, or as far as its source goes.
    #[default]
    Completed,
    /// Its vortex became too weak to follow.
    Dissipated,
    /// Its storm reached the edge of the winds or of the domain.
    LeftDomain,
    /// Its fields stopped being physical.
    BlewUp,
}

impl std::fmt::Display for Ending {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Completed => "completed",
            Self::Dissipated => "dissipated",
            Self::LeftDomain => "left_domain",
            Self::BlewUp => "blew_up",
        })
    }
}

/// Where a storm's centre is at one lead.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    /// Hours since the start.
    pub hour: f64,
    /// The centre.
    pub position: LatLon,
}

impl Waypoint {
    /// A centre at so many hours after the start.
    pub fn new(hour: f64, position: LatLon) -> Self {
        Self { hour, position }
    }
}

/// One ensemble member's track, weight and ending.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MemberTrack {
    /// `control`, `member-7`, or an aid's name.
    pub name: String,
    /// Its share of its [`Ensemble`](super::Ensemble).
    pub weight: f64,
    /// In order of lead.
    pub points: Vec<Waypoint>,
    /// Why it stops where it does.
    pub ending: Ending,
}

impl MemberTrack {
    /// A completed path with a weight of one.
    pub fn new(name: impl Into<String>, points: Vec<Waypoint>) -> Self {
        Self { name: name.into(), weight: 1.0, points, ending: Ending::Completed }
    }

    /// A path with one position an hour, from the start.
    pub fn hourly(name: impl Into<String>, places: impl IntoIterator<Item = LatLon>) -> Self {
        Self::new(name, (0..).zip(places).map(|(hour, place)| Waypoint::new(f64::from(hour), place)).collect())
    }

    /// To the four decimals that files keep, so that products made later equal a run's own.
    pub(crate) fn rounded(mut self) -> Self {
        for Waypoint { position, .. } in &mut self.points {
            *position = LatLon::new((position.lat * 1e4).round() / 1e4, (position.lon * 1e4).round() / 1e4);
        }
        self
    }

    /// The same path with another weight.
    #[must_use]
    pub fn weighted(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// A track's fixes from `start` to `hours` later, cut exactly at both ends.
    pub(crate) fn of(track: &Track, start: Time, hours: f64) -> Self {
        let point = |fix: &Fix| Waypoint::new(fix.time.hours_since(start), fix.position);
        let stretch = track.stretch_at(start);
        // Where the track goes on after a break, the storm is lost rather than over.
        let is_whole = stretch.is_empty() || stretch.last() == track.fixes.last();
        let ending = if is_whole { Ending::Completed } else { Ending::LeftDomain };
        Self { ending, ..Self::new(&track.aid, stretch.iter().map(point).collect()) }.between(0.0, hours)
    }

    /// The centre at a lead, along the great circle between points. `None` beyond the path's ends.
    pub fn at(&self, hour: f64) -> Option<LatLon> {
        let k = self.points.partition_point(|point| point.hour < hour);
        let later = self.points.get(k)?;
        if later.hour == hour {
            return Some(later.position);
        }
        let earlier = self.points.get(k.checked_sub(1)?)?;
        Some(earlier.position.toward(later.position, (hour - earlier.hour) / (later.hour - earlier.hour)))
    }

    /// Every position, in order.
    pub fn places(&self) -> impl Iterator<Item = LatLon> + '_ {
        self.points.iter().map(|point| point.position)
    }

    /// The lead of its last point.
    pub fn last_hour(&self) -> Option<f64> {
        self.points.last().map(|point| point.hour)
    }

    /// The part from one lead to another. If that stops short of the path's end, it is completed.
    pub(crate) fn between(&self, from: f64, to: f64) -> Self {
        let end = |hour: f64| self.at(hour).map(|place| Waypoint::new(hour, place));
        let inner = self.points.iter().copied().filter(|point| from < point.hour && point.hour < to);
        let points = end(from).into_iter().chain(inner).chain(end(to).filter(|_| to > from)).collect();
        let ending = if self.at(to).is_some() { Ending::Completed } else { self.ending };
        Self { name: self.name.clone(), weight: self.weight, points, ending }
    }

    /// Consecutive pairs of points. A lone point pairs with itself.
    pub(crate) fn legs(&self) -> impl Iterator<Item = [Waypoint; 2]> + '_ {
        let last = self.points.len().saturating_sub(1);
        (0..last.max(self.points.len().min(1))).map(move |k| [self.points[k], self.points[(k + 1).min(last)]])
    }

    /// The velocity over the 6 hours before a lead, or over the path's first 6. Zero for a lone point.
    pub(crate) fn motion(&self, hour: f64) -> Velocity {
        let Some((first, last)) = self.points.first().zip(self.points.last()) else { return Velocity::default() };
        let from = (hour.min(last.hour) - 6.0).max(first.hour);
        let to = (from + 6.0).min(last.hour);
        let ends = self.at(from).zip(self.at(to)).filter(|_| to > from);
        ends.map_or(Velocity::default(), |(early, late)| early.offset_to(late).per(to - from))
    }

    pub(crate) fn to_track(&self, storm: &Storm, start: Time) -> Track {
        let fixes = self.points.iter().map(|point| Fix::new(start.plus_hours(point.hour), point.position)).collect();
        Track { storm: storm.clone(), aid: self.name.clone(), base_time: Some(start), fixes }
    }
}
