//! One storm's page on a site: its latest forecast, what changed, every cycle, and its scores.

use super::links::{link, staleness};
use super::page::{Page, cell, markup};
use super::{changes, running_scores};
use crate::products::ProductSettings;
use crate::products::digest::Digest;
use crate::report::figures::season::{intensity_trend, track_trend};
use crate::report::sentences::Phrasing;
use crate::storm::Fix;
use crate::time::Time;
use crate::verify::running::RunningScores;
use std::collections::{BTreeMap, BTreeSet};

pub struct StormHistory<'a> {
    /// In order. There is at least one.
    pub digests: &'a [Digest],
    /// The starts of the runs that have not been pruned.
    pub whole: &'a BTreeSet<Time>,
    pub observed: &'a BTreeMap<Time, &'a Fix>,
    pub scores: &'a RunningScores,
}

impl StormHistory<'_> {
    fn briefing_link(&self, digest: &Digest, text: &str) -> String {
        match self.whole.contains(&digest.start) {
            true => link(&format!("{}/report.html", digest.start.compact()), text),
            false => "Pruned".into(),
        }
    }

    fn cycle_row(&self, digest: &Digest, words: &Phrasing) -> String {
        let now_kt = digest.steps.first().and_then(|step| Some(step.max_wind_kt?[1]));
        let [now, peak] = [now_kt, digest.peak_kt()].map(|kt| kt.map_or("unknown".into(), |kt| words.speed(kt)));
        let position = digest.steps.first().map_or(String::new(), |step| step.position.to_string());
        let aids = crate::error::listing(digest.aids.keys(), 5);
        let cells = [words.instant(digest.start), position, now, peak, aids].map(|text| cell(&text));
        format!("{}<td>{}</td>", cells.concat(), self.briefing_link(digest, "Briefing"))
    }
}

pub fn html(history: &StormHistory, settings: &ProductSettings) -> String {
    let StormHistory { digests, observed, scores, .. } = *history;
    let latest = &digests[digests.len() - 1];
    let words = &Phrasing::of_digest(latest, settings);
    let mut page = Page::new(&latest.storm.to_string(), &format!("Latest forecast from {}", words.dated(latest.start)));
    page.join_site(
        &[("../../index.html", "All storms")],
        staleness(latest.start, "The storm has ended, or this site has stopped.", words),
    );
    page.warnings(&latest.warnings);
    page.headline(&latest.sentences);
    page.raw(&format!("<p><b>{}</b></p>", history.briefing_link(latest, "The whole briefing, with its maps")));
    page.offer_units(settings.wind_unit);
    if let [.., previous, _] = digests {
        page.heading("Since the last cycle");
        page.raw(
            &changes::sentence(latest, previous, words)
                .map_or(String::new(), |text| format!("<p>{}</p>", markup(&text))),
        );
        changes::add_tables(&mut page, latest, previous, words);
    }
    page.heading("Trends");
    page.show([track_trend(digests, observed, words), intensity_trend(digests, observed, words)]);
    running_scores::add(&mut page, "Scores so far", scores);
    page.heading("Every cycle");
    let rows = digests.iter().rev().map(|digest| history.cycle_row(digest, words));
    page.table_of(&["Start", "Position", "Maximum wind", "Forecast peak", "Guidance", ""], rows);
    page.html()
}
