//! Whether one hour of a storm reaches some part of an area.
//!
//! A storm's winds cover one connected patch about its centre. So they reach an area if they reach its edge, or if the
//! centre is inside it. Circles round the area, and round pieces of its edge, settle most cases without trying a point.

use super::passages::CoreSweep;
use crate::geo::polygon::{Area, Circle, EdgePoint};
use crate::geo::{KM_PER_DEGREE, LatLon, Offset, wrap_lon};
use crate::storm::MemberTrack;
use crate::wind::surface::footprint::{Footprint, Isotachs};
use std::cell::OnceCell;

/// Distances on a flat map change as its centre moves. Within 70° of the equator, this bounds the share for each km.
const MAP_ERROR_PER_KM: f64 = 1.5 / 6371.0;
/// The most that [`rough_bearing_deg`] can be wrong by.
const BEARING_ERROR_DEG: f64 = 0.25;

/// One hour of one member's track.
pub struct HourLeg {
    pub hour: u32,
    pub from: LatLon,
    pub to: LatLon,
    /// The farthest that any of its storms brings any of the speeds, or its core.
    pub widest_km: f64,
    middle: LatLon,
    cosine: f64,
    sweep: CoreSweep,
}

/// How a circle lies from the centre through one hour.
#[derive(Clone, Copy)]
struct Sight {
    /// The least distance from the centre to any part of it. Zero or less if the centre may be inside it.
    gap_km: f64,
    /// It lies within `within_deg` of this bearing.
    bearing_deg: f64,
    within_deg: f64,
}

impl Sight {
    #[inline]
    fn may_be_reached(self, isotachs: &Isotachs, threshold: usize) -> bool {
        self.gap_km <= isotachs.reach_toward_km(threshold, self.bearing_deg, self.within_deg)
    }
}

/// An offset's bearing, from -180° to 180°, with a parabola in place of the arctangent.
fn rough_bearing_deg(Offset { east_km, north_km }: Offset) -> f64 {
    let (east, north) = (east_km.abs(), north_km.abs());
    let tangent = east.min(north) / east.max(north).max(f64::MIN_POSITIVE);
    let from_axis = tangent * (45.0 + 15.64 * (1.0 - tangent));
    let from_meridian = if east > north { 90.0 - from_axis } else { from_axis };
    (if north_km < 0.0 { 180.0 - from_meridian } else { from_meridian }).copysign(east_km)
}

impl HourLeg {
    /// The hour that ends at a lead. `None` if the track has no position then.
    pub fn new(path: &MemberTrack, hour: u32) -> Option<Self> {
        let to = path.at(hour.into())?;
        let from = path.at(f64::from(hour) - 1.0).unwrap_or(to);
        let middle = from.toward(to, 0.5);
        let cosine = middle.lat.to_radians().cos();
        Some(Self { hour, from, to, widest_km: 0.0, middle, cosine, sweep: CoreSweep::new(from, to) })
    }

    /// `None` for a circle that is beyond `widest_km`.
    #[inline]
    fn sight(&self, circle: &Circle) -> Option<Sight> {
        let km_east = KM_PER_DEGREE * 0.5 * (self.cosine + circle.cosine);
        let offset = Offset::new(
            wrap_lon(circle.centre.lon - self.middle.lon) * km_east,
            (circle.centre.lat - self.middle.lat) * KM_PER_DEGREE,
        );
        let distance_km = offset.dot(offset).sqrt();
        let extent_km = circle.radius_km + 0.5 * self.sweep.travel_km;
        let blur_km = extent_km * (1.0 + MAP_ERROR_PER_KM * (distance_km + extent_km));
        if distance_km - blur_km > self.widest_km {
            return None;
        }
        // Between 0 and 1, this cubic is never less than the arcsine in degrees.
        let sine = blur_km / distance_km;
        let within_deg = if sine < 1.0 { sine * (57.3 + 32.7 * sine * sine) + BEARING_ERROR_DEG } else { 180.0 };
        Some(Sight { gap_km: distance_km - blur_km, bearing_deg: rough_bearing_deg(offset), within_deg })
    }
}

/// An area as it lies from one leg. All of a member's storms and speeds share it.
pub struct AreaView<'a> {
    /// Which of the member's legs it is from.
    pub number: usize,
    leg: &'a HourLeg,
    area: &'a Area,
    sight: Sight,
    holds_centre: bool,
    /// The pieces of its edge that are within reach, the nearest first.
    edge: OnceCell<Vec<(Sight, &'a [EdgePoint])>>,
}

impl<'a> AreaView<'a> {
    /// `None` if the area is beyond the leg's reach.
    #[inline]
    pub fn new(number: usize, leg: &'a HourLeg, area: &'a Area) -> Option<Self> {
        let sight = leg.sight(&area.bounds)?;
        let holds_centre = sight.gap_km <= 0.0 && area.contains(leg.to);
        Some(Self { number, leg, area, sight, holds_centre, edge: OnceCell::new() })
    }

    /// No part of the area is nearer to the centre than this.
    pub fn gap_km(&self) -> f64 {
        self.sight.gap_km
    }

    fn edge(&self) -> &[(Sight, &'a [EdgePoint])] {
        self.edge.get_or_init(|| {
            let mut pieces = Vec::with_capacity(self.area.edge.len());
            pieces.extend(
                self.area.edge.iter().filter_map(|(circle, points)| Some((self.leg.sight(circle)?, &points[..]))),
            );
            pieces.sort_unstable_by(|a, b| a.0.gap_km.total_cmp(&b.0.gap_km));
            pieces
        })
    }

    /// Whether one of a footprint's three winds, which blows out to `reach_km` at most, reaches some part of it.
    #[inline]
    pub fn is_reached(&self, footprint: &Footprint, threshold: usize, reach_km: f64) -> bool {
        if reach_km == 0.0 || !self.sight.may_be_reached(&footprint.isotachs, threshold) {
            return false;
        }
        self.holds_centre
            || self.edge().iter().take_while(|(sight, _)| sight.gap_km <= reach_km).any(|(sight, points)| {
                sight.may_be_reached(&footprint.isotachs, threshold)
                    && points.iter().any(|&(place, cosine)| footprint.reaches(threshold, place, cosine))
            })
    }

    /// The least radius of maximum wind whose core covers some part of it, if that is less than `most_km`.
    pub fn needed_km(&self, most_km: f64) -> f64 {
        if self.holds_centre {
            return 0.0;
        }
        let sweep = &self.leg.sweep;
        let mut least_km = most_km;
        for (circle, points) in &self.area.edge {
            // The radius that is needed changes by no more than the distance moved.
            if sweep.needed_km(circle.centre).0 - 1.1 * circle.radius_km < least_km {
                least_km = points.iter().map(|(place, _)| sweep.needed_km(*place).0).fold(least_km, f64::min);
            }
        }
        least_km
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rough_bearing_is_within_its_bound_all_round() {
        for tenths in -1799..1800 {
            let bearing_deg = f64::from(tenths) / 10.0;
            let (east, north) = bearing_deg.to_radians().sin_cos();
            assert!(
                (rough_bearing_deg(Offset::new(east, north)) - bearing_deg).abs() < BEARING_ERROR_DEG,
                "{bearing_deg}"
            );
        }
    }
}
