//! Where one member's storm brings 34, 50 and 64 kt in one hour. Maps and sites both ask here.
//!
//! As in NHC's probabilities, these are 1-minute means within the wind radii, with no allowance for the
//! roughness of the land at the place itself.

use super::Hazard;
use super::hazard::Moment;
use super::profile::SAME_KT;
use crate::geo::{KM_PER_DEGREE, LatLon, Offset, wrap_lon};
use crate::storm::MemberTrack;
use crate::storm::{RADII_KT, Waypoint};

/// The storm is sampled at least this often along its track, so that a fast small core leaves no gaps.
const STRIDE_KM: f64 = 15.0;

pub struct Footprint {
    pub moment: Moment,
    /// How far each threshold can reach.
    pub reach_km: [f64; 3],
    /// Where the wind field is laid down, through the hour that ends at the moment.
    pub stops: Vec<Waypoint>,
    /// The thresholds as 10-minute means.
    thresholds_kt: [f64; 3],
}

/// Kilometres in a degree of longitude, midway between two latitudes.
pub fn km_per_degree_east(lat: f64, other_lat: f64) -> f64 {
    KM_PER_DEGREE * (0.5 * (lat + other_lat)).to_radians().cos()
}

/// An offset's heading to 0.001°, by Abramowitz and Stegun's 4.4.47. The exact one would be most of a map's cost.
fn bearing_deg(offset: Offset) -> f64 {
    let (east, north) = (offset.east_km.abs(), offset.north_km.abs());
    let ratio = east.min(north) / east.max(north).max(f64::MIN_POSITIVE);
    let series = [0.020_835_1, -0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    let angle = (ratio * series.iter().fold(0.0, |sum, term| sum * ratio * ratio + term)).to_degrees();
    let angle = if east > north { 90.0 - angle } else { angle };
    let angle = if offset.north_km < 0.0 { 180.0 - angle } else { angle };
    if offset.east_km < 0.0 { 360.0 - angle } else { angle }
}

/// Places along the hour that ends at a moment, no more than a stride apart.
fn stops_before(moment: &Moment, path: &MemberTrack) -> Vec<Waypoint> {
    let from = path.at(moment.hour - 1.0).unwrap_or(moment.centre);
    let count = (from.distance_km(moment.centre) / STRIDE_KM).ceil().clamp(1.0, 16.0);
    let (north, east) = (moment.centre.lat - from.lat, wrap_lon(moment.centre.lon - from.lon));
    (1..=count as u32)
        .map(|k| f64::from(k) / count)
        .map(|share| {
            Waypoint::new(moment.hour - 1.0 + share, LatLon::new(from.lat + share * north, from.lon + share * east))
        })
        .collect()
}

/// From a centre to a place near it, on the plane.
fn flat_offset(centre: LatLon, place: LatLon) -> Offset {
    Offset::new(
        wrap_lon(place.lon - centre.lon) * km_per_degree_east(place.lat, centre.lat),
        (place.lat - centre.lat) * KM_PER_DEGREE,
    )
}

impl Footprint {
    /// `None` if the storm's winds reach no threshold.
    fn new(moment: Moment, path: &MemberTrack, thresholds_kt: [f64; 3]) -> Option<Self> {
        let reach_km = thresholds_kt.map(|kt| moment.structure.reach_km(kt));
        (reach_km[0] > 0.0).then(|| Self { stops: stops_before(&moment, path), reach_km, thresholds_kt, moment })
    }

    /// One for each hour in which a member has gales.
    pub fn all(hazard: &Hazard, member: usize) -> Vec<Self> {
        let path = &hazard.ensemble.members[member];
        let thresholds_kt = RADII_KT.map(|kt| kt * hazard.settings.ten_minute_factor - 2.0 * SAME_KT);
        let has_gales =
            |hour: &u32| hazard.max_wind_kt(member).get(*hour as usize).is_some_and(|&kt| kt >= RADII_KT[0] - SAME_KT);
        (0..=hazard.ensemble.hours)
            .filter(has_gales)
            .filter_map(|hour| Self::new(hazard.moment(member, hour)?, path, thresholds_kt))
            .collect()
    }

    /// How many thresholds the wind passes at an offset from a stop, or `known` if that is more.
    pub fn level(&self, offset: Offset, known: u8) -> u8 {
        let squared = offset.east_km * offset.east_km + offset.north_km * offset.north_km;
        // Most places already have every threshold that could reach them.
        if self.reach_km.get(usize::from(known)).is_none_or(|reach| squared > reach * reach) {
            return known;
        }
        let speed_kt = self.moment.structure.sea_speed_kt(squared.sqrt(), bearing_deg(offset));
        known.max(self.thresholds_kt.iter().filter(|&&kt| speed_kt >= kt).count() as u8)
    }

    /// The same at a place, over the whole hour.
    pub fn level_at(&self, place: LatLon, known: u8) -> u8 {
        self.stops.iter().fold(known, |known, stop| self.level(flat_offset(stop.position, place), known))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_bearing_is_the_heading() {
        for heading in (0..3600).map(|tenths| f64::from(tenths) / 10.0) {
            approx::assert_abs_diff_eq!(bearing_deg(Offset::toward(heading, 80.0)), heading, epsilon = 1e-3);
        }
    }
}
