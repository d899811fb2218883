//! What a forecast means for a centre's own districts, thresholds and rules.

use super::area_winds::{self, AreaTally};
use super::passages::WIDEST_CORE_KM;
use super::places::{PlaceRisk, severity};
use super::rules::Rule;
use crate::geo::polygon::Area;
use crate::storm::RADII_KT;
use crate::storm::lost::{LostMembers, settled};
use crate::wind::Hazard;
use crate::wind::surface::probability::ARRIVAL_SHARES;
use std::sync::Arc;

/// A part of the country that a centre warns as a whole.
#[derive(Debug)]
pub struct District {
    pub name: String,
    pub area: Area,
}

/// How a district stands against one rule.
#[derive(Debug, Clone, Copy)]
pub struct Standing {
    /// The chance of the rule's wind within its time, as far as the forecast goes and its members last.
    pub least_probability: f64,
    /// `None` if it is not met by that, and may be after all.
    pub is_met: Option<bool>,
    /// The earliest likely arrival of the rule's wind.
    pub earliest_hour: Option<f64>,
}

/// What the whole forecast brings to some part of a district. A chance of `None` is unknown.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DistrictRisk {
    /// As its file gives it.
    pub name: String,
    /// The chances of 1-minute winds of 34, 50 and 64 kt.
    pub wind_probabilities: [Option<f64>; 3],
    /// The chance of each of `wind.thresholds_kt`, if the settings give thresholds or an averaging time of their own.
    pub threshold_probabilities: Vec<Option<f64>>,
    /// The chance that the storm's core passes over it.
    pub core_probability: Option<f64>,
    /// The lead by which a tenth of the storms that bring it gales have done so. `None` if none does.
    pub earliest_gale_hour: Option<f64>,
    /// The lead by which half have.
    pub median_gale_hour: Option<f64>,
    /// The lead by which gales have ended everywhere in it for half of them. `None` if that is after the forecast.
    pub gale_end_hour: Option<f64>,
    /// The names of the rules of `products.rules` that it meets. They are proposals, and not warnings.
    pub proposals: Vec<String>,
    /// For each rule.
    pub(crate) standings: Vec<Standing>,
    pub(crate) district: Arc<District>,
}

impl DistrictRisk {
    /// For putting districts in order. An unknown chance counts as an even one.
    pub(crate) fn danger(&self) -> f64 {
        severity(self.wind_probabilities.map(|chance| chance.unwrap_or(0.5))) + self.core_probability.unwrap_or(0.5)
    }

    /// Where the storm's intensity is not known.
    fn unknown(district: &Arc<District>, rules: &[Rule]) -> Self {
        Self {
            name: district.name.clone(),
            wind_probabilities: [None; 3],
            threshold_probabilities: vec![],
            core_probability: None,
            earliest_gale_hour: None,
            median_gale_hour: None,
            gale_end_hour: None,
            proposals: vec![],
            standings: vec![Standing { least_probability: 0.0, is_met: None, earliest_hour: None }; rules.len()],
            district: district.clone(),
        }
    }
}

/// The chances of a centre's own winds, in its districts and at the towns that are at risk.
#[derive(Debug, Clone, Default)]
pub struct OwnWinds {
    /// `wind.thresholds_kt`, if the settings give thresholds or an averaging time of their own. Otherwise empty.
    pub thresholds_kt: Vec<f64>,
    pub threshold_minutes: u32,
    /// For each of the places at risk, and each of those thresholds.
    pub at_places: Vec<Vec<Option<f64>>>,
    /// For each rule, the averaging time of its wind.
    pub rule_minutes: Vec<u32>,
}

/// Turns tallies into chances.
struct Assessor<'a> {
    hazard: &'a Hazard<'a>,
    rules: &'a [Rule],
    /// Every 1-minute speed that is counted, the three usual ones first.
    speeds_kt: Vec<f64>,
    /// The centre's thresholds as 1-minute speeds.
    thresholds_kt: Vec<f64>,
    lost_members: LostMembers,
    lost_reach_km: f64,
}

impl<'a> Assessor<'a> {
    fn new(hazard: &'a Hazard<'a>, rules: &'a [Rule]) -> Self {
        let settings = hazard.settings;
        let own = if settings.has_own_thresholds() { &settings.thresholds_kt[..] } else { &[] };
        let thresholds_kt: Vec<f64> = own.iter().map(|kt| kt / settings.ten_minute_factor).collect();
        let mut speeds_kt = RADII_KT.to_vec();
        for kt in thresholds_kt.iter().copied().chain(rules.iter().map(|rule| rule.one_minute_kt(settings))) {
            if !speeds_kt.contains(&kt) {
                speeds_kt.push(kt);
            }
        }
        let weakest_kt = speeds_kt.iter().copied().fold(f64::MAX, f64::min);
        let lost_reach_km = hazard.lost_reach_km(weakest_kt * settings.ten_minute_factor);
        Self { hazard, rules, speeds_kt, thresholds_kt, lost_members: LostMembers::of(hazard.ensemble), lost_reach_km }
    }

