//! The page's tables, as people read them.

use crate::io::sheet::Sheet;
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::places::PlaceRisk;
use crate::products::sites::SiteProducts;
use crate::products::spread::LeadSpread;
use crate::report::sentences::Phrasing;
use crate::storm::RADII_KT;

/// places.csv has the rest.
const MOST_PLACES: usize = 40;

pub fn sheet<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Sheet {
    Sheet { headings: headings.map(String::from).into(), rows: rows.into_iter().map(Vec::from).collect() }
}

pub fn positions(products: &Products, words: &Phrasing) -> Sheet {
    let is_shown = |lead: &&LeadSpread| lead.hour % 12.0 == 0.0 || lead.hour == f64::from(products.ensemble.hours);
    let row = |&LeadSpread { hour, spread }: &LeadSpread| {
        let winds = products.intensity.get(hour as usize).and_then(|lead| lead.max_wind_kt);
        [
            hour.to_string(),
            words.time(hour),
            spread.centre.to_string(),
            format!("{:.0}", spread.cone_km),
            winds.map_or(String::new(), |kt| {
                format!("{} ({} to {})", words.speed(kt.median), words.speed(kt.p10), words.speed(kt.p90))
            }),
            format!("{:.0}%", 100.0 * spread.alive),
        ]
    };
    let headings =
        ["Lead (h)", "Valid", "Mean position", "67% within (km)", "Maximum wind (10-90%)", "Members tracked"];
    sheet(headings, products.spreads.iter().filter(is_shown).map(row))
}

pub fn coasts(products: &Products, words: &Phrasing) -> Sheet {
    let row = |coast: &CoastLandfall| {
        [
            coast.country.into(),
            coast.near.map_or(coast.position.to_string(), String::from),
            words.chance_or_least(coast.probability, coast.least_probability),
            words.time(coast.hours.median),
            format!("{:+.0} to {:+.0} h", coast.hours.p10 - coast.hours.median, coast.hours.p90 - coast.hours.median),
            coast.max_wind_kt.map_or("unknown".into(), |kt| {
                format!("{} ({} to {})", words.speed(kt.median), words.speed(kt.p10), words.speed(kt.p90))
            }),
            coast.category.unwrap_or_default().into(),
        ]
    };
    let headings = ["Coast", "Centred near", "Chance", "Median time", "10-90%", "Maximum wind (10-90%)", "Category"];
    sheet(headings, products.coasts.iter().map(row))
}

pub fn places(products: &Products, words: &Phrasing) -> Sheet {
    let row = |risk: PlaceRisk| {
        let [gale, storm, hurricane] =
            [0, 1, 2].map(|k| words.chance_or_least(risk.wind_probabilities[k], risk.least_wind_probabilities[k]));
        [risk.place.name.into(), risk.place.country.into(), gale, storm, hurricane, words.time(risk.earliest_gale_hour)]
    };
    let mut risks = PlaceRisk::foremost(&products.places, MOST_PLACES);
    risks.sort_by(|a, b| a.earliest_gale_hour.total_cmp(&b.earliest_gale_hour));
    let [gale, storm, hurricane] = RADII_KT.map(|kt| words.speed(kt));
    sheet(["Place", "Country", &gale, &storm, &hurricane, "Gales could begin by"], risks.into_iter().map(row))
}

pub fn sites(products: &Products, words: &Phrasing) -> Sheet {
    let row = |site: &SiteProducts| {
        [
            site.site.name.clone(),
            words.chance(site.best_probability()),
            site.wind_probabilities.map(|chance| words.chance(chance)).join(", "),
            site.closest_km.map_or(String::new(), |km| format!("{:.0}", km.median)),
            site.closest_km.map_or("unknown".into(), |km| format!("{:.0}-{:.0}", km.p10, km.p90)),
            site.closest_hour.map_or(String::new(), |hours| words.time(hours.median)),
        ]
    };
    let winds = format!("Winds of {}", RADII_KT.map(|kt| words.speed(kt)).join(", "));
    let headings =
        ["Site", "Strike probability", &winds, "Median closest approach (km)", "10-90% range (km)", "Median time"];
    sheet(headings, products.foremost_sites().into_iter().map(|(_, site)| row(site)))
}
