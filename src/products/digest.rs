//! cycle.json: the little of a run that a site's index, histories and scores are made from.

use super::Products;
use super::places::{PlaceRisk, severity};
use crate::geo::LatLon;
use crate::storm::{Storm, Waypoint};
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

const STEP_HOURS: f64 = 6.0;

/// What a run was made from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The SHA-256 of its tracks and bred vectors.
    pub tracks: String,
    /// Each file's name with its checksum, and its size.
    pub winds: BTreeSet<(String, u64)>,
}

impl Fingerprint {
    /// Whether another has nothing that this lacks. Winds that have gone are no news.
    pub fn covers(&self, other: &Self) -> bool {
        self.tracks == other.tracks && self.winds.is_superset(&other.winds)
    }
}

/// The forecast at one lead.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct DigestStep {
    pub hour: f64,
    /// The mean.
    pub position: LatLon,
    pub cone_km: f64,
    /// The 10th, 50th and 90th percentiles.
    pub max_wind_kt: Option<[f64; 3]>,
}

/// A site, a district, a town or an airport.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DigestPlace {
    pub name: String,
    /// Empty for a site.
    pub country: String,
    /// Its state, province or island, where that helps to place it.
    #[serde(default)]
    pub region: String,
    pub position: LatLon,
    /// Of 34, 50 and 64 kt. `None` is unknown.
    pub chances: [Option<f64>; 3],
    pub earliest_gales: Option<Time>,
    /// Whether it is a site, or among the foremost of the others.
    pub is_foremost: bool,
    /// The rules that a district meets.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proposals: Vec<String>,
}

impl DigestPlace {
    /// What a district has for its country.
    pub const DISTRICT: &str = "district";

    /// For putting places in order. An unknown chance counts as an even one.
    pub fn severity(&self) -> f64 {
        severity(self.chances.map(|chance| chance.unwrap_or(0.5)))
    }

    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name && self.position.distance_km(other.position) < 1.0
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Digest {
    pub format_version: u64,
    pub storm: Storm,
    pub start: Time,
    pub hours: u32,
    pub members: usize,
    /// How many equally weighted members would resolve a chance as finely. Earlier releases did not record it.
    #[serde(default)]
    pub effective_members: Option<f64>,
    /// The greatest median wind, as its lead and its speed in kt. Earlier releases did not record it.
    #[serde(default)]
    pub peak: Option<(u32, f64)>,
    pub fingerprint: Fingerprint,
    /// The briefing's first sentences, with their times and speeds marked.
    pub sentences: Vec<String>,
    pub warnings: Vec<String>,
    pub steps: Vec<DigestStep>,
    /// The sites, and then the places that are at risk, the foremost first.
    pub places: Vec<DigestPlace>,
    /// Whether a place that is not listed is known to be at little risk. It is not if members were lost.
    pub is_complete: bool,
    /// Each aid's track, at each whole day.
    pub aids: BTreeMap<String, Vec<Waypoint>>,
    /// The official forecast's maximum wind in kt, by lead.
    pub official_kt: Vec<[f64; 2]>,
    /// The size and the checksum of each other file of the run. Empty once it is pruned, and in earlier releases' runs.
    #[serde(default)]
    pub files: BTreeMap<String, (u64, String)>,
}

fn places(products: &Products) -> Vec<DigestPlace> {
    const FOREMOST: usize = 12;
    let time = |hour: f64| products.ensemble.start.plus_hours(hour);
    let sites = products.sites.iter().map(|at| DigestPlace {
        name: at.site.name.clone(),
        country: String::new(),
        region: String::new(),
        position: at.site.position(),
        chances: at.wind_probabilities,
        earliest_gales: at.earliest_gale_hour.map(time),
        is_foremost: true,
        proposals: vec![],
    });
    let foremost = PlaceRisk::foremost(&products.places, FOREMOST);
    let others = products.places.iter().filter(|risk| foremost.iter().all(|first| first.place != risk.place));
    let towns = foremost.iter().chain(others).enumerate().map(|(k, risk)| DigestPlace {
        name: risk.place.name.into(),
        country: risk.place.country.into(),
        region: risk.place.locality().into(),
        position: risk.place.position,
        chances: risk.wind_probabilities,
        earliest_gales: Some(time(risk.earliest_gale_hour)),
        is_foremost: k < foremost.len(),
        proposals: vec![],
    });
    let districts = products.districts_by_danger().into_iter().enumerate().map(|(k, risk)| DigestPlace {
        name: risk.name.clone(),
        country: DigestPlace::DISTRICT.into(),
        region: String::new(),
        position: risk.district.area.bounds.centre,
        chances: risk.wind_probabilities,
        earliest_gales: risk.earliest_gale_hour.map(time),
        is_foremost: k < FOREMOST,
        proposals: risk.proposals.clone(),
    });
    sites.chain(districts).chain(towns).collect()
}

impl Digest {
    pub const FILE: &str = "cycle.json";
    pub const VERSION: u64 = 1;

    pub fn new(
        products: &Products,
        sentences: Vec<String>,
        official_kt: Vec<[f64; 2]>,
        fingerprint: Fingerprint,
    ) -> Self {
        let ensemble = &products.ensemble;
        let steps = products.spreads.iter().filter(|lead| lead.hour % STEP_HOURS == 0.0).map(|lead| {
            let winds = products.intensity.get(lead.hour as usize).and_then(|then| then.max_wind_kt);
            let max_wind_kt = winds.map(|kt| [kt.p10, kt.median, kt.p90]);
            DigestStep { hour: lead.hour, position: lead.spread.centre, cone_km: lead.spread.cone_km, max_wind_kt }
        });
        let aids = products.background.guidance.iter().flat_map(|guidance| &guidance.aids);
        let daily = |points: &[Waypoint]| points.iter().copied().filter(|point| point.hour % 24.0 == 0.0).collect();
        Self {
            format_version: Self::VERSION,
            storm: ensemble.storm.clone(),
            start: ensemble.start,
            hours: ensemble.hours,
            members: ensemble.members.len(),
            effective_members: Some(ensemble.effective_members()),
            peak: products.peak().map(|(hour, kt)| (hour, kt.median)),
            fingerprint,
            sentences,
            warnings: products.background.warnings.clone(),
            steps: steps.collect(),
            places: places(products),
            is_complete: products.is_complete(),
            aids: aids.map(|aid| (aid.name.clone(), daily(&aid.points))).collect(),
            official_kt,
            files: BTreeMap::new(),
        }
    }

    /// The greatest median wind.
    pub fn peak_kt(&self) -> Option<f64> {
        self.peak
            .map(|(_, kt)| kt)
            .or_else(|| self.steps.iter().filter_map(|step| Some(step.max_wind_kt?[1])).reduce(f64::max))
    }

    /// The place that is in most danger.
    pub fn worst_place(&self) -> Option<&DigestPlace> {
        self.places.iter().filter(|place| place.is_foremost).rev().max_by(|a, b| a.severity().total_cmp(&b.severity()))
    }

    /// The forecast for a time, if it has one.
    pub fn at(&self, time: Time) -> Option<&DigestStep> {
        self.steps.iter().find(|step| step.hour == time.hours_since(self.start))
    }

    /// The chances at a place that another run lists. One that is not listed here is under 2%, unless that is unknown.
    pub fn chances_at(&self, place: &DigestPlace) -> Option<[Option<f64>; 3]> {
        self.places.iter().find(|own| own.is(place)).map(|own| own.chances).or((!self.is_complete).then_some([None; 3]))
    }
}
