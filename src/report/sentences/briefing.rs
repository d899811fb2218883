//! The products in plain sentences.

use super::{chance, percent};
use crate::geo::land::land_km2;
use crate::products::Products;
use crate::products::intensity::LeadIntensity;
use crate::products::landfall::COAST_KM2;
use crate::products::sites::SiteProducts;
use crate::stats::Percentiles;
use crate::storm::lost::LostMembers;
use crate::storm::{Ensemble, RADII_KT, Waypoint};
use crate::wind::forecast::{SiteForecast, Spell};

/// With fewer members than this, one of them is more than the "under 1%" that is said of none.
const MEMBERS_FOR_PERCENTS: usize = 100;

/// A lead as a time for people, to the hour. Empty if it is unknown.
pub(in crate::report) fn spoken(ensemble: &Ensemble, hour: impl Into<Option<f64>>) -> String {
    hour.into().map_or(String::new(), |hour| ensemble.start.plus_hours(hour.round()).format("%-d %b %H:%M"))
}

pub(in crate::report) fn strike_words(products: &Products) -> String {
    let settings = &products.settings;
    format!(
        "the centre passes within {} km, +{} to +{} h",
        settings.strike_radius_km, settings.strike_from_hour, products.ensemble.hours
    )
}

fn course(products: &Products) -> Option<String> {
    let ensemble = &products.ensemble;
    let (first, last) = (products.spreads.first()?, products.spreads.last()?);
    let (from, to) = (first.spread.centre, last.spread.centre);
    let offset = from.offset_to(to);
    let point = offset.compass_point();
    let scatter = match ensemble.members.len() {
        1 => String::new(),
        _ => format!(", with two thirds of the members within {:.0} km of there", last.spread.cone_km),
    };
    Some(format!(
        "{} starts at {from}. By {} UTC it is expected {:.0} km to the {point}, near {to}{scatter}.",
        ensemble.storm,
        spoken(ensemble, last.hour),
        offset.length_km()
    ))
}

/// "Unknown", with what is known all the same.
fn unknown_but(least: f64) -> String {
    if least >= 0.01 { format!("unknown, and at least {}", percent(least)) } else { "unknown".into() }
}

/// What became of the members that stop before the end, if any do.
pub fn ending_words(ensemble: &Ensemble) -> Option<String> {
    let (lost_members, hours) = (LostMembers::of(ensemble), f64::from(ensemble.hours));
    let share = |weight: f64| format!("{:.0}%", (100.0 * weight).max(1.0));
    if let Some(first) = lost_members.first_hour() {
        return Some(format!(
            "{} of the members were lost before the end, the first at +{first} h. That does not mean that the storm ends: \
            whatever they could have changed is given as unknown.",
            share(lost_members.lost_by(hours))
        ));
    }
    let short: f64 =
        ensemble.members.iter().filter(|member| member.last_hour() < Some(hours)).map(|member| member.weight).sum();
    (short > 0.0).then(|| format!(
        "{} of the tracks stop before +{hours} h, and count as storms that have died. If they were only cut short, the chances here are too low.",
        share(short)
    ))
}

/// What so few members can miss, if they are few.
pub fn sampling_words(ensemble: &Ensemble) -> Option<String> {
    let members = ensemble.members.len();
    // A chance that leaves every member out one time in twenty.
    let missed = 1.0 - 0.05f64.powf(1.0 / members as f64);
    (2..MEMBERS_FOR_PERCENTS).contains(&members).then(|| {
        format!(
            "With only {members} members, a chance of up to {} can be missed altogether, so \"under 1%\" is no all-clear.",
            percent(missed)
        )
    })
}

/// Words to follow a strike's chance, where it leaves out the first hours.
pub(in crate::report) fn window_words(products: &Products) -> String {
    let from_hour = products.settings.strike_from_hour;
    if from_hour > 0.0 { format!(" after +{from_hour} h") } else { String::new() }
}

