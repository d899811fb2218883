//! Reads, filters and converts track files.

use crate::error::{Result, listing, require};
use crate::io::input::{Input, label};
use crate::io::tracks::{atcf, csv, geojson, read_and_warn};
use crate::progress::Progress;
use crate::storm::{AidPatterns, Track};
use crate::time::Time;
use std::collections::BTreeSet;
use std::io::Write;

/// `barotrope tracks`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TracksRequest {
    /// In any track format. Records of one storm and aid are merged.
    pub inputs: Vec<Input>,
    /// Keeps one storm: `AL092021`, `09L` or a name.
    pub storm_id: Option<String>,
    /// Keeps these aids.
    pub aids: Option<AidPatterns>,
    /// Keeps the forecasts from this start, and the observed fixes at this time.
    pub time: Option<Time>,
}

impl TracksRequest {
    /// For all that the inputs hold.
    pub fn new(inputs: Vec<Input>) -> Self {
        Self { inputs, storm_id: None, aids: None, time: None }
    }

    /// Reads the tracks.
    pub fn compute(&self, progress: &dyn Progress) -> Result<Vec<Track>> {
        let mut loaded = read_and_warn(&self.inputs, progress)?;
        let label = label(&self.inputs);
        if let Some(id) = &self.storm_id {
            loaded = loaded.one_storm(Some(id), self.time).map_err(|error| error.within(&label))?;
        }
        let mut tracks = loaded.tracks;
        if let Some(aids) = &self.aids {
            let offered = listing(tracks.iter().map(|track| &track.aid).collect::<BTreeSet<_>>(), 60);
            tracks.retain(|track| aids.matches(&track.aid));
            require!(
                !tracks.is_empty(),
                "{label}: no aid with positions matches {:?}. Give --aid some of: {offered}",
                aids.to_string()
            );
        }
        if let Some(time) = self.time {
            tracks.iter_mut().for_each(|track| track.fixes.retain(|fix| track.base_time.unwrap_or(fix.time) == time));
            tracks.retain(|track| !track.fixes.is_empty());
            require!(
                !tracks.is_empty(),
                "{label}: nothing starts or was observed at {time}. `barotrope inspect` lists the times"
            );
        }
        Ok(tracks)
    }
}

/// A form that tracks can be written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrackFormat {
    /// A row for each fix.
    Csv,
    /// A deck.
    Atcf,
    /// A line for each track.
    Geojson,
}

/// Storms with no ATCF identifier are numbered in turn, so that they do not merge.
fn write_deck(tracks: &[Track], out: &mut dyn Write) -> std::io::Result<()> {
    let unnumbered: BTreeSet<&String> =
        tracks.iter().filter(|track| track.storm.atcf().is_none()).map(|track| &track.storm.id).collect();
    tracks.iter().try_for_each(|track| {
        let turn = unnumbered.range::<&String, _>(..&track.storm.id).count();
        atcf::write(out, track, 99 - (turn % 49) as u8)
    })
}

impl TrackFormat {
    /// Writes some tracks.
    pub fn write(self, tracks: &[Track], out: &mut dyn Write) -> std::io::Result<()> {
        match self {
            Self::Csv => csv::sheet(tracks).write_csv(out),
            Self::Atcf => write_deck(tracks, out),
            Self::Geojson => geojson::write(out, tracks.iter().cloned(), None),
        }
    }
}
