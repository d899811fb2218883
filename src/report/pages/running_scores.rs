//! The running scores, as tables.

use super::page::{Page, cell};
use crate::verify::running::{ErrorTable, OURS, PairedErrors, RunningScores};
use std::collections::BTreeSet;

fn add_table(page: &mut Page, title: &str, table: &ErrorTable, decimals: usize) {
    let leads: BTreeSet<u32> = table.values().flat_map(|leads| leads.keys().copied()).collect();
    let figures = |rival: &str, &PairedErrors { cases, theirs, ours }: &PairedErrors| {
        let [theirs, ours] = [theirs, ours].map(|sum| sum / f64::from(cases));
        if rival == OURS {
            format!("{ours:.decimals$} ({cases})")
        } else {
            format!("{theirs:.decimals$} / {ours:.decimals$} ({cases})")
        }
    };
    let rows = table.iter().map(|(rival, errors)| {
        let name = if rival == OURS { "Ours".into() } else { format!("{rival} / ours") };
        let cells =
            leads.iter().map(|lead| cell(&errors.get(lead).map_or(String::new(), |errors| figures(rival, errors))));
        cell(&name) + &cells.collect::<String>()
    });
    let headings: Vec<String> =
        [title.into()].into_iter().chain(leads.iter().map(|lead| format!("{lead} h"))).collect();
    page.table_of(&headings.iter().map(String::as_str).collect::<Vec<_>>(), rows);
}

/// Our track error at the lead that tells most, beside the official forecast's if there is one.
fn in_a_sentence(scores: &RunningScores) -> Option<String> {
    const TELLING_HOURS: u32 = 48;
    let official = ["OFCL", "JTWC"].into_iter().find(|aid| scores.track_km.contains_key(*aid));
    let leads = scores.track_km.get(official.unwrap_or(OURS))?;
    let (hours, errors) = leads.range(..=TELLING_HOURS).next_back().or(leads.first_key_value())?;
    let [ours, theirs] = [errors.ours, errors.theirs].map(|sum| sum / f64::from(errors.cases));
    let rival = official.map_or(String::new(), |_| format!(", and the official forecast {theirs:.0} km"));
    let cases = if errors.cases == 1 { "one forecast".into() } else { format!("{} forecasts", errors.cases) };
    Some(format!("Over {cases}, our position {hours} h ahead has been {ours:.0} km out on average{rival}."))
}

pub fn add(page: &mut Page, heading: &str, scores: &RunningScores) {
    page.heading(heading);
    if scores.track_km.is_empty() {
        return page.paragraphs(&["No forecast can be scored yet.".into()]);
    }
    page.paragraphs(in_a_sentence(scores).as_slice());
    page.paragraphs(&["Mean errors against the positions and winds that have come in, with the number of cases. Each pair is \
        on the same cases. Our forecast uses the aids, some of which arrive after the official one. Few cases say little."
        .into()]);
    add_table(page, "Track, km", &scores.track_km, 0);
    if !scores.intensity_kt.is_empty() {
        add_table(page, "Maximum wind, kt", &scores.intensity_kt, 1);
    }
}
