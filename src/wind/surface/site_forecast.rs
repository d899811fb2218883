//! Hourly winds at a site, from every member.

use super::exposure::Runway;
use super::peak::{NEAR_CORE_KM, stops};
use crate::geo::LatLon;
use crate::stats::{Percentiles, Sample};
use crate::storm::Ending;
use crate::storm::lost::{LostMembers, settled};
use crate::wind::hazard::Moment;
use crate::wind::structure::field::{LAND_FACTOR, sea_reduction};
use crate::wind::{Analysis, Hazard, Realisation, Site, Surface};
use rayon::prelude::*;

/// Sites whose every reading is in memory at once.
const SITES_AT_ONCE: usize = 16;

/// What one member's storm does at a site in one hour.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Wind {
    /// A 10-minute mean, as the site's anemometer would read it.
    pub speed_kt: f64,
    /// Where it blows from.
    pub direction_deg: f64,
    /// The peak gust.
    pub gust_kt: f64,
    /// From the storm's centre.
    pub distance_km: f64,
}

/// A wind's parts along and across a runway.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RunwayWind {
    /// Negative for a tailwind.
    pub head_kt: f64,
    /// From the right.
    pub cross_kt: f64,
    /// The gusts' part from the right.
    pub cross_gust_kt: f64,
}

impl Wind {
    /// Its parts for an aircraft that faces a true heading.
    pub fn on_runway(&self, heading_deg: f64) -> RunwayWind {
        let (across, along) = (self.direction_deg - heading_deg).to_radians().sin_cos();
        RunwayWind {
            head_kt: self.speed_kt * along,
            cross_kt: self.speed_kt * across,
            cross_gust_kt: self.gust_kt * across,
        }
    }
}

/// Why a member gives a site no wind.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Absence {
    /// Its centre is farther away than `wind.range_km`, and its wind there is under every threshold.
    OutOfRange {
        /// How far.
        distance_km: f64,
    },
    /// Its storm has died, or its track does not reach this time.
    NoStorm,
    /// It was lost before this time, so its wind is unknown.
    Lost,
}

/// The members' winds at a site in one hour. Distributions are `None` while no member is within range,
/// or if lost members leave them unknown. A member is within range if it is near, or brings a threshold's wind.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SiteHour {
    /// The first member's wind, or why there is none.
    pub control: Result<Wind, Absence>,
    /// The 10-minute mean wind.
    pub speed_kt: Option<Percentiles>,
    /// Its gusts.
    pub gust_kt: Option<Percentiles>,
    /// The weight of the members that are within range.
    pub share_in_range: Option<f64>,
    /// The chance of each of `wind.thresholds_kt`.
    pub probabilities: Vec<Option<f64>>,
    /// One for each of the site's runways.
    pub runways: Vec<RunwayHour>,
}

/// The members' winds on a runway in one hour.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunwayHour {
    /// The first member's.
    pub control: Option<RunwayWind>,
    /// The headwind.
    pub head_kt: Option<Percentiles>,
    /// The crosswind from either side.
    pub cross_size_kt: Option<Percentiles>,
}

/// Whether, and when, a site has 10-minute mean winds of some speed.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spell {
    /// The speed.
    pub threshold_kt: f64,
    /// `None` if no member ever comes within range, or if it is unknown.
    pub probability: Option<f64>,
    /// Whether members were lost that could have changed it.
    pub is_unknown: bool,
    /// The lead of the first such wind, among the members that have one.
    pub onset_hour: Option<Percentiles>,
    /// The lead of the last within the forecast. The wind ends then only for the members that are not among `lasting_share`.
    pub end_hour: Option<Percentiles>,
    /// Among the members that have such a wind, the share that still have it when their forecast stops.
    pub lasting_share: f64,
}

impl Spell {
    /// The lead by which the wind has ended for half of the members that have it. `None` if that is after the forecast.
    pub fn median_end_hour(&self) -> Option<f64> {
        if self.lasting_share < 0.5 { self.end_hour.map(|hours| hours.median) } else { None }
    }

    /// The same for nine tenths of them.
    pub fn latest_end_hour(&self) -> Option<f64> {
        if self.lasting_share < 0.1 { self.end_hour.map(|hours| hours.p90) } else { None }
    }
}

/// The wind at a site through a forecast.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SiteForecast {
    /// One for each whole hour from the start.
    pub hours: Vec<SiteHour>,
    /// One for each of `wind.thresholds_kt`.
    pub spells: Vec<Spell>,
    pub(crate) range_km: f64,
}

/// What one storm does at one site.
#[derive(Default)]
struct StormWinds {
    /// At each whole hour. `None` where there is no storm.
    hourly: Vec<Option<Wind>>,
    /// The greatest speed in the hour up to each of those. A small fast core can pass between two of them.
    peaks_kt: Vec<f64>,
}

