//! Errors of single tracks (Weber 2001, appendix).

use super::significance::{Interval, Paired, mean_interval, paired_test};
use super::{Truth, along_and_across};
use crate::geo::TrackOffset;
use crate::stats::{deviation, mean};
use crate::storm::Track;
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// A storm's identifier and a start time.
pub type CaseKey = (String, Time);

#[derive(Debug, Clone, Copy)]
pub struct Miss {
    pub km: f64,
    pub components: Option<TrackOffset>,
}

/// Every verifying forecast, by aid, lead and case.
#[derive(Debug, Default)]
pub struct PositionErrors(pub BTreeMap<(String, u32), BTreeMap<CaseKey, Miss>>);

/// One aid's errors at one lead.
pub struct Score<'a> {
    pub aid: &'a str,
    pub lead_hours: u32,
    pub cases: usize,
    pub mean_km: Option<f64>,
    pub deviation_km: Option<f64>,
    pub interval_km: Option<Interval>,
    /// The cases in which the storm had a heading.
    pub component_cases: usize,
    pub bias: Option<TrackOffset>,
    /// The mean size of each component.
    pub size: Option<TrackOffset>,
}

/// One aid against the reference at one lead, on the cases that both have.
pub struct Comparison<'a> {
    pub aid: &'a str,
    pub lead_hours: u32,
    pub cases: usize,
    pub mean_km: f64,
    pub reference_km: f64,
    /// The share of cases in which the aid was the nearer.
    pub better: f64,
    pub test: Option<Paired>,
    pub difference_km: Option<Interval>,
}

/// Weber's Eq. A.3, in percent of the larger error. Negative is better.
pub fn weber_skill(own: f64, reference: f64) -> f64 {
    if own == reference { 0.0 } else { 100.0 * (own - reference) / own.max(reference) }
}

impl PositionErrors {
    /// Scores each forecast at the multiples of `step_hours` for which both it and the best track have a fix.
    pub fn new(forecasts: &[Track], truth: &Truth, step_hours: u32) -> Self {
        let mut errors = Self::default();
        for (forecast, start) in forecasts.iter().filter_map(|track| Some((track, track.base_time?))) {
            let Some(best) = truth.of(&forecast.storm, start) else { continue };
            for fix in forecast
                .fixes
                .iter()
                .filter(|fix| fix.time >= start && fix.time.hours_since(start) % f64::from(step_hours) == 0.0)
            {
                let lead = fix.time.hours_since(start) as u32;
                if let Some(observed) = truth.position(best, start, lead) {
                    let components = along_and_across(best, fix.time, observed.offset_to(fix.position));
                    let miss = Miss { km: observed.distance_km(fix.position), components };
                    errors
                        .0
                        .entry((forecast.aid.clone(), lead))
                        .or_default()
                        .insert((best.storm.id.clone(), start), miss);
                }
            }
        }
        errors
    }

    pub fn aids(&self) -> BTreeSet<&str> {
        self.0.keys().map(|(aid, _)| aid.as_str()).collect()
    }

    /// Keeps, at each lead, only the cases that every aid has.
    pub fn homogeneous(&self) -> Self {
        let aids = self.aids();
        let shared = |lead: u32, key: &CaseKey| {
            aids.iter().all(|aid| self.0.get(&(aid.to_string(), lead)).is_some_and(|cases| cases.contains_key(key)))
        };
        let mut kept = self.0.clone();
        kept.iter_mut().for_each(|((_, lead), cases)| cases.retain(|key, _| shared(*lead, key)));
        kept.retain(|_, cases| !cases.is_empty());
        Self(kept)
    }

    pub fn longest_lead(&self) -> u32 {
        self.0.keys().map(|(_, lead)| *lead).max().unwrap_or(0)
    }

