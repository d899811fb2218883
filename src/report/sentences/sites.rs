//! What a forecast means for a site, in words.

use super::Phrasing;
use super::lead::gale_period;
use crate::products::Products;
use crate::products::sites::SiteProducts;
use crate::storm::{Ensemble, RADII_KT};
use crate::wind::Surface;
use crate::wind::surface::site_forecast::{SiteForecast, Spell};

/// Words to follow a strike's chance, where it leaves out the first hours.
pub(in crate::report) fn window_words(products: &Products) -> String {
    let from_hour = products.settings.strike_from_hour;
    if from_hour > 0.0 { format!(" after +{from_hour} h") } else { String::new() }
}

/// What a site's anemometer will read, in words that follow its name.
pub fn wind_words(forecast: &SiteForecast, ensemble: &Ensemble, words: &Phrasing) -> String {
    let is_single = ensemble.members.len() == 1;
    let is_unknown = forecast.spells.iter().any(|spell| spell.is_unknown);
    let known = || forecast.spells.iter().filter_map(|spell| Some((spell, spell.probability?)));
    let by_speed = |a: &(&Spell, f64), b: &(&Spell, f64)| a.0.threshold_kt.total_cmp(&b.0.threshold_kt);
    let or_more = |spell: &Spell| format!("{} or more", words.speed(spell.threshold_kt));
    // A small chance of a much stronger wind may matter more than the likely one.
    let worse_than = |told: &Spell| match known().filter(|&(_, probability)| probability >= 0.01).max_by(by_speed) {
        Some((worst, probability)) if worst.threshold_kt > told.threshold_kt => {
            format!(", and {} for {}", words.chance(probability), or_more(worst))
        }
        _ => String::new(),
    };
    if let Some((spell, probability)) = known().filter(|&(_, probability)| probability >= 0.1).max_by(by_speed) {
        let onset = words.time(spell.onset_hour.map_or(0.0, |hours| hours.median));
        let period = match spell.median_end_hour() {
            Some(hour) => format!("from {onset} to {}", words.time(hour)),
            None => format!("from {onset}, and still blowing when this forecast ends"),
        };
        let wind = format!("mean winds of {}", or_more(spell));
        let chance = if is_single {
            format!("{wind} {period}")
        } else {
            format!("{} chance of {wind}, typically {period}", words.chance(probability))
        };
        return chance + &worse_than(spell) + if is_unknown { ", and an unknown chance of stronger ones" } else { "" };
    }
    if is_unknown {
        return "the wind is unknown, because members were lost that could have brought it".into();
    }
    match known().min_by(by_speed) {
        Some((spell, _)) if is_single => {
            format!(
                "mean winds stay under {} on this one track, which does not rule out stronger ones",
                words.speed(spell.threshold_kt)
            )
        }
        Some((spell, probability)) => {
            format!("{} chance of mean winds of {}{}", words.chance(probability), or_more(spell), worse_than(spell))
        }
        None => format!("no wind forecast, because no centre comes within {} km", forecast.range_km),
    }
}

/// The same as a paragraph, with why that is less than the maps give.
pub fn anemometer_words(site: &SiteProducts, ensemble: &Ensemble, words: &Phrasing) -> Option<String> {
    let over_land =
        if site.site.surface() == Surface::Land { ", and over land friction takes a sixth more" } else { "" };
    Some(format!(
        "At the site's own anemometer: {}. This is less than the chances above, which are of 1-minute winds in the open, as \
        NHC's are. A 10-minute mean is about 7% lower{over_land}.",
        wind_words(site.winds.as_ref()?, ensemble, words)
    ))
}

/// A site's chances as the maps have them.
fn mapped_winds(site: &SiteProducts, ensemble: &Ensemble, words: &Phrasing) -> String {
    let [gale, storm, hurricane] = RADII_KT.map(|kt| words.speed(kt));
    let reached = site.wind_probabilities.iter().rposition(|chance| *chance >= Some(0.01));
    let onset = site.earliest_gale_hour.filter(|_| reached.is_some());
    let onset = onset.map_or(String::new(), |hour| format!("; {}", gale_period(hour, site.gale_end_hour, words)));
    let chances = site.wind_probabilities.map(|chance| words.chance(chance));
    match (ensemble.members.len(), reached) {
        _ if site.wind_probabilities[0].is_none() => {
            "the wind is unknown, because members were lost that could have brought it".into()
        }
        (1, Some(k)) => format!("this track brings winds of {} or more{onset}", words.speed(RADII_KT[k])),
        (1, None) => format!("winds stay under {gale} on this one track, which does not rule out stronger ones"),
        _ => format!(
            "within {} h the chance of winds of {gale} is {}, of {storm} {}, and of {hurricane} {}{onset}",
            ensemble.hours, chances[0], chances[1], chances[2]
        ),
    }
}

/// One figure for each wind, and the chance of a strike.
pub fn at_site(products: &Products, site: &SiteProducts, words: &Phrasing) -> String {
    let ensemble = &products.ensemble;
    let strike = match site.first_member.filter(|_| ensemble.members.len() == 1) {
        Some(closest) => format!("the centre passes {:.0} km away at {}", closest.km, words.time(closest.hour)),
        None => {
            let event = format!(
                "that the centre passes within {} km{}",
                products.settings.strike_radius_km,
                window_words(products)
            );
            match site.best_probability() {
                Some(probability) => format!("{} chance {event}", words.chance(probability)),
                None => format!("the chance {event} is {}", words.chance_or_least(None, site.least_strike_probability)),
            }
        }
    };
    let winds = site.winds.as_ref().map_or(String::new(), |_| format!("; {}", mapped_winds(site, ensemble, words)));
    format!("{}: {strike}{winds}.", site.site.name)
}

/// Where there are too many sites to tell of, says so, and how much the rest are at risk.
pub fn untold_sites(products: &Products, words: &Phrasing) -> Option<String> {
    let told = products.foremost_sites();
    let untold = products.sites.len() - told.len();
    if untold == 0 {
        return None;
    }
    let is_untold = |(number, _): &(usize, &SiteProducts)| told.iter().all(|(other, _)| other != number);
    let chances = products.sites.iter().enumerate().filter(is_untold).map(|(_, site)| site.wind_probabilities[0]);
    let at_risk = chances.filter(|chance| chance.is_none_or(|chance| chance >= 0.05)).count();
    Some(format!(
        "Only the {} sites most at risk are shown. Of the other {untold}, {at_risk} have a chance of winds of {} that is 5% or \
        more, or is unknown. sites.csv has them all.",
        told.len(),
        words.speed(RADII_KT[0])
    ))
}
