//! Where and when a track crosses a coast.

use crate::geo::{LatLon, land::is_land, wrap_lon};
use crate::stats::{Percentiles, Sample};
use crate::storm::{Ensemble, Path, Waypoint};
use rayon::prelude::*;

const STRIDE_KM: f64 = 5.0;

/// Points along a leg, no more than a stride apart.
fn along([from, to]: [Waypoint; 2]) -> impl Iterator<Item = Waypoint> {
    let count = (from.position.distance_km(to.position) / STRIDE_KM).ceil().max(1.0);
    let north = to.position.lat - from.position.lat;
    let east = wrap_lon(to.position.lon - from.position.lon);
    (0..=count as u32).map(move |k| {
        let share = f64::from(k) / count;
        let position = LatLon::new(from.position.lat + share * north, from.position.lon + share * east);
        Waypoint::new(from.hour + share * (to.hour - from.hour), position)
    })
}

/// When and where the centre first moves from sea to land. A storm that starts inland must put to sea first.
pub fn landfall(path: &Path) -> Option<Waypoint> {
    path.legs().flat_map(along).skip_while(|point| is_land(point.position)).find(|point| is_land(point.position))
}

/// The members' first landfalls.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Landfalls {
    /// For each member, where and when, if it has one.
    pub members: Vec<Option<Waypoint>>,
    /// The chance of a landfall at any time in the forecast.
    pub probability: f64,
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
    /// Within it.
    pub probability: f64,
    /// From the start to its end.
    pub so_far: f64,
}

impl Landfalls {
    pub(crate) fn of(ensemble: &Ensemble, period_hours: u32) -> Self {
        let members: Vec<Option<Waypoint>> = ensemble.members.par_iter().map(landfall).collect();
        let weighted =
            members.iter().zip(&ensemble.members).filter_map(|(point, path)| Some(((*point)?.hour, path.weight)));
        let hours: Sample = weighted.clone().collect();
        let by = |hour: u32| hours.weight() - hours.weight_from(f64::from(hour) + 1e-9);
        let period = |from: u32| {
            let end_hour = (from + period_hours).min(ensemble.hours);
            LandfallPeriod { end_hour, probability: by(end_hour) - by(from), so_far: by(end_hour) }
        };
        let periods = (0..ensemble.hours).step_by(period_hours as usize).map(period).collect();
        Self { probability: hours.weight(), hours: Percentiles::of(weighted), periods, members }
    }

    pub(crate) fn places(&self) -> Vec<LatLon> {
        self.members.iter().flatten().map(|point| point.position).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_storm_crossing_florida_from_inland_lands_in_texas() {
        let points = vec![Waypoint::new(0.0, LatLon::new(27.0, -81.0)), Waypoint::new(18.0, LatLon::new(27.0, -99.0))];
        let Waypoint { hour, position } = landfall(&Path::new("", points)).unwrap();
        // Padre Island lies at 97.4°W on this parallel.
        approx::assert_abs_diff_eq!(&[hour, position.lon][..], &[16.4, -97.4][..], epsilon = 0.15);
    }
}
