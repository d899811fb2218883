//! A run's facts as a template sees them, and as facts.json holds them. `docs/centre.md` describes each.
//!
//! Users' templates depend on these names. Within one version, facts are only ever added.

use super::sentences::course::{later_coasts, later_hurricane_winds};
use super::sentences::names::storm_name;
use super::sentences::present::{centre, landmark, motion, strength_now};
use super::sentences::{Phrasing, lead};
use super::spans::TimeForm;
use crate::geo::gazetteer::LandId;
use crate::geo::polygon::{Ring, cut_at_dateline, simplified};
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::io::sha256;
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::districts::DistrictRisk;
use crate::products::places::PlaceRisk;
use crate::products::threats::Threat;
use crate::storm::scale::StormClass;
use serde::Serialize;

const VERSION: u32 = 1;
/// Many systems that take CAP refuse a polygon with more points.
const MOST_POLYGON_POINTS: usize = 100;
/// A land is among the facts from this chance of gales or of the core.
const AT_RISK: f64 = 0.05;

#[derive(Serialize)]
struct TimeFact {
    /// In UTC, with an offset, as CAP wants it.
    iso: String,
    /// This and the rest are in `products.time_zone`.
    text: String,
    year: u32,
    month: u32,
    day: u32,
    /// Monday is 1.
    weekday: u32,
    clock: String,
    zone: String,
}

#[derive(Serialize)]
struct SpeedFact {
    kt: u32,
    /// In `products.wind_unit`.
    value: u32,
    unit: &'static str,
    minutes: u32,
}

#[derive(Serialize)]
struct ChanceFact {
    /// `None` if it is unknown.
    value: Option<f64>,
    /// `under`, `over`, `unknown`, or empty.
    bound: &'static str,
    percent: Option<u32>,
}

#[derive(Serialize)]
struct ClassFact {
    name: &'static str,
    wind: SpeedFact,
}

/// The winds of a town, a site or a district.
#[derive(Serialize)]
struct WindsFact {
    name: String,
    gale: ChanceFact,
    storm: ChanceFact,
    hurricane: ChanceFact,
    onset: Option<TimeFact>,
    end: Option<TimeFact>,
}

#[derive(Serialize)]
struct LandmarkFact {
    name: &'static str,
    region: &'static str,
    country: &'static str,
    distance_km: u32,
    direction: &'static str,
}

#[derive(Serialize)]
struct MotionFact {
    direction: &'static str,
    heading_deg: u32,
    speed: SpeedFact,
}

#[derive(Serialize)]
struct StormFact {
    id: String,
    name: String,
    lat: f64,
    lon: f64,
    class: Option<ClassFact>,
    from: Option<LandmarkFact>,
    motion: Option<MotionFact>,
}

#[derive(Serialize)]
struct PassageFact {
    country: &'static str,
    island: String,
    region: &'static str,
    near: &'static str,
    time: TimeFact,
    class: Option<ClassFact>,
}

#[derive(Serialize)]
struct LandFact {
    country: &'static str,
    island: String,
    town: Option<WindsFact>,
    core: ChanceFact,
    passage: Option<PassageFact>,
}

#[derive(Serialize)]
struct ThresholdFact {
    wind: SpeedFact,
    chance: ChanceFact,
}

#[derive(Serialize)]
struct DistrictFact {
    #[serde(flatten)]
    winds: WindsFact,
    core: ChanceFact,
    thresholds: Vec<ThresholdFact>,
    proposals: Vec<String>,
}

#[derive(Serialize)]
struct ProposedDistrict {
    name: String,
    chance: ChanceFact,
    onset: Option<TimeFact>,
    /// Whether the district meets no graver rule.
    is_gravest: bool,
    /// Each part's outline, as CAP writes it.
    polygons: Vec<String>,
}

#[derive(Serialize)]
struct ProposalFact {
    name: String,
    percent: f64,
    wind: SpeedFact,
    hours: u32,
    until: TimeFact,
    districts: Vec<ProposedDistrict>,
    undecided: Vec<String>,
}

#[derive(Serialize)]
pub struct BulletinFacts {
    version: u32,
    /// Differs whenever any other fact does.
    edition: String,
    sender: String,
    start: TimeFact,
    end: TimeFact,
    hours: u32,
    members: usize,
    is_complete: bool,
    storm: StormFact,
    peak: Option<SpeedFact>,
    lands: Vec<LandFact>,
    later: Vec<PassageFact>,
    later_gales: Vec<WindsFact>,
    later_hurricane_winds: Vec<WindsFact>,
    sites: Vec<WindsFact>,
    districts: Vec<DistrictFact>,
    proposals: Vec<ProposalFact>,
    sentences: Vec<String>,
    warnings: Vec<String>,
}