/// A site's instrument, and the analysis that corrects its first hours (section 6.3).
struct Anemometer<'a> {
    site: &'a Site,
    surface: Surface,
    analysis: Option<&'a Analysis>,
    correction_hours: f64,
}

impl Anemometer<'_> {
    /// The wind while one hour's storm is at `centre`. `first` is the same member's storm at the start.
    fn read(&self, moment: &Moment, centre: LatLon, first: &Moment) -> Wind {
        let offset = centre.offset_to(self.site.position());
        let (distance_km, bearing) = (offset.length_km(), offset.heading_deg());
        let applies =
            |analysis: &&Analysis| moment.hour <= self.correction_hours && distance_km <= analysis.outer_radius_km();
        let correction = self.analysis.filter(applies).map_or(0.0, |analysis| {
            analysis.speed_kt(distance_km, bearing) * sea_reduction(distance_km)
                - first.structure.sea_speed_kt(distance_km, bearing)
        });
        let at_sea = (moment.structure.sea_speed_kt(distance_km, bearing) + correction).max(0.0);
        let to_centre = self.site.position().offset_to(centre).heading_deg();
        let direction_deg = moment.structure.direction_deg(to_centre, at_sea, self.surface);
        let exposure = self.site.exposure(self.surface, direction_deg);
        let speed_kt = at_sea * exposure.speed_factor * if self.surface == Surface::Land { LAND_FACTOR } else { 1.0 };
        Wind { speed_kt, direction_deg, gust_kt: speed_kt * exposure.gust_factor, distance_km }
    }

    fn series(&self, storm: &Realisation, moments: &[Moment], hours: u32) -> StormWinds {
        let count = hours as usize + 1;
        let mut winds = StormWinds { hourly: vec![None; count], peaks_kt: vec![0.0; count] };
        for moment in moments {
            let wind = self.read(moment, moment.centre, &moments[0]);
            let on_the_way = if wind.distance_km < NEAR_CORE_KM { stops(storm, moment) } else { vec![] };
            let earlier = on_the_way.iter().rev().skip(1);
            let speeds_kt = earlier.map(|&(_, centre)| self.read(moment, centre, &moments[0]).speed_kt);
            winds.peaks_kt[moment.hour as usize] = speeds_kt.fold(wind.speed_kt, f64::max);
            winds.hourly[moment.hour as usize] = Some(wind);
        }
        winds
    }
}

/// Every member's wind at one site.
struct Readings<'a> {
    hazard: &'a Hazard<'a>,
    lost_members: &'a LostMembers,
    /// How far a lost member could bring the weakest threshold's wind.
    lost_reach_km: f64,
    site: &'a Site,
    /// For each storm.
    winds: Vec<StormWinds>,
}