    fn number_of(&self, speed_kt: f64) -> usize {
        self.speeds_kt.iter().position(|&kt| kt == speed_kt).unwrap_or_default()
    }

    /// The weight that could have come within a distance of an area, unseen, by a lead.
    fn undecided(&self, area: &Area, km: f64, hours: u32) -> f64 {
        self.lost_members.weight(area.bounds.centre, area.bounds.radius_km + km, hours.into())
    }

    fn chance(&self, area: &Area, tally: &AreaTally, speed_kt: f64) -> Option<f64> {
        let hours = self.hazard.ensemble.hours;
        settled(tally.chance(self.number_of(speed_kt), hours), self.undecided(area, self.lost_reach_km, hours))
    }

    fn of_thresholds(&self, area: &Area, tally: &AreaTally) -> Vec<Option<f64>> {
        self.thresholds_kt.iter().map(|&kt| self.chance(area, tally, kt)).collect()
    }

    fn standing(&self, rule: &Rule, area: &Area, tally: &AreaTally) -> Standing {
        /// Weights are counted in whole numbers, so a chance of exactly the rule's may come out this much less.
        const ROUNDING: f64 = 1e-6;
        let speed = self.number_of(rule.one_minute_kt(self.hazard.settings));
        let least_probability = tally.chance(speed, rule.hours);
        let is_beyond_forecast = rule.hours > self.hazard.ensemble.hours;
        let is_met = if least_probability + ROUNDING >= rule.chance {
            Some(true)
        } else if is_beyond_forecast
            || least_probability + self.undecided(area, self.lost_reach_km, rule.hours) >= rule.chance
        {
            None
        } else {
            Some(false)
        };
        Standing { least_probability, is_met, earliest_hour: tally.arrival_hour(speed, ARRIVAL_SHARES[0]) }
    }

    fn risk(&self, district: &Arc<District>, tally: &AreaTally) -> DistrictRisk {
        let area = &district.area;
        let standings: Vec<Standing> = self.rules.iter().map(|rule| self.standing(rule, area, tally)).collect();
        let met = self.rules.iter().zip(&standings).filter(|(_, standing)| standing.is_met == Some(true));
        let [earliest_gale_hour, median_gale_hour] = ARRIVAL_SHARES.map(|share| tally.arrival_hour(0, share));
        DistrictRisk {
            name: district.name.clone(),
            wind_probabilities: RADII_KT.map(|kt| self.chance(area, tally, kt)),
            threshold_probabilities: self.of_thresholds(area, tally),
            core_probability: settled(
                tally.core_chance(),
                self.undecided(area, 2.0 * WIDEST_CORE_KM, self.hazard.ensemble.hours),
            ),
            earliest_gale_hour,
            median_gale_hour,
            gale_end_hour: tally.gale_end_hour(),
            proposals: met.map(|(rule, _)| rule.name.clone()).collect(),
            standings,
            district: district.clone(),
        }
    }
}

/// Each district's risk, in order, and the chances of the centre's own thresholds at some places.
pub(super) fn assess(
    hazard: Option<&Hazard>,
    districts: &[Arc<District>],
    rules: &[Rule],
    places: &[PlaceRisk],
) -> (Vec<DistrictRisk>, OwnWinds) {
    let Some(hazard) = hazard else {
        let own = OwnWinds { rule_minutes: vec![1; rules.len()], ..OwnWinds::default() };
        return (districts.iter().map(|district| DistrictRisk::unknown(district, rules)).collect(), own);
    };
    let settings = hazard.settings;
    if districts.is_empty() && !settings.has_own_thresholds() {
        return Default::default();
    }
    let assessor = Assessor::new(hazard, rules);
    let towns: Vec<Area> =
        places.iter().filter(|_| settings.has_own_thresholds()).map(|risk| Area::point(risk.place.position)).collect();
    let areas: Vec<&Area> = districts.iter().map(|district| &district.area).chain(&towns).collect();
    let tallies = area_winds::count(hazard, &areas, &assessor.speeds_kt[RADII_KT.len()..]);
    let own = OwnWinds {
        thresholds_kt: if settings.has_own_thresholds() { settings.thresholds_kt.clone() } else { vec![] },
        threshold_minutes: settings.threshold_minutes(),
        at_places: towns
            .iter()
            .zip(&tallies[districts.len()..])
            .map(|(town, tally)| assessor.of_thresholds(town, tally))
            .collect(),
        rule_minutes: rules.iter().map(|rule| rule.minutes(settings)).collect(),
    };
    (districts.iter().zip(&tallies).map(|(district, tally)| assessor.risk(district, tally)).collect(), own)
}