fn polygons(risk: &DistrictRisk) -> Vec<String> {
    let outer_rings = risk.district.area.parts.iter().flat_map(|rings| cut_at_dateline(&rings[0]));
    let text = |ring: Ring| ring.iter().map(|[lon, lat]| format!("{lat:.5},{lon:.5}")).collect::<Vec<_>>().join(" ");
    outer_rings.map(|ring| text(simplified(&ring, MOST_POLYGON_POINTS))).collect()
}

/// An island's name, or else its largest town's, or else its position. Empty for a mainland.
fn island(land: LandId) -> String {
    let land = land.get();
    match (land.island, land.chief_town) {
        ("", Some(town)) if !land.is_mainland => town.name.into(),
        ("", None) if !land.is_mainland => land.position.to_string(),
        (name, _) => name.into(),
    }
}

/// Puts one run's products into facts.
struct Clerk<'a> {
    products: &'a Products,
    words: Phrasing,
}

impl Clerk<'_> {
    fn time(&self, hour: f64) -> TimeFact {
        let time = self.products.ensemble.start.plus_hours(hour.round());
        let [year, month, day, weekday] = ["%Y", "%m", "%d", "%u"]
            .map(|code| self.products.settings.time_zone.format(time, code).parse().unwrap_or_default());
        let [text, clock, zone] =
            [TimeForm::Whole, TimeForm::Clock, TimeForm::Zone].map(|form| self.words.instant_as(time, form));
        TimeFact { iso: time.format("%Y-%m-%dT%H:%M:%S-00:00"), text, year, month, day, weekday, clock, zone }
    }

    fn speed(&self, kt: f64, minutes: u32) -> SpeedFact {
        let (unit, per_knot) = self.words.unit.definition();
        SpeedFact { kt: kt.round() as u32, value: (kt * per_knot).round() as u32, unit, minutes }
    }

    fn chance(&self, value: Option<f64>) -> ChanceFact {
        let resolution = self.words.resolution;
        let (bound, percent) = match value.map(|share| resolution.percent(share)) {
            None => ("unknown", None),
            Some(0) => ("under", Some(resolution.bound_pct() as u32)),
            Some(100) => ("over", Some(100 - resolution.bound_pct() as u32)),
            Some(percent) => ("", Some(percent.into())),
        };
        ChanceFact { value: value.map(|share| (1e4 * share).round() / 1e4), bound, percent }
    }

    fn class(&self, class: StormClass) -> ClassFact {
        ClassFact { name: class.name, wind: self.speed(class.wind_kt, class.minutes) }
    }

    fn winds(&self, name: &str, chances: [Option<f64>; 3], [onset, end]: [Option<f64>; 2]) -> WindsFact {
        let [gale, storm, hurricane] = chances.map(|chance| self.chance(chance));
        let [onset, end] = [onset, end].map(|hour| Some(self.time(hour?)));
        WindsFact { name: name.into(), gale, storm, hurricane, onset, end }
    }

    fn town(&self, risk: &PlaceRisk) -> WindsFact {
        self.winds(risk.place.name, risk.wind_probabilities, [Some(risk.earliest_gale_hour), risk.gale_end_hour])
    }

    fn storm(&self) -> StormFact {
        let storm = &self.products.ensemble.storm;
        let LatLon { lat, lon } = centre(self.products);
        let from = landmark(centre(self.products)).map(|(town, offset)| LandmarkFact {
            name: town.name,
            region: town.locality(),
            country: town.country,
            distance_km: 10 * (offset.length_km() / 10.0).round() as u32,
            direction: offset.compass_point(),
        });
        let motion = motion(self.products).map(|motion| MotionFact {
            direction: motion.over(1.0).compass_point(),
            heading_deg: motion.heading_deg().round() as u32,
            speed: self.speed(motion.speed_ms() / MS_PER_KNOT, 0),
        });
        let [id, name] = [storm.id.clone(), storm_name(storm)].map(|text| text.replace(char::is_control, " "));
        let [lat, lon] = [lat, lon].map(|degrees| (10.0 * degrees).round() / 10.0);
        StormFact {
            id,
            name,
            lat,
            lon,
            class: strength_now(self.products).map(|(_, class)| self.class(class)),
            from,
            motion,
        }
    }

    fn passage(&self, coast: &CoastLandfall) -> PassageFact {
        PassageFact {
            country: coast.country,
            island: island(coast.land),
            region: coast.region,
            near: coast.near.unwrap_or_default(),
            time: self.time(coast.hours.median),
            class: coast.class.map(|class| self.class(class)),
        }
    }

    fn land(&self, threat: &Threat) -> LandFact {
        let land = threat.land.get();
        LandFact {
            country: land.country,
            island: island(threat.land),
            town: threat.worst().map(|risk| self.town(risk)),
            core: self.chance(
                threat
                    .coast
                    .as_ref()
                    .map_or(self.products.is_complete().then_some(0.0), |coast| coast.core_probability),
            ),
            passage: threat.coast.as_ref().filter(|_| threat.core_chance() >= AT_RISK).map(|coast| self.passage(coast)),
        }
    }

    fn district(&self, risk: &DistrictRisk) -> DistrictFact {
        let own = &self.products.own_winds;
        let thresholds = own.thresholds_kt.iter().zip(&risk.threshold_probabilities);
        DistrictFact {
            winds: self.winds(&risk.name, risk.wind_probabilities, [risk.earliest_gale_hour, risk.gale_end_hour]),
            core: self.chance(risk.core_probability),
            thresholds: thresholds
                .map(|(&kt, &chance)| ThresholdFact {
                    wind: self.speed(kt, own.threshold_minutes),
                    chance: self.chance(chance),
                })
                .collect(),
            proposals: risk.proposals.clone(),
        }
    }

    /// `graver` are the numbers of the rules that are graver than this one.
    fn proposal(&self, number: usize, graver: &[usize]) -> ProposalFact {
        let rule = &self.products.settings.rules[number];
        let districts = self.products.districts_by_danger();
        let with_standing =
            |is_met: Option<bool>| districts.iter().filter(move |risk| risk.standings[number].is_met == is_met);
        let proposed = with_standing(Some(true)).map(|risk| ProposedDistrict {
            name: risk.name.clone(),
            chance: self.chance(Some(risk.standings[number].least_probability)),
            onset: risk.standings[number].earliest_hour.map(|hour| self.time(hour)),
            is_gravest: graver.iter().all(|&other| risk.standings[other].is_met != Some(true)),
            polygons: polygons(risk),
        });
        ProposalFact {
            name: rule.name.clone(),
            percent: (1e4 * rule.chance).round() / 100.0,
            wind: self.speed(rule.speed_kt, self.products.own_winds.rule_minutes[number]),
            hours: rule.hours,
            until: self.time(rule.hours.into()),
            districts: proposed.collect(),
            undecided: with_standing(None).map(|risk| risk.name.clone()).collect(),
        }
    }

    /// The first town of each country that the guidance brings gales to after the forecast.
    fn later_gales(&self) -> Vec<WindsFact> {
        let mut countries = std::collections::BTreeSet::new();
        let gales = self.products.whole_course.iter().flat_map(|course| &course.gales);
        let later = gales.filter(|risk| {
            risk.earliest_gale_hour > self.products.ensemble.hours.into() && countries.insert(risk.place.country)
        });
        later.map(|risk| self.later_town(risk)).collect()
    }

    /// One track gives no chance.
    fn later_town(&self, risk: &PlaceRisk) -> WindsFact {
        let name = format!("{}, {}", risk.place.name, risk.place.country);
        self.winds(&name, [None; 3], [Some(risk.earliest_gale_hour), None])
    }
}

