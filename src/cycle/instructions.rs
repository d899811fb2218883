//! What a forecaster asks for one storm, by a file in the inbox: `ID.official.csv` or `ID.without.txt`.
//!
//! An instruction bears on the storm's newest cycle. Earlier runs keep what they were made with.

use super::folder::SiteFolder;
use super::state::{CycleState, StormCycle};
use super::wish::{Instruction, Wish};
use crate::error::{Error, Result, bad, require};
use crate::io::tracks::{csv, read_and_warn};
use crate::io::{Input, text};
use crate::progress::Progress;
use crate::storm::Track;
use std::path::Path;

/// Where a run keeps them.
pub const OFFICIAL_FILE: &str = "inputs/official.csv";
pub const WITHOUT_FILE: &str = "inputs/without.txt";
/// A centre's forecast is for the cycle that it starts at, or less than this long after.
const CYCLE_HOURS: f64 = 6.0;

fn official(path: &Path, progress: &dyn Progress) -> Result<Wish> {
    let file = read_and_warn(&[Input::from(path.to_path_buf())], progress)?;
    let is_forecast = |track: &&Track| track.aid != "CARQ" && (track.base_time.is_some() || file.format == "CSV");
    let start_of = |track: &Track| track.base_time.unwrap_or(track.fixes[0].time);
    let start = file.tracks.iter().filter(is_forecast).map(start_of).max();
    let start = start
        .ok_or_else(|| bad!("{}: it holds no forecast. Give a table of time, lat, lon and wind_kt", path.display()))?;
    let mut tracks: Vec<Track> =
        file.tracks.iter().filter(is_forecast).filter(|track| start_of(track) == start).cloned().collect();
    // A lone forecast becomes a bare table, which may start a little after its cycle.
    if let [only] = &mut tracks[..] {
        *only = Track::observed(only.storm.clone(), std::mem::take(&mut only.fixes));
    }
    let mut table = vec![];
    csv::sheet(&tracks).write_csv(&mut table).map_err(|cause| Error::Failed(cause.to_string()))?;
    Ok(Wish::Official { table: String::from_utf8_lossy(&table).into(), start })
}

fn without(path: &Path) -> Result<Wish> {
    let text = text::read(path)?;
    let names: Vec<&str> =
        text.split(|c: char| c == ',' || c.is_whitespace()).filter(|name| !name.is_empty()).collect();
    names.join(",").parse().map(Wish::Without).map_err(|error: Error| error.within(path.display()))
}

impl Instruction {
    /// `None` for a file that is not named as one.
    pub fn read(path: &Path, progress: &dyn Progress) -> Option<Result<Self>> {
        let name = path.file_name()?.to_string_lossy().to_uppercase();
        let mut parts = name.split('.');
        let storm = parts.next()?.into();
        let wish = match parts.next()? {
            "OFFICIAL" => official(path, progress),
            "WITHOUT" => without(path),
            _ => return None,
        };
        Some(wish.map(|wish| Self { storm, wish }))
    }

    /// The cycle that it bears on, if its storm has an open one.
    pub fn cycle(&self, state: &CycleState) -> Option<StormCycle> {
        state.open.iter().rfind(|start| start.id.eq_ignore_ascii_case(&self.storm)).cloned()
    }
}

/// A sentence on each instruction that is for no storm, or for none of its cycles.
pub fn idle(state: &CycleState) -> Vec<String> {
    let fault = |instruction: &Instruction| {
        let Some(newest) = instruction.cycle(state) else {
            return Some(format!(
                "no storm of the last three days is {}. Name it for one that is, or remove it",
                instruction.storm
            ));
        };
        let Wish::Official { start, .. } = instruction.wish else { return None };
        let is_its_cycle =
            |open: &StormCycle| open.id == newest.id && (0.0..CYCLE_HOURS).contains(&start.hours_since(open.time));
        (!state.open.iter().any(is_its_cycle)).then(|| {
            format!(
                "it starts at {start}, and the storm's newest cycle is {}, so it is not followed. Correct its times, which are UTC, or remove it",
                newest.time
            )
        })
    };
    state
        .instructions
        .iter()
        .filter_map(|(name, instruction)| Some(format!("{name}: {}", fault(instruction)?)))
        .collect()
}

/// Refuses a table that names no storm, in a file that is named for one. It would be forecast as a storm of its own.
pub fn refuse_misnamed(path: &Path, tracks: &[Track]) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let id = name.split(['.', '_', '-']).next().unwrap_or_default();
    let is_id = id.len() == 8 && id.bytes().enumerate().all(|(k, byte)| byte.is_ascii_digit() == (k >= 2));
    require!(
        !is_id || tracks.iter().all(|track| track.storm.id != "STORM"),
        "{}: its table names no storm. If it is the centre's own forecast, call it {id}.official.csv",
        path.display()
    );
    Ok(())
}

/// What one run is asked to do. A text is empty if it is not asked.
#[derive(Default)]
pub struct Wishes {
    pub official: String,
    pub without: String,
    /// What the run's readers should know of them.
    pub caution: Option<String>,
}

impl Wishes {
    pub fn of(start: &StormCycle, folder: &SiteFolder, state: &CycleState) -> Self {
        if state.open.iter().any(|later| later.id == start.id && later.time > start.time) {
            let kept =
                |name: &str| std::fs::read_to_string(folder.run(&start.id, start.time).join(name)).unwrap_or_default();
            return Self { official: kept(OFFICIAL_FILE), without: kept(WITHOUT_FILE), caution: None };
        }
        let mut wishes = Self::default();
        for (name, Instruction { wish, .. }) in
            state.instructions.iter().filter(|(_, own)| own.storm.eq_ignore_ascii_case(&start.id))
        {
            match wish {
                Wish::Without(aids) => wishes.without = aids.to_string(),
                Wish::Official { table, start: own } if (0.0..CYCLE_HOURS).contains(&own.hours_since(start.time)) => {
                    wishes.official.clone_from(table)
                }
                Wish::Official { start: own, .. } => {
                    wishes.caution = Some(format!(
                        "{name} starts at {own}, which is another cycle, so this forecast does not follow it"
                    ));
                }
            }
        }
        wishes
    }
}
