//! The page's tables, as people read them.

use super::glance::{chance_cell, place_cell, wind_cells};
use super::page::{cell, name_cell, table};
use crate::products::Products;
use crate::products::districts::{DistrictRisk, OwnWinds};
use crate::products::places::PlaceRisk;
use crate::products::sites::SiteProducts;
use crate::products::spread::LeadSpread;
use crate::products::threats::Threat;
use crate::report::sentences::Phrasing;
use crate::report::sentences::names::{bearing_from_town, whereabouts_on_land};
use crate::stats::Percentiles;
use crate::storm::RADII_KT;

/// The tables in files have the rest.
const MOST_PLACES: usize = 30;
const MOST_COASTS: usize = 20;
const LEAST_CORE_CHANCE: f64 = 0.02;
/// Gales that are less likely than this are given no times.
const LEAST_TIMED_CHANCE: f64 = 0.01;

fn wind_range(winds_kt: Option<Percentiles>, words: &Phrasing) -> String {
    winds_kt.map_or("unknown".into(), |kt| {
        format!("{} ({} to {})", words.speed(kt.median), words.speed(kt.p10), words.speed(kt.p90))
    })
}

pub fn positions(products: &Products, words: &Phrasing) -> String {
    let is_shown = |lead: &&LeadSpread| lead.hour % 12.0 == 0.0 || lead.hour == f64::from(products.ensemble.hours);
    let row = |&LeadSpread { hour, spread }: &LeadSpread| {
        let cells = [
            words.time(hour),
            spread.centre.to_string(),
            format!("{:.0} km", spread.cone_km),
            wind_range(products.intensity.get(hour as usize).and_then(|lead| lead.max_wind_kt), words),
            format!("{:.0}%", 100.0 * spread.alive),
        ];
        cells.map(|text| cell(&text)).concat()
    };
    let headings = ["Valid", "Mean position", "Two thirds within", "1-minute wind (10 to 90%)", "Tracked"];
    table(&headings, products.spreads.iter().filter(is_shown).map(row))
}

fn coast_row(threat: &Threat, words: &Phrasing) -> Option<String> {
    let coast = threat.coast.as_ref().filter(|coast| coast.least_core_probability >= LEAST_CORE_CHANCE)?;
    let land = coast.land.get();
    let (name, region) = match (coast.island, land.chief_town) {
        (Some(island), _) => (island.into(), String::new()),
        _ if land.is_mainland => (coast.country.into(), String::new()),
        (None, Some(town)) => (format!("Around {}", town.name), coast.region.into()),
        (None, None) => ("An island".to_string(), bearing_from_town(land)),
    };
    let greatest = [0, 2].map(|k| match threat.likeliest(k) {
        Some(risk) => chance_cell(risk.wind_probabilities[k], words),
        None => cell(""),
    });
    let cells = [
        name_cell(&name, &[&region, coast.country]),
        chance_cell(coast.core_probability, words),
        greatest.concat(),
        cell(&words.time(coast.hours.median)),
        cell(&whereabouts_on_land(coast).unwrap_or_default()),
        cell(&coast.class.map_or("unknown".into(), |class| words.class(class))),
    ];
    Some(cells.concat())
}

/// The greatest danger first. `None` if the core may pass over no land.
pub fn coasts(products: &Products, words: &Phrasing) -> Option<String> {
    let rows: Vec<String> =
        products.threats.iter().filter_map(|threat| coast_row(threat, words)).take(MOST_COASTS).collect();
    let [gale, _, hurricane] = &RADII_KT.map(|kt| words.speed(kt));
    let headings =
        ["Coast or island", "Core passes over", gale, hurricane, "Most likely time", "Most likely place", "As"];
    (!rows.is_empty()).then(|| table(&headings, rows))
}

/// A bar across the forecast, filled while a place has gales. It ends in a point if they outlast the forecast.
pub fn period_cell(earliest_hour: f64, median_hour: f64, end_hour: Option<f64>, hours: u32) -> String {
    let [earliest, median, end] = [earliest_hour, median_hour, end_hour.map_or(hours.into(), |hour| hour + 1.0)]
        .map(|hour| 100.0 * hour / f64::from(hours.max(1)));
    let class = if end_hour.is_none() { " class=\"lasting\"" } else { "" };
    format!(
        r#"<td class="period"><div{class} style="--earliest:{earliest:.0}%;--median:{median:.0}%;--end:{end:.0}%"></div></td>"#
    )
}

/// When gales could begin, and when they should end.
pub fn gale_cells(earliest_hour: Option<f64>, end_hour: Option<f64>, words: &Phrasing) -> String {
    let Some(earliest_hour) = earliest_hour else { return cell("").repeat(2) };
    cell(&words.time(earliest_hour)) + &cell(&end_hour.map_or("after this forecast".into(), |hour| words.time(hour)))
}

