//! A sweep's `[[cases]]`: one storm at some times, or every storm of a folder of a-decks.

use super::start::SweepStart;
use crate::error::{Result, bad, require};
use crate::io::{self, tracks};
use crate::storm::{AidPatterns, Track, lead_zero};
use crate::time::Time;
use rayon::prelude::*;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The most forecasts in one sweep.
pub(super) const MOST_FORECASTS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path or a list of paths")]
enum PathPatterns {
    One(String),
    Many(Vec<String>),
}

fn listed(paths: &Option<PathPatterns>) -> &[String] {
    match paths {
        None => &[],
        Some(PathPatterns::One(path)) => std::slice::from_ref(path),
        Some(PathPatterns::Many(paths)) => paths,
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cases {
    winds: Option<PathPatterns>,
    storm: Option<String>,
    adecks: Option<PathPatterns>,
    /// Of an a-deck's starts, only those that have one of these aids are taken.
    with_aids: Option<AidPatterns>,
    storm_id: Option<String>,
    best_track: Option<String>,
    /// Further track files. A start that has none of one goes without it.
    guidance: Option<PathPatterns>,
    #[serde(default)]
    times: Vec<Time>,
    from: Option<Time>,
    to: Option<Time>,
    every_hours: Option<std::num::NonZeroU32>,
}

/// The files that a folder holds, or that a pattern such as `decks/a*2019.dat` matches.
fn files(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    let path = folder.join(pattern);
    if path.exists() {
        return io::expand(&[path]);
    }
    let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let found = glob::glob(&whole.to_string_lossy())
        .map_err(|cause| bad!("adecks: {pattern:?} is not a pattern ({})", cause.msg))?;
    let found: Vec<PathBuf> = found.flatten().collect();
    require!(
        !found.is_empty(),
        "adecks: there is nothing at {}. Give a folder of a-decks, or a pattern for them",
        path.display()
    );
    io::expand(&found)
}

/// The best track of a deck such as `aal092021.dat.gz`: in a folder, the file of its name with a `b`.
fn best_track_of(deck: &Path, best: &Path) -> PathBuf {
    if !best.is_dir() {
        return best.into();
    }
    let name = deck.file_name().unwrap_or_default().to_string_lossy();
    let plain = format!("b{}", name.trim_end_matches(".gz").chars().skip(1).collect::<String>());
    Some(best.join(format!("{plain}.gz"))).filter(|packed| packed.exists()).unwrap_or(best.join(plain))
}

impl Cases {
    fn step_hours(&self) -> u32 {
        self.every_hours.map_or(24, u32::from)
    }

    fn start(&self, folder: &Path, storm: Option<PathBuf>, best_track: Option<PathBuf>, time: Time) -> SweepStart {
        let winds = listed(&self.winds).iter().map(|text| dated(folder, text, time)).collect();
        let name = storm.as_deref().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        let mut guidance: Vec<PathBuf> =
            listed(&self.guidance).iter().map(|text| dated(folder, &text.replace("{deck}", &name), time)).collect();
        guidance.retain(|path| path.exists());
        SweepStart { winds, guidance, storm, storm_id: self.storm_id.clone(), best_track, time }
    }

    fn of_storm(&self, folder: &Path) -> Result<Vec<SweepStart>> {
        require!(self.with_aids.is_none(), "`with_aids` goes with `adecks`, not with `storm`");
        let mut times = self.times.clone();
        match (self.from, self.to) {
            (Some(from), Some(to)) if from <= to => {
                let step = f64::from(self.step_hours());
                let steps = (to.hours_since(from) / step).min(MOST_FORECASTS as f64) as u32;
                times.extend((0..=steps).map(|k| from.plus_hours(step * f64::from(k))));
            }
            (None, None) if !times.is_empty() => {}
            _ => return Err(bad!("give `times`, or `from` and a `to` that is not before it")),
        }
        let storm = self.storm.as_ref();
        let best = self.best_track.as_ref().or(storm);
        Ok(times
            .into_iter()
            .map(|time| {
                let [storm, best] = [storm, best].map(|path| path.map(|path| dated(folder, path, time)));
                self.start(folder, storm, best, time)
            })
            .collect())
    }

    /// The wanted times at which a deck has a forecast, and an advisory or what stands in for one.
    fn times_in(&self, tracks: &[Track]) -> BTreeSet<Time> {
        let is_wanted =
            |track: &&Track| track.aid != "CARQ" && self.with_aids.as_ref().is_none_or(|aids| aids.matches(&track.aid));
        let forecast: BTreeSet<Time> = tracks.iter().filter(is_wanted).filter_map(|track| track.base_time).collect();
        let is_due = |time: &Time| match self.times.is_empty() {
            true => time.unix() % (3600 * i64::from(self.step_hours())) == 0,
            false => self.times.contains(time),
        };
        let in_period =
            |time: &Time| self.from.is_none_or(|from| from <= *time) && self.to.is_none_or(|to| *time <= to);
        tracks
            .iter()
            .chain(&lead_zero::track(tracks))
            .flat_map(Track::advisory_times)
            .filter(|time| forecast.contains(time) && is_due(time) && in_period(time))
            .collect()
    }

    fn of_decks(&self, folder: &Path) -> Result<Vec<SweepStart>> {
        let best = folder.join(
            self.best_track
                .as_ref()
                .ok_or_else(|| bad!("`adecks` needs `best_track`: a folder of b-decks, or one archive"))?,
        );
        let decks =
            listed(&self.adecks).iter().map(|pattern| files(folder, pattern)).collect::<Result<Vec<_>>>()?.concat();
        let starts = |deck: &PathBuf| {
            let times = self.times_in(&tracks::read(std::slice::from_ref(deck))?.tracks);
            Ok(times
                .into_iter()
                .map(|time| self.start(folder, Some(deck.clone()), Some(best_track_of(deck, &best)), time))
                .collect())
        };
        let starts = decks.par_iter().map(starts).collect::<Result<Vec<Vec<SweepStart>>>>()?.concat();
        require!(
            !starts.is_empty(),
            "none of the {} decks has a CARQ line and a forecast at the times asked for",
            decks.len()
        );
        Ok(starts)
    }

    /// Paths are relative to `folder`.
    pub fn starts(&self, folder: &Path) -> Result<Vec<SweepStart>> {
        match (&self.storm, &self.adecks) {
            (_, None) => self.of_storm(folder),
            (None, Some(_)) => self.of_decks(folder),
            (Some(_), Some(_)) => Err(bad!("give either `storm` or `adecks`")),
        }
    }
}

/// A path in which `{time}` stands for the start.
fn dated(folder: &Path, text: &str, time: Time) -> PathBuf {
    folder.join(text.replace("{time}", &time.compact()))
}
