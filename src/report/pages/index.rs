//! A site's first page: the active storms on one map, the places that they threaten, and the storms before them.

use super::glance::wind_cells;
use super::links::{link, staleness, storm_address};
use super::page::{Page, cell, markup, name_cell};
use super::{changes, running_scores};
use crate::products::ProductSettings;
use crate::products::digest::{Digest, DigestPlace};
use crate::report::figures::season::overview_map;
use crate::report::sentences::Phrasing;
use crate::report::sentences::names::{in_a_list, storm_name};
use crate::report::sentences::phrasing::Resolution;
use crate::storm::{RADII_KT, Storm};
use crate::time::Time;
use crate::verify::running::RunningScores;
use serde::{Deserialize, Serialize};

/// A place is listed from this chance of gales.
const THREATENED: f64 = 0.05;
const MOST_SHARED_PLACES: usize = 15;
const NOTES: &str = "Notes for the operator";
const NOTES_ADDRESS: &str = "#part-notes-for-the-operator";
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
    /// The start of every run, so that one that has gone is missed. Earlier releases did not record them.
    #[serde(default)]
    pub runs: Vec<Time>,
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

/// The places that two storms threaten, and each storm's foremost, in order of danger. Each has every storm that may reach it.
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
    let mut all = [shared, single].concat();
    all.iter_mut().for_each(|threats| threats.sort_by(|a, b| b.1.severity().total_cmp(&a.1.severity())));
    all.sort_by(|a, b| b[0].1.severity().total_cmp(&a[0].1.severity()));
    all
}

fn add_places(page: &mut Page, digests: &[&Digest], settings: &ProductSettings) {
    let row = |(k, (digest, place)): (usize, &(&Digest, &DigestPlace))| {
        let words = &Phrasing::of_digest(digest, settings);
        let name = if k == 0 {
            name_cell(&place.name, &[&place.region, &place.country])
        } else {
            name_cell("", &["and also"])
        };
        let chances = wind_cells(place.chances, words);
        let onset = place.earliest_gales.map_or(String::new(), |time| words.instant(time));
        [name, cell(&digest.storm.to_string()), chances, cell(&onset)].concat()
    };
    let places = threatened(digests);
    if let Some(first) = digests.first().filter(|_| !places.is_empty()) {
        page.heading("Places at risk");
        page.paragraphs(&["Chances of 1-minute winds, the greatest danger first. Each briefing lists more.".into()]);
        let [gale, storm, hurricane] = RADII_KT.map(|kt| Phrasing::of_digest(first, settings).speed(kt));
        let headings = ["Place", "Storm", &gale, &storm, &hurricane, "Earliest gales"];
        page.table_of(&headings, places.iter().flat_map(|threats| threats.iter().enumerate().map(row)));
    }
}

fn add_storm(page: &mut Page, ActiveForecast { latest, previous }: &ActiveForecast, settings: &ProductSettings) {
    let (address, words) = (storm_address(&latest.storm), &Phrasing::of_digest(latest, settings));
    page.subheading(&latest.storm.to_string());
    page.raw(&staleness(latest.start, "", words));
    let peak = latest.peak_kt().map_or("unknown".into(), |kt| format!("{} (1-minute)", words.speed(kt)));
    page.raw(&format!("<p><b>Forecast peak within {} h: {}.</b></p>", latest.hours, markup(&peak)));
    page.paragraphs(&latest.sentences);
    if !latest.warnings.is_empty() {
        page.raw(&format!("<p>{}</p>", link(NOTES_ADDRESS, "This forecast has warnings: see the notes below.")));
    }
    page.paragraphs(previous.as_ref().and_then(|previous| changes::sentence(latest, previous, words)).as_slice());
    let briefing = link(&format!("{address}/{}/report.html", latest.start.compact()), "Briefing");
    page.raw(&format!("<p><b>{briefing} · {}</b></p>", link(&format!("{address}/index.html"), "History and changes")));
}

fn storm_row(entry: &StormEntry, words: &Phrasing) -> String {
    let name = link(&format!("{}/index.html", storm_address(&entry.storm)), &entry.storm.to_string());
    format!("<td>{name}</td>{}", entry.starts.map(|start| cell(&words.dated(start))).concat())
}

/// For putting storms in order: by the place in most danger, and then by strength.
fn danger(digest: &Digest) -> (f64, f64) {
    (digest.worst_place().map_or(0.0, DigestPlace::severity), digest.peak_kt().unwrap_or(0.0))
}

