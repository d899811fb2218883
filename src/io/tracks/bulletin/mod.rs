//! The text bulletins that forecasters have in hand: NHC's forecast/advisory, JTWC's warning and ICAO's advisory.
//!
//! Each gives a CARQ analysis and an official forecast. A bulletin is read whole or refused, because one line that is
//! lost could take a storm's strongest winds with it.

mod feed;
mod icao;
mod jtwc_coded;
mod jtwc_prose;
mod nhc;
pub mod others;
mod parts;
#[cfg(test)]
mod tests;

use super::Sink;
use crate::error::Result;
use crate::storm::Storm;
use parts::{Bulletin, Numbering, TextLine};
use std::collections::BTreeMap;

/// A page from the web may have this much before its bulletin.
const MOST_PREAMBLE_BYTES: usize = 200_000;

/// Which kind of bulletin a text holds.
#[derive(Debug, Clone, Copy)]
pub enum BulletinKind {
    Nhc,
    NhcFeed,
    JtwcCoded,
    JtwcProse,
    Icao,
}

pub(super) fn recognise(text: &str) -> Option<BulletinKind> {
    let start = text[..text.floor_char_boundary(MOST_PREAMBLE_BYTES)].to_ascii_uppercase();
    let has_any = |marks: &[&str]| marks.iter().any(|mark| start.contains(mark));
    if start.trim_start_matches('\u{feff}').trim_start().starts_with('<') && has_any(&["<RSS"]) {
        return Some(BulletinKind::NhcFeed);
    }
    // Each kind has two marks, so that one damaged line cannot hide it.
    let marks = [
        (BulletinKind::Nhc, ["FORECAST/ADVISORY NUMBER", "REPEAT...CENTER LOCATED NEAR"]),
        (BulletinKind::JtwcCoded, ["WARNING    ATCG MIL", "\nT000 "]),
        (BulletinKind::JtwcProse, ["WARNING POSITION:", "REPEAT POSIT:"]),
        (BulletinKind::Icao, ["\nTCAC:", "\nFCST PSN"]),
    ];
    let kind = marks.into_iter().find(|(_, marks)| has_any(marks)).map(|(kind, _)| kind);
    // A warning that is cut short has only its title, which other bulletins quote.
    kind.or((has_any(&[" WARNING NR "]) && others::recognise(text).is_none()).then_some(BulletinKind::JtwcProse))
}

fn add(bulletin: Bulletin, aid: &str, sink: &mut Sink) {
    let Bulletin { numbering, name, past, analysis, forecast, .. } = bulletin;
    let id = match numbering {
        Numbering::Whole(id) => id,
        Numbering::InBasin(basin, number) => sink.identify(basin, number, analysis.time, Some(analysis.position)),
        Numbering::Named(label) => sink.systems.identify(&label, false, analysis.time, Some(analysis.position), || {
            format!("{label}-{}", analysis.time.format("%Y"))
        }),
    };
    let (storm, start) = (Storm::new(id, name), Some(analysis.time));
    for (aid, fixes) in
        [("CARQ", past.into_iter().chain([analysis.clone()]).collect()), (aid, [vec![analysis], forecast].concat())]
    {
        sink.set.clear(&storm.id, aid, start);
        fixes.into_iter().for_each(|fix| sink.add(storm.clone(), aid, start, fix));
    }
}

fn numbered(text: &str, first_number: usize) -> Vec<TextLine<'_>> {
    (first_number..).zip(text.lines().map(str::trim)).collect()
}

fn read_feed(xml: &str) -> Result<Vec<Bulletin>> {
    let mut bulletins = vec![];
    for (first_number, text) in feed::advisories(xml)? {
        bulletins.extend(nhc::read(&numbered(&text, first_number))?);
    }
    Ok(bulletins)
}

/// Of two bulletins for one start the later wins, as a correction does. But a special one never replaces a regular one.
pub(super) fn read(kind: BulletinKind, text: &str, sink: &mut Sink) -> Result<&'static str> {
    let upper = text.to_uppercase();
    let lines = numbered(&upper, 1);
    let (bulletins, aid, format) = match kind {
        BulletinKind::Nhc => (nhc::read(&lines)?, "OFCL", "NHC forecast/advisory"),
        BulletinKind::NhcFeed => (read_feed(text)?, "OFCL", "NHC's RSS feed"),
        BulletinKind::Icao => (icao::read(&lines)?, "OFCL", "ICAO advisory"),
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
