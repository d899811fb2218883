//! Makes every product of an ensemble of tracks.

use super::calibration::Calibration;
use super::coasts::CoastLandfall;
use super::districts::{self, District};
use super::landfall::{COAST_KM2, Landfalls};
use super::places::PlaceRisk;
use super::sites::SiteProducts;
use super::strike::strike_probability;
use super::threats::Threat;
use super::whole_course::WholeCourse;
use super::{Background, ProductSettings, Products, WindBasis, clusters, extent, intensity, spread};
use crate::error::{Result, bad, require};
use crate::geo::gazetteer::{Place, bare_islands_in, places_in};
use crate::geo::{Grid, LatLon};
use crate::storm::Ending;
use crate::storm::lost::LostMembers;
use crate::storm::{Ensemble, MemberTrack};
use crate::wind::surface::peak;
use crate::wind::surface::probability::{PlaceWinds, wind_probabilities};
use crate::wind::surface::site_forecast::SiteForecast;
use crate::wind::{Hazard, Site};
use ndarray::Array3;
use rayon::prelude::*;
use std::sync::Arc;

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
    pub hazard: Option<&'a Hazard<'a>>,
    pub settings: &'a ProductSettings,
    pub sites: &'a [Site],
    pub districts: &'a [Arc<District>],
    pub selection: Option<Selection>,
    pub calibration: Option<&'a Calibration>,
    pub background: &'a Background,
}

impl ProductInputs<'_> {
    fn grid(&self) -> Result<Grid> {
        let tracks =
            extent(self.ensemble).ok_or_else(|| bad!("no member has a position from {} on", self.ensemble.start))?;
        Ok(self.settings.grid(tracks, self.hazard.map_or(0.0, Hazard::widest_km)))
    }

    fn at_sites(
        &self,
        window: &[MemberTrack],
        lost_members: &LostMembers,
        chances: &[PlaceWinds],
    ) -> Vec<SiteProducts> {
        let places: Vec<LatLon> = self.sites.iter().map(Site::position).collect();
        let peaks: Vec<_> = self.hazard.filter(|_| !places.is_empty()).map_or(vec![], |hazard| {
            let members = (0..self.ensemble.members.len()).into_par_iter();
            members.map(|member| peak::at_places(hazard, &hazard.own_storm(member), &places)).collect()
        });
        let products = |(k, site)| SiteProducts {
            earliest_gale_hour: chances.get(k).and_then(|winds: &PlaceWinds| Some(winds.gale_hours?[0])),
            gale_end_hour: chances.get(k).and_then(|winds: &PlaceWinds| winds.gale_end_hour),
            peak_winds: peaks.iter().map(|member: &Vec<peak::PeakWind>| member[k]).collect(),
            wind_probabilities: chances.get(k).map_or([None; 3], |winds: &PlaceWinds| winds.chances),
            ..SiteProducts::new(site, window, lost_members, self.ensemble, self.settings, self.calibration)
        };
        let mut sites: Vec<SiteProducts> = self.sites.par_iter().enumerate().map(products).collect();
        let forecasts = self.hazard.map_or(vec![], |hazard| SiteForecast::all(hazard, self.sites, None));
        sites.iter_mut().zip(forecasts).for_each(|(site, forecast)| site.winds = Some(forecast));
        sites
    }

    fn peak_winds_kt(&self, hazard: &Hazard, grid: Grid) -> Array3<f32> {
        let members = &self.ensemble.members;
        let mut peaks = Array3::zeros((members.len(), grid.ny, grid.nx));
        let reach_km = hazard.lost_reach_km(peak::LEAST_GRID_KT);
        peaks.outer_iter_mut().collect::<Vec<_>>().into_par_iter().enumerate().for_each(|(member, mut own)| {
            peak::on_grid(hazard, &hazard.own_storm(member), grid, own.view_mut());
            if members[member].ending != Ending::Completed {
                let undecided =
                    LostMembers::among(&members[member..=member]).fields(grid, reach_km, &[self.ensemble.hours]);
                own.zip_mut_with(&undecided[0].values, |kt, &weight| *kt = if weight > 0.0 { f32::NAN } else { *kt });
            }
        });
        peaks
    }

    fn whole_course(&self) -> Option<WholeCourse> {
        let track = self.background.guidance.as_ref()?.whole.as_ref()?;
        WholeCourse::new(track, self.ensemble.start, self.hazard, self.settings.scale)
    }

    pub fn products(&self) -> Result<Products> {
        let Self { ensemble, settings, .. } = *self;
        let hazard = self.hazard;
        ensemble.check()?;
        let grid = self.grid()?;
        let selected_mean = self.selection.map(|selection| selection.mean(ensemble)).transpose()?;
        let in_window = |member: &MemberTrack| member.between(settings.strike_from_hour, ensemble.hours.into());
        let window: Vec<MemberTrack> = ensemble.members.iter().map(in_window).collect();
        let towns: Vec<Place> = match hazard {
            Some(_) => places_in(grid.region()).chain(bare_islands_in(grid.region())).collect(),
            None => vec![],
        };
        let places: Vec<LatLon> =
            self.sites.iter().map(Site::position).chain(towns.iter().map(|town| town.position)).collect();
        let (counted, (coasts, whole_course)) = rayon::join(
            || hazard.map(|hazard| wind_probabilities(hazard, grid, settings.period_hours, &places)),
            || (CoastLandfall::all(ensemble, hazard, settings.scale), self.whole_course()),
        );
        let (winds, chances) = counted.unzip();
        let strike = strike_probability(&window, grid, settings.strike_radius_km);
        let mean = ensemble.mean();
        let spreads = spread::along(ensemble, &mean);
        let (lost_members, chances) = (LostMembers::of(ensemble), chances.unwrap_or_default());
        let strike = LostMembers::settle(
            strike,
            lost_members.fields(grid, settings.strike_radius_km, &[ensemble.hours]).first(),
        );
        let calibrate =
            |fitted: &Calibration| strike.map(|raw| if raw.is_nan() { raw } else { fitted.apply(raw.into()) as f32 });
        let risks = PlaceRisk::among(&towns, chances.get(self.sites.len()..).unwrap_or_default());
        let named: Vec<PlaceRisk> = risks.iter().copied().filter(|risk| !risk.place.name.is_empty()).collect();
        let (districts, own_winds) = districts::assess(hazard, self.districts, &settings.rules, &named);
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
            threats: Threat::all(&coasts, &risks),
            coasts,
            whole_course,
            places: named,
            districts,
            own_winds,
            peak_winds_kt: hazard.filter(|_| settings.peak_winds).map(|hazard| self.peak_winds_kt(hazard, grid)),
            present: hazard.and_then(|hazard| hazard.fix(&hazard.storm(0), 0)),
            sites: self.at_sites(&window, &lost_members, &chances),
            selected_mean,
            settings: settings.clone(),
            wind_basis: hazard.map(|hazard| WindBasis {
                intensity_source: hazard.outlook.source.clone(),
                intensity_spread: hazard.settings.intensity_spread,
                description: hazard.describe(),
                end: hazard.outlook.end,
            }),
            background: self.background.clone(),
        })
    }
}
