//! Fits what best tracks' fixes say at one time: the usual shear, the ceiling on intensity, and where storms are extratropical.

use super::cases::Archive;
use super::growth::{is_usable, surroundings, wind_kt};
use super::regression::{log_linear, logistic, rounded};
use crate::stats::{Sample, mean};
use crate::storm::{Fix, MemberTrack, Track};
use crate::wind::intensity::conditions::Conditions;
use crate::wind::intensity::growth::{Basin, GALE_KT, Growth};
use crate::wind::intensity::transition::{self, StormStage, Transition};
use crate::wind::{WindCoefficients, WindSettings, environment::shear};
use rayon::prelude::*;

const FEWEST_FIXES: usize = 2000;
const FEWEST_CORES: usize = 50;

/// One fix, and what the storm met there.
pub struct ObservedFix<'a> {
    fix: &'a Fix,
    basin: Basin,
    conditions: Conditions,
}

impl<'a> ObservedFix<'a> {
    pub fn all(archive: &Archive<'a>, climate: &WindCoefficients) -> Vec<Self> {
        let of_track = |best: &'a Track| {
            let start = best.fixes.iter().find(|fix| is_usable(archive, best, fix))?.time;
            let path = MemberTrack::of(best, start, 1000.0);
            let around = surroundings(climate, [&path], start)?;
            let observed = |fix: &'a Fix| {
                let hour = fix.time.hours_since(start);
                let conditions = around.at(hour, path.at(hour)?, path.motion(hour));
                let shear_ms = archive.shear.at(&best.storm.id, fix.time);
                Some(Self {
                    fix,
                    basin: Basin::of(&best.storm, fix.position),
                    conditions: Conditions { shear_ms, ..conditions },
                })
            };
            Some(best.fixes.iter().filter(|fix| is_usable(archive, best, fix)).filter_map(observed).collect::<Vec<_>>())
        };
        archive.best_tracks.par_iter().filter_map(of_track).flatten_iter().collect()
    }

    fn stage(&self) -> Option<StormStage> {
        StormStage::of(self.fix.stage.as_deref()?, self.fix.position.lat)
    }
}

/// `None` with too few fixes that have shear.
pub fn usual_shear(fixes: &[ObservedFix]) -> Option<[f64; shear::TERMS]> {
    let case = |fix: &ObservedFix| Some((shear::terms(&fix.conditions, fix.basin), fix.conditions.shear_ms?));
    let cases: Vec<_> = fixes.iter().filter_map(case).collect();
    (cases.len() >= FEWEST_FIXES).then(|| log_linear(&cases, 5.0).map(rounded))
}

/// The mean of ln(the radius of maximum wind / the usual one for the wind) among storms of one stage.
fn core_anomaly(fixes: &[ObservedFix], stage: StormStage) -> Option<f64> {
    let settings = WindSettings::default();
    let anomaly =
        |fix: &Fix| Some((fix.max_wind_radius_km? / settings.core_km(wind_kt(fix).filter(|&kt| kt >= GALE_KT)?)).ln());
    let anomalies: Vec<f64> =
        fixes.iter().filter(|fix| fix.stage() == Some(stage)).filter_map(|fix| anomaly(fix.fix)).collect();
    mean(anomalies.iter().copied()).filter(|_| anomalies.len() >= FEWEST_CORES)
}

/// `None` with too few fixes that have a stage. Too few radii leave the core's widening as `fallback` has it.
pub fn transition(fixes: &[ObservedFix], fallback: &Transition) -> Option<Transition> {
    let case = |fix: &ObservedFix| {
        Some((transition::terms(&fix.conditions, fix.basin), fix.stage()? == StormStage::Extratropical))
    };
    let cases: Vec<_> = fixes.iter().filter_map(case).collect();
    let widening = core_anomaly(fixes, StormStage::Extratropical).zip(core_anomaly(fixes, StormStage::Tropical));
    (cases.iter().filter(|(_, is_extratropical)| *is_extratropical).count() >= FEWEST_FIXES / 10).then(|| Transition {
        odds: logistic(&cases, 1.0).map(rounded),
        core_widening: widening.map_or(fallback.core_widening, |(wide, usual)| rounded(wide - usual)),
    })
}

/// The growth law's first guess, with a potential intensity that few major hurricanes exceed.
pub fn with_ceiling(fixes: &[ObservedFix]) -> Growth {
    const MAJOR_KT: f64 = 96.0;
    const EXCEEDING: f64 = 0.025;
    let published = Growth::default();
    let share = |fix: &ObservedFix| {
        Some((wind_kt(fix.fix).filter(|&kt| kt >= MAJOR_KT)? / published.potential_kt(&fix.conditions), 1.0))
    };
    let factor = fixes
        .iter()
        .filter_map(share)
        .collect::<Sample>()
        .quantile(1.0 - EXCEEDING)
        .map_or(1.0, |most| most.clamp(1.0, 1.2));
    Growth { cold: rounded(factor * published.cold), warm: rounded(factor * published.warm), ..published }
}