fn landfall(products: &Products) -> String {
    let Products { ensemble, coast_landfalls: coasts, .. } = products;
    let Some(probability) = coasts.probability else {
        return format!(
            "The chance of landfall within {} h is {}.",
            ensemble.hours,
            unknown_but(coasts.least_probability)
        );
    };
    let Some(hours) = coasts.hours else {
        return format!(
            "No member crosses the coast of a mainland or a large island from the sea within {} h.",
            ensemble.hours
        );
    };
    let [early, median, late] = [hours.p10, hours.median, hours.p90].map(|hour| spoken(ensemble, hour));
    match coasts.members[..] {
        [Some(only)] => format!("It makes landfall near {} at about {median} UTC.", only.position),
        _ => format!(
            "The chance of landfall on a mainland or a large island within {} h is {}. Half of those landfalls come by {median} UTC, and 80% between {early} and {late}.",
            ensemble.hours,
            percent(probability)
        ),
    }
}

/// The members whose first land is an islet.
fn islets(products: &Products) -> Option<String> {
    let firsts = products.landfalls.members.iter().zip(&products.ensemble.members);
    let on_islets = firsts
        .filter_map(|(point, path)| Some(((*point)?, path.weight)))
        .filter(|(point, _)| land_km2(point.position) < Some(COAST_KM2));
    let (points, weights): (Vec<Waypoint>, Vec<f64>) = on_islets.unzip();
    (weights.iter().sum::<f64>() >= 0.01).then_some(())?;
    let earliest = points.iter().min_by(|a, b| a.hour.total_cmp(&b.hour))?;
    let when = format!("near {} at {} UTC", earliest.position, spoken(&products.ensemble, earliest.hour));
    Some(match products.ensemble.members.len() {
        1 => format!("Its first land is an islet of under {COAST_KM2} km², {when}."),
        _ => format!(
            "In {} of the members the first land is an islet of under {COAST_KM2} km², the earliest {when}.",
            percent(weights.iter().sum())
        ),
    })
}

fn strength(products: &Products) -> Option<String> {
    let is_told =
        |lead: &&LeadIntensity| lead.share_alive >= 0.2 && products.mean.last_hour() >= Some(lead.hour.into());
    let known = products.intensity.iter().filter(is_told).filter_map(|lead| Some((lead, lead.max_wind_kt?)));
    let now = known.clone().next()?.1.median;
    let (lead, peak) = known.max_by(|a, b| a.1.p90.total_cmp(&b.1.p90)).filter(|(_, kt)| kt.p90 > kt.p10)?;
    let proviso =
        if lead.share_alive < 0.9 { format!(", if it lasts ({}),", percent(lead.share_alive)) } else { String::new() };
    Some(format!(
        "Its maximum wind is {now:.0} kt. At {} UTC{proviso} it is expected to be {:.0} kt, with one chance in ten of over {:.0} kt.",
        spoken(&products.ensemble, f64::from(lead.hour)),
        peak.median,
        peak.p90
    ))
}

