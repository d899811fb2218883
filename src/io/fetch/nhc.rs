//! NHC's decks, which cover the Atlantic and the east and central Pacific.

use super::{Client, Deck};
use crate::error::{Result, bad, listing, require};
use crate::io::output::write_atomically;
use crate::storm::{Fix, Storm};
use std::path::{Path, PathBuf};

/// This season's storms, newest first, without their names.
fn listed(client: &Client, base_url: &str) -> Result<Vec<Storm>> {
    let url = format!("{}/btk/", base_url.trim_end_matches('/'));
    let page = client
        .get(&url, None)?
        .ok_or_else(|| bad!("{url}: the server has no list of storms (404). Give an identifier such as AL092021"))?;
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

/// Names a listed storm from its best track, and returns its latest fix.
fn look_up(client: &Client, base_url: &str, storm: &mut Storm) -> Result<Option<Fix>> {
    let url = format!("{}/btk/b{}.dat", base_url.trim_end_matches('/'), storm.id.to_lowercase());
    let deck = client.get(&url, None)?.and_then(|bytes| crate::io::tracks::read_bytes(&url, &bytes).ok());
    let Some(mut track) = deck.and_then(|mut deck| deck.tracks.pop()) else { return Ok(None) };
    storm.rename(&track.storm.name);
    Ok(track.fixes.pop())
}

/// Every storm of this season, with its latest fix.
pub fn season(client: &Client, base_url: &str) -> Result<Vec<(Storm, Fix)>> {
    let latest = |mut storm: Storm| look_up(client, base_url, &mut storm).map(|fix| Some((storm, fix?))).transpose();
    listed(client, base_url)?.into_iter().filter_map(latest).collect()
}

/// Whether a query could mean one of NHC's storms. A name could.
pub fn may_cover(query: &str) -> bool {
    let storm = Storm::new(query.to_uppercase(), "");
    let letter = query.get(2..).filter(|rest| rest.len() == 1 && query.starts_with(|c: char| c.is_ascii_digit()));
    let basin = storm.atcf().map(|(basin, _)| basin).or_else(|| Storm::basin_of(letter?.chars().next()?));
    basin.is_none_or(|basin| ["AL", "EP", "CP"].contains(&basin))
}

/// Finds a storm's identifier among this season's best tracks, newest first.
pub fn resolve(client: &Client, base_url: &str, query: &str) -> Result<String> {
    if query.len() == 8 && Storm::new(query, "").atcf().is_some() {
        return Ok(query.to_lowercase());
    }
    let mut storms = listed(client, base_url)?;
    if let Some(storm) = storms.iter().find(|storm| storm.answers_to(query)) {
        return Ok(storm.id.to_lowercase());
    }
    for storm in &mut storms {
        look_up(client, base_url, storm)?;
        if storm.answers_to(query) {
            return Ok(storm.id.to_lowercase());
        }
    }
    Err(bad!(
        "{base_url}: no storm is called {query:?}. This season has {}. For earlier ones give an identifier such as AL092021",
        listing(&storms, 60)
    ))
}

/// Downloads a storm's deck, which changes with every advisory and so is always fetched again.
pub fn fetch_deck(client: &Client, base_url: &str, id: &str, deck: Deck, cache: &Path) -> Result<PathBuf> {
    let base_url = base_url.trim_end_matches('/');
    let urls = deck.paths(id).map(|path| format!("{base_url}/{path}"));
    for url in &urls {
        if let Some(bytes) = client.get(url, None)? {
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
