//! Positions, distances and directions on a spherical Earth.

use super::{Offset, Velocity};
use std::fmt;

pub const EARTH_RADIUS_KM: f64 = 6371.0;
pub const KM_PER_DEGREE: f64 = EARTH_RADIUS_KM * std::f64::consts::PI / 180.0;
pub const KM_PER_NMI: f64 = 1.852;
pub const MS_PER_KNOT: f64 = KM_PER_NMI / 3.6;
/// The Earth's rotation, rad/s.
pub const OMEGA: f64 = 7.292e-5;
/// m/s².
pub const GRAVITY: f64 = 9.806_65;

/// f = 2Ω sin φ, in 1/s.
pub fn coriolis(lat: f64) -> f64 {
    2.0 * OMEGA * lat.to_radians().sin()
}

/// β = df/dy, in 1/(m s).
pub fn beta(lat: f64) -> f64 {
    2.0 * OMEGA * lat.to_radians().cos() / (EARTH_RADIUS_KM * 1e3)
}

/// The same longitude in -180..180.
pub fn wrap_lon(lon: f64) -> f64 {
    if (-180.0..180.0).contains(&lon) { lon } else { (lon + 180.0).rem_euclid(360.0) - 180.0 }
}

pub fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// A place on the Earth.
#[derive(Debug, Clone, Copy, PartialEq, Default, serde::Serialize, serde::Deserialize)]
pub struct LatLon {
    /// Degrees north.
    pub lat: f64,
    /// Degrees east, in -180..180.
    pub lon: f64,
}

impl LatLon {
    /// Makes a place, wrapping the longitude into -180..180.
    pub fn new(lat: f64, lon: f64) -> Self {
        Self { lat, lon: wrap_lon(lon) }
    }

    /// `None` off the globe. Longitudes may run from -360 to 360.
    pub(crate) fn checked(lat: f64, lon: f64) -> Option<Self> {
        (lat.abs() <= 90.0 && lon.abs() <= 360.0).then(|| Self::new(lat, lon))
    }

    /// +1 in the north, -1 in the south: the sign of cyclonic vorticity.
    pub(crate) fn hemisphere(self) -> f64 {
        if self.lat < 0.0 { -1.0 } else { 1.0 }
    }

    pub(crate) fn unit(self) -> [f64; 3] {
        self.frame()[2]
    }

    /// Unit vectors east, north and up.
    pub(crate) fn frame(self) -> [[f64; 3]; 3] {
        let ((sp, cp), (sl, cl)) = (self.lat.to_radians().sin_cos(), self.lon.to_radians().sin_cos());
        [[-sl, cl, 0.0], [-sp * cl, -sp * sl, cp], [cp * cl, cp * sl, sp]]
    }

    pub(crate) fn from_vector([x, y, z]: [f64; 3]) -> Self {
        Self::new(z.atan2((x * x + y * y).sqrt()).to_degrees(), y.atan2(x).to_degrees())
    }

    /// Great-circle distance.
    pub fn distance_km(self, other: Self) -> f64 {
        let (a, b) = (self.unit(), other.unit());
        let normal = cross(a, b);
        EARTH_RADIUS_KM * dot(normal, normal).sqrt().atan2(dot(a, b))
    }

    /// The way to `other`, on the azimuthal equidistant plane about this place.
    pub fn offset_to(self, other: Self) -> Offset {
        let target = other.unit();
        let [east, north, up] = self.frame().map(|axis| dot(axis, target));
        let sine = east.hypot(north);
        let scale = if sine < 1e-12 { 0.0 } else { EARTH_RADIUS_KM * sine.atan2(up) / sine };
        Offset::new(east * scale, north * scale)
    }

    /// The place that an offset leads to: the inverse of [`Self::offset_to`].
    pub fn moved(self, offset: Offset) -> Self {
        let distance = offset.length_km();
        if distance < 1e-9 {
            return self;
        }
        let (sine, cosine) = (distance / EARTH_RADIUS_KM).sin_cos();
        let [east, north, up] = self.frame();
        let along = |k: usize| east[k] * offset.east_km + north[k] * offset.north_km;
        Self::from_vector([0, 1, 2].map(|k| along(k) * sine / distance + up[k] * cosine))
    }

