//! The table at the top of the page: what matters at each site.

use crate::products::Products;
use crate::products::sites::SiteProducts;
use crate::report::figures::svg::escape;
use crate::report::sentences::{spoken, window_words};

/// The chances from which a cell is tinted, and then stressed.
const POSSIBLE: f64 = 0.05;
const LIKELY: f64 = 0.3;

fn chance_cell(probability: Option<f64>) -> String {
    let class = match probability {
        None => "unknown",
        Some(LIKELY..) => "likely",
        Some(POSSIBLE..) => "possible",
        Some(_) => "remote",
    };
    let words = crate::report::sentences::chance(probability).replace("under ", "&lt;").replace("over ", "&gt;");
    format!("<td class=\"{class}\">{words}</td>")
}

fn row(products: &Products, site: &SiteProducts) -> String {
    let chances: String =
        [site.best_probability()].into_iter().chain(site.wind_probabilities).map(chance_cell).collect();
    let closest = site.closest_km.zip(site.closest_hour).map_or("unknown".into(), |(km, hour)| {
        format!("{:.0}&nbsp;km, {}", km.median, spoken(&products.ensemble, hour.median).replace(' ', "&nbsp;"))
    });
    format!("<tr><td>{}</td>{chances}<td>{closest}</td></tr>", escape(&site.site.name))
}

/// Empty without sites. Those most at risk come first.
pub fn html(products: &Products) -> String {
    if products.sites.is_empty() {
        return String::new();
    }
    let risk = |site: &SiteProducts| site.wind_probabilities[0].or(site.best_probability()).unwrap_or(1.0);
    let mut sites: Vec<&SiteProducts> = products.sites.iter().collect();
    sites.sort_by(|a, b| risk(b).total_cmp(&risk(a)));
    let caution = if products.ensemble.members.len() == 1 { " One track does not rule anything out." } else { "" };
    format!(
        "<section id=\"sites\" aria-label=\"Sites\"><div class=\"scroll\"><table><thead><tr><th>Site</th><th>Strike</th>\
         <th>34&nbsp;kt</th><th>50&nbsp;kt</th><th>64&nbsp;kt</th><th>Closest (UTC)</th></tr></thead><tbody>{}</tbody>\
         </table></div><p>Chances by +{} h of the centre within {} km{}, and of 1-minute winds. The closest approach is \
         the median.{caution}</p></section>",
        sites.into_iter().map(|site| row(products, site)).collect::<String>(),
        products.ensemble.hours,
        products.settings.strike_radius_km,
        window_words(products)
    )
}
