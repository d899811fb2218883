//! ECMWF's track files, which cover every basin.

use super::services::track_paths;
use super::source::{Download, TrackSource, of_one_cycle};
use crate::error::{Result, bad, listing};
use crate::io::output::write_atomically;
use crate::storm::{Fix, Storm, Track};
use crate::time::Time;
use std::path::{Path, PathBuf};

/// One cycle's tracks, in the cache.
pub struct EcmwfTracks {
    pub path: PathBuf,
    pub cycle: Time,
    pub tracks: Vec<Track>,
}

impl EcmwfTracks {
    /// The file of the first of these cycles that has one.
    pub fn fetch(ecmwf: &TrackSource, cycles: &[Time], cache: &Path) -> Result<Self> {
        for &cycle in cycles {
            if let Some(Download { path, bytes, tracks }) = ecmwf.download(&track_paths(cycle, false), &of_one_cycle)? {
                let path = cache.join("ecmwf-tracks").join(path.rsplit('/').next().unwrap_or_default());
                return write_atomically(&path, &bytes).map(|()| Self { path, cycle, tracks });
            }
        }
        Err(bad!(
            "{} has no track file from {}. It has none when there is no storm, and keeps only a few days",
            ecmwf.root,
            listing(cycles, 8)
        ))
    }

    /// The storms that have formed, with their observed fixes.
    pub fn storms(&self) -> impl Iterator<Item = (&Storm, &Fix)> {
        let has_formed = |track: &&Track| {
            track.aid == "CARQ" && track.storm.atcf().is_none_or(|(_, number)| !(70..90).contains(&number))
        };
        self.tracks.iter().filter(has_formed).filter_map(|track| Some((&track.storm, track.fixes.first()?)))
    }
}
