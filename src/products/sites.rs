//! What an ensemble means for one site.

use super::ProductSettings;
use super::calibration::Calibration;
use super::places::severity;
use super::strike::{Approach, closest_approach};
use crate::stats::{Percentiles, Sample};
use crate::storm::lost::{LostMembers, settled};
use crate::storm::{Ensemble, MemberTrack};
use crate::wind::Site;
use crate::wind::surface::peak::PeakWind;
use crate::wind::surface::site_forecast::SiteForecast;

/// The most sites that a briefing tells of.
pub const MOST_TOLD: usize = 40;

/// How near the members come to a site, and the winds that they bring.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SiteProducts {
    /// Which site.
    pub site: Site,
    /// The chance that the centre passes within `products.strike_radius_km`. `None` is unknown.
    pub strike_probability: Option<f64>,
    /// That chance if every lost member missed.
    pub least_strike_probability: f64,
    /// The same after `products.calibration`, if that is set.
    pub calibrated_strike_probability: Option<f64>,
    /// The members' least distances from it. `None` if lost members could have come nearer.
    pub closest_km: Option<Percentiles>,
    /// The leads at which they are nearest.
    pub closest_hour: Option<Percentiles>,
    /// The first member's closest approach.
    pub first_member: Option<Approach>,
    /// The chances of 1-minute winds of 34, 50 and 64 kt at any time, as on the maps. `None` is unknown.
    pub wind_probabilities: [Option<f64>; 3],
    /// Hourly winds. `None` if the storm's intensity is not known.
    pub winds: Option<SiteForecast>,
    /// The earliest likely arrival of gales, as on the maps. `None` if no member brings any.
    pub earliest_gale_hour: Option<f64>,
    /// The lead by which gales have ended for half of the members that bring them. `None` if that is after the forecast.
    pub gale_end_hour: Option<f64>,
    /// Each member's greatest wind until it ended. Empty if the storm's intensity is not known.
    pub peak_winds: Vec<PeakWind>,
}

impl SiteProducts {
    /// Without its winds. `window` is the members, cut to the strike window.
    pub(super) fn new(
        site: &Site,
        window: &[MemberTrack],
        lost_members: &LostMembers,
        ensemble: &Ensemble,
        settings: &ProductSettings,
        calibration: Option<&Calibration>,
    ) -> Self {
        let approaches: Vec<Option<Approach>> =
            window.iter().map(|path| closest_approach(path, site.position())).collect();
        let weighted = |pick: fn(Approach) -> f64| {
            approaches.iter().zip(window).filter_map(move |(approach, path)| Some((pick((*approach)?), path.weight)))
        };
        let km: Sample = weighted(|approach| approach.km).collect();
        let radius_km = settings.strike_radius_km;
        let undecided = |lost: &LostMembers, km: f64| lost.weight(site.position(), km, ensemble.hours.into());
        let least_strike_probability = km.weight() - km.weight_from(radius_km.next_up());
        let strike_probability = settled(least_strike_probability, undecided(lost_members, radius_km));
        let closest_km =
            Percentiles::of(weighted(|approach| approach.km)).filter(|km| undecided(lost_members, km.median) <= 0.1);
        let first = LostMembers::among(&ensemble.members[..1]);
        Self {
            site: site.clone(),
            strike_probability,
            least_strike_probability,
            calibrated_strike_probability: calibration.zip(strike_probability).map(|(fitted, raw)| fitted.apply(raw)),
            closest_hour: closest_km.and(Percentiles::of(weighted(|approach| approach.hour))),
            closest_km,
            first_member: approaches[0].filter(|closest| undecided(&first, closest.km - 1.0) == 0.0),
            wind_probabilities: [None; 3],
            winds: None,
            earliest_gale_hour: None,
            gale_end_hour: None,
            peak_winds: vec![],
        }
    }

    /// For putting sites in order. A stronger wind counts for more, and an unknown chance as an even one.
    pub(crate) fn danger(&self) -> f64 {
        let winds = severity(self.wind_probabilities.map(|chance| chance.unwrap_or(0.5)));
        let nearness = self.closest_km.map_or(0.0, |km| 1e-3 / (1.0 + km.median));
        winds + self.best_probability().unwrap_or(0.5) + nearness
    }

    /// The calibrated strike probability where there is one.
    pub(crate) fn best_probability(&self) -> Option<f64> {
        self.calibrated_strike_probability.or(self.strike_probability)
    }
}
