//! The track readers. `tests/oracles` compares BUFR with ecCodes.

mod agencies;
mod tables;
mod text;

use super::{Loaded, read_bytes};
use crate::error::Result;

fn parse(text: &str) -> Result<Loaded> {
    read_bytes("test", text.as_bytes())
}

/// Each track's storm, aid and number of fixes.
fn outline(loaded: &Loaded) -> Vec<String> {
    loaded.tracks.iter().map(|track| format!("{} {} {}", track.storm.id, track.aid, track.fixes.len())).collect()
}

/// The first fix: its time, its place, its wind in knots and its pressure, with a dash for what is unknown.
fn first_fix(loaded: &Loaded) -> String {
    let fix = &loaded.tracks[0].fixes[0];
    let whole = |value: Option<f64>| value.map_or("-".into(), |value| format!("{value:.0}"));
    let wind = whole(fix.max_wind_ms.map(|wind| wind / crate::geo::MS_PER_KNOT));
    format!(
        "{} {:.1} {:.1} {wind} {}",
        fix.time.format("%F %R"),
        fix.position.lat,
        fix.position.lon,
        whole(fix.pressure_hpa)
    )
}

fn warns(loaded: &Loaded, words: &str) -> bool {
    loaded.warnings.iter().any(|warning| warning.contains(words))
}
