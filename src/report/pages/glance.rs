//! The table at the top of the page: what matters at each site, or else at the places most at risk.

use super::page::markup;
use crate::products::Products;
use crate::products::places::PlaceRisk;
use crate::products::sites::SiteProducts;
use crate::report::figures::svg::escape;
use crate::report::sentences::{Phrasing, window_words};
use crate::storm::RADII_KT;

/// The chances from which a cell is tinted, and then stressed.
const POSSIBLE: f64 = 0.05;
const LIKELY: f64 = 0.3;

const PLACES_SHOWN: usize = 8;

pub fn chance_cell(probability: Option<f64>, words: &Phrasing) -> String {
    let class = match probability {
        None => "unknown",
        Some(LIKELY..) => "likely",
        Some(POSSIBLE..) => "possible",
        Some(_) => "remote",
    };
    let words = words.chance(probability).replace("under ", "&lt;").replace("over ", "&gt;");
    format!("<td class=\"{class}\">{words}</td>")
}

fn site_row(site: &SiteProducts, words: &Phrasing) -> String {
    let chances = [site.best_probability()].into_iter().chain(site.wind_probabilities);
    let chances: String = chances.map(|chance| chance_cell(chance, words)).collect();
    let closest = site.closest_km.zip(site.closest_hour);
    let closest =
        closest.map_or("unknown".into(), |(km, hour)| format!("{:.0} km, {}", km.median, words.time(hour.median)));
    format!("<tr><td>{}</td>{chances}<td>{}</td></tr>", escape(&site.site.name), markup(&closest))
}

fn place_row(risk: &PlaceRisk, words: &Phrasing) -> String {
    format!(
        "<tr><td>{} <small>{}</small></td>{}<td>{}</td></tr>",
        escape(risk.place.name),
        escape(risk.place.country),
        risk.wind_probabilities.map(|chance| chance_cell(chance, words)).concat(),
        markup(&words.time(risk.earliest_gale_hour))
    )
}

/// Empty without sites or places at risk. Those most at risk come first.
pub fn html(products: &Products, words: &Phrasing) -> String {
    let mut sites: Vec<&SiteProducts> = products.foremost_sites().into_iter().map(|(_, site)| site).collect();
    sites.sort_by(|a, b| b.danger().total_cmp(&a.danger()));
    let winds = RADII_KT.map(|kt| format!("<th>{}</th>", markup(&words.speed(kt)))).concat();
    let (headings, rows, meaning): (String, String, String) = if sites.is_empty() {
        let places = PlaceRisk::foremost(&products.places, PLACES_SHOWN);
        (
            format!("<th>Most at risk</th>{winds}<th>Gales could begin by</th>"),
            places.iter().map(|risk| place_row(risk, words)).collect(),
            "1-minute winds in the open.".into(),
        )
    } else {
        (
            format!("<th>Site</th><th>Strike</th>{winds}<th>Closest</th>"),
            sites.into_iter().map(|site| site_row(site, words)).collect(),
            format!(
                "the centre within {} km{}, and of 1-minute winds in the open. The closest approach is the median.",
                products.settings.strike_radius_km,
                window_words(products)
            ),
        )
    };
    if rows.is_empty() {
        return String::new();
    }
    let caution = if products.ensemble.members.len() == 1 { " One track does not rule anything out." } else { "" };
    format!(
        "<section id=\"sites\" aria-label=\"Places\"><div class=\"scroll\"><table><thead><tr>{headings}</tr></thead>\
         <tbody>{rows}</tbody></table></div><p>Chances by +{} h of {meaning}{caution}</p></section>",
        products.ensemble.hours
    )
}
