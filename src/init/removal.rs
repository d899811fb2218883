//! Takes the global model's vortex out of a wind field (Weber, sections 3a, 3c and 3f).

use super::large_scale::large_scale;
use super::polar::{Harmonics, Taper, ring};
use super::search::{peaks, smooth_vorticity};
use super::{Start, Winds};
use crate::geo::LatLon;
use crate::storm::Advisory;
use serde::{Deserialize, Serialize};

/// The weakest smoothed residual vorticity that counts as a neighbouring vortex, 1/s.
const NEIGHBOUR_VORTICITY: f64 = 2e-5;

/// What the storm's symmetric circulation is taken from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Removal {
    /// The whole wind, out to where that circulation ends.
    Whole,
    /// Only what the large-scale filter leaves, as in Weber. The filter keeps part of a broad storm.
    Residual,
}

/// Table 4's radii for the symmetric part.
fn symmetric_radii(outer_radius_km: f64) -> Taper {
    Taper::new(1.5 * outer_radius_km, 4.5 * outer_radius_km)
}

/// Winds without the symmetric circulation about a centre.
pub fn without_vortex(mut winds: Winds, centre: LatLon, outer_radius_km: f64) -> Winds {
    Harmonics::analyse(&winds, centre, symmetric_radii(outer_radius_km), None).subtract_from(&mut winds);
    winds
}

/// Section 3f's storms: weak or moderate, not fast, and in the tropics.
fn is_shallow(advisory: &Advisory) -> bool {
    advisory.max_wind_ms < 50.0 && advisory.speed_ms() < 10.0 && advisory.fix.position.lat.abs() < 24.0
}

/// Removes up to three isolated, nearly circular cyclones within 1200 km of the storm.
fn remove_neighbours(residual: &mut Winds, storm: LatLon, hemisphere: f64) {
    const RADIUS_KM: f64 = 300.0;
    let mut removed = 0;
    for (place, vorticity) in peaks(&smooth_vorticity(residual, hemisphere), storm, 1200.0) {
        if removed == 3 || vorticity < NEIGHBOUR_VORTICITY {
            break;
        }
        // A trough or a shear line has no wind that goes all the way round.
        let tangential = ring(residual, place, 0.5 * RADIUS_KM).map(|(_, wind)| hemisphere * wind.tangential_ms);
        let mean = tangential.iter().sum::<f64>() / tangential.len() as f64;
        if place.distance_km(storm) > RADIUS_KM && tangential.iter().all(|&wind| wind > 0.25 * mean.abs()) {
            let (symmetric, asymmetric) = (Taper::new(RADIUS_KM, 3.0 * RADIUS_KM), Taper::new(0.0, RADIUS_KM));
            Harmonics::analyse(residual, place, symmetric, Some(asymmetric)).subtract_from(residual);
            removed += 1;
        }
    }
}

impl Start {
    /// Splits winds into their large-scale part and the residual.
    pub(super) fn split(&self, winds: &Winds, centre: LatLon) -> [Winds; 2] {
        let outer = self.advisory.outer_radius_km;
        let large = [0, 1].map(|c| large_scale(&winds[c], centre, 4.0 * outer, self.settings.presmoothing_km));
        let residual = [0, 1].map(|c| winds[c].zip(&large[c], |all, large| all - large));
        [large, residual]
    }

    /// Removes wavenumbers 0 and 1 about the storm, and returns the symmetric vortex that was there.
    /// `asymmetry` scales the radii within which wavenumber one is removed.
    pub(super) fn remove(&self, winds: &mut Winds, centre: LatLon, is_analysis: bool, asymmetry: f64) -> Harmonics {
        let hemisphere = self.centre().hemisphere();
        let whole = (self.settings.removal == Removal::Whole).then(|| Harmonics::of_cyclone(winds, centre, hemisphere));
        whole.iter().for_each(|vortex| vortex.subtract_from(winds));

        let [large, mut residual] = self.split(winds, centre);
        let outer = self.advisory.outer_radius_km;
        let multiples = if is_analysis && self.advisory.max_wind_ms >= 38.0 { [1.0, 2.0] } else { [0.0, 1.0] };
        let [from_km, to_km] = multiples.map(|multiple| multiple * 1.5 * outer * asymmetry);
        let rest = Harmonics::analyse(&residual, centre, symmetric_radii(outer), Some(Taper::new(from_km, to_km)));
        rest.subtract_from(&mut residual);
        if self.settings.remove_neighbours && is_shallow(&self.advisory) {
            remove_neighbours(&mut residual, centre, hemisphere);
        }
        *winds = [0, 1].map(|c| large[c].zip(&residual[c], |large, small| large + small));
        whole.unwrap_or(rest)
    }
}
