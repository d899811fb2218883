//! The sentences that a duty forecaster could read aloud: the storm now, who will feel it most, who else, and what
//! comes after the forecast.
//!
//! A land is told by its winds and by the chance of the storm's core. The chance that the centre itself crosses it is
//! never told, because for a small island that is small even under the eyewall.

use super::Phrasing;
use super::course::{afterwards, later_coasts, untold_within};
use super::names::{LandName, in_a_list, town_name, whereabouts_on_land};
use super::present::present;
use crate::geo::gazetteer::LandId;
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::places::PlaceRisk;
use crate::products::threats::Threat;
use crate::storm::RADII_KT;
use crate::storm::lost::LostMembers;
use std::collections::BTreeSet;

/// The chances from which something is told at all, is told beside greater dangers, and is expected (50%, rounded).
const WORTH_TELLING: f64 = 0.05;
const POSSIBLE: f64 = 0.15;
const LIKELY: f64 = 0.495;
/// So many threats are told in full, and so many of the least are named in a list.
const TOLD_IN_FULL: usize = 2;
const MOST_LISTED: usize = 5;

const GALE: usize = 0;
const HURRICANE: usize = 2;
const WIND_NAMES: [&str; 3] = ["gales", "storm-force winds", "hurricane-force winds"];

fn greatest_chance(threat: &Threat) -> f64 {
    threat.core_chance().max(threat.wind_chance(GALE))
}

fn wind_name(threshold: usize, words: &Phrasing) -> String {
    format!("{} ({} or more)", WIND_NAMES[threshold], words.speed(RADII_KT[threshold]))
}

fn wind_chance(risk: &PlaceRisk, threshold: usize, words: &Phrasing) -> String {
    words.chance_or_least(risk.wind_probabilities[threshold], risk.least_wind_probabilities[threshold])
}

fn core_chance(coast: &CoastLandfall, words: &Phrasing) -> String {
    words.chance_or_least(coast.core_probability, coast.least_core_probability)
}

/// When gales begin and end, as a clause.
pub fn gale_period(earliest_hour: f64, end_hour: Option<f64>, words: &Phrasing) -> String {
    let begin = if earliest_hour == 0.0 {
        "may have begun".into()
    } else {
        format!("could begin as early as {}", words.time(earliest_hour))
    };
    let end =
        end_hour.map_or("may outlast this forecast".into(), |hour| format!("should end around {}", words.time(hour)));
    format!("gales {begin} and {end}")
}

/// What is in store for a land, in words that follow its name.
fn verdict(threat: &Threat) -> &'static str {
    let has_gales =
        threat.coast.as_ref().is_some_and(|coast| coast.max_wind_kt.is_none_or(|kt| kt.median >= RADII_KT[GALE]));
    let hit = threat.wind_chance(HURRICANE).max(if has_gales { threat.core_chance() } else { 0.0 });
    match (hit, threat.wind_chance(GALE), threat.core_chance()) {
        (LIKELY.., ..) => "is expected to be hit",
        (POSSIBLE.., LIKELY.., _) => "is expected to have gales, and may be hit",
        (_, LIKELY.., _) => "is expected to have gales",
        (_, _, LIKELY..) => "is expected to be in its path",
        (POSSIBLE.., ..) => "may be hit",
        (_, WORTH_TELLING.., _) => "may have gales",
        _ => "may be in its path",
    }
}

fn winds(risk: &PlaceRisk, words: &Phrasing) -> String {
    let place = if risk.place.name.is_empty() { "There".into() } else { format!("At {},", town_name(&risk.place)) };
    let strongest = risk.least_wind_probabilities.iter().rposition(|&chance| chance >= WORTH_TELLING).unwrap_or(GALE);
    let what = match strongest {
        _ if words.resolution.is_single() => format!("this track brings {}", wind_name(strongest, words)),
        GALE => format!("the chance of {} is {}", wind_name(GALE, words), wind_chance(risk, GALE, words)),
        _ => format!(
            "the chance of {} is {}, and of gales {}",
            wind_name(strongest, words),
            wind_chance(risk, strongest, words),
            wind_chance(risk, GALE, words)
        ),
    };
    format!("{place} {what}; {}.", gale_period(risk.earliest_gale_hour, risk.gale_end_hour, words))
}

