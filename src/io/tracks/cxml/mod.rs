//! Cyclone XML, in which TIGGE keeps the centres' ensemble tracks, and some agencies their forecasts.
//!
//! A disturbance is the storm. Numbers repeat from basin to basin and among storms that have yet to form.

pub(super) mod elements;
mod fix;

pub use elements::{MAX_BYTES, check_length};

use super::Sink;
use super::centres::{CentreRun, aid};
use crate::error::{Result, bad};
use crate::storm::{Fix, Storm};
use crate::time::Time;
use elements::{named, text};
use roxmltree::Node;
use std::collections::{BTreeSet, HashMap};

/// Members' own analyses of one numbered storm are within this distance.
const SAME_STORM_KM: f64 = 600.0;
const FIRST_UNFORMED_NUMBER: u8 = 70;

pub(super) fn recognises(text: &str) -> bool {
    text.trim_start_matches('\u{feff}').trim_start().starts_with('<')
        && text[..text.floor_char_boundary(2000)].contains("<cxml")
}

/// One forecast or analysis of one storm.
struct Disturbance<'a> {
    node: Node<'a, 'a>,
    /// Its own identifier and its name, either of which may be empty.
    storm: Storm,
    aid: String,
    start: Time,
    /// There is at least one.
    fixes: Vec<Fix>,
}

impl Disturbance<'_> {
    /// The likes of `15E`, which ECMWF puts in a comment.
    fn lettered_number(&self) -> Option<&str> {
        let comments = self.node.children().filter(Node::is_comment).filter_map(|comment| comment.text());
        let is_lettered = |word: &&str| {
            word.len() == 3
                && word.starts_with(|c: char| c.is_ascii_digit())
                && word.ends_with(|c: char| c.is_ascii_alphabetic())
        };
        comments.map(str::trim).chain([text(self.node, &["cycloneNumber"])]).find(is_lettered)
    }

    fn number(&self) -> Option<u8> {
        let digits = self.lettered_number().map_or(text(self.node, &["cycloneNumber"]), |short| &short[..2]);
        digits.parse().ok().filter(|number| (1..100).contains(number))
    }

    /// Without a letter, the number goes with the basin that the storm started in.
    fn atcf_id(&self, sink: &mut Sink) -> Option<String> {
        let first = self.fixes[0].position;
        let basin = match text(self.node, &["basin"]).to_lowercase() {
            words if words.contains("atlantic") && first.lat > 0.0 => "AL",
            words if words.contains("northeast") => "EP",
            words if words.contains("northwest") => "WP",
            _ => Storm::basin_at(first),
        };
        let lettered = self.lettered_number().and_then(|short| sink.identify_short(short, self.start));
        lettered.or_else(|| Some(sink.identify(basin, self.number()?, self.start, None)))
    }

    /// Whether one with another identifier is the same storm, as where each member names it for its own position.
    fn is_same_storm(&self, other: &Self) -> bool {
        if let Some((own, theirs)) = self.storm.proper_name().zip(other.storm.proper_name()) {
            return own == theirs;
        }
        let has_formed = |number: &u8| !(FIRST_UNFORMED_NUMBER..90).contains(number);
        self.number().filter(has_formed).is_some_and(|number| other.number() == Some(number))
            && self.fixes[0].position.distance_km(other.fixes[0].position) < SAME_STORM_KM
    }
}

/// The aid of a `data` element.
fn aid_of(data: Node, root: Node) -> Result<String> {
    let centre = data.attribute("origin").unwrap_or(text(root, &["header", "productionCenter"]));
    let member = data.attribute("member").and_then(|number| number.trim().parse().ok());
    match (data.attribute("type").unwrap_or(""), member) {
        ("analysis", _) => Ok("CARQ".into()),
        ("forecast", _) => Ok(aid(centre, CentreRun::Single)),
        ("ensembleForecast", Some(number)) => Ok(aid(centre, CentreRun::Member(number))),
        (kind, _) => Err(bad!("data of type {kind:?} with no member number is not understood. Remove it")),
    }
}

fn line_of(node: Node) -> String {
    format!("line {}", node.document().text_pos_at(node.range().start).row)
}

/// `None` if it has no position. Without a base time, it starts at a fix's valid time less that fix's hour.
fn disturbance<'a>(node: Node<'a, 'a>, aid: &str, base: Option<Time>) -> Result<Option<Disturbance<'a>>> {
    let (mut fixes, mut start) = (vec![], base);
    for element in named(node, "fix") {
        if let Some(fix) = fix::fix(element, base).map_err(|error| error.within(line_of(element)))? {
            start = start.or(fix::lead_hours(element).map(|hours| fix.time.plus_hours(-hours)));
            fixes.push(fix);
        }
    }
    let Some(last) = fixes.last() else { return Ok(None) };
    let start = start.or((aid == "CARQ").then_some(last.time));
    let start = start.ok_or_else(|| {
        bad!("{}: its header has no baseTime, and its fixes no hour. Add the forecasts' start", line_of(node))
    })?;
    let storm =
        Storm::new(node.attribute("ID").unwrap_or("").to_uppercase(), text(node, &["cycloneName"]).to_uppercase());
    Ok(Some(Disturbance { node, storm, aid: aid.into(), start, fixes }))
}

/// The disturbances of each storm.
fn by_storm(disturbances: Vec<Disturbance>) -> Vec<Vec<Disturbance>> {
    let mut storms: Vec<Vec<Disturbance>> = vec![];
    let mut by_id = HashMap::<String, usize>::new();
    for disturbance in disturbances {
        let known = by_id.get(&disturbance.storm.id).copied().filter(|_| !disturbance.storm.id.is_empty());
        let k = known
            .or_else(|| storms.iter().position(|storm| storm[0].is_same_storm(&disturbance)))
            .unwrap_or(storms.len());
        by_id.insert(disturbance.storm.id.clone(), k);
        storms.resize_with(storms.len().max(k + 1), Vec::new);
        storms[k].push(disturbance);
    }
    storms
}

pub(super) fn read(content: &str, sink: &mut Sink) -> Result<&'static str> {
    let document = elements::parse(content)?;
    let root = document.root_element();
    let base: Option<Time> =
        Some(text(root, &["header", "baseTime"])).filter(|time| !time.is_empty()).map(str::parse).transpose()?;
    let mut disturbances = vec![];
    for data in named(root, "data") {
        let aid = aid_of(data, root).map_err(|error| error.within(line_of(data)))?;
        for node in named(data, "disturbance") {
            disturbances.extend(disturbance(node, &aid, base)?);
        }
    }
    let mut taken = BTreeSet::new();
    for (k, parts) in by_storm(disturbances).into_iter().enumerate() {
        let Storm { id: own_id, name } = &parts[0].storm;
        let wanted = parts
            .iter()
            .find_map(|part| part.atcf_id(sink))
            .unwrap_or_else(|| if own_id.is_empty() { name } else { own_id }.clone());
        let id = if taken.insert(wanted.clone()) { wanted } else { format!("{wanted}-{}", k + 1) };
        for Disturbance { storm, aid, start, fixes, .. } in parts {
            fixes.into_iter().for_each(|fix| sink.add(Storm::new(&id, &storm.name), &aid, Some(start), fix));
        }
    }
    Ok("CXML")
}
