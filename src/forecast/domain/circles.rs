//! The model's circles round a storm, and the domain that they need.

use crate::engine::Model;
use crate::forecast::Config;
use crate::forecast::config::ModelSettings;
use crate::geo::{Grid, LatLon, Region};
use crate::init::{is_self_steering, resolution};
use crate::storm::Advisory;

/// The domain stops here, where meridians converge enough to cut the time step.
pub const POLEWARD_LAT: f64 = 70.0;
/// The domain is made for storms that average no more than this.
pub const FASTEST_KM_PER_HOUR: f64 = 55.0;
/// Any closer in, relaxation holds back the vortex's β gyres and hindcasts are worse (see `docs/skill.md`).
const LEAST_INNER_KM: f64 = 900.0;

pub struct Circles {
    centre: LatLon,
    hours: f64,
    pub inner_km: f64,
    pub outer_km: f64,
    resolution_deg: f64,
}

impl Circles {
    /// With Weber's R_A and R_B and a floor under them, unless the settings give them.
    pub fn new(advisory: &Advisory, config: &Config) -> Self {
        let ring = config.model.narrowest_ring_km();
        let [inner, outer] = if is_self_steering(advisory) {
            [1000.0, 3000.0]
        } else {
            [2.0, 6.0].map(|k| k * advisory.outer_radius_km)
        };
        let inner = inner.max(LEAST_INNER_KM);
        let outer = outer.max(2.0 * LEAST_INNER_KM);
        let (inner_km, outer_km) = match (config.model.inner_radius_km, config.model.outer_radius_km) {
            (Some(inner), Some(outer)) => (inner, outer),
            (None, Some(outer)) => (inner.min(outer - ring).max(200.0), outer.max(200.0 + ring)),
            (given, None) => (given.unwrap_or(inner), outer.max(given.unwrap_or(inner) + ring)),
        };
        let resolution_deg = match config.model.resolution_deg {
            Some(given) => given,
            None if config.is_trajectory() => resolution::USUAL_DEG,
            None => resolution::for_storm(advisory, &config.init, config.model.smoothing),
        };
        Self { centre: advisory.fix.position, hours: config.run.hours.into(), inner_km, outer_km, resolution_deg }
    }

    /// Members stray from the first guess by less than this.
    fn stray_km(&self) -> f64 {
        600.0 + 14.0 * self.hours
    }

    /// All that any member's circle could reach.
    pub fn reach(&self) -> Region {
        let region =
            Region::at(self.centre).padded_km(self.outer_km + self.stray_km().max(FASTEST_KM_PER_HOUR * self.hours));
        let across = (0.5 * (region.east - region.west)).min(45.0 + 0.5 * self.hours).min(170.0);
        Region {
            south: region.south.max(-POLEWARD_LAT),
            north: region.north.min(POLEWARD_LAT),
            west: self.centre.lon - across,
            east: self.centre.lon + across,
        }
    }

    /// The model for members that stay near a first guess of the track. If they are to end at the edge of some
    /// winds, the domain need only hold their circles there.
    pub fn model(&self, guess: &[LatLon], winds: Option<Grid>, config: &Config) -> Model {
        let track = Region::around(guess.iter().copied()).unwrap_or(Region::at(self.centre));
        let reach = self.reach();
        let mut domain = winds.map_or(reach, |winds| reach.clipped(winds.region().padded_km(self.outer_km)));
        if winds.is_some_and(|winds| winds.is_cyclic()) {
            (domain.west, domain.east) = (reach.west, reach.east);
        }
        let needed = track.padded_km(self.stray_km()).padded_km(self.outer_km);
        let grid = Grid::within(domain.clipped(needed), self.resolution_deg);
        // The window is wide enough for any likely latitude. Beyond it, its edge trims the ring.
        let likely = track.padded_km(0.25 * self.stray_km());
        let poleward_lat = likely.south.abs().max(likely.north.abs()).min(50.0);
        let model = Model::stepping(config.model.stepped_share, grid, [self.inner_km, self.outer_km], poleward_lat);
        let ModelSettings { ring, smoothing, courant, min_vorticity, .. } = config.model;
        Model { ring, smoothing, courant, min_vorticity, ..model }
    }
}
