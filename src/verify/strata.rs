//! Errors by the storm's properties at the start (Weber 2001, Fig. 5).

use super::Truth;
use super::position::PositionErrors;
use crate::geo::Velocity;
use crate::stats::mean;
use crate::storm::Track;
use crate::time::Time;
use std::collections::BTreeMap;

/// The class that a value falls in, given the bounds between classes.
fn class(value: f64, low: f64, high: f64) -> String {
    match value {
        _ if value < low => format!("under {low}"),
        _ if value < high => format!("{low} to {high}"),
        _ => format!("{high} and over"),
    }
}

/// Each property that the best track gives at a time, and its class.
fn classes(best: &Track, time: Time) -> Vec<(&'static str, String)> {
    let Some((fix, ..)) = best.bracket(time) else { return vec![] };
    let motion = best.motion_before(time, 12.0);
    let heading = |motion: Velocity| {
        ["north", "east", "south", "west"][((motion.heading_deg() + 45.0) / 90.0) as usize % 4].to_string()
    };
    let properties = [
        ("max_wind_ms", fix.max_wind_ms.map(|wind| class(wind, 17.0, 32.5))),
        ("outer_radius_km", fix.outer_radius_km.map(|km| class(km, 300.0, 400.0))),
        ("latitude_deg", Some(class(fix.position.lat.abs(), 15.0, 25.0))),
        ("speed_ms", motion.map(|motion| class(motion.speed_ms(), 3.0, 6.0))),
        ("heading", motion.map(heading)),
    ];
    properties.into_iter().filter_map(|(name, class)| Some((name, class?))).collect()
}

/// One aid's errors at one lead, for the storms in one class of a property.
pub struct Stratum {
    pub aid: String,
    pub property: &'static str,
    pub class: String,
    pub lead_hours: u32,
    pub cases: usize,
    pub mean_km: Option<f64>,
}

pub fn stratify(errors: &PositionErrors, truth: &Truth) -> Vec<Stratum> {
    let mut groups: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    let best: BTreeMap<&str, &Track> = truth.tracks.iter().map(|track| (&*track.storm.id, track)).collect();
    for ((aid, lead), cases) in &errors.0 {
        for ((storm, start), miss) in cases {
            for (property, class) in classes(best[&**storm], *start) {
                groups.entry((aid.clone(), property, class, *lead)).or_default().push(miss.km);
            }
        }
    }
    let stratum = |((aid, property, class, lead_hours), errors): (_, Vec<f64>)| Stratum {
        aid,
        property,
        class,
        lead_hours,
        cases: errors.len(),
        mean_km: mean(errors),
    };
    groups.into_iter().map(stratum).collect()
}
