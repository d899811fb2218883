//! The land that the guidance goes to, where the ensemble's chances have not told of it: above all, after they end.

use super::Phrasing;
use super::names::{LandName, full_name, in_a_list, whereabouts_on_land};
use crate::geo::gazetteer::LandId;
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::places::PlaceRisk;
use crate::products::whole_course::{NearMiss, WholeCourse};
use std::collections::BTreeSet;

/// So many countries are named for their later gales.
const MOST_COUNTRIES: usize = 4;

fn source(course: &WholeCourse) -> &'static str {
    if course.is_official { "the official forecast" } else { "the guidance" }
}

/// Of each country: its first passage, and each one over a large land.
fn worth_telling<'a>(coasts: impl Iterator<Item = &'a CoastLandfall>) -> Vec<&'a CoastLandfall> {
    let mut coasts: Vec<&CoastLandfall> = coasts.collect();
    let settled: BTreeSet<&str> =
        coasts.iter().filter(|coast| coast.land.get().has_places).map(|coast| coast.country).collect();
    coasts.retain(|coast| coast.land.get().has_places || !settled.contains(coast.country));
    let mut countries = BTreeSet::new();
    coasts
        .retain(|coast| countries.insert(coast.country) || coast.land.get().is_large() || coast.land.get().is_mainland);
    coasts
}

fn passage(coast: &CoastLandfall, words: &Phrasing) -> String {
    let mut parts = vec![LandName::new(coast.land).to_string()];
    parts.extend(whereabouts_on_land(coast));
    parts.push(format!("around {}", words.time(coast.hours.median)));
    parts.extend(coast.class.map(|class| format!("as {}", words.class(class))));
    parts.join(" ")
}

fn passages(coasts: &[&CoastLandfall], words: &Phrasing) -> String {
    in_a_list(&coasts.iter().map(|coast| passage(coast, words)).collect::<Vec<_>>())
}

/// The guidance's passages after the ensemble's last hour.
pub fn later_coasts(products: &Products) -> impl Iterator<Item = &CoastLandfall> {
    let coasts = products.whole_course.iter().flat_map(|course| &course.coasts);
    coasts.filter(|coast| coast.hours.median > products.ensemble.hours.into())
}

/// Its passages within the forecast, over lands that are not among those `told`.
pub fn untold_within(products: &Products, told: &BTreeSet<LandId>, words: &Phrasing) -> Option<String> {
    let course = products.whole_course.as_ref().filter(|course| course.is_official)?;
    let within = course.coasts.iter().filter(|coast| coast.hours.median <= products.ensemble.hours.into());
    let is_country_told = |country: &str| told.iter().any(|land| land.get().country == country);
    let mut coasts = worth_telling(within.filter(|coast| !told.contains(&coast.land)));
    coasts
        .retain(|coast| !is_country_told(coast.country) || coast.land.get().is_large() || coast.land.get().is_mainland);
    (!coasts.is_empty()).then(|| format!("The official forecast takes the core over {}.", passages(&coasts, words)))
}

/// The first place of each land that the guidance brings hurricane-force winds to after the forecast.
pub fn later_hurricane_winds(products: &Products) -> Vec<&PlaceRisk> {
    // The strongest winds come about half way through the gales.
    let is_later = |risk: &&PlaceRisk| {
        risk.gale_end_hour.is_none_or(|end| 0.5 * (risk.earliest_gale_hour + end) > products.ensemble.hours.into())
    };
    let is_told = |risk: &PlaceRisk| {
        products.places.iter().any(|own| own.place == risk.place && own.least_wind_probabilities[2] >= 0.5)
    };
    let mut lands = BTreeSet::new();
    let longer_course = products.whole_course.iter().filter(|course| course.hours > products.ensemble.hours);
    let places = longer_course.flat_map(|course| &course.gales).filter(is_later);
    places
        .filter(|risk| risk.least_wind_probabilities[2] >= 0.5 && !is_told(risk) && lands.insert(risk.place.land))
        .collect()
}

/// Where it comes nearest to a town after the forecast, if that is near enough to matter.
pub fn later_near_miss(products: &Products) -> Option<&NearMiss> {
    let misses = products.whole_course.iter().flat_map(|course| &course.near_misses);
    misses.filter(|miss| miss.hour > products.ensemble.hours.into()).min_by(|a, b| a.km.total_cmp(&b.km))
}

/// Each country that it brings gales to after the forecast, but for those `told`.
fn later_gales(products: &Products, course: &WholeCourse, mut told: BTreeSet<&str>, words: &Phrasing) -> Vec<String> {
    let is_later =
        |risk: &&PlaceRisk| risk.earliest_gale_hour > products.ensemble.hours.into() && risk.place.population.is_some();
    let firsts = course.gales.iter().filter(is_later).filter(|risk| told.insert(risk.place.country));
    let item = |(number, risk): (usize, &PlaceRisk)| match number {
        ..MOST_COUNTRIES => format!("{} from {}", full_name(&risk.place), words.time(risk.earliest_gale_hour)),
        _ => risk.place.country.to_string(),
    };
    firsts.enumerate().map(item).collect()
}

/// What it brings after the forecast, which no chance counts.
pub fn afterwards(products: &Products, words: &Phrasing) -> Option<String> {
    let course = products.whole_course.as_ref()?;
    let coasts = worth_telling(later_coasts(products));
    let mut hit = later_hurricane_winds(products);
    hit.retain(|risk| coasts.iter().all(|coast| coast.land != risk.place.land));
    let told = coasts.iter().map(|coast| coast.country).chain(hit.iter().map(|risk| risk.place.country)).collect();
    let gales = later_gales(products, course, told, words);
    let hit: Vec<String> = hit.iter().map(|risk| LandName::new(risk.place.land).to_string()).collect();

    let mut deeds = vec![];
    deeds.extend((!coasts.is_empty()).then(|| format!("takes the core over {}", passages(&coasts, words))));
    deeds.extend((!hit.is_empty()).then(|| format!("brings hurricane-force winds to {}", in_a_list(&hit))));
    deeds.extend((!gales.is_empty()).then(|| format!("brings at least gales to {}", in_a_list(&gales))));
    if deeds.is_empty() {
        let NearMiss { town, hour, km } = later_near_miss(products)?;
        deeds.push(format!(
            "passes {:.0}0 km from {} around {}, which is near enough for an ordinary error to bring the storm there",
            (km / 10.0).max(1.0),
            full_name(town),
            words.time(*hour)
        ));
    }
    Some(format!(
        "The danger does not end with these {} h, and no chance here counts what follows: {} then {}.",
        products.ensemble.hours,
        source(course),
        deeds.join(". It also ")
    ))
}

/// How to get chances for all of the guidance, if it brings more than the forecast covers.
pub fn longer_run(products: &Products, words: &Phrasing) -> Option<String> {
    afterwards(products, words)?;
    let hours = products.whole_course.as_ref()?.hours;
    Some(format!("The guidance runs to +{hours} h. A forecast with `--hours all` gives chances to its end."))
}
