//! Tables of fixes: IBTrACS, agencies' archives, trackers' and Weather Lab's output, and plain CSV.

mod columns;
mod identity;
mod times;
mod write;

pub use write::sheet;

use super::Sink;
use crate::error::{Error, Result, bad, listing, require};
use crate::io::position_columns::PositionColumns;
use crate::io::table::Table;
use crate::storm::BEST;
use columns::{Columns, is_wind};
use identity::Identity;
use std::collections::HashMap;
use times::Times;

/// Columns of this program's own tables, and others that only repeat what is read.
const NO_LOSS: [&str; 6] = ["weight", "model_wind_ms", "ending", "guidance", "lead_time", "members"];

fn parts(table: &Table) -> [(&'static str, bool); 3] {
    let [has_latitude, has_longitude] = PositionColumns::presence(table);
    [("time", Times::of(table).is_some()), ("latitude", has_latitude), ("longitude", has_longitude)]
}

pub(super) fn find(text: &str) -> Option<Table<'_>> {
    Table::find_by(text, |table| parts(table).iter().all(|(_, is_found)| *is_found))
}

/// What a table lacks, if it has two of the three columns that a track needs.
pub(super) fn lack(text: &str) -> Option<Error> {
    let table = Table::find_by(text, |table| parts(table).iter().filter(|(_, is_found)| *is_found).count() == 2)?;
    let (missing, _) = parts(&table).into_iter().find(|(_, is_found)| !is_found)?;
    Some(bad!(
        "it is not a track file, because no heading is that of a {missing}. Call that column `{missing}`. The others are: {}. {}",
        listing(table.untaken(), 12),
        crate::io::table::CELLS_SAY
    ))
}

fn note_unused(table: &Table, has_wind: bool, sink: &mut Sink) {
    sink.notes.extend(table.cautions());
    let mut unused = table.untaken();
    unused.retain(|heading| !NO_LOSS.contains(heading));
    if let Some(at) = unused.iter().position(|heading| is_wind(heading)).filter(|_| !has_wind) {
        sink.notes.push(format!(
            "the wind column {} names no unit, so it is not used. Call it wind_kt, wind_ms or wind_kmh",
            unused.remove(at)
        ));
    }
    if !unused.is_empty() {
        sink.notes.push(format!("these columns are not used: {}", listing(unused, 12)));
    }
}

pub(super) fn read(table: &Table, sink: &mut Sink) -> Result<&'static str> {
    let mut times = Times::of(table).ok_or_else(|| bad!("it has no time column"))?;
    let mut columns =
        Columns::of(table, PositionColumns::find(table).ok_or_else(|| bad!("it has no position columns"))?);
    let mut identity = Identity::of(table);
    if !identity.is_archive() {
        note_unused(table, columns.wind.is_some(), sink);
    }
    table.each(|row| {
        columns.study(row);
        identity.study(row);
        times.study(row)
    })?;
    identity.settle(sink);

    let mut seen = HashMap::new();
    table.each(|row| {
        if columns.holds_units(row) {
            return Ok(());
        }
        let (time, base) = times.read(row)?;
        let aid = identity.aid(row)?.unwrap_or(if base.is_some() { "FCST" } else { BEST }.into());
        let base = base.filter(|_| aid != BEST);
        let fix = columns.fix(row, time)?;
        let storm = identity.storm(row, &fix, &aid, base, sink);
        if !identity.is_archive() {
            let earlier = seen.insert((storm.id.clone(), aid.clone(), base, time), fix.position);
            require!(
                earlier.is_none_or(|position| position == fix.position),
                "{storm} has two positions at {time}. Remove one, or tell them apart with a storm or a member column"
            );
        }
        sink.add(storm, &aid, base, fix);
        Ok(())
    })?;
    Ok(if identity.is_archive() { "IBTrACS" } else { "CSV" })
}