fn core(coast: &CoastLandfall, hours: u32, words: &Phrasing) -> String {
    /// Landfalls that are more scattered than this are told as a stretch of coast.
    const SCATTERED_KM: f64 = 150.0;
    let target = if coast.land.get().is_large() { "its coast" } else { "it" };
    let mut parts = vec![if words.resolution.is_single() {
        format!("The core passes over {target}")
    } else {
        format!("The chance that the core passes over {target} is {}, most likely", core_chance(coast, words))
    }];
    parts.extend(whereabouts_on_land(coast).map(|place| match coast.spread_km {
        SCATTERED_KM.. => format!("{place} (give or take {} km)", (coast.spread_km / 50.0).round() * 50.0),
        _ => place,
    }));
    parts.push(format!("around {}", words.time(coast.hours.median)));
    parts.extend(coast.class.map(|class| format!("as {}", words.class(class))));
    let is_cut_off = coast.hours.median >= f64::from(hours) - 1.0;
    parts.join(" ") + if is_cut_off { ". This forecast ends then, so it may come later, and be likelier." } else { "." }
}

/// `part` goes before the land's name.
fn in_full(threat: &Threat, part: &str, name: &LandName, hours: u32, words: &Phrasing) -> String {
    let verdict = verdict(threat);
    let verdict = if name.is_plural() && part.is_empty() { verdict.replacen("is ", "are ", 1) } else { verdict.into() };
    let opening = if words.resolution.is_single() { "On this one track, within" } else { "Within" };
    let mut sentences = vec![format!("{opening} {hours} h, {part}{name} {verdict}.")];
    // The place that is named bears out the verdict.
    let is_likely = |threshold: &usize| threat.wind_chance(*threshold) >= LIKELY;
    let bears_out = |risk: &&PlaceRisk| {
        [HURRICANE, GALE].iter().find(|k| is_likely(k)).is_none_or(|&k| risk.least_wind_probabilities[k] >= LIKELY)
    };
    sentences.extend(threat.places.iter().find(bears_out).map(|risk| winds(risk, words)));
    sentences.extend(
        threat.coast.iter().filter(|_| threat.core_chance() >= WORTH_TELLING).map(|coast| core(coast, hours, words)),
    );
    sentences.join(" ")
}

/// A land with its greatest chance of one wind, and where that is if the land is large.
fn with_wind_chance(threat: &Threat, among: &[&Threat], threshold: usize, words: &Phrasing) -> Option<String> {
    let risk = threat.likeliest(threshold)?;
    let place = if threat.land.get().is_large() { format!(" at {}", town_name(&risk.place)) } else { String::new() };
    let chance = (!words.resolution.is_single()).then(|| wind_chance(risk, threshold, words));
    Some(LandName::of_threat(threat, among).with(&place, chance))
}

fn with_core_chance(threat: &Threat, among: &[&Threat], words: &Phrasing) -> Option<String> {
    let coast = threat.coast.as_ref()?;
    let place = whereabouts_on_land(coast).filter(|_| threat.land.get().is_large());
    let chance = (!words.resolution.is_single()).then(|| core_chance(coast, words));
    let name =
        LandName::of_threat(threat, among).with(&place.map_or(String::new(), |place| format!(" {place}")), chance);
    Some(format!("{name} around {}", words.time(coast.hours.median)))
}

/// Names the threats that are not told in full, each by the strongest wind that it may well have, and by the core.
struct Others<'a> {
    left: Vec<&'a Threat>,
    /// Every threat that is told.
    among: &'a [&'a Threat],
    words: &'a Phrasing,
    told: BTreeSet<LandId>,
    sentences: Vec<String>,
}

