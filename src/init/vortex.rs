//! The synthetic vortex (Weber, section 3d; profile of Chan and Williams 1987).

use super::Winds;
use super::polar::{Harmonics, Swirl, Taper, add_near};
use crate::geo::{KM_PER_DEGREE, LatLon};

/// The wind at the vortex's outer radius, m/s.
pub const OUTER_WIND_MS: f64 = 5.0;
/// Weber's R, where the analysed vortex has wholly taken over.
const BLEND_RADIUS_KM: f64 = 3500.0;
const TABLE_KM: f64 = 2.0;

/// V(r) = Vₘ x exp((1 − xᵇ)/b), with x = r/rₘ.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct SyntheticVortex {
    pub max_wind_ms: f64,
    pub core_km: f64,
    /// b, which sets how fast the wind falls off.
    pub shape: f64,
}

impl SyntheticVortex {
    /// Chooses b so that the wind is 5 m/s at `outer_km`, which is raised to three core radii if need be.
    pub fn new(max_wind_ms: f64, core_km: f64, outer_km: f64) -> Self {
        let (mut low, mut high) = (0.02, 4.0);
        for _ in 0..40 {
            let shape = 0.5 * (low + high);
            match (Self { max_wind_ms, core_km, shape }).speed(outer_km.max(3.0 * core_km)) > OUTER_WIND_MS {
                true => low = shape,
                false => high = shape,
            }
        }
        Self { max_wind_ms, core_km, shape: low }
    }

    pub fn speed(&self, r_km: f64) -> f64 {
        let x = r_km / self.core_km;
        self.max_wind_ms * x * ((1.0 - x.powf(self.shape)) / self.shape).exp()
    }

    /// √(Vₘ/|V″|) at the peak: the shortest length in the profile, which a grid must resolve.
    pub fn peak_width_km(&self) -> f64 {
        self.core_km / self.shape.sqrt()
    }

    /// Adds the vortex to some winds. Beyond the core it blends into the global model's own, moved to `centre`.
    pub fn implant(&self, winds: &mut Winds, centre: LatLon, analysed: Option<&Harmonics>) {
        let profile = |k: usize| {
            let r = k as f64 * TABLE_KM;
            let own = Taper::new(self.core_km, BLEND_RADIUS_KM).at(r);
            let theirs = analysed.map_or(Swirl::default(), |vortex| vortex.symmetric(r));
            Swirl {
                tangential_ms: own * centre.hemisphere() * self.speed(r) + (1.0 - own) * theirs.tangential_ms,
                ..theirs
            }
        };
        // No cell is farther than it would be if degrees of longitude were as long as at the equator.
        let (region, lon) = (winds[0].grid.region(), winds[0].grid.region().unwrap_lon(centre.lon));
        let farthest = |low: f64, at: f64, high: f64| (at - low).abs().max((high - at).abs());
        let degrees = farthest(region.south, centre.lat, region.north).hypot(farthest(region.west, lon, region.east));
        let reach_km = BLEND_RADIUS_KM.min(KM_PER_DEGREE * degrees + 1.0);
        let table: Vec<Swirl> = (0..(reach_km / TABLE_KM) as usize + 2).map(profile).collect();
        add_near(winds, centre, reach_km, |polar| {
            let (k, share) = ((polar.r_km / TABLE_KM) as usize, (polar.r_km / TABLE_KM).fract());
            let mix = |inner: f64, outer: f64| inner + share * (outer - inner);
            polar.to_velocity(Swirl {
                radial_ms: mix(table[k].radial_ms, table[k + 1].radial_ms),
                tangential_ms: mix(table[k].tangential_ms, table[k + 1].tangential_ms),
            })
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn the_profile_peaks_at_the_core_and_is_5_ms_at_the_outer_radius(wind in 12.0..85.0, core in 40.0..120.0, outer in 360.0..1200.0) {
            let vortex = SyntheticVortex::new(wind, core, outer);
            prop_assert!((vortex.speed(core) - wind).abs() < 1e-9);
            prop_assert!(vortex.speed(0.9 * core) < wind && vortex.speed(1.1 * core) < wind);
            prop_assert!((vortex.speed(outer) - 5.0).abs() < 1e-6);
        }
    }
}
