//! A site's first page: the active storms on one map, the places that they threaten, and the storms before them.

use super::glance::chance_cell;
use super::links::{link, staleness, staleness_script, storm_address};
use super::page::{Page, cell};
use super::{changes, running_scores};
use crate::products::ProductSettings;
use crate::products::digest::{Digest, DigestPlace};
use crate::report::figures::season::overview_map;
use crate::report::sentences::Phrasing;
use crate::storm::{RADII_KT, Storm};
use crate::time::Time;
use crate::verify::running::RunningScores;
use serde::{Deserialize, Serialize};

/// A place is listed from this chance of gales.
const THREATENED: f64 = 0.05;
const MOST_SHARED_PLACES: usize = 15;
/// The scores are of the storms of this long up to the newest cycle.
const SCORED_HOURS: f64 = 365.0 * 24.0;

/// What the index needs of a storm that is no longer active.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StormEntry {
    pub storm: Storm,
    /// Those of its first and last runs.
    pub starts: [Time; 2],
    /// That of its last advisory, which may have no run.
    pub last_cycle: Time,
    /// The start of its oldest run that has not been pruned.
    pub oldest_whole: Option<Time>,
    pub scores: RunningScores,
}

pub struct ActiveForecast {
    pub latest: Digest,
    pub previous: Option<Digest>,
}

pub struct Overview<'a> {
    /// The newest cycle of any storm.
    pub newest: Option<Time>,
    pub active: &'a [ActiveForecast],
    pub storms: Vec<&'a StormEntry>,
    pub problems: &'a [String],
}

/// Each storm that lists a place, with what it says of it.
type Threats<'a> = Vec<(&'a Digest, &'a DigestPlace)>;

/// The places that two storms threaten, and then each storm's foremost. Each has every storm that may reach it.
fn threatened<'a>(digests: &[&'a Digest]) -> Vec<Threats<'a>> {
    let is_threatened = |place: &DigestPlace| place.chances[0].is_none_or(|chance| chance >= THREATENED);
    let mut found: Vec<Threats> = vec![];
    for place in digests.iter().flat_map(|digest| &digest.places).filter(|place| is_threatened(place)) {
        if found.iter().all(|threats| !threats[0].1.is(place)) {
            let own = |&digest: &&'a Digest| Some((digest, digest.places.iter().find(|own| own.is(place))?));
            found.push(digests.iter().filter_map(own).filter(|(_, own)| own.chances[0] != Some(0.0)).collect());
        }
    }
    let (mut shared, mut single): (Vec<Threats>, Vec<Threats>) =
        found.into_iter().partition(|threats| threats.len() > 1);
    let is_foremost = |threats: &Threats| threats.iter().any(|(_, place)| place.is_foremost);
    shared.sort_by_key(|threats| !is_foremost(threats));
    shared.truncate(shared.iter().filter(|threats| is_foremost(threats)).count().max(MOST_SHARED_PLACES));
    single.retain(is_foremost);
    [shared, single].concat()
}

fn add_places(page: &mut Page, digests: &[&Digest], settings: &ProductSettings) {
    let row = |(k, (digest, place)): (usize, &(&Digest, &DigestPlace))| {
        let words = &Phrasing::of_digest(digest, settings);
        let name = if k == 0 {
            [&place.name, &place.country].map(|text| cell(text)).concat()
        } else {
            "<td></td><td>and also</td>".into()
        };
        let chances = place.chances.map(|chance| chance_cell(chance, words)).concat();
        let onset = place.earliest_gales.map_or(String::new(), |time| words.instant(time));
        [name, cell(&digest.storm.to_string()), chances, cell(&onset)].concat()
    };
    let places = threatened(digests);
    if let Some(first) = digests.first().filter(|_| !places.is_empty()) {
        page.heading("Places at risk");
        page.paragraphs(&[
            "Chances of 1-minute winds, with places that two storms threaten first. Each briefing lists more.".into(),
        ]);
        let [gale, storm, hurricane] = RADII_KT.map(|kt| Phrasing::of_digest(first, settings).speed(kt));
        let headings = ["Place", "Country", "Storm", &gale, &storm, &hurricane, "Gales could begin by"];
        page.table_of(&headings, places.iter().flat_map(|threats| threats.iter().enumerate().map(row)));
    }
}

fn add_storm(page: &mut Page, ActiveForecast { latest, previous }: &ActiveForecast, settings: &ProductSettings) {
    let (address, words) = (storm_address(&latest.storm), &Phrasing::of_digest(latest, settings));
    page.subheading(&latest.storm.to_string());
    page.raw(&staleness(latest.start, ""));
    page.warnings(&latest.warnings);
    page.paragraphs(&latest.sentences);
    page.paragraphs(previous.as_ref().and_then(|previous| changes::sentence(latest, previous, words)).as_slice());
    let briefing = link(&format!("{address}/{}/report.html", latest.start.compact()), "Briefing");
    page.raw(&format!("<p><b>{briefing} · {}</b></p>", link(&format!("{address}/index.html"), "History and changes")));
}

fn storm_row(entry: &StormEntry) -> String {
    let name = link(&format!("{}/index.html", storm_address(&entry.storm)), &entry.storm.to_string());
    format!("<td>{name}</td>{}", entry.starts.map(|start| cell(&start.spoken())).concat())
}

pub fn html(overview: &Overview, settings: &ProductSettings) -> String {
    let Overview { newest, active, problems, .. } = *overview;
    let subtitle = newest
        .map_or("No advisory has come in".into(), |time| format!("The newest advisory is from {}", time.spoken()));
    let mut page = Page::new("Tropical cyclones", &subtitle);
    page.raw(
        &newest.map_or(String::new(), |time| staleness(time, "Either no storm is active, or this site has stopped.")),
    );
    page.warnings(problems);
    let digests: Vec<&Digest> = active.iter().map(|forecast| &forecast.latest).collect();
    if digests.is_empty() {
        page.paragraphs(&[
            "There is no forecast of an active storm here. That does not show that there is no storm.".into()
        ]);
    } else {
        page.raw("<div class=\"overview\">");
        page.show([overview_map(&digests)]);
        page.raw("<section>");
        active.iter().for_each(|forecast| add_storm(&mut page, forecast, settings));
        page.raw("</section></div>");
        page.offer_units(settings.wind_unit);
    }
    add_places(&mut page, &digests, settings);

    let mut storms = overview.storms.clone();
    storms.sort_by_key(|entry| std::cmp::Reverse(entry.starts[1]));
    if !storms.is_empty() {
        let recent = storms
            .iter()
            .filter(|entry| newest.is_none_or(|newest| newest.hours_since(entry.starts[1]) <= SCORED_HOURS));
        let scores = recent.fold(RunningScores::default(), |sum, entry| sum.plus(&entry.scores));
        running_scores::add(&mut page, "Scores over the last year's storms", &scores);
        page.heading("Every storm");
        page.table_of(&["Storm", "First forecast", "Last forecast"], storms.into_iter().map(storm_row));
    }
    Page::with_top(&page.html(), &staleness_script())
}
