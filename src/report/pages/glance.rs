//! The table at the top of the page: what matters at each site, or else at the places most at risk.

use super::page::{cell, markup, name_cell, table};
use crate::products::Products;
use crate::products::places::PlaceRisk;
use crate::products::sites::SiteProducts;
use crate::report::sentences::names::capitalised;
use crate::report::sentences::present::{motion_now, strength_now};
use crate::report::sentences::{Phrasing, window_words};
use crate::storm::RADII_KT;

/// The chances from which a cell has each of its tints.
const POSSIBLE: f64 = 0.05;
const LIKELY: f64 = 0.3;
const EXPECTED: f64 = 0.7;

const PLACES_SHOWN: usize = 8;

pub fn chance_cell(probability: Option<f64>, words: &Phrasing) -> String {
    let class = match probability {
        None => "unknown",
        Some(chance) if words.resolution.percent(chance) == 0 => "remote",
        Some(EXPECTED..) => "expected",
        Some(LIKELY..) => "likely",
        Some(POSSIBLE..) => "possible",
        Some(_) => "remote",
    };
    let words = words.chance(probability).replace("under ", "&lt;").replace("over ", "&gt;");
    format!("<td class=\"{class}\">{words}</td>")
}

pub fn wind_cells(chances: [Option<f64>; 3], words: &Phrasing) -> String {
    chances.map(|chance| chance_cell(chance, words)).concat()
}

pub fn place_cell(risk: &PlaceRisk) -> String {
    name_cell(risk.place.name, &[risk.place.locality(), risk.place.country])
}

fn site_row(site: &SiteProducts, words: &Phrasing) -> String {
    let closest = site.closest_km.zip(site.closest_hour);
    let closest = closest
        .map_or("unknown".into(), |(km, hour)| format!("{:.0} km, {}", km.median, words.short_time(hour.median)));
    [
        cell(&site.site.name),
        chance_cell(site.best_probability(), words),
        wind_cells(site.wind_probabilities, words),
        cell(&closest),
    ]
    .concat()
}

/// Empty without sites or places at risk. Those most at risk come first.
pub fn html(products: &Products, words: &Phrasing) -> String {
    let mut sites: Vec<&SiteProducts> = products.foremost_sites().into_iter().map(|(_, site)| site).collect();
    sites.sort_by(|a, b| b.danger().total_cmp(&a.danger()));
    let [gale, storm, hurricane] = &RADII_KT.map(|kt| words.speed(kt));
    let (table, meaning) = if !sites.is_empty() {
        let rows = sites.into_iter().map(|site| site_row(site, words));
        let meaning = format!(
            "the centre within {} km{}, and of 1-minute winds in the open. The closest approach is the median.",
            products.settings.strike_radius_km,
            window_words(products)
        );
        (table(&["Site", "Strike", gale, storm, hurricane, "Closest"], rows), meaning)
    } else if !products.places.is_empty() {
        let rows = PlaceRisk::foremost(&products.places, PLACES_SHOWN).into_iter().map(|risk| {
            [place_cell(&risk), wind_cells(risk.wind_probabilities, words), cell(&words.time(risk.earliest_gale_hour))]
                .concat()
        });
        (table(&["Most at risk", gale, storm, hurricane, "Earliest gales"], rows), "1-minute winds in the open.".into())
    } else {
        return String::new();
    };
    let caution = if products.ensemble.members.len() == 1 { " One track does not rule anything out." } else { "" };
    let remark = markup(&format!("Chances within {} h of {meaning}{caution}", products.ensemble.hours));
    format!("<section id=\"sites\" aria-label=\"Places\">{table}<p>{remark}</p></section>")
}

/// The storm in a few large figures, each with its name and a remark.
pub fn tiles(products: &Products, words: &Phrasing) -> Vec<(&'static str, String, String)> {
    let hours = products.ensemble.hours;
    let now = strength_now(products)
        .map_or(("unknown".into(), String::new()), |(kt, class)| (words.speed(kt), capitalised(class.name)));
    let peak = products.peak().map_or(("unknown".into(), String::new()), |(hour, kt)| {
        (words.speed(kt.median), if hour == 0 { "now".into() } else { format!("around {}", words.time(hour.into())) })
    });
    vec![
        ("Now (1-minute wind)", now.0, now.1),
        ("Motion", capitalised(motion_now(products, words).trim_start_matches("moving ")), String::new()),
        ("Forecast peak (1-minute wind)", peak.0, peak.1),
        ("Chances cover", format!("{hours} h"), format!("to {}", words.time(hours.into()))),
    ]
}
