//! What an ensemble means for one site.

use super::Request;
use super::strike::{Approach, closest_approach};
use crate::stats::{Percentiles, Sample};
use crate::storm::Path;
use crate::wind::Site;
use crate::wind::forecast::SiteForecast;
use rayon::prelude::*;

/// How near the members come to a site, and the winds that they bring.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SiteProducts {
    /// Which site.
    pub site: Site,
    /// The chance that the centre passes within `products.strike_radius_km`.
    pub strike_probability: f64,
    /// The same after `products.calibration`, if that is set.
    pub calibrated_strike_probability: Option<f64>,
    /// The members' least distances from it.
    pub closest_km: Option<Percentiles>,
    /// The leads at which they are nearest.
    pub closest_hour: Option<Percentiles>,
    /// The first member's closest approach.
    pub first_member: Option<Approach>,
    /// Hourly winds. `None` if the storm's intensity is not known.
    pub winds: Option<SiteForecast>,
}

impl SiteProducts {
    /// `window` is the members, cut to the strike window.
    pub(super) fn new(site: &Site, window: &[Path], request: &Request, winds: Option<SiteForecast>) -> Self {
        let approaches: Vec<Option<Approach>> =
            window.par_iter().map(|path| closest_approach(path, site.position())).collect();
        let weighted = |pick: fn(Approach) -> f64| {
            approaches.iter().zip(window).filter_map(move |(approach, path)| Some((pick((*approach)?), path.weight)))
        };
        let km: Sample = weighted(|approach| approach.km).collect();
        let strike_probability = km.weight() - km.weight_from(request.settings.strike_radius_km.next_up());
        Self {
            site: site.clone(),
            strike_probability,
            calibrated_strike_probability: request.calibration.map(|fitted| fitted.apply(strike_probability)),
            closest_km: Percentiles::of(weighted(|approach| approach.km)),
            closest_hour: Percentiles::of(weighted(|approach| approach.hour)),
            first_member: approaches[0],
            winds,
        }
    }

    /// The calibrated strike probability where there is one.
    pub(crate) fn best_probability(&self) -> f64 {
        self.calibrated_strike_probability.unwrap_or(self.strike_probability)
    }
}
