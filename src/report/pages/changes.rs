//! What changed from one cycle's forecast to the next.

use super::page::{Page, cell};
use crate::products::digest::{Digest, DigestPlace, DigestStep};
use crate::products::places::AT_RISK;
use crate::report::sentences::Phrasing;
use crate::storm::RADII_KT;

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

    fn cell(&self, threshold: usize, words: &Phrasing) -> String {
        let unlisted = format!("under {}%", words.resolution.bound_pct(AT_RISK));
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

    let mut places: Vec<&DigestPlace> = latest.places.iter().filter(|place| place.is_foremost).collect();
    let dropped: Vec<_> =
        previous.places.iter().filter(|old| old.is_foremost && places.iter().all(|place| !place.is(old))).collect();
    places.extend(dropped);
    let change = |place| PlaceChange { place, chances: [previous, latest].map(|digest| digest.chances_at(place)) };
    let row = |change: PlaceChange| {
        [cell(&change.place.name), cell(&change.place.country), [0, 1, 2].map(|k| change.cell(k, words)).concat()]
            .concat()
    };
    if !places.is_empty() {
        page.paragraphs(&[format!(
            "Chances within {} h of each forecast's start. Gales that have passed no longer count.",
            latest.hours
        )]);
        let [gale, storm, hurricane] = RADII_KT.map(|kt| words.speed(kt));
        page.table_of(
            &["Place", "Country", &gale, &storm, &hurricane],
            places.into_iter().take(MOST_PLACES).map(change).map(row),
        );
    }
}
