//! What the readers of single formats add to.

use super::systems::Systems;
use crate::geo::LatLon;
use crate::storm::{Fix, Intensities, Storm, TrackSet};
use crate::time::Time;
use std::collections::{BTreeMap, HashMap};

/// A forecast as its source labels it: the basin's code, the storm's number, the aid and the start.
type ForecastKey = (String, u8, String, Time);

#[derive(Default)]
pub struct Sink {
    pub set: TrackSet,
    pub intensities: Intensities,
    /// Other identifiers that storms answer to.
    pub aliases: BTreeMap<String, String>,
    pub records: usize,
    /// Lines that were skipped: their numbers and why.
    pub junk: Vec<(usize, String)>,
    /// A description of each record that a later one displaced.
    pub conflicts: Vec<String>,
    pub notes: Vec<String>,
    /// For each file that has no storm in it: what it is, and what to give in its place.
    pub quiet: Vec<[String; 2]>,
    /// What to give in place of the present file, if it is a bulletin that is known and not read.
    pub way_on: Option<&'static str>,
    /// Whether other files are read beside these, so that these need hold no storm.
    pub is_among_others: bool,
    pub systems: Systems,
    /// The basin's letter that each identifier was first given with.
    pub letters: BTreeMap<String, char>,
    /// The latest fix of each forecast, under each basin that it was filed in.
    pub forecast_ends: HashMap<ForecastKey, Vec<(String, Fix)>>,
    /// The identifier in a file name such as `bal092021.dat`.
    pub named: Option<String>,
    /// What is observed or forecast after this will not be used, so its faults go unsaid.
    pub needed_until: Option<Time>,
}

impl Sink {
    pub fn needs(&self, time: Time) -> bool {
        self.needed_until.is_none_or(|until| time <= until)
    }

    pub fn add(&mut self, storm: Storm, aid: &str, base_time: Option<Time>, fix: Fix) {
        self.records += 1;
        let (id, place) = (storm.id.clone(), fix.position);
        let is_needed = self.needs(base_time.unwrap_or(fix.time));
        if let Some(earlier) = self.set.add(storm, aid, base_time, fix).filter(|_| is_needed) {
            self.conflicts.push(format!("{id}'s {aid} at {}, at {} and then {place}", earlier.time, earlier.position));
        }
    }

    /// The basin to file a record under. A source may label a southern storm with the basin to its north, so its latitude
    /// decides. But a forecast that crosses the equator stays in the basin where it began.
    pub fn basin_for(&mut self, code: &str, number: u8, aid: &str, base_time: Option<Time>, fix: &Fix) -> String {
        let by_latitude = Storm::basin_at_latitude(code, fix.position.lat);
        let may_be_mislabelled = Storm::basin_at_latitude(code, -90.0) != Storm::usual_basin(code);
        let (Some(start), true) = (base_time, may_be_mislabelled) else { return by_latitude.into() };
        let ends = self.forecast_ends.entry((code.into(), number, aid.into(), start)).or_default();
        let continued = ends.iter_mut().filter(|(_, end)| end.time <= fix.time && end.joins(fix));
        match continued.min_by_key(|(_, end)| end.position.distance_km(fix.position) as u32) {
            Some((basin, end)) => {
                *end = Fix::new(fix.time, fix.position);
                basin.clone()
            }
            None => {
                ends.push((by_latitude.into(), Fix::new(fix.time, fix.position)));
                by_latitude.into()
            }
        }
    }

    /// A numbered storm's identifier. It keeps its year over New Year. `observed` is as for [`Systems::identify`].
    pub fn identify(&mut self, basin: &str, number: u8, time: Time, observed: Option<LatLon>) -> String {
        let basin = Storm::usual_basin(basin);
        self.systems.identify(&format!("{basin}{number}"), number >= 70, time, observed, || {
            let guess = Storm::atcf_id(basin, number, time);
            self.named.take_if(|named| named[..4] == guess[..4]).unwrap_or(guess)
        })
    }

    /// The same from a number and a basin's letter, such as `09L`. 70S, 70U and 70P are three systems of one basin, so
    /// the later ones add their letter.
    pub fn identify_short(&mut self, short: &str, time: Time) -> Option<String> {
        let letter = short.chars().last()?.to_ascii_uppercase();
        let (basin, number) =
            (Storm::basin_of(letter)?, short[..short.len() - 1].parse().ok().filter(|number| *number < 100)?);
        let id = self.identify(basin, number, time, None);
        Some(if *self.letters.entry(id.clone()).or_insert(letter) == letter { id } else { format!("{id}-{letter}") })
    }

    /// Reads a format with a record on each line. A line that fails is counted and skipped.
    pub fn each_line(&mut self, text: &str, mut read: impl FnMut(&mut Self, &str) -> Result<(), String>) {
        let blank = |line: &str| line.trim_matches([' ', '\t', ',', ';', '"']).is_empty() || line.starts_with('#');
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !blank(line)) {
            if let Err(cause) = read(self, line) {
                self.junk.push((index + 1, cause));
            }
        }
        let mut last = text.lines().rev().map(str::len);
        if !text.trim_end_matches(' ').ends_with('\n')
            && last.next().zip(last.next()).is_some_and(|(last, before)| last + 10 < before)
        {
            self.notes.push("the last line is short and unfinished, so the file may have been cut".into());
        }
    }

    /// What there is to say of the file that was just read.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let (junk, conflicts) = (std::mem::take(&mut self.junk), std::mem::take(&mut self.conflicts));
        let skipped = junk.first().map(|(line, cause)| {
            format!("skipped {} unreadable line(s); the first is line {line}: {cause}", junk.len())
        });
        let displaced = conflicts.first().map(|first| {
            format!(
                "{} time(s) have two positions, and the later record is used. The first is {first}",
                conflicts.len()
            )
        });
        skipped.into_iter().chain(self.notes.drain(..)).chain(displaced).collect()
    }
}
