//! Errors of the pressure at a storm's centre (Lalaurette and van der Grijn, Fig. 10).

use super::Truth;
use crate::storm::Track;
use std::collections::BTreeMap;

/// Each forecast less the best track in hPa, by aid and lead.
pub type PressureErrors = BTreeMap<(String, u32), Vec<f64>>;

/// The cases are those whose positions were scored, and for which both tracks give a pressure.
pub fn errors(forecasts: &[Track], truth: &Truth, positions: &super::position::PositionErrors) -> PressureErrors {
    let mut errors = PressureErrors::new();
    for (forecast, start) in forecasts.iter().filter_map(|track| Some((track, track.base_time?))) {
        let Some(best) = truth.of(&forecast.storm, start) else { continue };
        for fix in &forecast.fixes {
            let lead = fix.time.hours_since(start);
            let key = (forecast.aid.clone(), lead as u32);
            let is_case = f64::from(key.1) == lead
                && positions.0.get(&key).is_some_and(|cases| cases.contains_key(&(best.storm.id.clone(), start)));
            let observed = best.fix_at(fix.time).and_then(|fix| fix.pressure_hpa);
            if let Some((own, observed)) = fix.pressure_hpa.zip(observed).filter(|_| is_case) {
                errors.entry(key).or_default().push(own - observed);
            }
        }
    }
    errors
}
