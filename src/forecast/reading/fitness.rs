//! Whether some winds could drive a forecast, found by reading them as one would.

use super::layer_means::LONGEST_GAP_HOURS;
use crate::error::{Result, listing, require};
use crate::geo::LatLon;
use crate::io::gridded::Catalog;
use crate::io::gridded::layer_means::LayerRequest;
use crate::io::gridded::winds::{self, WindIndex};
use crate::progress::Progress;

/// The times that are decoded at once, and in all. Those are enough for the longest forecast.
const TIMES_AT_ONCE: usize = 8;
const MOST_TIMES: usize = 88;

/// What a forecast could take from some winds, in words, or what they lack.
pub fn verdict(catalog: &Catalog, progress: &dyn Progress) -> Result<String> {
    let members = winds::members(catalog);
    let index = WindIndex::new(catalog, members.first().copied().flatten(), None)?;
    let all_times = index.times();
    let mut stretches = all_times.chunk_by(|early, late| late.hours_since(*early) <= LONGEST_GAP_HOURS);
    let times = stretches.next().unwrap_or_default();
    let all = index.levels(times);
    let levels: Vec<f64> = all.iter().copied().filter(|hpa| (200.0..=850.0).contains(hpa)).collect();
    require!(!levels.is_empty(), "its winds are at {} hPa, and none is between 850 and 200", listing(all, 20));
    let layer: Vec<(f64, f64)> = levels.iter().map(|&hpa| (hpa, 1.0 / levels.len() as f64)).collect();
    let region = index.fields(times, &layer)?[0].entry.axes()?.grid.region();
    require!(
        region.south < 50.0
            && region.north > -50.0
            && (region.north - region.south).min(region.east - region.west) >= 12.0,
        "it covers only {region}, too little or too far from the tropics"
    );

    let centre = LatLon::new(0.5 * (region.south + region.north), 0.5 * (region.west + region.east));
    let decoded = &times[..times.len().min(MOST_TIMES)];
    // Each part starts with the last one's end, so that a change of grid cannot fall between them.
    for first in (0..decoded.len().max(2) - 1).step_by(TIMES_AT_ONCE) {
        let times = decoded[first..decoded.len().min(first + TIMES_AT_ONCE + 1)].to_vec();
        let request = LayerRequest { times, layer: layer.clone(), region, centre, near_km: 20_000.0, shear_at: vec![] };
        index.layer_means(&request, &|warning| progress.warn(&warning))?;
    }
    let span = times[times.len() - 1].hours_since(times[0]);
    let length = if span > 0.0 {
        format!("for {span} h from {}", times[0])
    } else {
        format!("from {}, but only with later files or --hold-winds", times[0])
    };
    let gap = stretches.next().map_or(String::new(), |later| format!(". More winds follow a gap, from {}", later[0]));
    Ok(format!("{length}, with winds at {} hPa and {} member(s){gap}", listing(levels, 20), members.len()))
}