impl Others<'_> {
    /// One sentence of at most so many `items`, which stand for `threats`.
    fn tell(&mut self, opening: &str, most: usize, threats: &[&Threat], item: impl Fn(&Threat) -> Option<String>) {
        let mut items: Vec<String> = threats.iter().take(most).filter_map(|threat| item(threat)).collect();
        self.told.extend(threats.iter().take(most).map(|threat| threat.land));
        items.extend((threats.len() > most).then(|| format!("{} more in the tables", threats.len() - most)));
        if !items.is_empty() {
            self.sentences.push(format!("{opening} {}.", in_a_list(&items)));
        }
    }

    /// Those with at least some chance of one wind, the likeliest first. They are in no later list.
    fn list_winds(&mut self, opening: &str, most: usize, threshold: usize, least: f64) {
        let mut wanted: Vec<&Threat> =
            self.left.extract_if(.., |threat| threat.wind_chance(threshold) >= least).collect();
        wanted.sort_by(|a, b| b.wind_chance(threshold).total_cmp(&a.wind_chance(threshold)));
        let Self { among, words, .. } = *self;
        self.tell(opening, most, &wanted, |threat| with_wind_chance(threat, among, threshold, words));
    }

    /// Those that the core is expected to pass over, in order of time.
    fn list_cores(&mut self) {
        let mut wanted: Vec<&Threat> =
            self.left.iter().copied().filter(|threat| threat.core_chance() >= LIKELY).collect();
        let hour = |threat: &Threat| threat.coast.as_ref().map_or(0.0, |coast| coast.hours.median);
        wanted.sort_by(|a, b| hour(a).total_cmp(&hour(b)));
        let Self { among, words, .. } = *self;
        let item = |threat: &Threat| with_core_chance(threat, among, words);
        self.tell("The core is also expected to pass over", usize::MAX, &wanted, item);
    }

    fn list_all(&mut self) {
        self.list_winds("Hurricane-force winds are also expected in", usize::MAX, HURRICANE, LIKELY);
        self.list_cores();
        self.list_winds("Hurricane-force winds may also reach", usize::MAX, HURRICANE, POSSIBLE);
        self.list_winds("Gales are also expected in", usize::MAX, GALE, LIKELY);
        self.list_winds("Gales may also reach", MOST_LISTED, GALE, POSSIBLE);
    }
}

/// What is said when nothing reaches a chance worth telling.
fn no_threat(products: &Products, words: &Phrasing) -> String {
    let hours = products.ensemble.hours;
    if LostMembers::of(&products.ensemble).first_hour().is_some() {
        return format!(
            "The chance of landfall within {hours} h is unknown, and so are the towns at risk, because members were lost."
        );
    }
    let what = if products.winds.is_some() { "gales, or the storm's core," } else { "the storm's core" };
    let finding = if words.resolution.is_single() {
        format!("this one track brings {what} to no listed town or island")
    } else {
        let percent = words.resolution.bound_pct().max(100.0 * WORTH_TELLING);
        format!("the chance of {what} is under {percent}% at each listed town and island")
    };
    format!("Within {hours} h, {finding}. That is no all-clear for ships, or for later days.")
}

pub fn lead(products: &Products, words: &Phrasing) -> Vec<String> {
    let hours = products.ensemble.hours;
    let mut threats: Vec<&Threat> =
        products.threats.iter().filter(|threat| greatest_chance(threat) >= WORTH_TELLING).collect();
    let mut sentences = vec![present(products, words)];
    sentences.extend(threats.is_empty().then(|| no_threat(products, words)));
    // A small chance within the forecast would belittle a landfall that is expected just after it.
    threats.retain(|threat| {
        greatest_chance(threat) >= POSSIBLE || later_coasts(products).all(|coast| coast.land != threat.land)
    });

    let mut others = Others { left: vec![], among: &threats, words, told: BTreeSet::new(), sentences: vec![] };
    let mut told_in_full = 0;
    for &threat in &threats {
        let is_named = !threat.land.get().is_nameless();
        if told_in_full == 0 || (told_in_full < TOLD_IN_FULL && is_named) {
            let part = if others.told.insert(threat.land) { "" } else { "another part of " };
            sentences.push(in_full(threat, part, &LandName::of_threat(threat, &threats), hours, words));
            told_in_full += 1;
        } else if is_named || threat.wind_chance(HURRICANE).max(threat.core_chance()) >= LIKELY {
            others.left.push(threat);
        }
    }
    others.list_all();
    others.sentences.extend(untold_within(products, &others.told, words));
    if told_in_full > 0 && LostMembers::of(&products.ensemble).first_hour().is_some() {
        others.sentences.push("Members were lost, so places that are not named may be at risk too.".into());
    }
    sentences.extend((!others.sentences.is_empty()).then(|| others.sentences.join(" ")));
    sentences.extend(afterwards(products, words));
    sentences
}