/// The headings of the chances of wind: the centre's own thresholds if it has set any, and else the usual three.
fn wind_headings(products: &Products, words: &Phrasing) -> Vec<String> {
    let OwnWinds { thresholds_kt, threshold_minutes, .. } = &products.own_winds;
    let own = thresholds_kt.iter().map(|&kt| format!("{} ({threshold_minutes}-minute)", words.speed(kt)));
    if thresholds_kt.is_empty() { RADII_KT.map(|kt| words.speed(kt)).into() } else { own.collect() }
}

/// The cells under those headings.
fn own_or_usual_cells(own: &[Option<f64>], usual: [Option<f64>; 3], words: &Phrasing) -> String {
    if own.is_empty() {
        wind_cells(usual, words)
    } else {
        own.iter().map(|&chance| chance_cell(chance, words)).collect()
    }
}

/// A table of winds and their times, after some other headings.
fn table_of_winds(
    products: &Products,
    words: &Phrasing,
    before: &[&str],
    rows: impl Iterator<Item = String>,
) -> String {
    let winds = wind_headings(products, words);
    let period = format!("Gales over the {} h", products.ensemble.hours);
    let winds: Vec<&str> = winds.iter().map(String::as_str).collect();
    table(&[before, &winds, &["Earliest gales", "Should end around", &period]].concat(), rows)
}

pub fn places(products: &Products, words: &Phrasing) -> String {
    let row = |risk: PlaceRisk| {
        let number = products.places.iter().position(|other| other.place == risk.place);
        let own = number.and_then(|number| products.own_winds.at_places.get(number));
        let cells = [
            place_cell(&risk),
            own_or_usual_cells(own.map_or(&[], Vec::as_slice), risk.wind_probabilities, words),
            gale_cells(Some(risk.earliest_gale_hour), risk.gale_end_hour, words),
            period_cell(risk.earliest_gale_hour, risk.median_gale_hour, risk.gale_end_hour, products.ensemble.hours),
        ];
        cells.concat()
    };
    let mut risks = PlaceRisk::foremost(&products.places, MOST_PLACES);
    risks.sort_by(|a, b| a.earliest_gale_hour.total_cmp(&b.earliest_gale_hour));
    table_of_winds(products, words, &["Place"], risks.into_iter().map(row))
}

/// Those in most danger, and every one that meets a rule. Returns how many that is too.
pub fn districts(products: &Products, words: &Phrasing) -> (String, usize) {
    let has_rules = !products.settings.rules.is_empty();
    let row = |risk: &&DistrictRisk| {
        let is_reached = risk.wind_probabilities[0].is_none_or(|chance| chance >= LEAST_TIMED_CHANCE);
        let onsets = risk.earliest_gale_hour.zip(risk.median_gale_hour).filter(|_| is_reached);
        let standings = products.settings.rules.iter().zip(&risk.standings);
        let undecided = standings.filter(|(_, standing)| standing.is_met.is_none());
        let undecided = undecided.map(|(rule, _)| format!("{} undecided", rule.name));
        let proposed: Vec<String> = risk.proposals.iter().cloned().chain(undecided).collect();
        let cells = [
            cell(&risk.name),
            if has_rules { cell(&proposed.join(", ")) } else { String::new() },
            chance_cell(risk.core_probability, words),
            own_or_usual_cells(&risk.threshold_probabilities, risk.wind_probabilities, words),
            gale_cells(onsets.map(|(earliest, _)| earliest), risk.gale_end_hour, words),
            onsets.map_or(cell(""), |(earliest, median)| {
                period_cell(earliest, median, risk.gale_end_hour, products.ensemble.hours)
            }),
        ];
        cells.concat()
    };
    let ranked = products.districts_by_danger().into_iter().enumerate();
    let shown: Vec<&DistrictRisk> =
        ranked.filter(|(k, risk)| *k < MOST_PLACES || !risk.proposals.is_empty()).map(|(_, risk)| risk).collect();
    let before: &[&str] =
        if has_rules { &["District", "Proposed", "Core passes over"] } else { &["District", "Core passes over"] };
    (table_of_winds(products, words, before, shown.iter().map(row)), shown.len())
}

pub fn sites(products: &Products, words: &Phrasing) -> String {
    let row = |site: &SiteProducts| {
        let closest = site
            .closest_km
            .map_or("unknown".into(), |km| format!("{:.0} km ({:.0} to {:.0})", km.median, km.p10, km.p90));
        let cells = [
            cell(&site.site.name),
            chance_cell(site.best_probability(), words),
            wind_cells(site.wind_probabilities, words),
            gale_cells(site.earliest_gale_hour, site.gale_end_hour, words),
            cell(&closest),
            cell(&site.closest_hour.map_or(String::new(), |hours| words.time(hours.median))),
        ];
        cells.concat()
    };
    let [gale, storm, hurricane] = &RADII_KT.map(|kt| words.speed(kt));
    let headings = [
        "Site",
        "Strike",
        gale,
        storm,
        hurricane,
        "Earliest gales",
        "Should end around",
        "Closest (10 to 90%)",
        "Closest at",
    ];
    table(&headings, products.foremost_sites().into_iter().map(|(_, site)| row(site)))
}
