//! ECMWF's track files, which cover every basin.

use super::Client;
use super::services::track_paths;
use crate::error::{Result, bad, listing};
use crate::io::output::write_atomically;
use crate::io::tracks::read_bytes;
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
    pub fn fetch(client: &Client, base_url: &str, cycles: &[Time], is_aifs: bool, cache: &Path) -> Result<Self> {
        for (cycle, path) in
            cycles.iter().flat_map(|&cycle| track_paths(cycle, is_aifs).into_iter().map(move |path| (cycle, path)))
        {
            let url = format!("{}/{path}", base_url.trim_end_matches('/'));
            if let Some(bytes) = client.get(&url, None)? {
                let tracks = read_bytes(&url, &bytes)?.tracks;
                let path = cache
                    .join(if is_aifs { "aifs-tracks" } else { "ecmwf-tracks" })
                    .join(path.rsplit('/').next().unwrap_or_default());
                return write_atomically(&path, &bytes).map(|()| Self { path, cycle, tracks });
            }
        }
        Err(bad!(
            "{base_url} has no track file from {}. It has none when there is no storm, and keeps only a few days",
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
