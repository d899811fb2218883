//! The tracks that a file holds.

use super::{Fix, Storm, Track};
use crate::error::{Result, bad, listing, require};

use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Maximum winds in m/s by valid time, for each storm, aid and start of the aids that give no position.
pub type Intensities = BTreeMap<(String, String, Time), BTreeMap<Time, f64>>;

/// Two records of one time that are closer than this differ by a revision or by rounding, and do not conflict.
const SAME_PLACE_KM: f64 = 50.0;

/// The tracks of any number of storms and aids.
#[derive(Debug, Clone, Default)]
pub struct TrackSet {
    pub tracks: Vec<Track>,
    index: HashMap<(String, String, Option<Time>), usize>,
    storms: BTreeMap<String, Storm>,
}

impl TrackSet {
    /// Adds a record. One that repeats a storm, aid and time updates the earlier one, which is returned if it
    /// was in another place.
    pub fn add(&mut self, storm: Storm, aid: &str, base_time: Option<Time>, fix: Fix) -> Option<Fix> {
        self.storms.entry(storm.id.clone()).or_insert_with(|| storm.clone()).rename(&storm.name);
        let k = *self.index.entry((storm.id.clone(), aid.to_string(), base_time)).or_insert_with(|| {
            self.tracks.push(Track { storm, aid: aid.to_string(), base_time, fixes: vec![] });
            self.tracks.len() - 1
        });
        let fixes = &mut self.tracks[k].fixes;
        match fixes.binary_search_by_key(&fix.time, |known| known.time) {
            Ok(at) => {
                let displaced =
                    (fixes[at].position.distance_km(fix.position) > SAME_PLACE_KM).then(|| fixes[at].clone());
                fixes[at].update(fix);
                displaced
            }
            Err(at) => {
                fixes.insert(at, fix);
                None
            }
        }
    }

    /// Forgets a track's fixes, so that it can be given afresh.
    pub fn clear(&mut self, id: &str, aid: &str, base_time: Option<Time>) {
        if let Some(&k) = self.index.get(&(id.into(), aid.into(), base_time)) {
            self.tracks[k].fixes.clear();
        }
    }

    /// Gives every track its storm's final name.
    pub fn finish(mut self) -> Vec<Track> {
        for track in &mut self.tracks {
            track.storm = self.storms[&track.storm.id].clone();
        }
        self.tracks
    }

    /// Keeps the tracks of one storm: the one that `query` names, or the only one.
    /// Where a query fits several, or all share one reused number, the one alive at `time` is taken.
    pub fn one_storm(mut tracks: Vec<Track>, query: Option<&str>, time: Option<Time>) -> Result<Vec<Track>> {
        let names = |tracks: &[Track]| -> BTreeSet<String> { tracks.iter().map(|t| t.storm.to_string()).collect() };
        let alive = |track: &Track| time.is_some_and(|time| track.bracket(time).is_some());
        let menu = |tracks: &[Track]| {
            let live: BTreeSet<String> = tracks.iter().filter(|t| alive(t)).map(|t| t.storm.to_string()).collect();
            let all = listing(names(tracks), 40);
            if live.is_empty() { all } else { format!("{all}. At that time: {}", listing(live, 20)) }
        };
        if let Some(query) = query {
            require!(
                tracks.iter().any(|track| track.storm.answers_to(query)),
                "no storm is called {query:?}. Give --storm-id one of: {}",
                menu(&tracks)
            );
            tracks.retain(|track| track.storm.answers_to(query));
        }
        let numbers: BTreeSet<_> =
            tracks.iter().map(|track| track.storm.atcf().map(|_| &track.storm.id[..8])).collect();
        if query.is_some() || (numbers.len() == 1 && !numbers.contains(&None)) {
            let live: BTreeSet<String> = tracks.iter().filter(|t| alive(t)).map(|t| t.storm.id.clone()).collect();
            tracks.retain(|track| live.is_empty() || live.contains(&track.storm.id));
        }
        match tracks.iter().map(|track| &track.storm.id).collect::<BTreeSet<_>>().len() {
            1 => Ok(tracks),
            n => Err(bad!("there are {n} storms to choose from. Give --storm-id one of: {}", menu(&tracks))),
        }
    }
}
