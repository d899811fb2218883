//! What the storm may do to each country and island: the chance of its core, with the winds where they are worst.

use super::coasts::CoastLandfall;
use super::places::{PlaceRisk, severity, urgency};
use crate::geo::LatLon;
use crate::geo::gazetteer::LandId;

/// The core of a storm of this strength counts as much as the certainty of hurricane-force winds does.
const MAJOR_KT: f64 = 100.0;
/// What a storm of unknown strength counts as.
const UNKNOWN_KT: f64 = 64.0;

/// One coast or island, or else one land that only the winds reach.
#[derive(Debug, Clone)]
pub struct Threat {
    pub land: LandId,
    pub coast: Option<CoastLandfall>,
    /// Its places that are at risk, the one in most danger first. An island without a town has one with no name.
    pub places: Vec<PlaceRisk>,
}

impl Threat {
    /// The chance that the core passes over it, if no lost member's did.
    pub fn core_chance(&self) -> f64 {
        self.coast.as_ref().map_or(0.0, |coast| coast.least_core_probability)
    }

    /// The place that stands for its winds.
    pub fn worst(&self) -> Option<&PlaceRisk> {
        self.places.first()
    }

    /// The place with the greatest chance of one of the three winds.
    pub fn likeliest(&self, threshold: usize) -> Option<&PlaceRisk> {
        let chance = |risk: &PlaceRisk| risk.least_wind_probabilities[threshold];
        self.places.iter().rev().max_by(|a, b| chance(a).total_cmp(&chance(b)))
    }

    /// That greatest chance.
    pub fn wind_chance(&self, threshold: usize) -> f64 {
        self.likeliest(threshold).map_or(0.0, |risk| risk.least_wind_probabilities[threshold])
    }

    pub fn position(&self) -> LatLon {
        let of_coast = self.coast.as_ref().map(|coast| coast.position);
        self.worst().map(|risk| risk.place.position).or(of_coast).unwrap_or_default()
    }

    /// For putting threats in order. An island with no listed town counts for less, and less again if it has no name.
    fn danger(&self) -> f64 {
        let winds =
            self.worst().map_or(0.0, |risk| severity(risk.least_wind_probabilities) * urgency(risk.earliest_gale_hour));
        let core = self.coast.as_ref().map_or(0.0, |coast| {
            let strength = coast.max_wind_kt.map_or(UNKNOWN_KT, |kt| kt.median) / MAJOR_KT;
            severity([coast.least_core_probability; 3]) * strength.min(1.0).powi(2) * urgency(coast.hours.median)
        });
        let land = self.land.get();
        let standing = match (land.has_places, land.is_nameless()) {
            (true, _) => 1.0,
            (false, false) => 0.5,
            (false, true) => 0.25,
        };
        (winds + core) * standing
    }

    /// The greatest first. Each place goes with the nearest of its land's coasts.
    pub(super) fn all<'a>(coasts: &[CoastLandfall], places: impl IntoIterator<Item = &'a PlaceRisk>) -> Vec<Self> {
        let mut threats: Vec<Self> =
            coasts.iter().map(|coast| Self { land: coast.land, coast: Some(coast.clone()), places: vec![] }).collect();
        for &risk in places {
            let distance_km = |threat: &Self| {
                threat.coast.as_ref().map_or(0.0, |coast| coast.position.distance_km(risk.place.position))
            };
            let on_land = threats.iter_mut().filter(|threat| threat.land == risk.place.land);
            match on_land.min_by(|a, b| distance_km(a).total_cmp(&distance_km(b))) {
                Some(threat) => threat.places.push(risk),
                None => threats.push(Self { land: risk.place.land, coast: None, places: vec![risk] }),
            }
        }
        for threat in &mut threats {
            threat.places.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        }
        threats.sort_by(|a, b| b.danger().total_cmp(&a.danger()));
        threats
    }
}

/// Among one land's places: any with an even chance of hurricane-force winds come first, and a town before an airport.
fn rank(risk: &PlaceRisk) -> f64 {
    let is_hit = risk.least_wind_probabilities[2] >= 0.5;
    risk.danger() * if risk.place.population.is_some() { 1.0 } else { 0.8 } + if is_hit { 100.0 } else { 0.0 }
}
