//! How widely members are scattered at one time: ellipses, and the circles that make the cone.

use crate::geo::{LatLon, Offset};
use crate::stats::Sample;
use crate::storm::{Ensemble, MemberTrack};
use rayon::prelude::*;

/// The share of members inside an ellipse or the cone, as in NHC's cone.
pub const COVERAGE: f64 = 0.67;

/// How the members that have a storm are scattered at one lead.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// Their weighted mean position.
    pub centre: LatLon,
    /// The weight of the members that still have a storm.
    pub alive: f64,
    /// The members' mean distance from the centre.
    pub mean_distance_km: f64,
    /// The radius of the circle about the centre that holds 67% of them.
    pub cone_km: f64,
    /// The longer semi-axis of the ellipse that would hold as many if the scatter were Gaussian.
    pub major_km: f64,
    /// Its shorter semi-axis.
    pub minor_km: f64,
    /// Of the major axis, clockwise from north in 0..180.
    pub bearing_deg: f64,
}

/// The members' scatter, and the lead that it is for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LeadSpread {
    /// Hours since the start.
    pub hour: f64,
    /// The scatter then.
    pub spread: Spread,
}

/// The scatter at each point of the members' mean.
pub fn along(ensemble: &Ensemble, mean: &MemberTrack) -> Vec<LeadSpread> {
    let at = |hour: f64| Some(LeadSpread { hour, spread: Spread::of(&ensemble.at(hour))? });
    mean.points.par_iter().filter_map(|point| at(point.hour)).collect()
}

impl Spread {
    pub(crate) fn of(members: &[(LatLon, f64)]) -> Option<Self> {
        let centre = LatLon::mean(members.iter().copied())?;
        let offsets: Vec<(Offset, f64)> =
            members.iter().map(|&(place, weight)| (centre.offset_to(place), weight)).collect();
        let distances: Sample = offsets.iter().map(|&(offset, weight)| (offset.length_km(), weight)).collect();
        let alive = distances.weight();
        let moment = |product: fn(Offset) -> f64| {
            offsets.iter().map(|&(offset, weight)| product(offset) * weight).sum::<f64>() / alive
        };
        let xx = moment(|offset| offset.east_km * offset.east_km);
        let yy = moment(|offset| offset.north_km * offset.north_km);
        let xy = moment(|offset| offset.east_km * offset.north_km);
        let (middle, half_gap) = (0.5 * (xx + yy), (0.5 * (xx - yy)).hypot(xy));
        let axis = |variance: f64| (-2.0 * (1.0 - COVERAGE).ln() * variance.max(0.0)).sqrt();
        Some(Self {
            centre,
            alive,
            mean_distance_km: distances.mean()?,
            cone_km: distances.quantile(COVERAGE)?,
            major_km: axis(middle + half_gap),
            minor_km: axis(middle - half_gap),
            bearing_deg: (0.5 * (2.0 * xy).atan2(yy - xx).to_degrees()).rem_euclid(180.0),
        })
    }

    fn outline(&self, major_km: f64, minor_km: f64) -> Vec<LatLon> {
        let point = |k: u32| {
            let (sine, cosine) = (f64::from(k) * 7.5).to_radians().sin_cos();
            let along = Offset::toward(self.bearing_deg, major_km * cosine);
            let across = Offset::toward(self.bearing_deg + 90.0, minor_km * sine);
            self.centre.moved(along + across)
        };
        (0..=48).map(point).collect()
    }

    pub(crate) fn ellipse(&self) -> Vec<LatLon> {
        self.outline(self.major_km, self.minor_km)
    }

    pub(crate) fn circle(&self) -> Vec<LatLon> {
        self.outline(self.cone_km, self.cone_km)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;
    use approx::assert_relative_eq;

    #[test]
    fn a_gaussian_cloud_gives_its_own_axes() {
        let (centre, mut stream) = (LatLon::new(-20.0, 179.5), Stream::new(3, "test", 0));
        let mut draw = || {
            let along = Offset::toward(30.0, 200.0 * stream.normal());
            let across = Offset::toward(120.0, 50.0 * stream.normal());
            (centre.moved(along + across), 1.0)
        };
        let spread = Spread::of(&(0..20_000).map(|_| draw()).collect::<Vec<_>>()).unwrap();
        // The 67% point of χ² with two degrees of freedom is 1.489².
        assert_relative_eq!(spread.major_km, 297.8, max_relative = 0.02);
        assert_relative_eq!(spread.minor_km, 74.5, max_relative = 0.02);
        assert_relative_eq!(spread.bearing_deg, 30.0, epsilon = 0.5);
    }
}
