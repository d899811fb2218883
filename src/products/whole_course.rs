//! The land and the gales along the whole of the guidance, which may run on long after the ensemble ends.

use super::coasts::CoastLandfall;
use super::places::PlaceRisk;
use crate::geo::gazetteer::{Place, nearest_town, places_in};
use crate::geo::{Grid, LatLon, Region};
use crate::storm::scale::StormScale;
use crate::storm::{Ensemble, GuidanceSummary, Track};
use crate::time::Time;
use crate::wind::surface::probability::wind_probabilities;
use crate::wind::{Hazard, Outlook};

/// Only places are asked about, so the grid is as coarse as can be.
const GRID_DEG: f64 = 2.0;

/// What one forecast, taken as it stands, does to land.
#[derive(Debug, Clone)]
pub struct WholeCourse {
    /// Whether it is the official forecast, and not the aids' consensus.
    pub is_official: bool,
    pub hours: u32,
    /// What its core passes over, in order of time.
    pub coasts: Vec<CoastLandfall>,
    /// The places that it brings gales to, in order of time.
    pub gales: Vec<PlaceRisk>,
    /// The nearest town at every sixth hour, where the track may well be wrong by enough to bring it gales.
    pub near_misses: Vec<NearMiss>,
}

#[derive(Debug, Clone, Copy)]
pub struct NearMiss {
    pub town: Place,
    pub hour: f64,
    pub km: f64,
}

fn near_misses(ensemble: &Ensemble) -> Vec<NearMiss> {
    /// Gales often reach this far, and a track's error grows about this fast.
    const GALE_KM: f64 = 200.0;
    const ERROR_KMH: f64 = 2.5;
    let at = |hour: f64| {
        let centre = ensemble.members[0].at(hour)?;
        let town = nearest_town(centre, GALE_KM + ERROR_KMH * hour, |_| true)?;
        Some(NearMiss { town, hour, km: town.position.distance_km(centre) })
    };
    (0..=ensemble.hours).step_by(6).filter_map(|hour| at(hour.into())).collect()
}

fn gales(hazard: &Hazard) -> Option<Vec<PlaceRisk>> {
    let region = Region::around(hazard.ensemble.members[0].places())?.padded_km(hazard.widest_km() + 100.0);
    let places: Vec<Place> = places_in(region).collect();
    let positions: Vec<LatLon> = places.iter().map(|place| place.position).collect();
    let (_, winds) =
        wind_probabilities(hazard, Grid::within(region, GRID_DEG), hazard.ensemble.hours.max(1), &positions);
    let mut risks = PlaceRisk::among(&places, &winds);
    risks.sort_by(|a, b| a.earliest_gale_hour.total_cmp(&b.earliest_gale_hour));
    Some(risks)
}

impl WholeCourse {
    /// A track without winds of its own takes those of the run's `hazard`. `None` if it has no position after the start.
    pub(super) fn new(track: &Track, start: Time, hazard: Option<&Hazard>, scale: StormScale) -> Option<Self> {
        let ensemble = Ensemble::of_tracks(&[track], start, None);
        ensemble.check().ok()?;
        let given = Outlook::of_track(track, start).filter(|outlook| outlook.lead_points.len() > 1);
        let own =
            hazard.map(|hazard| Hazard::new(&ensemble, given.as_ref().unwrap_or(hazard.outlook), hazard.settings, 0));
        let mut coasts = CoastLandfall::all(&ensemble, own.as_ref(), scale);
        // A landfall is told even if the storm is expected to have died by then.
        let of_track =
            CoastLandfall::all(&ensemble, None, scale).into_iter().filter(|coast| coast.least_probability > 0.0);
        let missed: Vec<_> = of_track.filter(|coast| coasts.iter().all(|known| known.land != coast.land)).collect();
        coasts.extend(missed);
        coasts.sort_by(|a, b| a.hours.median.total_cmp(&b.hours.median));
        let gales = own.as_ref().and_then(gales).unwrap_or_default();
        Some(Self {
            is_official: track.aid != GuidanceSummary::CONSENSUS,
            hours: ensemble.hours,
            coasts,
            gales,
            near_misses: near_misses(&ensemble),
        })
    }
}
