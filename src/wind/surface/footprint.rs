//! Where a storm brings 34, 50 and 64 kt in one hour. Maps and sites both ask here.
//!
//! As in NHC's probabilities (DeMaria and others 2009), these are 1-minute means within the wind radii, which are
//! linear in azimuth between the quadrants. There is no allowance for the roughness of the land at the place itself.

use crate::geo::{KM_PER_DEGREE, LatLon, Offset, wrap_lon};

/// An isotach is laid down so often along the track that the notches between its copies are no deeper than this.
const NOTCH_KM: f64 = 0.75;
const MOST_STOPS: u32 = 16;

/// How far each threshold's wind reaches.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Isotachs {
    pub first_bearing_deg: f64,
    /// For 34, 50 and 64 kt, on four bearings that are 90° apart, clockwise.
    pub radii_km: [[f64; 4]; 3],
}

impl Isotachs {
    pub fn reach_km(&self, threshold: usize) -> f64 {
        self.radii_km[threshold].into_iter().fold(0.0, f64::max)
    }

    /// A bearing in quarter turns from the first. Two whole turns are added, to keep it positive.
    #[inline]
    pub(in crate::wind) fn quarters(&self, bearing_deg: f64) -> f64 {
        (bearing_deg - self.first_bearing_deg) / 90.0 + 8.0
    }

    /// The radius on a bearing that [`Self::quarters`] gave.
    #[inline]
    pub(in crate::wind) fn radius_km(&self, threshold: usize, quarters: f64) -> f64 {
        let (whole, radii) = (quarters as u32, &self.radii_km[threshold]);
        let [from, to] = [whole, whole + 1].map(|quadrant| radii[quadrant as usize % 4]);
        from + (to - from) * (quarters - f64::from(whole))
    }

    /// The most that a threshold's wind reaches on any bearing within so many degrees of one.
    #[inline]
    pub fn reach_toward_km(&self, threshold: usize, bearing_deg: f64, within_deg: f64) -> f64 {
        let [a, b, c, d] = self.radii_km[threshold];
        let per_quarter_km = (a - b).abs().max((b - c).abs()).max((c - d).abs()).max((d - a).abs());
        let widest_km = self.radius_km(threshold, self.quarters(bearing_deg)) + per_quarter_km * within_deg / 90.0;
        widest_km.min(self.reach_km(threshold))
    }

    /// Whether a threshold's wind blows at some offset from the centre.
    #[inline]
    fn holds(&self, threshold: usize, offset: Offset) -> bool {
        /// The most that the rough bearing can be wrong by, in quarter turns.
        const ROUGHNESS: f64 = 0.046;
        let Offset { east_km, north_km } = offset;
        let squared = offset.dot(offset);
        // Most places are well inside or outside, and a rough bearing settles them without an arctangent.
        let northness = north_km / (east_km.abs() + north_km.abs()).max(f64::MIN_POSITIVE);
        let rough_km = self.radius_km(threshold, self.quarters(90.0 * (1.0 - northness).copysign(east_km)));
        let [a, b, c, d] = self.radii_km[threshold];
        let doubt_km = ROUGHNESS * (a - b).abs().max((b - c).abs()).max((c - d).abs()).max((d - a).abs());
        if squared > 0.0 && (squared.sqrt() - rough_km).abs() > doubt_km {
            return squared < rough_km * rough_km;
        }
        squared <= self.radius_km(threshold, self.quarters(offset.heading_deg())).powi(2)
    }
}

/// A storm's winds through the hour in which its centre moves from one place to another.
pub struct Footprint {
    pub(in crate::wind) from: LatLon,
    /// Degrees north and east.
    travel_deg: [f64; 2],
    travel_km: f64,
    /// The cosine of the latitude.
    pub(in crate::wind) cosine: f64,
    pub isotachs: Isotachs,
    /// For each threshold: its greatest radius, and how many times its isotach is laid down.
    reaches_km: [f64; 3],
    stop_counts: [u32; 3],
}

/// Kilometres in a degree of longitude, between two latitudes whose cosines are given.
pub(in crate::wind) fn km_per_degree_east(cosine: f64, other: f64) -> f64 {
    KM_PER_DEGREE * 0.5 * (cosine + other)
}

impl Footprint {
    pub fn new(from: LatLon, to: LatLon, isotachs: Isotachs) -> Self {
        let (travel_deg, cosine) = ([to.lat - from.lat, wrap_lon(to.lon - from.lon)], to.lat.to_radians().cos());
        let travel_km = KM_PER_DEGREE * (travel_deg[0].powi(2) + (travel_deg[1] * cosine).powi(2)).sqrt();
        let stop_counts = isotachs.radii_km.map(|radii_km| {
            let least_km = radii_km.into_iter().filter(|&km| km > 0.0).reduce(f64::min);
            least_km.map_or(0, |km| ((travel_km / (8.0 * NOTCH_KM * km).sqrt()) as u32).min(MOST_STOPS - 1) + 1)
        });
        let reaches_km = [0, 1, 2].map(|threshold| isotachs.reach_km(threshold));
        Self { from, travel_deg, travel_km, cosine, isotachs, reaches_km, stop_counts }
    }

    /// Where a threshold's isotach is laid down: degrees north and east of `from`. There are none without that wind.
    pub(in crate::wind) fn stops(&self, threshold: usize) -> impl Iterator<Item = [f64; 2]> {
        let count = self.stop_counts[threshold];
        (1..=count).map(move |stop| self.travel_deg.map(|degrees| degrees * f64::from(stop) / f64::from(count)))
    }

    /// The southmost and northmost latitudes that its gales could reach.
    pub fn latitudes(&self) -> [f64; 2] {
        let reach_deg = self.reaches_km[0] / KM_PER_DEGREE;
        [
            self.from.lat + self.travel_deg[0].min(0.0) - reach_deg,
            self.from.lat + self.travel_deg[0].max(0.0) + reach_deg,
        ]
    }

    /// How many degrees of longitude from `from` its gales could reach.
    pub fn longitude_reach_deg(&self) -> f64 {
        let [south, north] = self.latitudes();
        let least_cosine = south.abs().max(north.abs()).min(90.0).to_radians().cos();
        self.travel_deg[1].abs() + self.reaches_km[0] / km_per_degree_east(self.cosine, least_cosine)
    }

    /// Whether it brings a threshold's wind to a place, whose latitude has the given cosine.
    #[inline]
    pub fn reaches(&self, threshold: usize, place: LatLon, cosine: f64) -> bool {
        let (east_deg, km_east) = (wrap_lon(place.lon - self.from.lon), km_per_degree_east(self.cosine, cosine));
        let reach_km = self.reaches_km[threshold];
        let from_start = Offset::new(east_deg * km_east, (place.lat - self.from.lat) * KM_PER_DEGREE);
        if reach_km == 0.0 || from_start.dot(from_start) > (reach_km + 2.0 * self.travel_km).powi(2) {
            return false;
        }
        self.stops(threshold).any(|[north, east]| {
            let offset = Offset::new((east_deg - east) * km_east, (place.lat - self.from.lat - north) * KM_PER_DEGREE);
            let squared = offset.dot(offset);
            squared <= reach_km * reach_km && self.isotachs.holds(threshold, offset)
        })
    }
}
