//! The rows of `barotrope verify`'s tables.

use crate::io::sheet::{Fixed, Text};
use crate::time::Time;
use crate::verify::baselines::CliperScore;
use crate::verify::ensemble::{Direction, EnsembleCase, average, rank_histogram};
use crate::verify::events::Strikes;
use crate::verify::position::{Comparison, PositionErrors, Score, weber_skill};
use crate::verify::strata::Stratum;
use crate::verify::system::EnsembleSystem;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct ScoreRow {
    aid: Text,
    lead_hours: u32,
    cases: usize,
    mean_error_km: Fixed<2>,
    deviation_km: Fixed<2>,
    error_low_km: Fixed<2>,
    error_high_km: Fixed<2>,
    component_cases: usize,
    along_track_bias_km: Fixed<2>,
    cross_track_bias_km: Fixed<2>,
    along_track_error_km: Fixed<2>,
    cross_track_error_km: Fixed<2>,
}

impl ScoreRow {
    pub fn new(score: &Score) -> Self {
        Self {
            aid: Text::of(score.aid),
            lead_hours: score.lead_hours,
            cases: score.cases,
            mean_error_km: score.mean_km.into(),
            deviation_km: score.deviation_km.into(),
            error_low_km: score.interval_km.map(|km| km.low).into(),
            error_high_km: score.interval_km.map(|km| km.high).into(),
            component_cases: score.component_cases,
            along_track_bias_km: score.bias.map(|bias| bias.along_km).into(),
            cross_track_bias_km: score.bias.map(|bias| bias.across_km).into(),
            along_track_error_km: score.size.map(|size| size.along_km).into(),
            cross_track_error_km: score.size.map(|size| size.across_km).into(),
        }
    }
}

#[derive(Default, Serialize)]
pub struct ComparisonRow {
    aid: Text,
    reference: Text,
    lead_hours: u32,
    cases: usize,
    mean_error_km: Fixed<2>,
    reference_error_km: Fixed<2>,
    weber_skill_pct: Fixed<1>,
    skill_pct: Fixed<1>,
    better_pct: Fixed<1>,
    effective_cases: Fixed<1>,
    t: Fixed<3>,
    p_value: Fixed<4>,
    difference_low_km: Fixed<1>,
    difference_high_km: Fixed<1>,
}

impl ComparisonRow {
    pub fn new(comparison: &Comparison, reference: &str) -> Self {
        let &Comparison { aid, lead_hours, cases, mean_km, reference_km, better, test, difference_km } = comparison;
        Self {
            aid: Text::of(aid),
            reference: Text::of(reference),
            lead_hours,
            cases,
            mean_error_km: mean_km.into(),
            reference_error_km: reference_km.into(),
            weber_skill_pct: weber_skill(mean_km, reference_km).into(),
            skill_pct: (100.0 * (1.0 - mean_km / reference_km)).into(),
            better_pct: (100.0 * better).into(),
            effective_cases: test.map(|test| test.effective_cases).into(),
            t: test.map(|test| test.t).into(),
            p_value: test.map(|test| test.p_value).into(),
            difference_low_km: difference_km.map(|km| km.low).into(),
            difference_high_km: difference_km.map(|km| km.high).into(),
        }
    }
}

#[derive(Default, Serialize)]
pub struct CaseRow {
    aid: Text,
    storm: Text,
    base_time: Time,
    lead_hours: u32,
    error_km: Fixed<2>,
    along_track_km: Fixed<2>,
    cross_track_km: Fixed<2>,
}

pub fn cases(errors: &PositionErrors) -> impl Iterator<Item = CaseRow> {
    errors.0.iter().flat_map(|((aid, lead), cases)| {
        cases.iter().map(move |((storm, start), miss)| CaseRow {
            aid: Text::of(aid),
            storm: Text::of(storm),
            base_time: *start,
            lead_hours: *lead,
            error_km: miss.km.into(),
            along_track_km: miss.components.map(|parts| parts.along_km).into(),
            cross_track_km: miss.components.map(|parts| parts.across_km).into(),
        })
    })
}

#[derive(Default, Serialize)]
pub struct StratumRow {
    aid: Text,
    property: &'static str,
    class: String,
    lead_hours: u32,
    cases: usize,
    mean_error_km: Fixed<2>,
}

impl StratumRow {
    pub fn new(stratum: &Stratum) -> Self {
        let &Stratum { ref aid, property, ref class, lead_hours, cases, mean_km } = stratum;
        Self { aid: Text::of(aid), property, class: class.clone(), lead_hours, cases, mean_error_km: mean_km.into() }
    }
}

#[derive(Default, Serialize)]
pub struct CliperRow {
    basin: Text,
    lead_hours: u32,
    cases: usize,
    cliper_error_km: Fixed<1>,
    persistence_error_km: Fixed<1>,
}

impl CliperRow {
    pub fn new(score: &CliperScore) -> Self {
        Self {
            basin: Text::of(&score.basin),
            lead_hours: score.lead_hours,
            cases: score.cases,
            cliper_error_km: score.cliper_km.into(),
            persistence_error_km: score.persistence_km.into(),
        }
    }
}

