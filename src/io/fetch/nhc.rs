//! NHC's decks, which cover the Atlantic and the east and central Pacific.

use super::Deck;
use super::source::{Download, TrackSource};
use crate::error::{Error, Result, bad, listing, require};
use crate::io::output::write_atomically;
use crate::storm::{Fix, Storm};
use crate::time::Time;
use std::path::{Path, PathBuf};

/// A storm's remnants have formed again after a week, but hardly after so long.
const ENDED_HOURS: f64 = 14.0 * 24.0;

/// This season's storms, newest first, without their names.
fn listed(nhc: &TrackSource) -> Result<Vec<Storm>> {
    let page = nhc.get("btk/")?;
    let page = page.ok_or_else(|| {
        bad!("{}: the server has no list of storms (404). Give an identifier such as AL092021", nhc.url("btk/"))
    })?;
    Ok(storms_on_page(&page))
}

/// The storms whose decks a folder's page lists, newest first.
pub(super) fn storms_on_page(page: &[u8]) -> Vec<Storm> {
    let page = String::from_utf8_lossy(page).to_uppercase();
    let ids = page.match_indices(".DAT").filter_map(|(at, _)| page.get(at.checked_sub(8)?..at));
    let mut storms: Vec<Storm> = ids.map(|id| Storm::new(id, "")).filter(|storm| storm.atcf().is_some()).collect();
    storms.sort_by_key(|storm| {
        std::cmp::Reverse((storm.id[4..].to_string(), storm.atcf().map(|(_, n)| (n < 50, n)), storm.id.clone()))
    });
    storms.dedup();
    storms
}

/// Names a listed storm from its best track, and returns its latest fix. The deck of a storm that had long ended by `now` is kept.
fn look_up(nhc: &TrackSource, storm: &mut Storm, now: Option<Time>) -> Result<Option<Fix>> {
    // An invest's number is used again.
    let is_numbered = storm.standing() == 2;
    let has_ended = |deck: &Download| {
        let last = deck.tracks.iter().filter_map(|track| Some(track.fixes.last()?.time)).max();
        is_numbered && last.zip(now).is_some_and(|(last, now)| now.hours_since(last) > ENDED_HOURS)
    };
    let deck = match nhc.download(&[format!("btk/b{}.dat", storm.id.to_lowercase())], &has_ended) {
        Err(Error::Input(_)) => None,
        deck => deck?,
    };
    let Some(mut track) = deck.and_then(|mut deck| deck.tracks.pop()) else { return Ok(None) };
    storm.rename(&track.storm.name);
    Ok(track.fixes.pop())
}

/// Every storm of this season but the exercises, with its latest fix.
pub fn season(nhc: &TrackSource, now: Time) -> Result<Vec<(Storm, Fix)>> {
    let mut storms = vec![];
    for mut storm in listed(nhc)?.into_iter().filter(|storm| !storm.is_exercise()) {
        storms.extend(look_up(nhc, &mut storm, Some(now))?.map(|fix| (storm, fix)));
    }
    Ok(storms)
}

/// Whether a query could mean one of NHC's storms. A name could.
pub fn may_cover(query: &str) -> bool {
    let storm = Storm::new(query.to_uppercase(), "");
    let letter = query.get(2..).filter(|rest| rest.len() == 1 && query.starts_with(|c: char| c.is_ascii_digit()));
    let basin = storm.atcf().map(|(basin, _)| basin).or_else(|| Storm::basin_of(letter?.chars().next()?));
    basin.is_none_or(|basin| ["AL", "EP", "CP"].contains(&basin))
}

/// Finds a storm's identifier among this season's best tracks, newest first.
pub fn resolve(nhc: &TrackSource, query: &str) -> Result<String> {
    if query.len() == 8 && Storm::new(query, "").atcf().is_some() {
        return Ok(query.to_lowercase());
    }
    let mut storms = listed(nhc)?;
    if let Some(storm) = storms.iter().find(|storm| storm.answers_to(query)) {
        return Ok(storm.id.to_lowercase());
    }
    for storm in &mut storms {
        look_up(nhc, storm, None)?;
        if storm.answers_to(query) {
            return Ok(storm.id.to_lowercase());
        }
    }
    Err(bad!(
        "{}: no storm is called {query:?}. This season has {}. For earlier ones give an identifier such as AL092021",
        nhc.root,
        listing(&storms, 60)
    ))
}

/// Downloads a storm's deck, which changes with every advisory and so is always fetched again.
pub fn fetch_deck(nhc: &TrackSource, id: &str, deck: Deck, cache: &Path) -> Result<PathBuf> {
    let paths = deck.paths(id);
    let urls = paths.each_ref().map(|path| nhc.url(path));
    for (path, url) in paths.iter().zip(&urls) {
        if let Some(bytes) = nhc.get(path)? {
            // An error page must not replace a good copy.
            let text = crate::io::text::decode(&bytes[..]).map_err(|error| error.within(url))?.content;
            require!(
                text.lines().take(50).any(crate::io::tracks::atcf::recognises),
                "{url}: the server sent something that is not an ATCF deck"
            );
            let target = cache.join("atcf").join(format!("{}{id}.dat", deck.letter()));
            return write_atomically(&target, text.as_bytes()).map(|()| target);
        }
    }
    Err(bad!(
        "the server has no {}-deck for {id} (404 at {}). NHC covers the AL, EP and CP basins",
        deck.letter(),
        urls.join(" and ")
    ))
}
