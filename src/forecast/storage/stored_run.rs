//! Reads back a run's folder.

use super::migration::migrate;
use super::record::Record;
use crate::error::{Result, bad, require};
use crate::forecast::Run;
use crate::forecast::run::member_name;
use crate::io::position_columns::PositionColumns;
use crate::io::table::Table;
use crate::io::text;
use crate::storm::{self, Ensemble, Waypoint};
use crate::wind::check_sites;
use std::collections::BTreeMap;
use std::path::Path;

/// One member's rows of tracks.csv.
struct StoredMember {
    path: storm::MemberTrack,
    model_wind_ms: Vec<f32>,
}

fn parse_tracks(content: &str) -> Result<BTreeMap<usize, StoredMember>> {
    let found = Table::find(content, &[&["member"], &["lead_hours"]])
        .and_then(|table| Some((PositionColumns::find(&table)?, table)));
    let (position, table) =
        found.ok_or_else(|| bad!("it lacks the columns member, lead_hours, lat and lon. Run the forecast again"))?;
    let [member, lead, weight, wind] =
        ["member", "lead_hours", "weight", "model_wind_ms"].map(|name| table.column(&[name]));
    let mut members = BTreeMap::new();
    table.each(|row| {
        let number = row.required(member)? as usize;
        let weight = row.bounded(weight, 1e-300, 1e300)?.unwrap_or(1.0);
        let first = || StoredMember {
            path: storm::MemberTrack::new(member_name(number), vec![]).weighted(weight),
            model_wind_ms: vec![],
        };
        let stored = members.entry(number).or_insert_with(first);
        let hour = row.required(lead)?;
        require!(
            stored.path.last_hour().is_none_or(|last| last < hour),
            "member {number}'s leads do not increase. Sort by member and lead_hours"
        );
        stored.path.points.push(Waypoint::new(hour, position.read(row)?));
        stored.model_wind_ms.push(row.number(wind)?.unwrap_or(f64::NAN) as f32);
        Ok(())
    })?;
    Ok(members)
}

impl Record {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("run.json");
        require!(
            path.is_file(),
            "{}: there is no run.json in it. Give a folder that `barotrope forecast` wrote",
            folder.display()
        );
        let record: Self = text::read_migrated(&path, Self::VERSION, migrate)?;
        require!(
            record.intensity.is_sound(),
            "{}: its intensity is impossible. Run the forecast again",
            path.display()
        );
        record
            .config
            .check_limits()
            .and_then(|()| check_sites(&record.sites))
            .map_err(|error| error.within(path.display()))?;
        Ok(record)
    }

    /// The number of rows that its tracks.csv must have.
    fn positions(&self) -> usize {
        let hours = self.hours as usize;
        let lost: usize = self.ended_early.iter().map(|end| hours.saturating_sub(end.last_hour)).sum();
        (self.members * (hours + 1)).saturating_sub(lost)
    }
}

impl Run {
    /// Reads a folder that this release or an earlier one wrote.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self> {
        let record = Record::read(folder.as_ref())?;
        let path = folder.as_ref().join("tracks.csv");
        let mut members = parse_tracks(&text::read(&path)?).map_err(|error| error.within(path.display()))?;
        let rows: usize = members.values().map(|member| member.path.points.len()).sum();
        let expected = record.positions();
        require!(
            rows == expected,
            "{}: it has {rows} positions, and run.json says {expected}. Run the forecast again",
            path.display()
        );
        for end in &record.ended_early {
            members.entry(end.member).and_modify(|member| member.path.ending = end.reason);
        }
        let (paths, model_wind_ms) = members.into_values().map(|member| (member.path, member.model_wind_ms)).unzip();
        let ensemble = Ensemble::new(record.storm.clone(), record.start, record.hours, paths, true);
        ensemble.check().map_err(|error| error.within(path.display()))?;
        Ok(Self { stored_in: std::path::absolute(folder).ok(), ..Self::new(ensemble, model_wind_ms, record) })
    }
}