/// The active storms, which are in order of danger, and the worst that any place is threatened with.
fn summary(digests: &[&Digest], settings: &ProductSettings) -> Vec<String> {
    let names: Vec<String> = digests.iter().map(|digest| storm_name(&digest.storm)).collect();
    let mut sentences = vec![format!("{} {} active.", in_a_list(&names), if names.len() == 1 { "is" } else { "are" })];
    let (digest, words) = (digests[0], Phrasing::of_digest(digests[0], settings));
    let threat = digest.worst_place().and_then(|place| {
        let strongest = place.chances.iter().rposition(|chance| *chance >= Some(THREATENED))?;
        let address: Vec<&str> = [&place.name, &place.region, &place.country]
            .into_iter()
            .map(String::as_str)
            .filter(|part| !part.is_empty())
            .collect();
        Some(format!(
            "The greatest threat is from {} to {}, where the chance of winds of {} or more within {} h is {}.",
            names[0],
            address.join(", "),
            words.speed(RADII_KT[strongest]),
            digest.hours,
            words.chance(place.chances[strongest])
        ))
    });
    sentences.push(
        threat.unwrap_or("Read each storm's forecast below for what it may bring, and for what comes after it.".into()),
    );
    sentences
}

fn add_active(page: &mut Page, active: &[ActiveForecast], settings: &ProductSettings, words: &Phrasing) {
    let mut active: Vec<&ActiveForecast> = active.iter().collect();
    active.sort_by(|a, b| danger(&b.latest).partial_cmp(&danger(&a.latest)).unwrap_or(std::cmp::Ordering::Equal));
    let digests: Vec<&Digest> = active.iter().map(|forecast| &forecast.latest).collect();
    page.headline(&summary(&digests, settings));
    page.heading("Active storms");
    page.raw("<div class=\"overview\">");
    page.show([overview_map(&digests, words)]);
    page.raw("<section>");
    active.iter().for_each(|forecast| add_storm(page, forecast, settings));
    page.raw("</section></div>");
    add_places(page, &digests, settings);
}

fn add_notes(page: &mut Page, overview: &Overview) {
    let digests = overview.active.iter().map(|forecast| &forecast.latest);
    let of_runs =
        digests.flat_map(|digest| digest.warnings.iter().map(|warning| format!("{}: {warning}", digest.storm)));
    let notes: Vec<String> = overview.problems.iter().cloned().chain(of_runs).collect();
    if !notes.is_empty() {
        page.heading(NOTES);
        page.warnings(&notes);
    }
}

pub fn html(overview: &Overview, settings: &ProductSettings) -> String {
    let Overview { newest, active, problems, .. } = *overview;
    let words = &Phrasing::starting(newest.unwrap_or_default(), Resolution::of_tracks(1.0), settings).for_page();
    let subtitle = newest
        .map_or("No advisory has come in".into(), |time| format!("The newest advisory is from {}", words.dated(time)));
    let mut page = Page::new("Tropical cyclones", &subtitle);
    let advice = "Either no storm is active, or this site has stopped.";
    page.join_site(&[], newest.map_or(String::new(), |time| staleness(time, advice, words)));
    page.offer_units(settings.wind_unit);
    if !problems.is_empty() {
        let notes = link(NOTES_ADDRESS, "See the notes below");
        page.raw(&format!("<p class=\"warning\" role=\"alert\">A storm may be missing or out of date, because there were problems. {notes}.</p>"));
    }
    if active.is_empty() {
        page.headline(&[
            "There is no forecast of an active storm here. That does not show that there is no storm.".into()
        ]);
    } else {
        add_active(&mut page, active, settings, words);
    }
    add_notes(&mut page, overview);

    let mut storms = overview.storms.clone();
    storms.sort_by_key(|entry| std::cmp::Reverse(entry.starts[1]));
    if !storms.is_empty() {
        let recent = storms
            .iter()
            .filter(|entry| newest.is_none_or(|newest| newest.hours_since(entry.starts[1]) <= SCORED_HOURS));
        let scores = recent.fold(RunningScores::default(), |sum, entry| sum.plus(&entry.scores));
        running_scores::add(&mut page, "Scores over the last year's storms", &scores);
        page.heading("Every storm");
        page.table_of(
            &["Storm", "First forecast", "Last forecast"],
            storms.into_iter().map(|entry| storm_row(entry, words)),
        );
    }
    page.html()
}