    pub fn scores(&self) -> Vec<Score<'_>> {
        self.0.iter().map(|((aid, lead), cases)| Score::new(aid, *lead, cases)).collect()
    }

    pub fn comparisons(&self, reference: &str) -> Vec<Comparison<'_>> {
        let others = self.0.iter().filter(|((aid, lead), _)| aid != reference && *lead > 0);
        others
            .filter_map(|((aid, lead), cases)| {
                Comparison::new(aid, *lead, cases, self.0.get(&(reference.into(), *lead))?)
            })
            .collect()
    }
}

impl<'a> Score<'a> {
    fn new(aid: &'a str, lead_hours: u32, cases: &BTreeMap<CaseKey, Miss>) -> Self {
        let series: Vec<(&str, f64)> = cases.iter().map(|((storm, _), miss)| (&**storm, miss.km)).collect();
        let errors: Vec<f64> = cases.values().map(|miss| miss.km).collect();
        let parts: Vec<TrackOffset> = cases.values().filter_map(|miss| miss.components).collect();
        let average = |measure: fn(f64) -> f64| {
            Some(TrackOffset {
                along_km: mean(parts.iter().map(|part| measure(part.along_km)))?,
                across_km: mean(parts.iter().map(|part| measure(part.across_km)))?,
            })
        };
        Self {
            aid,
            lead_hours,
            cases: cases.len(),
            mean_km: mean(errors.iter().copied()),
            deviation_km: deviation(&errors),
            interval_km: mean_interval(&series).map(|km| Interval { low: km.low.max(0.0), ..km }),
            component_cases: parts.len(),
            bias: average(|km| km),
            size: average(f64::abs),
        }
    }
}

impl<'a> Comparison<'a> {
    fn new(
        aid: &'a str,
        lead_hours: u32,
        own: &BTreeMap<CaseKey, Miss>,
        theirs: &BTreeMap<CaseKey, Miss>,
    ) -> Option<Self> {
        let shared = || own.keys().filter(|key| theirs.contains_key(key));
        let differences: Vec<(&str, f64)> = shared().map(|key| (&*key.0, own[key].km - theirs[key].km)).collect();
        Some(Self {
            aid,
            lead_hours,
            cases: differences.len(),
            mean_km: mean(shared().map(|key| own[key].km))?,
            reference_km: mean(shared().map(|key| theirs[key].km))?,
            better: mean(differences.iter().map(|&(_, km)| f64::from(km < 0.0)))?,
            test: paired_test(&differences),
            difference_km: mean_interval(&differences),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::{LatLon, Offset};
    use crate::storm::Storm;

    #[test]
    fn webers_table_5a_is_reproduced() {
        // At 48 h WBAR has 236 km, CLIPER 393 km, and the skill is −40.0%.
        approx::assert_abs_diff_eq!(weber_skill(236.0, 393.0), -40.0, epsilon = 0.1);
        assert_eq!(weber_skill(393.0, 236.0), -weber_skill(236.0, 393.0));
    }

    #[test]
    fn a_forecast_ahead_and_to_the_right_has_positive_components() {
        let (storm, start) = (Storm { id: "WP012026".into(), name: String::new() }, "2026010100".parse().unwrap());
        let westward = |hour: u32| LatLon::new(0.0, 150.0 - 0.1 * f64::from(hour));
        let mut best = Track { base_time: None, ..Track::hourly(&storm, "BEST", start, (0..=12).map(westward)) };
        best.fixes[12].stage = Some("EX".into());
        let forecast =
            [Track::hourly(&storm, "A", start, (0..=12).map(|hour| westward(hour).moved(Offset::new(-40.0, 30.0))))];
        let mut truth = Truth { tracks: vec![best], tropical_only: false };
        let miss = *PositionErrors::new(&forecast, &truth, 6).0[&("A".into(), 12)].values().next().unwrap();
        let TrackOffset { along_km: along, across_km: across } = miss.components.unwrap();
        approx::assert_abs_diff_eq!(&[miss.km, along, across][..], &[50.0, 40.0, 30.0][..], epsilon = 1e-6);
        truth.tropical_only = true;
        assert_eq!(PositionErrors::new(&forecast, &truth, 6).0.keys().map(|key| key.1).collect::<Vec<_>>(), [0, 6]);
    }
}
