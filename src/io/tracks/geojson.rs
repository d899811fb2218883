//! Tracks as GeoJSON lines (RFC 7946), cut where they cross the dateline.

use crate::geo::wrap_lon;
use crate::storm::Track;
use serde_json::{Value, json};
use std::io::Write;

fn geometry(track: &Track) -> Value {
    let rounded = |lon: f64, lat: f64| [lon, lat].map(|degrees| (degrees * 1e4).round() / 1e4);
    let mut lines = vec![];
    let mut line: Vec<[f64; 2]> = vec![];
    for place in track.fixes.iter().map(|fix| fix.position) {
        if let Some(&[lon, lat]) = line.last().filter(|last| (last[0] - place.lon).abs() > 180.0) {
            let (edge, step) = (180f64.copysign(lon), wrap_lon(place.lon - lon));
            let crossing = if step == 0.0 { lat } else { lat + (place.lat - lat) * (edge - lon) / step };
            line.push(rounded(edge, crossing));
            lines.push(std::mem::replace(&mut line, vec![rounded(-edge, crossing)]));
        }
        line.push(rounded(place.lon, place.lat));
    }
    match (&line[..], lines.is_empty()) {
        ([point], true) => json!({"type": "Point", "coordinates": point}),
        (_, true) => json!({"type": "LineString", "coordinates": line}),
        _ => json!({"type": "MultiLineString", "coordinates": ([lines, vec![line]].concat())}),
    }
}

/// Writes one feature for each track, as they come, after a note on what guided them.
pub fn write(
    out: &mut dyn Write,
    tracks: impl IntoIterator<Item = Track>,
    guidance: Option<&str>,
) -> std::io::Result<()> {
    let note = guidance.map_or(String::new(), |words| format!(r#""guidance":{},"#, json!(words)));
    write!(out, r#"{{"type":"FeatureCollection",{note}"features":["#)?;
    for (k, track) in tracks.into_iter().filter(|track| !track.fixes.is_empty()).enumerate() {
        let start = track.base_time.unwrap_or(track.fixes[0].time);
        let properties = json!({
            "storm": track.storm.id,
            "name": track.storm.name,
            "aid": track.aid,
            "base_time": track.base_time,
            "start_time": start,
            "hours": track.fixes.iter().map(|fix| fix.time.hours_since(start)).collect::<Vec<_>>(),
        });
        writeln!(out, "{}", if k == 0 { "" } else { "," })?;
        serde_json::to_writer(
            &mut *out,
            &json!({"type": "Feature", "properties": properties, "geometry": geometry(&track)}),
        )?;
    }
    writeln!(out, "\n]}}")
}
