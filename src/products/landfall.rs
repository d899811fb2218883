//! Where and when a track crosses a coast.

use crate::geo::{LatLon, land::land_km2, wrap_lon};
use crate::stats::{Percentiles, Sample};
use crate::storm::lost::{LostMembers, settled};
use crate::storm::{Ensemble, MemberTrack, Waypoint};
use rayon::prelude::*;

const STRIDE_KM: f64 = 2.0;
/// A storm that crosses less water than this has not put to sea.
const BAY_KM: f64 = 25.0;
/// Smaller land is an islet.
pub const COAST_KM2: f64 = 1000.0;

/// Points along a leg, no more than a stride apart.
pub(super) fn along([from, to]: [Waypoint; 2]) -> impl Iterator<Item = Waypoint> {
    let count = (from.position.distance_km(to.position) / STRIDE_KM).ceil().max(1.0);
    let north = to.position.lat - from.position.lat;
    let east = wrap_lon(to.position.lon - from.position.lon);
    (0..=count as u32).map(move |k| {
        let share = f64::from(k) / count;
        let position = LatLon::new(from.position.lat + share * north, from.position.lon + share * east);
        Waypoint::new(from.hour + share * (to.hour - from.hour), position)
    })
}

/// When and where the centre first reaches land of some size. A storm that starts on it must put to sea first.
pub fn landfall(path: &MemberTrack, least_km2: f64) -> Option<Waypoint> {
    let is_ashore = |point: &Waypoint| land_km2(point.position).is_some_and(|km2| km2 >= least_km2);
    let mut points = path.legs().flat_map(along).peekable();
    // Where it was last ashore, until it has put to sea.
    let mut departure = points.next_if(is_ashore);
    for point in points {
        match departure {
            None if is_ashore(&point) => return Some(point),
            Some(_) if is_ashore(&point) => departure = Some(point),
            Some(shore) if shore.position.distance_km(point.position) > BAY_KM => departure = None,
            _ => {}
        }
    }
    None
}

/// The members' first landfalls.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Landfalls {
    /// For each member, where and when, if it has one.
    pub members: Vec<Option<Waypoint>>,
    /// The chance of a landfall at any time in the forecast. `None` is unknown.
    pub probability: Option<f64>,
    /// That chance if no lost member made one.
    pub least_probability: f64,
    /// Their leads, among the members that have one.
    pub hours: Option<Percentiles>,
    /// The chance by period.
    pub periods: Vec<LandfallPeriod>,
}

/// The chance of a first landfall in one period.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct LandfallPeriod {
    /// The lead at which the period ends.
    pub end_hour: u32,
    /// Within it. `None` is unknown.
    pub probability: Option<f64>,
    /// From the start to its end.
    pub so_far: Option<f64>,
}

impl Landfalls {
    pub(crate) fn of(ensemble: &Ensemble, period_hours: u32, least_km2: f64) -> Self {
        let members: Vec<Option<Waypoint>> =
            ensemble.members.par_iter().map(|path| landfall(path, least_km2)).collect();
        let at_sea = ensemble.members.iter().zip(&members).filter(|(_, point)| point.is_none());
        let lost_members = LostMembers::among(at_sea.map(|(path, _)| path));
        let known_by = |probability: f64, hour: u32| settled(probability, lost_members.lost_by(hour.into()));
        let weighted =
            members.iter().zip(&ensemble.members).filter_map(|(point, path)| Some(((*point)?.hour, path.weight)));
        let hours: Sample = weighted.clone().collect();
        let by = |hour: u32| hours.weight() - hours.weight_from(f64::from(hour) + 1e-9);
        let period = |from: u32| {
            let end_hour = (from + period_hours).min(ensemble.hours);
            LandfallPeriod {
                end_hour,
                probability: known_by(by(end_hour) - by(from), end_hour),
                so_far: known_by(by(end_hour), end_hour),
            }
        };
        let periods = (0..ensemble.hours).step_by(period_hours as usize).map(period).collect();
        Self {
            probability: known_by(hours.weight(), ensemble.hours),
            least_probability: hours.weight(),
            hours: Percentiles::of(weighted),
            periods,
            members,
        }
    }

    pub(crate) fn places(&self) -> Vec<LatLon> {
        self.members.iter().flatten().map(|point| point.position).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guam_is_an_islet_and_samar_is_a_coast() {
        let path =
            MemberTrack::hourly("", [LatLon::new(13.38, 146.0), LatLon::new(13.38, 144.0), LatLon::new(12.0, 125.0)]);
        let lons = [0.0, COAST_KM2].map(|km2| landfall(&path, km2).unwrap().position.lon);
        approx::assert_abs_diff_eq!(&lons[..], &[144.8, 125.5][..], epsilon = 0.1);
    }

    #[test]
    fn a_storm_crossing_florida_from_inland_lands_in_texas() {
        let points = vec![Waypoint::new(0.0, LatLon::new(27.0, -81.0)), Waypoint::new(18.0, LatLon::new(27.0, -99.0))];
        let Waypoint { hour, position } = landfall(&MemberTrack::new("", points), 0.0).unwrap();
        // Padre Island lies at 97.4°W on this parallel.
        approx::assert_abs_diff_eq!(&[hour, position.lon][..], &[16.4, -97.4][..], epsilon = 0.15);
    }
}
