//! Whose track a table's row is on: which storm, and which aid or member.

use crate::error::Result;
use crate::io::table::{Row, Table};
use crate::io::tracks::Sink;
use crate::storm::{BEST, Fix, Storm};
use crate::time::Time;
use std::collections::BTreeMap;

pub struct Identity {
    id: Option<usize>,
    /// A basin and a number in it.
    numbered: Option<(usize, usize)>,
    name: Option<usize>,
    aid: Option<usize>,
    member: Option<usize>,
    /// Weather Lab's member, where -1 is the mean.
    sample: Option<usize>,
    /// These are IBTrACS's.
    is_archive: bool,
    atcf_id: Option<usize>,
    track_type: Option<usize>,
    /// For each ATCF identifier and each of the archive's own: whether that is a main track, and its rows that have both.
    claims: BTreeMap<String, BTreeMap<String, (bool, usize)>>,
}

impl Identity {
    pub fn of(table: &Table) -> Self {
        let named = |name: &str| table.column(&[name]);
        Self {
            id: table.column(&["storm", "storm_id", "sid", "track_id", "disturbance_id", "atcf_id", "id"]),
            numbered: named("storm_number").and_then(|number| Some((named("basin")?, number))),
            name: table.column(&["name", "storm_name", "cyclone_name", "tropical_cyclone_name"]),
            aid: table
                .column(&["aid", "tech", "model"])
                .or_else(|| named("advisory_number").and_then(|_| named("advisory"))),
            member: table.column(&["member", "ensemble_member", "ens_member", "member_id", "realization"]),
            sample: named("sample"),
            is_archive: named("sid").is_some(),
            atcf_id: named("usa_atcf_id"),
            track_type: named("track_type"),
            claims: BTreeMap::new(),
        }
    }

    pub fn is_archive(&self) -> bool {
        self.is_archive
    }

    pub fn study(&mut self, row: &Row) {
        if !row.text(self.atcf_id).is_empty() {
            let claim = self
                .claims
                .entry(row.text(self.atcf_id).to_uppercase())
                .or_default()
                .entry(row.text(self.id).to_uppercase())
                .or_default();
            *claim = (!row.text(self.track_type).contains("spur"), claim.1 + 1);
        }
    }

    /// IBTrACS gives the ATCF identifier on only some of a storm's rows, and on a spur's too where they merge.
    /// It goes to the main track.
    pub fn settle(&self, sink: &mut Sink) {
        let mut best: BTreeMap<&String, (usize, &String)> = BTreeMap::new();
        for (atcf_id, claims) in &self.claims {
            if let Some((own, &(_, rows))) = claims.iter().max_by_key(|(_, claim)| **claim) {
                let known = best.entry(own).or_insert((rows, atcf_id));
                if rows > known.0 {
                    *known = (rows, atcf_id);
                }
            }
        }
        sink.aliases.extend(best.into_iter().map(|(own, (_, atcf_id))| (own.clone(), atcf_id.clone())));
    }

    pub fn storm(&self, row: &Row, fix: &Fix, aid: &str, base: Option<Time>, sink: &mut Sink) -> Storm {
        let name = row.text(self.name).to_uppercase();
        let observed = Some(fix.position).filter(|_| base.is_none());
        let time = base.unwrap_or(fix.time);
        let numbered = self.numbered.and_then(|(basin, number)| {
            Some((row.text(Some(basin)).to_uppercase(), row.text(Some(number)).parse().ok()?))
        });
        let id = match (
            row.text(self.id).to_uppercase(),
            numbered.filter(|(basin, number)| basin.len() == 2 && basin.is_ascii() && *number < 100),
        ) {
            (id, _) if self.is_archive => sink.aliases.get(&id).cloned().unwrap_or(id),
            (id, Some((basin, number))) if id.is_empty() => {
                let basin = sink.basin_for(&basin, number, aid, base, fix);
                sink.identify(&basin, number, time, observed)
            }
            (id, _) => {
                let given =
                    Storm::new([&*id, &name, "STORM"].into_iter().find(|id| !id.is_empty()).unwrap_or_default(), "");
                // A southern storm's identifier has its season, which a northern basin's code does not.
                if let Some((basin, number)) = given.atcf()
                    && sink.basin_for(basin, number, aid, base, fix) != Storm::usual_basin(basin)
                {
                    return Storm { id: sink.identify("SH", number, time, observed), name };
                }
                let key = given
                    .atcf()
                    .map_or(given.id.clone(), |(basin, _)| format!("{}{}", Storm::usual_basin(basin), &given.id[2..]));
                let is_disturbance = given.atcf().is_some_and(|(_, number)| number >= 70);
                sink.systems.identify(&key, is_disturbance, time, observed, || key.clone())
            }
        };
        Storm { id, name }
    }

    /// `None` if no column says.
    pub fn aid(&self, row: &Row) -> Result<Option<String>> {
        let member = match row.number(self.sample)? {
            Some(number) if number < 0.0 => "MEAN".into(),
            Some(number) => format!("F{number:03}"),
            None => row.text(self.member).to_string(),
        };
        let parts: Vec<&str> = [row.text(self.aid), &member].into_iter().filter(|part| !part.is_empty()).collect();
        let aid = (!parts.is_empty()).then(|| parts.join("-"));
        Ok(aid.map(|aid| if aid.eq_ignore_ascii_case(BEST) { BEST.into() } else { aid }))
    }
}
