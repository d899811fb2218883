//! The flow that carries a storm: measuring it, following it, and matching it to the observed motion.

use super::Winds;
use super::polar::{Taper, add_near};
use crate::geo::{LatLon, Offset, Velocity};

/// The drift that β adds to the steering flow in trajectories, m/s toward the pole and the west.
const BETA_DRIFT_MS: f64 = 1.5;

/// From a storm's centre to points that sample the area within 500 km evenly: four rings of equal area.
pub(super) fn steering_points() -> impl Iterator<Item = Offset> {
    let point = |ring: f64, spoke: f64| Offset::toward(30.0 * spoke + 7.5 * ring, 500.0 * ((ring + 0.5) / 4.0).sqrt());
    (0..4).flat_map(move |ring| (0..12).map(move |spoke| point(f64::from(ring), f64::from(spoke))))
}

/// The area mean of a wind within 500 km of a place. A symmetric vortex there cancels out.
pub fn flow_at([u, v]: &Winds, centre: LatLon) -> Velocity {
    steering_points()
        .map(|offset| centre.moved(offset))
        .map(|place| Velocity::new(u.at(place), v.at(place)) / 48.0)
        .sum()
}

pub(super) fn beta_drift(place: LatLon) -> Velocity {
    Velocity::toward(if place.lat < 0.0 { 225.0 } else { 315.0 }, BETA_DRIFT_MS)
}

/// Hourly positions of a point that moves with the mean flow and the β drift. `frames` are at `frame_hours`.
pub fn trajectory(start: LatLon, hours: u32, frame_hours: &[f64], frames: &[Winds]) -> Vec<LatLon> {
    let drift = beta_drift(start);
    let mut path = vec![start];
    for hour in 0..hours as usize {
        let middle = hour as f64 + 0.5;
        let after = frame_hours.partition_point(|&known| known < middle).min(frame_hours.len() - 1);
        let before = after.saturating_sub(1);
        let span = frame_hours[after] - frame_hours[before];
        let share = if span > 0.0 { ((middle - frame_hours[before]) / span).min(1.0) } else { 0.0 };
        let [early, late] = [before, after].map(|frame| flow_at(&frames[frame], path[hour]));
        path.push(path[hour].carried(early + (late - early) * share + drift, 1.0));
    }
    path
}

/// Adds a flow that equals `mismatch` at the centre and dies away by `radius_km` (Weber, section 3e).
pub(super) fn adjust(winds: &mut Winds, centre: LatLon, mismatch: Velocity, radius_km: f64) {
    add_near(winds, centre, radius_km, |polar| mismatch * Taper::new(0.0, radius_km).at(polar.r_km));
}
