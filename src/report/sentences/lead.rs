//! The three sentences that a duty forecaster could read aloud: the storm now, its landfalls, and who is most at risk.

use super::Phrasing;
use crate::geo::gazetteer::nearest_town;
use crate::geo::{LatLon, MS_PER_KNOT, Velocity};
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::places::PlaceRisk;
use crate::storm::lost::LostMembers;
use crate::storm::scale::category;
use crate::storm::{RADII_KT, Storm};
use std::collections::BTreeSet;

/// A storm is placed from a town within this distance, and else by its coordinates alone.
const LANDMARK_KM: f64 = 1200.0;
/// A larger town serves better, if it is at most this much farther.
const WELL_KNOWN: u32 = 50_000;
const DETOUR: f64 = 1.6;
/// So many coasts are told at most. They have this share of the likeliest one's chance.
const MOST_COASTS: usize = 3;
const LESSER_COAST: f64 = 0.2;

/// As people write it: `Melissa`, or the identifier of one that has no name.
fn storm_name(storm: &Storm) -> String {
    let mut letters = storm.name.chars();
    match letters.next() {
        Some(first) if storm.name != "INVEST" => format!("{first}{}", letters.as_str().to_lowercase()),
        _ => storm.id.clone(),
    }
}

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" })
}

/// A country as it stands in a sentence.
fn the(country: &str) -> String {
    let takes_article =
        ["United ", "Bahamas", "Philippines", "Republic", "Islands", "Netherlands", "Comoros", "Maldives"];
    format!("{}{country}", if takes_article.iter().any(|word| country.contains(word)) { "the " } else { "" })
}

fn whereabouts(centre: LatLon) -> String {
    let Some(nearest) = nearest_town(centre, LANDMARK_KM, |_| true) else {
        return format!("at {centre}, far from any town");
    };
    let within_km = DETOUR * nearest.position.distance_km(centre);
    let town = nearest_town(centre, within_km, |town| town.population >= Some(WELL_KNOWN)).unwrap_or(nearest);
    let offset = town.position.offset_to(centre);
    match (offset.length_km() / 10.0).round() * 10.0 {
        ..20.0 => format!("near {}, {}", town.name, town.country),
        km => format!("{km} km {} of {}, {}", offset.compass_point(), town.name, town.country),
    }
}

fn movement(motion: Velocity, words: &Phrasing) -> String {
    match motion.speed_ms() / MS_PER_KNOT {
        ..1.5 => "nearly stationary".into(),
        kt => format!("moving {} at {}", motion.over(1.0).compass_point(), words.speed(kt)),
    }
}

fn present(products: &Products, words: &Phrasing) -> Option<String> {
    let (path, name) = (&products.ensemble.members[0], storm_name(&products.ensemble.storm));
    let first = path.points.first()?;
    let strength = products.present.as_ref().and_then(|fix| {
        let kt = fix.max_wind_ms? / MS_PER_KNOT;
        let class = category(kt, first.position, fix.stage.as_deref() == Some("EX"));
        Some(format!("{} with winds of {}, ", with_article(class), words.speed(kt)))
    });
    let (place, motion) = (whereabouts(first.position), movement(path.motion(first.hour), words));
    Some(format!("At {}, {name} is {}{place}, and {motion}.", words.time(first.hour), strength.unwrap_or_default()))
}

fn landfall(coast: &CoastLandfall, is_single: bool, words: &Phrasing) -> String {
    let chance = words.chance_or_least(coast.probability, coast.least_probability);
    let mut parts =
        vec![if is_single { the(coast.country) } else { format!("{} (chance {chance})", the(coast.country)) }];
    parts.extend(coast.near.map(|town| match coast.spread_km {
        ..150.0 => format!("near {town}"),
        km => format!("probably within {} km of {town}", (km / 50.0).round() * 50.0),
    }));
    parts.push(format!("around {}", words.time(coast.hours.median)));
    if let Some((kt, class)) = coast.max_wind_kt.zip(coast.category) {
        let range =
            if is_single { String::new() } else { format!(" ({} to {})", words.speed(kt.p10), words.speed(kt.p90)) };
        parts.push(format!("as {} with winds of {}{range}", with_article(class), words.speed(kt.median)));
    }
    parts.join(" ")
}