/// What a site's wind will be, in words that follow its name.
pub fn wind_words(forecast: &SiteForecast, ensemble: &Ensemble) -> String {
    let is_single = ensemble.members.len() == 1;
    let is_unknown = forecast.spells.iter().any(|spell| spell.is_unknown);
    let known = || forecast.spells.iter().filter_map(|spell| Some((spell, spell.probability?)));
    let by_speed = |a: &(&Spell, f64), b: &(&Spell, f64)| a.0.threshold_kt.total_cmp(&b.0.threshold_kt);
    // A small chance of a much stronger wind may matter more than the likely one.
    let worse_than = |told: &Spell| match known().filter(|&(_, probability)| probability >= 0.01).max_by(by_speed) {
        Some((worst, probability)) if worst.threshold_kt > told.threshold_kt => {
            format!(", and {} for {} kt or more", percent(probability), worst.threshold_kt)
        }
        _ => String::new(),
    };
    if let Some((spell, probability)) = known().filter(|&(_, probability)| probability >= 0.1).max_by(by_speed) {
        let typical = |hours: Option<Percentiles>| spoken(ensemble, hours.map(|hours| hours.median));
        let period = format!("from {} to {} UTC", typical(spell.onset_hour), typical(spell.end_hour));
        let wind = format!("mean winds of {} kt or more", spell.threshold_kt);
        let chance = if is_single {
            format!("{wind} {period}")
        } else {
            format!("{} chance of {wind}, typically {period}", percent(probability))
        };
        return chance + &worse_than(spell) + if is_unknown { ", and an unknown chance of stronger ones" } else { "" };
    }
    if is_unknown {
        return "the wind is unknown, because members were lost that could have brought it".into();
    }
    match known().min_by(by_speed) {
        Some((spell, _)) if is_single => format!(
            "mean winds stay under {} kt on this one track, which does not rule out stronger ones",
            spell.threshold_kt
        ),
        Some((spell, probability)) => {
            format!(
                "{} chance of mean winds of {} kt or more{}",
                percent(probability),
                spell.threshold_kt,
                worse_than(spell)
            )
        }
        None => format!("no wind forecast, because no centre comes within {} km", forecast.range_km),
    }
}

/// What the maps show at a site, which may be more than its own mean wind. `None` without gales.
fn mapped_winds(site: &SiteProducts, ensemble: &Ensemble) -> Option<String> {
    let reached = site.wind_probabilities.iter().rposition(|chance| chance.is_some_and(|chance| chance >= 0.01))?;
    let [gale, storm, hurricane] = site.wind_probabilities.map(chance);
    let winds = match ensemble.members.len() {
        1 => format!("{} kt or more", RADII_KT[reached]),
        _ => format!("{gale} for 34 kt, {storm} for 50 kt and {hurricane} for 64 kt"),
    };
    Some(format!(". As on the maps, for 1-minute winds in the open: {winds}"))
}

fn at_site(products: &Products, site: &SiteProducts) -> String {
    let ensemble = &products.ensemble;
    let window = window_words(products);
    let strike = match site.first_member.filter(|_| ensemble.members.len() == 1) {
        Some(closest) => {
            format!("the centre passes {:.0} km away at {} UTC", closest.km, spoken(ensemble, closest.hour))
        }
        None => {
            let event = format!("that the centre passes within {} km{window}", products.settings.strike_radius_km);
            match site.best_probability() {
                Some(probability) => format!("{} chance {event}", percent(probability)),
                None => format!("the chance {event} is {}", unknown_but(site.least_strike_probability)),
            }
        }
    };
    let mut wind = site.winds.as_ref().map_or(String::new(), |winds| format!("; {}", wind_words(winds, ensemble)));
    wind.extend(mapped_winds(site, ensemble));
    format!("{}: {strike}{wind}.", site.site.name)
}

impl Products {
    /// A few plain sentences on where and when, one for each site, and one on what guided the tracks.
    pub fn sentences(&self) -> Vec<String> {
        self.sentences_around(self.site_sentences())
    }

    pub(in crate::report) fn site_sentences(&self) -> Vec<String> {
        self.sites.iter().map(|site| at_site(self, site)).collect()
    }

    pub(in crate::report) fn sentences_around(&self, of_sites: Vec<String>) -> Vec<String> {
        let mut sentences = vec![];
        if self.background.idealised {
            sentences.push("This is an idealised case: the winds and the storm are made up.".into());
        }
        sentences.extend(course(self));
        sentences.extend(self.background.guidance.iter().flat_map(|guidance| guidance.certainty.clone()));
        sentences.extend(ending_words(&self.ensemble));
        sentences.extend(strength(self));
        sentences.push(landfall(self));
        sentences.extend(islets(self));
        sentences.extend(of_sites);
        sentences.extend(sampling_words(&self.ensemble));
        sentences.extend(self.background.guidance.iter().map(|guidance| guidance.description.clone()));
        sentences
    }
}
