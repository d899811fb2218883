//! Each member's greatest wind at a place, for models of impact.
//!
//! These are 1-minute means at 10 m in the open, with no allowance for the roughness of land.

use crate::geo::{Grid, LatLon};
use crate::wind::hazard::Moment;
use crate::wind::{Hazard, Realisation};
use ndarray::ArrayViewMut2;

/// The storm is sampled this often along its track, so that a fast small core leaves no gaps.
const STRIDE_KM: f64 = 10.0;
/// Farther from the centre than this, the wind changes little in an hour.
pub(in crate::wind) const NEAR_CORE_KM: f64 = 300.0;
/// On a grid, the winds beyond each of these radii are laid down only when the storm has moved this share of the radius,
/// or after so many hours.
const RINGS_KM: [f64; 2] = [120.0, 400.0];
const OUTER_STRIDE: f64 = 0.25;
const OUTER_HOURS: f64 = 3.0;
/// A grid has no wind below this.
pub const LEAST_GRID_KT: f64 = 20.0;

/// One member's greatest wind at a site.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PeakWind {
    /// A 1-minute mean at 10 m in the open.
    pub speed_kt: f64,
    /// Its lead.
    pub hour: f64,
}

/// The leads and centres at which an hour's wind field is laid down, through the hour that ends with it.
pub(in crate::wind) fn stops(storm: &Realisation, moment: &Moment) -> Vec<(f64, LatLon)> {
    let from = storm.path.at(moment.hour - 1.0).unwrap_or(moment.centre);
    let count = (from.distance_km(moment.centre) / STRIDE_KM).ceil().clamp(1.0, 16.0);
    let shares = (1..=count as u32).map(|stop| f64::from(stop) / count);
    shares.map(|share| (moment.hour - 1.0 + share, from.toward(moment.centre, share))).collect()
}

fn speed_kt(hazard: &Hazard, moment: &Moment, centre: LatLon, place: LatLon) -> f64 {
    let offset = centre.offset_to(place);
    moment.structure.sea_speed_kt(offset.length_km(), offset.heading_deg()) / hazard.settings.ten_minute_factor
}

/// One storm's at each of some places.
pub fn at_places(hazard: &Hazard, storm: &Realisation, places: &[LatLon]) -> Vec<PeakWind> {
    let mut peaks = vec![PeakWind { speed_kt: 0.0, hour: 0.0 }; places.len()];
    for moment in hazard.moments(storm) {
        let stops = stops(storm, &moment);
        for (peak, &place) in peaks.iter_mut().zip(places) {
            let first = if moment.centre.distance_km(place) < NEAR_CORE_KM { 0 } else { stops.len() - 1 };
            for &(hour, centre) in &stops[first..] {
                let speed_kt = speed_kt(hazard, &moment, centre, place);
                if speed_kt > peak.speed_kt {
                    *peak = PeakWind { speed_kt, hour };
                }
            }
        }
    }
    peaks
}

/// Raises each value on a grid to one storm's, where that is at least [`LEAST_GRID_KT`].
pub fn on_grid(hazard: &Hazard, storm: &Realisation, grid: Grid, mut peaks_kt: ArrayViewMut2<f32>) {
    // Where and when the winds beyond each ring were last laid down.
    let mut laid: [Option<(f64, LatLon)>; 2] = [None; 2];
    for moment in hazard.moments(storm) {
        let whole_km = moment.structure.reach_km(LEAST_GRID_KT * hazard.settings.ten_minute_factor);
        for (hour, centre) in stops(storm, &moment) {
            let is_due = |ring: &usize| {
                laid[*ring].is_none_or(|(then, from)| {
                    hour - then >= OUTER_HOURS || from.distance_km(centre) >= OUTER_STRIDE * RINGS_KM[*ring]
                })
            };
            let due = (0..RINGS_KM.len()).rfind(is_due).map_or(0, |ring| ring + 1);
            laid[..due].fill(Some((hour, centre)));
            let (rows, columns) = grid.near(centre, RINGS_KM.get(due).map_or(whole_km, |&km| whole_km.min(km)));
            for (j, i) in rows.flat_map(|j| columns.clone().map(move |i| (j, i))) {
                let kt = speed_kt(hazard, &moment, centre, grid.point(j, i));
                if kt >= LEAST_GRID_KT {
                    peaks_kt[[j, i]] = peaks_kt[[j, i]].max(kt as f32);
                }
            }
        }
    }
}
