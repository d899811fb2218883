//! Opens a forecast's winds and tracks, from files or from memory.

use super::Config;
use super::layer_means::Cache;
use crate::error::{Result, require};
use crate::io::gridded::store::Store;
use crate::io::gridded::winds::{self, WindIndex};
use crate::io::gridded::{Catalog, WindArrays};
use crate::io::tracks::{Loaded, read_bytes, read_storm_until};
use crate::progress::Progress;
use crate::storm::{Advisory, Track, TrackSet};
use crate::time::Time;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Debug, Clone)]
pub enum WindOrigin {
    Files(Vec<PathBuf>),
    Arrays(Vec<WindArrays>),
    /// Named arrays that a program holds, and what messages call them.
    Store {
        name: &'static str,
        store: Arc<dyn Store>,
    },
}

#[derive(Debug, Clone)]
pub enum StormOrigin {
    /// The `advisory` keys alone.
    Settings,
    File(PathBuf),
    Tracks(Vec<Track>),
    /// A track file's content, and what messages call it.
    Bytes {
        name: &'static str,
        bytes: Vec<u8>,
    },
}

/// Where a forecast's inputs are.
#[derive(Debug, Clone)]
pub struct Origin {
    pub winds: WindOrigin,
    pub storm: StormOrigin,
    pub storm_id: Option<String>,
    pub time: Time,
}

/// A forecast's inputs, opened once and shared by every case that uses them.
pub struct Inputs {
    pub catalog: Catalog,
    /// One storm's tracks. Empty if the advisory is typed.
    pub storm: Loaded,
    pub storm_path: Option<PathBuf>,
    /// Whether the winds are made up, and so hold no storm to remove.
    pub(super) is_idealised: bool,
    pub(super) cache: Cache,
}

/// One storm's tracks from a program, held to what the file readers guarantee.
pub(super) fn given_storm(tracks: &[Track], id: Option<&str>, time: Time) -> Result<Loaded> {
    for Track { storm, aid, fixes, .. } in tracks {
        let in_order = fixes.windows(2).all(|pair| pair[0].time < pair[1].time);
        require!(
            in_order && !fixes.is_empty(),
            "{storm}'s {aid} track has no fix, or times that do not increase. Give each time once"
        );
        fixes.iter().try_for_each(|fix| fix.check().map_err(|error| error.within(format!("{storm}'s {aid} track"))))?;
    }
    Ok(Loaded { tracks: TrackSet::one_storm(tracks.to_vec(), id, Some(time))?, ..Loaded::default() })
}

impl Inputs {
    pub fn open(origin: &Origin, config: &Config, progress: &dyn Progress) -> Result<Self> {
        let id = origin.storm_id.as_deref();
        let (storm, storm_path) = match &origin.storm {
            StormOrigin::Settings => (Loaded::default(), None),
            StormOrigin::File(path) => (read_storm_until(path, id, origin.time, progress)?, Some(path.clone())),
            StormOrigin::Tracks(tracks) => (given_storm(tracks, id, origin.time)?, None),
            StormOrigin::Bytes { name, bytes } => {
                let loaded = read_bytes(name, bytes)?;
                loaded.warnings.iter().for_each(|warning| progress.warn(warning));
                (loaded.one_storm(id, Some(origin.time)).map_err(|error| error.within(name))?, None)
            }
        };
        let mut inputs =
            Self { catalog: Catalog::default(), storm, storm_path, is_idealised: false, cache: Cache::default() };
        // The advisory is checked first, because listing large wind files takes a while.
        inputs.advisory(origin.time, config)?;
        inputs.catalog = match &origin.winds {
            WindOrigin::Files(paths) if paths.is_empty() => Catalog::default(),
            WindOrigin::Files(paths) => Catalog::open(paths, &config.input, progress)?,
            WindOrigin::Arrays(arrays) => Catalog::of_arrays(arrays)?,
            WindOrigin::Store { name, store } => Catalog::of_store(name, store, &config.input, progress)?,
        };
        Ok(inputs)
    }

    pub fn advisory(&self, time: Time, config: &Config) -> Result<Advisory> {
        let advisory = Advisory::at(&self.storm.tracks, time, &config.advisory, config.init.motion_hours);
        advisory.map_err(|error| self.storm_path.iter().fold(error, |error, path| error.within(path.display())))
    }

    pub fn has_winds(&self) -> bool {
        !self.catalog.entries.is_empty()
    }

    /// The time of the last wind field.
    pub fn last_time(&self) -> Result<Option<Time>> {
        if !self.has_winds() {
            return Ok(None);
        }
        let control = winds::members(&self.catalog).first().copied().flatten();
        Ok(WindIndex::new(&self.catalog, control, None)?.times().pop())
    }

    /// Every file that a forecast with these settings reads.
    pub fn files(&self, config: &Config) -> Vec<PathBuf> {
        self.catalog.paths.iter().chain(&self.storm_path).chain(config.files()).cloned().collect()
    }
}
