//! The inputs of one storm at one cycle, as the files that its run keeps. Nothing in them is from after that cycle.

use super::folder::SiteFolder;
use super::instructions::Wishes;
use super::state::{CycleState, StormCycle, WindFile};
use super::store::{CycleForecasts, Ledger};
use crate::error::{Error, Result, bad};
use crate::forecast::reading::further::OLDEST_GUIDANCE_HOURS;
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::io::tracks::{atcf, csv};
use crate::storm::{Fix, Sighting, Storm, Track};
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub struct StartInputs {
    pub storm: Storm,
    /// The advisories, and the forecasts in the agency's own files, as an a-deck.
    pub deck: Vec<u8>,
    /// Other centres' forecasts, as a table. Empty if there are none.
    pub guidance: Vec<u8>,
    pub wishes: Wishes,
    /// Whether any file has a forecast of it.
    pub has_forecasts: bool,
    /// Each with what changes when it does: its name with its checksum, and its size.
    pub winds: BTreeMap<PathBuf, (String, u64)>,
    /// What the run's readers should know of these inputs.
    pub cautions: BTreeSet<String>,
    /// The official forecast's maximum wind in kt, by lead.
    pub official_kt: Vec<[f64; 2]>,
}

/// The advisories up to a cycle, or else the observed track.
fn past(ledger: &Ledger, time: Time) -> Option<Vec<Track>> {
    let advisories = ledger.advisories();
    if advisories.contains_key(&time) {
        return Some(advisories.range(..=time).map(|(_, &track)| track.clone()).collect());
    }
    let (storm, fixes) = ledger.observed().filter(|(_, fixes)| fixes.contains_key(&time))?;
    Some(vec![Track::observed(storm.clone(), fixes.range(..=time).map(|(_, &fix)| fix.clone()).collect())])
}

/// The files of the newest cycle that reaches the forecast's end, or else of the newest at all, or else those that name none.
fn winds(state: &CycleState, time: Time, hours: u32) -> BTreeMap<PathBuf, (String, u64)> {
    let end = time.plus_hours(hours.into());
    let files = || state.files.values().filter_map(|file| Some((file.winds.as_ref()?, file.stamp.bytes)));
    let recent = files().flat_map(|(winds, _)| winds.cycles.range(time.plus_hours(-OLDEST_GUIDANCE_HOURS)..=time));
    let reaches_end = |cycle: &Time| files().any(|(winds, _)| winds.cycles.contains(cycle) && winds.valid[1] >= end);
    let best = recent.collect::<BTreeSet<&Time>>().into_iter().max_by_key(|cycle| reaches_end(cycle));
    let is_chosen = |winds: &WindFile| match best {
        Some(cycle) => winds.cycles.contains(cycle),
        None => winds.cycles.is_empty() && winds.valid[0] <= end && winds.valid[1] >= time,
    };
    files()
        .filter(|(winds, _)| is_chosen(winds))
        .map(|(winds, bytes)| (winds.path.clone(), (winds.label(), bytes)))
        .collect()
}

/// A storm's forecasts, by cycle and aid.
#[derive(Default)]
struct Offered {
    /// From the files that have its advisories.
    own: BTreeMap<(Time, String), Track>,
    others: BTreeMap<(Time, String), Track>,
    cautions: BTreeSet<String>,
}