    /// Where a velocity leads in so many hours.
    pub(crate) fn carried(self, velocity: Velocity, hours: f64) -> Self {
        self.moved(velocity.over(hours))
    }

    /// The place a share of the way to `other` along the great circle.
    pub(crate) fn toward(self, other: Self, share: f64) -> Self {
        self.moved(self.offset_to(other) * share)
    }

    /// The weighted centre of mass, which is safe across the dateline. `None` without weight.
    pub(crate) fn mean(places: impl IntoIterator<Item = (Self, f64)>) -> Option<Self> {
        let sum = places.into_iter().fold([0.0; 3], |sum, (place, weight)| {
            let unit = place.unit();
            [0, 1, 2].map(|k| sum[k] + weight * unit[k])
        });
        (dot(sum, sum) > 0.0).then(|| Self::from_vector(sum))
    }
}

impl fmt::Display for LatLon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (ns, ew) = (if self.lat < 0.0 { 'S' } else { 'N' }, if self.lon < 0.0 { 'W' } else { 'E' });
        write!(f, "{:.1}°{ns} {:.1}°{ew}", self.lat.abs(), self.lon.abs())
    }
}

/// The shorter great-circle arc between two places, prepared for many distance queries.
pub struct Segment {
    ends: [[f64; 3]; 2],
    /// The circle's pole, and the tangents at both ends pointing inward. `None` when the ends coincide.
    planes: Option<[[f64; 3]; 3]>,
}

impl Segment {
    pub fn new(from: LatLon, to: LatLon) -> Self {
        let (a, b) = (from.unit(), to.unit());
        let normal = cross(a, b);
        let length = dot(normal, normal).sqrt();
        let planes = (length > 1e-9).then(|| {
            let pole = normal.map(|c| c / length);
            [pole, cross(pole, a), cross(b, pole)]
        });
        Self { ends: [a, b], planes }
    }

    /// The cosine of the angle from a unit vector to the nearest point of the arc.
    pub fn nearness(&self, point: [f64; 3]) -> f64 {
        match self.planes {
            Some([pole, ahead, behind]) if dot(point, ahead) > 0.0 && dot(point, behind) > 0.0 => {
                (1.0 - dot(point, pole).powi(2)).max(0.0).sqrt()
            }
            _ => dot(point, self.ends[0]).max(dot(point, self.ends[1])),
        }
    }

    /// The least distance to a place in km, and the share of the arc at which it occurs.
    pub fn approach(&self, place: LatLon) -> (f64, f64) {
        let point = place.unit();
        let share = self.planes.map_or(0.0, |[_, ahead, _]| {
            let angle = |p: [f64; 3]| dot(p, ahead).atan2(dot(p, self.ends[0]));
            (angle(point) / angle(self.ends[1])).clamp(0.0, 1.0)
        });
        (EARTH_RADIUS_KM * self.nearness(point).clamp(-1.0, 1.0).acos(), share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;
    use proptest::prelude::*;

    #[test]
    fn distances_follow_the_equator_across_the_dateline() {
        let (west, east) = (LatLon::new(0.0, 179.0), LatLon::new(0.0, -179.0));
        assert_abs_diff_eq!(west.distance_km(east), 222.39, epsilon = 0.01);
        let (distance, share) = Segment::new(west, east).approach(LatLon::new(1.0, -179.5));
        assert_abs_diff_eq!(distance, 111.195, epsilon = 0.01);
        assert_abs_diff_eq!(share, 0.75, epsilon = 1e-6);
        assert_abs_diff_eq!(LatLon::mean([(west, 1.0), (east, 1.0)]).unwrap().lon.abs(), 180.0, epsilon = 1e-9);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn moving_and_measuring_are_inverse(lat in -70.0..70.0, lon in -180.0..180.0, x in -3e3..3e3f64, y in -3e3..3e3) {
            let start = LatLon::new(lat, lon);
            let end = start.moved(Offset::new(x, y));
            prop_assert!((start.offset_to(end) - Offset::new(x, y)).length_km() < 1e-6);
            prop_assert!((start.distance_km(end) - x.hypot(y)).abs() < 1e-6);
        }
    }
}
