//! The land that the guidance goes to, where the ensemble's chances have not told of it: above all, after they end.

use super::Phrasing;
use super::names::{LandName, full_name, in_a_list, whereabouts_on_land};
use crate::geo::gazetteer::LandId;
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::whole_course::WholeCourse;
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
    let mut parts = vec![LandName::of_coast(coast).to_string()];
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

/// What it brings after the forecast, which no chance counts.
pub fn afterwards(products: &Products, words: &Phrasing) -> Option<String> {
    let course = products.whole_course.as_ref()?;
    let hours = products.ensemble.hours;
    let coasts = worth_telling(later_coasts(products));
    let mut countries: BTreeSet<&str> = coasts.iter().map(|coast| coast.country).collect();
    let later =
        course.gales.iter().filter(|risk| risk.earliest_gale_hour > hours.into() && risk.place.population.is_some());
    let firsts: Vec<_> = later.filter(|risk| countries.insert(risk.place.country)).collect();
    let mut gales: Vec<String> = firsts
        .iter()
        .take(MOST_COUNTRIES)
        .map(|risk| format!("{} from {}", full_name(&risk.place), words.time(risk.earliest_gale_hour)))
        .collect();
    gales.extend(firsts.iter().skip(MOST_COUNTRIES).map(|risk| risk.place.country.to_string()));
    let of_core = format!("takes the core over {}", passages(&coasts, words));
    let of_gales = format!("brings gales to {}", in_a_list(&gales));
    let what = match (coasts.is_empty(), gales.is_empty()) {
        (true, true) => return None,
        (false, true) => of_core,
        (true, false) => of_gales,
        (false, false) => format!("{of_core}. It also {of_gales}"),
    };
    Some(format!(
        "The danger does not end with these {hours} h, and no chance here counts what follows: {} then {what}.",
        source(course)
    ))
}

/// How to get chances for all of the guidance, if it brings more than the forecast covers.
pub fn longer_run(products: &Products, words: &Phrasing) -> Option<String> {
    afterwards(products, words)?;
    let hours = products.whole_course.as_ref()?.hours;
    Some(format!("The guidance runs to +{hours} h. A forecast with `--hours all` gives chances to its end."))
}