#[derive(Default, Serialize)]
pub struct EnsembleRow {
    ensemble: Text,
    lead_hours: u32,
    cases: usize,
    members: Fixed<1>,
    spread_km: Fixed<2>,
    mean_error_km: Fixed<2>,
    spread_error_ratio: Fixed<3>,
    inside_cone_pct: Fixed<1>,
    crps_east_km: Fixed<2>,
    crps_north_km: Fixed<2>,
    component_cases: usize,
    crps_along_track_km: Fixed<2>,
    crps_cross_track_km: Fixed<2>,
    energy_score_km: Fixed<2>,
}

impl EnsembleRow {
    pub fn new(system: &EnsembleSystem, lead_hours: u32, cases: &[EnsembleCase]) -> Self {
        let spread = average(cases, |case| Some(case.spread_km));
        let error = average(cases, |case| Some(case.error_km));
        let crps = |direction| average(cases, |case| Some(case.component(direction)?.crps_km)).into();
        Self {
            ensemble: Text::of(&system.name),
            lead_hours,
            cases: cases.len(),
            members: average(cases, |case| Some(case.members as f64)).into(),
            spread_km: spread.into(),
            mean_error_km: error.into(),
            spread_error_ratio: spread.zip(error).map(|(spread, error)| spread / error).into(),
            inside_cone_pct: average(cases, |case| Some(100.0 * f64::from(case.inside_cone))).into(),
            crps_east_km: average(cases, |case| Some(case.crps_east_km)).into(),
            crps_north_km: average(cases, |case| Some(case.crps_north_km)).into(),
            component_cases: cases.iter().filter(|case| case.by_track.is_some()).count(),
            crps_along_track_km: crps(Direction::Along),
            crps_cross_track_km: crps(Direction::Across),
            energy_score_km: average(cases, |case| Some(case.energy_km)).into(),
        }
    }
}

#[derive(Default, Serialize)]
pub struct StrikeRow {
    ensemble: Text,
    lead_hours: u32,
    cases: usize,
    points: Fixed<0>,
    strikes: Fixed<0>,
    brier_score: Fixed<6>,
    brier_skill: Fixed<3>,
    brier_skill_vs_mean_track: Fixed<3>,
    ranked_probability_score: Fixed<6>,
    ranked_probability_skill: Fixed<3>,
    roc_area: Fixed<3>,
}

impl StrikeRow {
    pub fn new(system: &EnsembleSystem, lead_hours: u32, strikes: &Strikes) -> Self {
        let tally = strikes.tally();
        Self {
            ensemble: Text::of(&system.name),
            lead_hours,
            cases: strikes.cases,
            points: tally.points().into(),
            strikes: tally.strikes().into(),
            brier_score: tally.brier().into(),
            brier_skill: (1.0 - tally.brier() / tally.climate_brier()).into(),
            brier_skill_vs_mean_track: (1.0 - tally.brier() / strikes.mean_track.brier()).into(),
            ranked_probability_score: strikes.ranked_score().into(),
            ranked_probability_skill: strikes.ranked_skill().into(),
            roc_area: tally.roc_area().into(),
        }
    }
}

#[derive(Default, Serialize)]
pub struct RankRow {
    ensemble: Text,
    lead_hours: u32,
    cases: usize,
    component: &'static str,
    bin: usize,
    share: Fixed<4>,
}

pub fn ranks(system: &EnsembleSystem) -> Vec<RankRow> {
    let mut rows = vec![];
    for (&lead_hours, verified) in &system.by_lead {
        for (direction, component) in [(Direction::Along, "along"), (Direction::Across, "cross")] {
            let (cases, shares) = rank_histogram(verified.iter(), direction);
            let row = |(bin, share): (usize, f64)| RankRow {
                ensemble: Text::of(&system.name),
                lead_hours,
                cases,
                component,
                bin,
                share: share.into(),
            };
            rows.extend((1..).zip(shares).map(row));
        }
    }
    rows
}

#[derive(Default, Serialize)]
pub struct ReliabilityRow {
    ensemble: Text,
    lead_hours: u32,
    cases: usize,
    forecast_probability: Fixed<4>,
    observed_frequency: Fixed<4>,
    points: Fixed<0>,
}

pub fn reliability(system: &EnsembleSystem) -> impl Iterator<Item = ReliabilityRow> {
    system.strikes.iter().flat_map(move |(&lead_hours, strikes)| {
        strikes.tally().reliability().into_iter().map(move |bin| ReliabilityRow {
            ensemble: Text::of(&system.name),
            lead_hours,
            cases: strikes.cases,
            forecast_probability: bin.forecast.into(),
            observed_frequency: bin.observed.into(),
            points: bin.count.into(),
        })
    })
}

#[derive(Default, Serialize)]
pub struct RocRow {
    ensemble: Text,
    lead_hours: u32,
    cases: usize,
    threshold: Fixed<1>,
    warnings: Fixed<0>,
    hit_rate: Fixed<4>,
    false_alarm_rate: Fixed<6>,
    false_alarms_per_warning: Fixed<4>,
}

pub fn roc(system: &EnsembleSystem) -> impl Iterator<Item = RocRow> {
    system.strikes.iter().flat_map(move |(&lead_hours, strikes)| {
        strikes.tally().warnings().into_iter().map(move |warnings| RocRow {
            ensemble: Text::of(&system.name),
            lead_hours,
            cases: strikes.cases,
            threshold: warnings.threshold.into(),
            warnings: warnings.count.into(),
            hit_rate: warnings.hit_rate.into(),
            false_alarm_rate: warnings.false_alarm_rate.into(),
            false_alarms_per_warning: warnings.false_alarms_per_warning.into(),
        })
    })
}
