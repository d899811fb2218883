//! One variable of a gridded ensemble, arranged by member and time.

use super::{Catalog, Entry};
use crate::error::{Result, bad, listing, require};
use crate::geo::Grid;
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// The fields of one variable on one level. Without a level or name, the only one there is.
pub fn pick<'a>(catalog: &'a Catalog, name: Option<&str>, level: Option<&str>) -> Result<Vec<&'a Entry>> {
    let label = catalog.label();
    let mut entries: Vec<&Entry> = catalog.entries.iter().filter(|entry| entry.valid_time.is_some()).collect();
    entries.retain(|entry| {
        name.is_none_or(|name| {
            [&entry.variable.name, &entry.variable.stored_name].iter().any(|own| own.eq_ignore_ascii_case(name))
        })
    });
    let names: BTreeSet<&str> = entries.iter().map(|entry| &*entry.variable.name).collect();
    require!(names.len() == 1, "{label}: give --variable one of the variables that have times: {}", catalog.contents());
    let levels = |entries: &[&Entry]| entries.iter().map(|entry| entry.level.to_string()).collect::<BTreeSet<_>>();
    let offered = levels(&entries);
    entries.retain(|entry| {
        let words = entry.level.to_string().to_lowercase();
        level.map(str::to_lowercase).is_none_or(|level| words == level || words.starts_with(&format!("{level} ")))
    });
    require!(levels(&entries).len() == 1, "{label}: give --level one of: {}", listing(offered, 40));
    let (first, wanted) = (entries[0], &entries[0].variable.units);
    if let Some(entry) = entries.iter().find(|entry| entry.variable.units != *wanted) {
        return Err(bad!(
            "{entry}: its units are {:?}, and those of {first} are {wanted:?}. Convert one",
            entry.variable.units
        ));
    }
    Ok(entries)
}

/// A complete table of fields.
pub struct Series<'a> {
    pub grid: Grid,
    pub members: Vec<u32>,
    pub times: Vec<Time>,
    /// Indexed `[time][member]`. Where a file has several accumulations that end at one time, the longest.
    pub entries: Vec<Vec<&'a Entry>>,
}

impl<'a> Series<'a> {
    /// Arranges fields from [`pick`], and fails if any member lacks a time that another has.
    pub fn new(fields: &[&'a Entry]) -> Result<Self> {
        let mut table: BTreeMap<Time, BTreeMap<u32, &Entry>> = BTreeMap::new();
        for (&entry, time) in fields.iter().filter_map(|entry| Some((entry, entry.valid_time?))) {
            let known = table.entry(time).or_default().entry(entry.member.unwrap_or(0)).or_insert(entry);
            require!(
                std::ptr::eq(*known, entry)
                    || (known.accumulated_from.is_some() && std::sync::Arc::ptr_eq(&known.file, &entry.file)),
                "{entry}: {} has this member and time too. Give one forecast, with its members numbered",
                known.file.name
            );
            if entry.accumulated_from < known.accumulated_from {
                *known = entry;
            }
        }
        let members: BTreeSet<u32> = table.values().flat_map(|row| row.keys().copied()).collect();
        if let Some((time, row)) = table.iter().find(|(_, row)| row.len() < members.len()) {
            let missing = listing(members.iter().filter(|member| !row.contains_key(member)), 10);
            return Err(bad!(
                "member(s) {missing} lack {} at {time}, which the others have. Add the missing files",
                fields[0].variable.name
            ));
        }
        let (grid, times) = (super::common_grid(fields)?, table.keys().copied().collect());
        let entries = table.into_values().map(|row| row.into_values().collect()).collect();
        Ok(Self { grid, members: members.into_iter().collect(), times, entries })
    }

    pub fn first(&self) -> &'a Entry {
        self.entries[0][0]
    }
}