impl BulletinFacts {
    pub fn new(products: &Products) -> Self {
        let ensemble = &products.ensemble;
        let clerk = Clerk { products, words: Phrasing::new(ensemble, &products.settings) };
        let is_told = |threat: &&Threat| {
            let strong_wind = if threat.land.get().is_nameless() { 2 } else { 0 };
            threat.core_chance().max(threat.wind_chance(strong_wind)) >= AT_RISK
        };
        let sites = products
            .sites
            .iter()
            .map(|at| clerk.winds(&at.site.name, at.wind_probabilities, [at.earliest_gale_hour, at.gale_end_hour]));
        let order = products.rules_by_gravity();
        let facts = Self {
            version: VERSION,
            edition: String::new(),
            sender: products.settings.sender.clone(),
            start: clerk.time(0.0),
            end: clerk.time(ensemble.hours.into()),
            hours: ensemble.hours,
            members: ensemble.members.len(),
            is_complete: products.is_complete() && products.winds.is_some(),
            storm: clerk.storm(),
            peak: products.peak().map(|(_, kt)| clerk.speed(kt.median, 1)),
            lands: products.threats.iter().filter(is_told).map(|threat| clerk.land(threat)).collect(),
            later: later_coasts(products)
                .filter(|coast| coast.land.get().has_places)
                .map(|coast| clerk.passage(coast))
                .collect(),
            later_gales: clerk.later_gales(),
            later_hurricane_winds: later_hurricane_winds(products)
                .into_iter()
                .map(|risk| clerk.later_town(risk))
                .collect(),
            sites: sites.collect(),
            districts: products.districts_by_danger().into_iter().map(|risk| clerk.district(risk)).collect(),
            proposals: (0..order.len()).rev().map(|rank| clerk.proposal(order[rank], &order[rank + 1..])).collect(),
            sentences: lead(products, &clerk.words),
            warnings: products.background.warnings.clone(),
        };
        let checksum = sha256(&serde_json::to_vec(&facts).unwrap_or_default()[..]).unwrap_or_default();
        Self { edition: checksum.chars().take(8).collect(), ..facts }
    }
}
