//! The products in plain sentences.

use super::percent;
use crate::products::Products;
use crate::products::sites::SiteProducts;
use crate::stats::Percentiles;
use crate::storm::Ensemble;
use crate::wind::forecast::{SiteForecast, Spell};

const COMPASS: [&str; 8] = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

/// A lead as a time for people, to the hour. Empty if it is unknown.
pub(super) fn spoken(ensemble: &Ensemble, hour: impl Into<Option<f64>>) -> String {
    hour.into().map_or(String::new(), |hour| ensemble.start.plus_hours(hour.round()).format("%-d %b %H:%M"))
}

pub(super) fn strike_words(products: &Products) -> String {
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
    let point = COMPASS[(offset.heading_deg() / 45.0).round() as usize % 8];
    let doubt = match ensemble.members.len() {
        1 => String::new(),
        _ => format!(", with two thirds of the members within {:.0} km of there", last.spread.cone_km),
    };
    Some(format!(
        "{} starts at {from}. By {} UTC it is expected {:.0} km to the {point}, near {to}{doubt}.",
        ensemble.storm,
        spoken(ensemble, last.hour),
        offset.length_km()
    ))
}

fn landfall(products: &Products) -> String {
    let Products { ensemble, landfalls, .. } = products;
    let Some(hours) = landfalls.hours else {
        return format!("No member crosses a coast from the sea within {} h.", ensemble.hours);
    };
    let [early, median, late] = [hours.p10, hours.median, hours.p90].map(|hour| spoken(ensemble, hour));
    match landfalls.members[..] {
        [Some(only)] => format!("It makes landfall near {} at about {median} UTC.", only.position),
        _ => format!(
            "The chance of landfall within {} h is {}. Half of the first landfalls come by {median} UTC, and 80% between {early} and {late}.",
            ensemble.hours,
            percent(landfalls.probability)
        ),
    }
}

/// What a site's wind will be, in words that follow its name.
pub fn wind_words(forecast: &SiteForecast, ensemble: &Ensemble) -> String {
    let is_single = ensemble.members.len() == 1;
    let known = || forecast.spells.iter().filter_map(|spell| Some((spell, spell.probability?)));
    let by_speed = |a: &(&Spell, f64), b: &(&Spell, f64)| a.0.threshold_kt.total_cmp(&b.0.threshold_kt);
    if let Some((spell, probability)) = known().filter(|&(_, probability)| probability >= 0.1).max_by(by_speed) {
        let typical = |hours: Option<Percentiles>| spoken(ensemble, hours.map(|hours| hours.median));
        let period = format!("from {} to {} UTC", typical(spell.onset_hour), typical(spell.end_hour));
        let wind = format!("mean winds of {} kt or more", spell.threshold_kt);
        return if is_single {
            format!("{wind} {period}")
        } else {
            format!("{} chance of {wind}, typically {period}", percent(probability))
        };
    }
    match known().min_by(by_speed) {
        Some((spell, _)) if is_single => format!("mean winds stay under {} kt", spell.threshold_kt),
        Some((spell, probability)) => {
            format!("{} chance of mean winds of {} kt or more", percent(probability), spell.threshold_kt)
        }
        None => format!("no wind forecast, because no centre comes within {} km", forecast.range_km),
    }
}

fn at_site(products: &Products, site: &SiteProducts) -> String {
    let ensemble = &products.ensemble;
    let strike = match site.first_member.filter(|_| ensemble.members.len() == 1) {
        Some(closest) => {
            format!("the centre passes {:.0} km away at {} UTC", closest.km, spoken(ensemble, closest.hour))
        }
        None => {
            let radius_km = products.settings.strike_radius_km;
            format!("{} chance that the centre passes within {radius_km} km", percent(site.best_probability()))
        }
    };
    let wind = site.winds.as_ref().map_or(String::new(), |winds| format!("; {}", wind_words(winds, ensemble)));
    format!("{}: {strike}{wind}.", site.site.name)
}

impl Products {
    /// A few plain sentences on where and when, one for each site, and one on what guided the tracks.
    pub fn sentences(&self) -> Vec<String> {
        let mut sentences = vec![];
        if self.background.idealised {
            sentences.push("This is an idealised case: the winds and the storm are made up.".into());
        }
        sentences.extend(course(self));
        sentences.push(landfall(self));
        sentences.extend(self.sites.iter().map(|site| at_site(self, site)));
        sentences.extend(self.background.guidance.iter().map(|guidance| guidance.description.clone()));
        sentences
    }
}
