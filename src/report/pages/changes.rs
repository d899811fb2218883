//! What changed from one cycle's forecast to the next.

use super::page::{Page, cell, name_cell};
use crate::error::listing;
use crate::products::digest::{Digest, DigestPlace, DigestStep};
use crate::products::places::{AT_RISK, severity};
use crate::report::sentences::Phrasing;
use crate::storm::RADII_KT;
use std::collections::BTreeMap;

/// Smaller changes are not told.
const LEAST_KM: f64 = 15.0;
const LEAST_KT: f64 = 3.0;
const LEAST_CHANCE: f64 = 0.05;
const MOST_PLACES: usize = 25;

/// Each whole day of the later forecast, and its last step, that the earlier one has too.
fn shared<'a>(latest: &'a Digest, previous: &'a Digest) -> Vec<(&'a DigestStep, &'a DigestStep)> {
    let mut pairs: Vec<_> =
        latest.steps.iter().filter_map(|step| Some((step, previous.at(latest.start.plus_hours(step.hour))?))).collect();
    let last_hour = pairs.last().map(|(step, _)| step.hour);
    pairs.retain(|(step, _)| step.hour % 24.0 == 0.0 || Some(step.hour) == last_hour);
    pairs
}

fn shift(now: &DigestStep, before: &DigestStep) -> String {
    match before.position.offset_to(now.position) {
        offset if offset.length_km() < LEAST_KM => "little changed".into(),
        offset => format!("{:.0} km farther {}", offset.length_km(), offset.compass_point()),
    }
}

fn strengthening(now: &DigestStep, before: &DigestStep, words: &Phrasing) -> String {
    match now.max_wind_kt.zip(before.max_wind_kt).map(|(now, before)| now[1] - before[1]) {
        None => "unknown".into(),
        Some(kt) if kt.abs() < LEAST_KT => "little changed".into(),
        Some(kt) => format!("{} {}", words.speed(kt.abs()), if kt > 0.0 { "stronger" } else { "weaker" }),
    }
}

/// One sentence, on the last whole day that both forecasts have, up to the second.
pub fn sentence(latest: &Digest, previous: &Digest, words: &Phrasing) -> Option<String> {
    let (now, before) = shared(latest, previous).into_iter().rfind(|(step, _)| step.hour <= 48.0)?;
    Some(format!(
        "Against the forecast from {}, the position for {} is {}, and the wind then is {}.",
        words.instant(previous.start),
        words.time(now.hour),
        shift(now, before),
        strengthening(now, before, words)
    ))
}

/// A place's chances in two forecasts. `None` is for one that does not list it.
struct PlaceChange<'a> {
    place: &'a DigestPlace,
    chances: [Option<[Option<f64>; 3]>; 2],
}

impl PlaceChange<'_> {
    fn change(&self, threshold: usize) -> Option<f64> {
        let [before, now] = self.chances.map(|chances| chances.map_or(Some(0.0), |chances| chances[threshold]));
        Some(now? - before?)
    }

    /// The three changes together. A fall matters half as much as a rise.
    fn size(&self) -> f64 {
        severity([0, 1, 2].map(|k| self.change(k).map_or(0.0, |change| change.max(-0.5 * change))))
    }

    fn is_newly_threatened(&self) -> bool {
        let gales = self.chances.map(|chances| chances.map_or(Some(0.0), |chances| chances[0]));
        gales[0].is_some_and(|before| before < LEAST_CHANCE) && self.change(0) >= Some(LEAST_CHANCE)
    }

    fn row(&self, words: &Phrasing) -> String {
        let DigestPlace { name, region, country, .. } = self.place;
        let remark = if self.is_newly_threatened() { "newly threatened" } else { "" };
        [name_cell(name, &[region, country]), [0, 1, 2].map(|k| self.cell(k, words)).concat(), cell(remark)].concat()
    }

    fn cell(&self, threshold: usize, words: &Phrasing) -> String {
        let unlisted = format!("under {}%", words.resolution.bound_pct().max(100.0 * AT_RISK));
        let [before, now] =
            self.chances.map(|chances| chances.map_or(unlisted.clone(), |chances| words.chance(chances[threshold])));
        let (class, arrow) = match self.change(threshold) {
            Some(LEAST_CHANCE..) => ("possible", "↑"),
            Some(change) if change <= -LEAST_CHANCE => ("fallen", "↓"),
            _ => ("steady", ""),
        };
        format!("<td class=\"{class}\">{now} {arrow} <small>was {before}</small></td>")
    }
}

