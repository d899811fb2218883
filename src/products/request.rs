//! Makes every product of an ensemble of tracks.

use super::calibration::Calibration;
use super::landfall::{COAST_KM2, Landfalls};
use super::sites::SiteProducts;
use super::strike::strike_probability;
use super::{Background, ProductSettings, Products, WindBasis, clusters, extent, intensity, spread};
use crate::error::{Result, bad, require};
use crate::geo::{Grid, LatLon};
use crate::storm::lost::LostMembers;
use crate::storm::{Ensemble, MemberTrack};
use crate::wind::forecast::SiteForecast;
use crate::wind::probability::{SiteChances, wind_probabilities};
use crate::wind::{Hazard, Site};

/// Points times periods in one variable.
const MOST_VALUES: usize = 40_000_000;

/// A later observed fix, and how near it a member must be to join the selected mean.
#[derive(Debug, Clone, Copy)]
pub struct Selection {
    pub hour: f64,
    pub position: LatLon,
    pub radius_km: f64,
}

impl Selection {
    /// Zhang and Krishnamurti's selected mean.
    fn mean(self, ensemble: &Ensemble) -> Result<MemberTrack> {
        let Self { hour, position, radius_km } = self;
        let distance =
            |member: &MemberTrack| member.at(hour).map_or(f64::INFINITY, |place| place.distance_km(position));
        let nearest = ensemble.members.iter().map(distance).fold(f64::INFINITY, f64::min);
        require!(
            nearest.is_finite(),
            "the fix to select by is {hour} h after the start, where no member has a position"
        );
        require!(
            nearest <= radius_km,
            "no member is within {radius_km} km of the fix at +{hour} h; the nearest is {nearest:.0} km away. Raise --select-km"
        );
        Ok(ensemble.mean_of("selected-mean", ensemble.members.iter().filter(|member| distance(member) <= radius_km)))
    }
}

pub struct ProductInputs<'a> {
    pub ensemble: &'a Ensemble,
    /// Without it there are no wind products.
    pub hazard: Option<Hazard<'a>>,
    pub settings: &'a ProductSettings,
    pub sites: &'a [Site],
    pub selection: Option<Selection>,
    pub calibration: Option<&'a Calibration>,
    pub background: &'a Background,
}

impl ProductInputs<'_> {
    fn grid(&self) -> Result<Grid> {
        let tracks =
            extent(self.ensemble).ok_or_else(|| bad!("no member has a position from {} on", self.ensemble.start))?;
        let grid = self.settings.grid(tracks, self.hazard.as_ref().map_or(0.0, Hazard::widest_km));
        let values = grid.nx * grid.ny * self.ensemble.hours.div_ceil(self.settings.period_hours).max(1) as usize;
        require!(
            values <= MOST_VALUES,
            "the product grid would have {values} values in a variable. Raise products.resolution_deg or products.period_hours"
        );
        Ok(grid)
    }

    fn at_sites(
        &self,
        window: &[MemberTrack],
        lost_members: &LostMembers,
        chances: &[SiteChances],
    ) -> Vec<SiteProducts> {
        let mut winds =
            self.hazard.as_ref().map_or(vec![], |hazard| SiteForecast::all(hazard, self.sites, None)).into_iter();
        let products = |(k, site)| SiteProducts {
            wind_probabilities: chances.get(k).copied().unwrap_or_default(),
            winds: winds.next(),
            ..SiteProducts::new(site, window, lost_members, self.ensemble, self.settings, self.calibration)
        };
        self.sites.iter().enumerate().map(products).collect()
    }

    pub fn products(&self) -> Result<Products> {
        let Self { ensemble, settings, .. } = *self;
        let hazard = self.hazard.as_ref();
        ensemble.check()?;
        let grid = self.grid()?;
        let selected_mean = self.selection.map(|selection| selection.mean(ensemble)).transpose()?;
        let in_window = |member: &MemberTrack| member.between(settings.strike_from_hour, ensemble.hours.into());
        let window: Vec<MemberTrack> = ensemble.members.iter().map(in_window).collect();
        let winds = || hazard.map(|hazard| wind_probabilities(hazard, grid, settings.period_hours, self.sites)).unzip();
        let of_tracks = || {
            let mean = ensemble.mean();
            let spreads = spread::along(ensemble, &mean);
            (strike_probability(&window, grid, settings.strike_radius_km), mean, spreads)
        };
        let ((winds, chances), (strike, mean, spreads)) = rayon::join(winds, of_tracks);
        let lost_members = LostMembers::of(ensemble);
        let strike = LostMembers::settle(
            strike,
            lost_members.fields(grid, settings.strike_radius_km, &[ensemble.hours]).first(),
        );
        let calibrate =
            |fitted: &Calibration| strike.map(|raw| if raw.is_nan() { raw } else { fitted.apply(raw.into()) as f32 });
        Ok(Products {
            ensemble: ensemble.clone(),
            calibrated_strike_probability: self.calibration.map(calibrate),
            strike_probability: strike,
            winds,
            intensity: hazard.map_or(vec![], intensity::along),
            spreads,
            mean,
            clusters: clusters::of_tracks(ensemble, settings.clusters),
            landfalls: Landfalls::of(ensemble, settings.period_hours, 0.0),
            coast_landfalls: Landfalls::of(ensemble, settings.period_hours, COAST_KM2),
            sites: self.at_sites(&window, &lost_members, &chances.unwrap_or_default()),
            selected_mean,
            settings: settings.clone(),
            wind_basis: hazard.map(|hazard| WindBasis {
                intensity_source: hazard.outlook.source.clone(),
                intensity_spread: hazard.settings.intensity_spread,
                description: hazard.describe(),
            }),
            background: self.background.clone(),
        })
    }
}
