//! Withdraws an advisory whose date was wrong, when its file is sent again with an earlier one.

use super::folder::SiteFolder;
use super::state::{CycleState, OPEN_HOURS, StormCycle};
use super::store::Ledger;
use crate::error::Result;

/// ATCF's basin and number, without the year.
const NUMBER_LENGTH: usize = 4;

/// Whether a file's latest advisory is now so much earlier than it was that the former must have been misdated.
pub fn is_correction(former: &StormCycle, latest: &StormCycle) -> bool {
    former.id.get(..NUMBER_LENGTH) == latest.id.get(..NUMBER_LENGTH)
        && former.time.hours_since(latest.time) > OPEN_HOURS
}

/// Takes a misdated advisory and its run off the site, and goes back to the newest cycle that any file now has.
pub fn withdraw(
    folder: &SiteFolder,
    file: &str,
    misdated: &StormCycle,
    back_hours: u32,
    state: &mut CycleState,
) -> Result<()> {
    let mut ledger = Ledger::read(folder, &misdated.id).unwrap_or_default();
    ledger.withdraw(file, misdated.time);
    ledger.save(folder, &misdated.id)?;
    let run = folder.run(&misdated.id, misdated.time);
    if run.exists() {
        folder.set_aside(&run)?;
    }
    state.open.remove(misdated);
    state.due.remove(misdated);
    state.pages_due.insert(misdated.id.clone());
    let in_files = state.files.values().filter_map(|file| file.latest.as_ref());
    state.newest = in_files.chain(&state.open).map(|start| start.time).max();
    state.first = state.first.min(state.newest.map(|newest| newest.plus_hours(-f64::from(back_hours))));
    // Other files' cycles were closed too soon, so they are read again at the next call.
    state.files.retain(|name, seen| name == file || seen.latest.is_none());
    Ok(())
}