/// Adds the tables of both.
pub fn add_tables(page: &mut Page, latest: &Digest, previous: &Digest, words: &Phrasing) {
    let row = |(now, before): (&DigestStep, &DigestStep)| {
        let wind = now.max_wind_kt.map_or("unknown".into(), |kt| words.speed(kt[1]));
        [words.time(now.hour), now.position.to_string(), shift(now, before), wind, strengthening(now, before, words)]
            .map(|text| cell(&text))
            .concat()
    };
    page.table_of(
        &["Valid", "Position", "Change", "Maximum wind", "Change"],
        shared(latest, previous).into_iter().map(row),
    );

    page.paragraphs(&changed_proposals(latest, previous));
    let changes = largest_changes(latest, previous);
    if !changes.is_empty() {
        page.paragraphs(&[format!(
            "The largest changes, in chances within {} h of each forecast's start. Gales that have passed no longer count.",
            latest.hours
        )]);
        let [gale, storm, hurricane] = RADII_KT.map(|kt| words.speed(kt));
        page.table_of(&["Place", &gale, &storm, &hurricane, ""], changes.iter().map(|change| change.row(words)));
    }
}

/// A sentence for each rule that districts have come to meet, and for each that they no longer meet.
fn changed_proposals(latest: &Digest, previous: &Digest) -> Vec<String> {
    let mut sentences = vec![];
    for (opening, own, other) in [("Newly proposed", latest, previous), ("No longer proposed", previous, latest)] {
        let mut by_rule = BTreeMap::<&str, Vec<&str>>::new();
        for place in own.places.iter().filter(|place| !place.proposals.is_empty()) {
            let theirs = other.places.iter().find(|same| same.is(place)).map_or(&[][..], |same| &same.proposals);
            for rule in place.proposals.iter().filter(|rule| !theirs.contains(rule)) {
                by_rule.entry(rule).or_default().push(&place.name);
            }
        }
        sentences.extend(
            by_rule.into_iter().map(|(rule, names)| format!("{opening}: {rule} for {}.", listing(names, MOST_PLACES))),
        );
    }
    sentences
}

/// Every site, and the places that have changed most. Each further place of one country counts for less.
fn largest_changes<'a>(latest: &'a Digest, previous: &'a Digest) -> Vec<PlaceChange<'a>> {
    const FURTHER_PLACE: f64 = 0.8;
    let dropped = previous.places.iter().filter(|old| latest.places.iter().all(|place| !place.is(old)));
    let places = latest.places.iter().chain(dropped);
    let mut changes: Vec<PlaceChange> = places
        .map(|place| PlaceChange { place, chances: [previous, latest].map(|digest| digest.chances_at(place)) })
        .collect();
    changes.sort_by(|a, b| b.size().total_cmp(&a.size()));
    let mut shares = BTreeMap::<&str, f64>::new();
    let mut ranked: Vec<(f64, PlaceChange)> = vec![];
    for change in changes {
        let share = shares.entry(&change.place.country).or_insert(1.0);
        let is_site = change.place.country.is_empty();
        let is_district = change.place.country == DigestPlace::DISTRICT;
        ranked.push((if is_site { f64::MAX } else { change.size() * *share }, change));
        *share *= if is_district { 1.0 } else { FURTHER_PLACE };
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut changes: Vec<PlaceChange> = ranked.into_iter().take(MOST_PLACES).map(|(_, change)| change).collect();
    changes.sort_by(|a, b| b.size().total_cmp(&a.size()));
    changes
}