fn landfalls(products: &Products, words: &Phrasing) -> String {
    let (ensemble, is_single) = (&products.ensemble, products.ensemble.members.len() == 1);
    let mut likeliest: Vec<&CoastLandfall> = products.coasts.iter().collect();
    likeliest.sort_by(|a, b| b.least_probability.total_cmp(&a.least_probability));
    let Some(most) = likeliest.first().map(|coast| coast.least_probability) else {
        return match products.landfalls.probability {
            None => {
                format!("Whether it makes landfall within {} h is unknown, because members were lost.", ensemble.hours)
            }
            Some(_) if is_single => format!("On this one track it makes no landfall within {} h.", ensemble.hours),
            Some(_) => format!(
                "The chance that its centre crosses a coast within {} h is {}.",
                ensemble.hours,
                words.chance(0.0)
            ),
        };
    };
    // A country is named again only for a coast that is likely too.
    let mut named = BTreeSet::new();
    likeliest.retain(|coast| {
        coast.least_probability >= LESSER_COAST * most
            && (named.insert(coast.country) || coast.least_probability >= 0.4)
    });
    likeliest.truncate(MOST_COASTS);
    likeliest.sort_by(|a, b| a.hours.median.total_cmp(&b.hours.median));
    let mut sentence = String::new();
    for (k, coast) in likeliest.iter().enumerate() {
        let is_expected = |coast: &CoastLandfall| coast.least_probability >= 0.5;
        sentence += match (k.checked_sub(1).map(|before| is_expected(likeliest[before])), is_expected(coast)) {
            (None, true) => "Its centre is expected to reach ",
            (None, false) => "Its centre may reach ",
            (Some(true), true) => "; and then ",
            (Some(false), true) => "; it is expected to reach ",
            (Some(_), false) => "; it may reach ",
        };
        sentence += &landfall(coast, is_single, words);
    }
    sentence + "."
}

fn risk(risk: &PlaceRisk, is_single: bool, words: &Phrasing) -> String {
    let PlaceRisk { place, wind_probabilities, least_wind_probabilities: least, earliest_gale_hour, .. } = *risk;
    let strongest = least.iter().rposition(|&chance| chance >= 0.05).unwrap_or(0);
    let wind = |k: usize| {
        format!("{} ({} or more)", ["gales", "storm-force winds", "hurricane-force winds"][k], words.speed(RADII_KT[k]))
    };
    let chance = |k: usize| words.chance_or_least(wind_probabilities[k], least[k]);
    let what = match strongest {
        _ if is_single => format!("this track brings {}", wind(strongest)),
        0 => format!("the chance of {} is {}", wind(0), chance(0)),
        k => format!("the chance of {} is {}, and of {} {},", wind(0), chance(0), wind(k), chance(k)),
    };
    let when = if earliest_gale_hour == 0.0 {
        "gales may have begun".into()
    } else {
        format!("gales could begin by {}", words.time(earliest_gale_hour))
    };
    format!("{}, {}, where {what} and {when}", place.name, place.country)
}

fn most_at_risk(products: &Products, words: &Phrasing) -> String {
    let ensemble = &products.ensemble;
    let towns: Vec<PlaceRisk> =
        products.places.iter().copied().filter(|risk| risk.place.population.is_some()).collect();
    let foremost = PlaceRisk::foremost(if towns.is_empty() { &products.places } else { &towns }, 4);
    let Some((first, others)) = foremost.split_first() else {
        return if products.winds.is_none() {
            "Its intensity is not known, so neither are the winds that it will bring.".into()
        } else if LostMembers::of(ensemble).first_hour().is_some() {
            "Which towns are at risk is unknown, because members were lost.".into()
        } else {
            format!(
                "No listed town is likely to have gales within {} h, though ships, small islands and later days may.",
                ensemble.hours
            )
        };
    };
    let names: Vec<&str> = others.iter().map(|risk| risk.place.name).collect();
    let also = match names.split_last() {
        None => String::new(),
        Some((only, [])) => format!("; {only} is at risk too"),
        Some((last, rest)) => format!("; {} and {last} are at risk too", rest.join(", ")),
    };
    format!("Among the places most at risk is {}{also}.", risk(first, ensemble.members.len() == 1, words))
}

pub fn lead(products: &Products, words: &Phrasing) -> Vec<String> {
    present(products, words).into_iter().chain([landfalls(products, words), most_at_risk(products, words)]).collect()
}