impl Readings<'_> {
    fn in_range(&self, wind: &Wind) -> bool {
        let settings = self.hazard.settings;
        wind.distance_km <= settings.range_km || settings.thresholds_kt.iter().any(|&kt| wind.speed_kt >= kt)
    }

    /// The weight that could have brought the site a wind, unseen, before a lead.
    fn undecided(&self, hour: f64) -> f64 {
        self.lost_members.weight(self.site.position(), self.lost_reach_km.max(self.hazard.settings.range_km), hour)
    }

    fn control(&self, hour: usize) -> Result<Wind, Absence> {
        let path = &self.hazard.ensemble.members[0];
        match self.winds[0].hourly[hour] {
            Some(wind) if self.in_range(&wind) => Ok(wind),
            Some(wind) => Err(Absence::OutOfRange { distance_km: wind.distance_km }),
            None if path.ending != Ending::Completed && path.last_hour() < Some(hour as f64) => Err(Absence::Lost),
            None => Err(Absence::NoStorm),
        }
    }

    fn by_storm(&self) -> impl Iterator<Item = (&[Option<Wind>], f64)> + Clone {
        self.winds.iter().zip(self.hazard.storms()).map(|(winds, storm)| (&winds.hourly[..], storm.weight))
    }

    fn hour(&self, hour: usize) -> SiteHour {
        let winds: Vec<(Wind, f64)> =
            self.by_storm().filter_map(|(winds, weight)| Some((winds[hour]?, weight))).collect();
        let near = || winds.iter().filter(|(wind, _)| self.in_range(wind));
        let share_in_range = near().map(|(_, weight)| *weight).reduce(|sum, weight| sum + weight);
        let undecided = self.undecided(hour as f64);
        // Members beyond the range count with their outer profile, because leaving them out would raise every
        // quantile. So do those whose storm has died, with no wind.
        let calm = 1.0 - self.lost_members.lost_by(hour as f64) - winds.iter().map(|(_, weight)| weight).sum::<f64>();
        let calm = Some((0.0, calm)).filter(|_| calm > 1e-6);
        let spread = |measure: &dyn Fn(&Wind) -> f64| {
            share_in_range.filter(|_| undecided <= 0.1)?;
            Percentiles::of(winds.iter().map(|(wind, weight)| (measure(wind), *weight)).chain(calm))
        };
        let chance = |&kt: &f64| {
            share_in_range?;
            settled(winds.iter().filter(|(wind, _)| wind.speed_kt >= kt).map(|(_, weight)| weight).sum(), undecided)
        };
        let control = self.control(hour);
        let on_runway = |runway: &Runway| RunwayHour {
            control: control.ok().map(|wind| wind.on_runway(runway.heading_deg)),
            head_kt: spread(&|wind| wind.on_runway(runway.heading_deg).head_kt),
            cross_size_kt: spread(&|wind| wind.on_runway(runway.heading_deg).cross_kt.abs()),
        };
        SiteHour {
            control,
            speed_kt: spread(&|wind| wind.speed_kt),
            gust_kt: spread(&|wind| wind.gust_kt),
            share_in_range,
            probabilities: self.hazard.settings.thresholds_kt.iter().map(chance).collect(),
            runways: self.site.runways.iter().map(on_runway).collect(),
        }
    }

    fn spell(&self, threshold_kt: f64) -> Spell {
        let (mut onsets, mut ends) = (vec![], vec![]);
        let mut lasting = 0.0;
        for (winds, storm) in self.winds.iter().zip(self.hazard.storms()) {
            let blows = |kt: &f64| *kt >= threshold_kt;
            let Some((first, last)) = winds.peaks_kt.iter().position(blows).zip(winds.peaks_kt.iter().rposition(blows))
            else {
                continue;
            };
            onsets.push((first as f64, storm.weight));
            ends.push((last as f64, storm.weight));
            if storm.is_last_hour(last as u32) {
                lasting += storm.weight;
            }
        }
        let onsets: Sample = onsets.into_iter().collect();
        let mut readings = self.winds.iter().flat_map(|winds| winds.hourly.iter().flatten());
        let ever_near = onsets.weight() > 0.0 || readings.any(|wind| self.in_range(wind));
        let probability = settled(onsets.weight(), self.undecided(self.hazard.ensemble.hours.into()));
        Spell {
            threshold_kt,
            probability: probability.filter(|_| ever_near),
            is_unknown: probability.is_none(),
            onset_hour: onsets.percentiles(),
            end_hour: Percentiles::of(ends),
            lasting_share: if lasting > 0.0 { lasting / onsets.weight() } else { 0.0 },
        }
    }

    fn forecast(&self) -> SiteForecast {
        let Hazard { ensemble, settings, .. } = self.hazard;
        SiteForecast {
            hours: (0..=ensemble.hours as usize).into_par_iter().map(|hour| self.hour(hour)).collect(),
            spells: settings.thresholds_kt.iter().map(|&kt| self.spell(kt)).collect(),
            range_km: settings.range_km,
        }
    }
}

impl SiteForecast {
    /// Forecasts for some sites. An `analysis`, valid at the start, corrects the first hours.
    pub(crate) fn all(hazard: &Hazard, sites: &[Site], analysis: Option<&Analysis>) -> Vec<Self> {
        if sites.is_empty() {
            return vec![];
        }
        let lost_members = &LostMembers::of(hazard.ensemble);
        let weakest_kt = hazard.settings.thresholds_kt.iter().copied().fold(hazard.settings.gale_kt(), f64::min);
        let lost_reach_km = hazard.lost_reach_km(weakest_kt);
        let mut forecasts = Vec::with_capacity(sites.len());
        for sites in sites.chunks(SITES_AT_ONCE) {
            let readings = (sites, Self::read(hazard, sites, analysis)).into_par_iter();
            forecasts.par_extend(
                readings.map(|(site, winds)| Readings { hazard, lost_members, lost_reach_km, site, winds }.forecast()),
            );
        }
        forecasts
    }

    /// The winds at some sites, indexed `[site][storm]`.
    fn read(hazard: &Hazard, sites: &[Site], analysis: Option<&Analysis>) -> Vec<Vec<StormWinds>> {
        let correction_hours = hazard.settings.correction_hours;
        let anemometer = |site| Anemometer { site, surface: site.surface(), analysis, correction_hours };
        let anemometers: Vec<Anemometer> = sites.iter().map(anemometer).collect();
        let at_every_site = |index: usize| {
            let storm = hazard.storm(index);
            let moments = hazard.moments(&storm);
            anemometers
                .iter()
                .map(|anemometer| anemometer.series(&storm, &moments, hazard.ensemble.hours))
                .collect::<Vec<_>>()
        };
        let mut by_storm: Vec<_> = (0..hazard.count()).into_par_iter().map(at_every_site).collect();
        (0..sites.len()).map(|k| by_storm.iter_mut().map(|all| std::mem::take(&mut all[k])).collect()).collect()
    }
}