impl Offered {
    fn add(&mut self, cycle: Time, forecasts: CycleForecasts, ledger: &Ledger, storm: Sighting) {
        for (file, mut forecasts) in forecasts.0 {
            let is_own = ledger.has_file(&file);
            let found = if is_own { Some(storm.storm) } else { storm.find_in(&forecasts.tracks) };
            let Some(found) = found.cloned() else { continue };
            if forecasts.has_agency_numbers && found.standing() == 2 {
                self.cautions
                    .extend(storm.storm.caution_if_renumbered(&found).map(|caution| format!("{file}: {caution}")));
            }
            let id = found.id;
            let tracks = forecasts.tracks.into_iter().filter(|track| track.storm.id == id);
            let list = if is_own { &mut self.own } else { &mut self.others };
            list.extend(
                tracks.map(|track| ((cycle, track.aid.clone()), Track { storm: storm.storm.clone(), ..track })),
            );
            // A deck gives an aid of intensity alone the position 0N 0W.
            for (aid, winds) in forecasts.intensities.remove(&id).unwrap_or_default() {
                let fix = |(time, ms)| Fix { max_wind_ms: Some(ms), ..Fix::new(time, LatLon::default()) };
                let track = Track::forecast(storm.storm.clone(), &aid, cycle, winds.into_iter().map(fix).collect());
                self.own.entry((cycle, aid)).or_insert(track);
            }
        }
    }

    fn official_kt(&self, time: Time) -> Vec<[f64; 2]> {
        let official = ["OFCL", "JTWC"].into_iter().find_map(|aid| self.own.get(&(time, aid.into())));
        let fixes = official.into_iter().flat_map(|track| &track.fixes);
        fixes.filter_map(|fix| Some([fix.time.hours_since(time), (fix.max_wind_ms? / MS_PER_KNOT).round()])).collect()
    }
}

impl StartInputs {
    /// `None` if the storm has no advisory at that cycle after all.
    pub fn gather(folder: &SiteFolder, state: &CycleState, start: &StormCycle, hours: u32) -> Result<Option<Self>> {
        let (ledger, time) = (Ledger::read(folder, &start.id)?, start.time);
        let Some(past) = past(&ledger, time).filter(|_| ledger.cycles().contains(&time)) else { return Ok(None) };
        let last = &past[past.len() - 1];
        let named = past.iter().rfind(|track| !track.storm.name.is_empty()).unwrap_or(last);
        let position = last.fix_at(time).ok_or_else(|| bad!("its advisory has no position"))?.position;
        let storm = Sighting { storm: &named.storm, time, position };
        let mut offered = Offered::default();
        for cycle in (0..=OLDEST_GUIDANCE_HOURS as u32).step_by(3).map(|back| time.plus_hours(-f64::from(back))) {
            offered.add(cycle, CycleForecasts::read(folder, cycle)?, &ledger, storm);
        }

        // A deck has room only for ATCF's identifiers. The run is told the real one.
        let stand_in = format!("{}99{}", Storm::basin_at(position), time.civil().year());
        let in_deck =
            Storm { id: if named.storm.atcf().is_some() { start.id.clone() } else { stand_in }, ..named.storm.clone() };
        let (mut deck, mut guidance) = (vec![], vec![]);
        let others: Vec<Track> = offered.others.values().cloned().collect();
        let mut write = || {
            for track in past.iter().chain(offered.own.values()) {
                atcf::write(&mut deck, &Track { storm: in_deck.clone(), ..track.clone() }, 99)?;
            }
            if others.is_empty() { Ok(()) } else { csv::sheet(&others).write_csv(&mut guidance) }
        };
        write().map_err(|cause| Error::Failed(cause.to_string()))?;
        let (winds, official_kt) = (winds(state, time, hours), offered.official_kt(time));
        let last_wind = state.files.values().filter_map(|file| Some(file.winds.as_ref()?.valid[1])).max();
        if let Some(last) = last_wind.filter(|&last| winds.is_empty() && last < time) {
            offered.cautions.insert(format!("this forecast has no winds, because those in the inbox end at {last}"));
        }
        let wishes = Wishes::of(start, folder, state);
        offered.cautions.extend(wishes.caution.clone());
        let has_forecasts = !(offered.own.is_empty() && others.is_empty() && wishes.official.is_empty());
        Ok(Some(Self {
            storm: named.storm.clone(),
            deck,
            guidance,
            wishes,
            has_forecasts,
            winds,
            cautions: offered.cautions,
            official_kt,
        }))
    }
}
