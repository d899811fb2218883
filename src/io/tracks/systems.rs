//! Tells apart the systems that a source gives one number or name.

use crate::geo::LatLon;
use crate::storm::Storm;
use crate::time::Time;
use std::collections::HashMap;

/// How long after its last record a number or a name may still mean the same storm.
const STORM_HOURS: f64 = 1500.0;
/// The same for the numbers from 70, which go to one disturbance after another.
const DISTURBANCE_HOURS: f64 = 96.0;

struct KnownSystem {
    id: String,
    first: Time,
    last: Time,
    /// Its latest observation.
    seen: Option<(Time, LatLon)>,
}

#[derive(Default)]
pub struct Systems(HashMap<String, Vec<KnownSystem>>);

impl Systems {
    /// The identifier of the system that a record belongs to. `observed` is its place, unless it is a forecast.
    /// `fresh` names a new system, which gains its date if an earlier one has that name.
    pub fn identify(
        &mut self,
        key: &str,
        is_disturbance: bool,
        time: Time,
        observed: Option<LatLon>,
        fresh: impl FnOnce() -> String,
    ) -> String {
        let patience = if is_disturbance { DISTURBANCE_HOURS } else { STORM_HOURS };
        let systems = self.0.entry(key.into()).or_default();
        let is_same = |system: &KnownSystem| {
            let reaches = |((then, there), here): ((Time, LatLon), LatLon)| {
                there.distance_km(here) < 1000.0 + 50.0 * time.hours_since(then).abs()
            };
            let is_near = !is_disturbance || system.seen.zip(observed).is_none_or(reaches);
            is_near && system.first.hours_since(time) < patience && time.hours_since(system.last) < patience
        };
        let k = systems.iter().rposition(is_same).unwrap_or_else(|| {
            let name = fresh();
            // A numbered storm's identifier holds its season, and is never reused. Old decks have stray early lines.
            let is_unique = !is_disturbance && Storm::new(&name, "").atcf().is_some();
            if let Some(k) = systems.iter().position(|system| is_unique && system.id == name) {
                return k;
            }
            let names = ["", "-%m%d", "-%Y%m%d%H"].map(|pattern| format!("{name}{}", time.format(pattern)));
            let id = names
                .into_iter()
                .find(|id| systems.iter().all(|system| system.id != *id))
                .unwrap_or_else(|| format!("{name}-{}", systems.len()));
            systems.push(KnownSystem { id, first: time, last: time, seen: None });
            systems.len() - 1
        });
        let system = &mut systems[k];
        system.first = system.first.min(time);
        system.last = system.last.max(time);
        system.seen = observed.map(|place| (time, place)).or(system.seen);
        system.id.clone()
    }
}
