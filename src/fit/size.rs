//! Fits the climatology of wind radii, and the errors of a forecast's radii.

use super::cases::{Archive, ArchivedStart};
use super::growth::{is_usable, surroundings, wind_kt};
use super::regression::{log_linear, rounded};
use crate::stats::Sample;
use crate::storm::{Fix, MemberTrack, RADII_KT, Track};
use crate::wind::intensity::conditions::Conditions;
use crate::wind::intensity::growth::{Basin, Forcing};
use crate::wind::structure::field::Vitals;
use crate::wind::structure::size::{SizeAnomaly, SizeClimate, SizeError, SizeErrors, TERMS, terms};
use crate::wind::{Outlook, WindCoefficients};
use rayon::prelude::*;

/// Best tracks' radii have been reanalysed since this year.
const FIRST_YEAR: i16 = 2004;
const FEWEST_RADII: usize = 2000;
const FEWEST_ERRORS: usize = 40;
const LEADS_HOURS: [f64; 6] = [0.0, 12.0, 24.0, 48.0, 72.0, 120.0];

fn vitals(best: &Track, fix: &Fix) -> Option<Vitals> {
    let extratropical = f64::from(fix.stage.as_deref() == Some("EX"));
    Some(Vitals {
        lat: fix.position.lat,
        max_wind_kt: wind_kt(fix)?,
        motion: best.motion_before(fix.time, 6.0)?,
        extratropical,
    })
}

/// The storm at each hour of an outlook's own track, without its wind.
fn course(case: &ArchivedStart, outlook: &Outlook, climate: &WindCoefficients) -> Vec<Vitals> {
    let own = outlook.path().filter(|path| path.points.len() > 1);
    let path = own.unwrap_or_else(|| MemberTrack::of(case.best, case.start(), 12.0));
    let Some(around) = surroundings(climate, [&path], case.start()) else { return vec![] };
    let conditions = around.along(&path, 1);
    let forcings =
        outlook.evolution(climate, &case.advisory.storm, case.advisory.fix.position, 1).forcings(&conditions);
    let vitals = |(then, forcing): (&Conditions, &Forcing)| Vitals {
        lat: then.position.lat,
        max_wind_kt: 0.0,
        motion: then.motion,
        extratropical: forcing.extratropical,
    };
    conditions.iter().zip(&forcings).map(vitals).collect()
}

/// `None` with too few radii.
pub fn climate(archive: &Archive) -> Option<SizeClimate> {
    let of_threshold = |threshold: usize| {
        let mut cases: Vec<([f64; TERMS], f64)> = vec![];
        for best in archive.best_tracks {
            for fix in
                best.fixes.iter().filter(|fix| fix.time.civil().year() >= FIRST_YEAR && is_usable(archive, best, fix))
            {
                let radii = fix.wind_radii_km[threshold].filter(|radii| radii.any());
                let Some((radii, vitals)) =
                    radii.zip(vitals(best, fix)).filter(|(_, vitals)| vitals.max_wind_kt >= RADII_KT[threshold])
                else {
                    continue;
                };
                let basin = Basin::of(&best.storm, fix.position);
                cases.extend(terms(&vitals, basin, threshold).into_iter().zip(radii.clockwise()));
            }
        }
        (cases.len() >= FEWEST_RADII).then(|| log_linear(&cases, 5.0).map(rounded).to_vec())
    };
    let fitted: Vec<Vec<f64>> = [0, 1, 2].into_par_iter().map(of_threshold).collect::<Option<_>>()?;
    Some(SizeClimate(fitted.try_into().ok()?))
}

/// At each lead, ln(the observed mean radius of gales / the forecast one), had the intensity been known.
fn misses(case: &ArchivedStart, climate: &SizeClimate, departures: &[SizeAnomaly]) -> [Option<f64>; LEADS_HOURS.len()] {
    let basin = Basin::of(&case.advisory.storm, case.advisory.fix.position);
    LEADS_HOURS.map(|hour| {
        let fix = case.best.fix_at(case.start().plus_hours(hour))?;
        let observed = fix.wind_radii_km[0].filter(|radii| radii.any())?;
        let forecast = climate.radii(&vitals(case.best, fix)?, basin, departures, hour, 1.0)[0]?;
        Some((observed.clockwise().iter().sum::<f64>() / forecast.clockwise().iter().sum::<f64>()).ln())
    })
}

fn by_lead(misses: &[[Option<f64>; LEADS_HOURS.len()]]) -> Vec<SizeError> {
    let at = |(k, &hour): (usize, &f64)| {
        let sample: Sample = misses.iter().filter_map(|case| Some((case[k]?, 1.0))).collect();
        (sample.pairs().len() >= FEWEST_ERRORS).then_some(())?;
        // A normal distribution has a tenth beyond 1.2816 deviations.
        let [low, median, high] = [sample.quantile(0.1)?, sample.quantile(0.5)?, sample.quantile(0.9)?];
        Some(SizeError {
            hour,
            median: rounded(median),
            below: rounded((median - low) / 1.2816),
            above: rounded((high - median) / 1.2816),
        })
    };
    LEADS_HOURS.iter().enumerate().filter_map(at).collect()
}

///  `None` with too few cases.
pub fn errors(cases: &[(&ArchivedStart, Outlook)], wind: &WindCoefficients) -> Option<SizeErrors> {
    let climate = &wind.size;
    let with_radii = |(case, outlook): &(&ArchivedStart, Outlook)| {
        outlook.lead_points[0].size?;
        let basin = Basin::of(&case.advisory.storm, case.advisory.fix.position);
        Some(misses(case, climate, &outlook.departures(climate, &course(case, outlook, wind), basin)))
    };
    let given: Vec<_> = cases.par_iter().filter_map(with_radii).collect();
    let usual: Vec<_> = cases.iter().map(|(case, _)| misses(case, climate, &[])).collect();
    let pairs: Vec<(f64, f64)> = given.iter().filter_map(|case| case[2].zip(case[3])).collect();
    let sum = |product: fn(&(f64, f64)) -> f64| pairs.iter().map(product).sum::<f64>();
    let correlation = sum(|(a, b)| a * b) / (sum(|(a, _)| a * a) * sum(|(_, b)| b * b)).sqrt();
    let memory_hours = rounded((LEADS_HOURS[2] - LEADS_HOURS[3]) / correlation.clamp(0.2, 0.95).ln());
    (pairs.len() >= FEWEST_ERRORS).then(|| SizeErrors { given: by_lead(&given), usual: by_lead(&usual), memory_hours })
}
