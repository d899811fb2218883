//! The text bulletins that forecasters have in hand: NHC's forecast/advisory and JTWC's warning.
//!
//! Each gives a CARQ analysis and an official forecast. A bulletin is read whole or refused, because one line that is
//! lost could take a storm's strongest winds with it.

mod jtwc_coded;
mod jtwc_prose;
mod nhc;
mod parts;
#[cfg(test)]
mod tests;

use super::Sink;
use crate::error::Result;
use crate::storm::Storm;
use parts::{Bulletin, Numbering};
use std::collections::BTreeMap;

/// A page from the web may have this much before its bulletin.
const MOST_PREAMBLE_BYTES: usize = 200_000;

/// Which kind of bulletin a text holds.
#[derive(Debug, Clone, Copy)]
pub enum BulletinKind {
    Nhc,
    JtwcCoded,
    JtwcProse,
}

pub(super) fn recognise(text: &str) -> Option<BulletinKind> {
    let start = text[..text.floor_char_boundary(MOST_PREAMBLE_BYTES)].to_ascii_uppercase();
    let marks = [
        (BulletinKind::Nhc, ["FORECAST/ADVISORY NUMBER", "CENTER LOCATED NEAR"]),
        (BulletinKind::JtwcCoded, ["WARNING    ATCG MIL", "\nT000 "]),
        (BulletinKind::JtwcProse, [" WARNING NR ", "WARNING POSITION:"]),
    ];
    marks.into_iter().find(|(_, marks)| marks.iter().any(|mark| start.contains(mark))).map(|(kind, _)| kind)
}

fn add(bulletin: Bulletin, aid: &str, sink: &mut Sink) {
    let Bulletin { numbering, name, past, analysis, forecast, .. } = bulletin;
    let id = match numbering {
        Numbering::Whole(id) => id,
        Numbering::InBasin(basin, number) => sink.identify(basin, number, analysis.time, Some(analysis.position)),
    };
    let (storm, start) = (Storm::new(id, name), Some(analysis.time));
    for (aid, fixes) in
        [("CARQ", past.into_iter().chain([analysis.clone()]).collect()), (aid, [vec![analysis], forecast].concat())]
    {
        sink.set.clear(&storm.id, aid, start);
        fixes.into_iter().for_each(|fix| sink.add(storm.clone(), aid, start, fix));
    }
}

/// Of two bulletins for one start the later wins, as a correction does. But a special one never replaces a regular one.
pub(super) fn read(kind: BulletinKind, text: &str, sink: &mut Sink) -> Result<&'static str> {
    let upper = text.to_uppercase();
    let lines: Vec<(usize, &str)> = (1..).zip(upper.lines().map(str::trim)).collect();
    let (bulletins, aid, format) = match kind {
        BulletinKind::Nhc => (nhc::read(&lines)?, "OFCL", "NHC forecast/advisory"),
        BulletinKind::JtwcCoded => (jtwc_coded::read(&lines)?, "JTWC", "JTWC warning"),
        BulletinKind::JtwcProse => (jtwc_prose::read(&lines)?, "JTWC", "JTWC warning"),
    };
    let mut by_start = BTreeMap::<_, Bulletin>::new();
    for bulletin in bulletins {
        let key = (bulletin.analysis.time, bulletin.numbering.clone());
        if by_start.get(&key).is_none_or(|earlier| earlier.is_special || !bulletin.is_special) {
            by_start.insert(key, bulletin);
        }
    }
    by_start.into_values().for_each(|bulletin| add(bulletin, aid, sink));
    Ok(format)
}
