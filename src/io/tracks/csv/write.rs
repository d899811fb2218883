//! The CSV that `barotrope tracks` writes.

use super::columns::QUADRANTS;
use crate::geo::Velocity;
use crate::io::sheet::{Exact, Fixed, Sheet, Text};
use crate::storm::{Fix, Quadrants, RADII_KT, Track};
use crate::time::Time;

/// Every fix of some tracks, one to a row.
pub fn sheet(tracks: &[Track]) -> Sheet {
    let radii = |fix: &Fix| -> Vec<Fixed<1>> {
        let sides = |radii: Option<Quadrants>| [0, 1, 2, 3].map(|side| radii.map(|km| km.clockwise()[side]).into());
        fix.wind_radii_km.into_iter().flat_map(sides).collect()
    };
    let rows = tracks.iter().flat_map(|track| track.fixes.iter().map(move |fix| (FixRow::new(track, fix), radii(fix))));
    let mut headings = Sheet::headings_of::<FixRow>();
    headings.extend(RADII_KT.iter().flat_map(|kt| QUADRANTS.map(|side| format!("r{kt}_{side}_km"))));
    Sheet::under(headings, rows)
}

#[derive(Default, serde::Serialize)]
struct FixRow {
    storm: Text,
    aid: Text,
    base_time: Option<Time>,
    lead_hours: Exact,
    valid_time: Time,
    lat: Fixed<4>,
    lon: Fixed<4>,
    max_wind_ms: Fixed<2>,
    pressure_hpa: Fixed<1>,
    stage: Text,
    name: Text,
    max_wind_radius_km: Fixed<1>,
    outer_radius_km: Fixed<1>,
    heading_deg: Fixed<1>,
    motion_ms: Fixed<2>,
}

impl FixRow {
    fn new(track: &Track, fix: &Fix) -> Self {
        Self {
            storm: Text::of(&track.storm.id),
            aid: Text::of(&track.aid),
            base_time: track.base_time,
            lead_hours: track.base_time.map_or(0.0, |base| fix.time.hours_since(base)).into(),
            valid_time: fix.time,
            lat: fix.position.lat.into(),
            lon: fix.position.lon.into(),
            max_wind_ms: fix.max_wind_ms.into(),
            pressure_hpa: fix.pressure_hpa.into(),
            stage: Text::of(fix.stage.as_deref().unwrap_or("")),
            name: Text::of(&track.storm.name),
            max_wind_radius_km: fix.max_wind_radius_km.into(),
            outer_radius_km: fix.outer_radius_km.into(),
            heading_deg: fix.motion.map(Velocity::heading_deg).into(),
            motion_ms: fix.motion.map(Velocity::speed_ms).into(),
        }
    }
}
