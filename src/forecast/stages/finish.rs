//! Gathers the members' outcomes into a [`Run`].

use super::perturb::Experiment;
use crate::engine::{Engine, Outcome, State};
use crate::error::Result;
use crate::forecast::case::Case;
use crate::forecast::overrides::{self, Depths};
use crate::forecast::run::{Run, member_name};
use crate::forecast::storage::record::{EarlyEnd, Record, Setup};
use crate::geo::{Field, LatLon};
use crate::init::{Winds, steering};
use crate::progress::Progress;
use crate::storm::{Advisory, Ending, Ensemble};

fn early_ends(outcomes: &[Outcome], progress: &dyn Progress) -> Vec<EarlyEnd> {
    let end = |(member, outcome): (usize, &Outcome)| EarlyEnd {
        member,
        last_hour: outcome.centres.len() - 1,
        reason: outcome.ending,
    };
    let ends: Vec<EarlyEnd> =
        outcomes.iter().enumerate().map(end).filter(|end| end.reason != Ending::Completed).collect();
    for reason in [Ending::Dissipated, Ending::LeftDomain, Ending::BlewUp] {
        let hours: Vec<usize> = ends.iter().filter(|end| end.reason == reason).map(|end| end.last_hour).collect();
        if let Some(first) = hours.iter().min() {
            let (count, members) = (hours.len(), outcomes.len());
            progress.warn(&format!("{count} of {members} members ended early ({reason}), the first at {first} h"));
        }
    }
    ends
}

/// The baseline: a trajectory in the control's driving fields. Empty without winds.
fn steering_track(case: &Case) -> Vec<LatLon> {
    if !case.has_winds() {
        return vec![];
    }
    let (driving, grid) = (&case.environment.driving, case.start.model.grid);
    let winds = |frame: &State| [&frame.u, &frame.v].map(|values| Field { grid, values: values.clone() });
    let frames: Vec<Winds> = driving.frames.iter().map(winds).collect();
    let path = steering::trajectory(case.start.centre(), case.hours, &driving.hours, &frames);
    path.into_iter().take_while(|place| grid.region().contains(*place)).collect()
}

/// `None` for trajectories.
fn depths(outcomes: &[Outcome]) -> Option<Depths> {
    let control_m = outcomes.first()?.depth_m?;
    let deepest_m = outcomes.iter().filter_map(|outcome| outcome.depth_m).fold(control_m, f32::max);
    Some(Depths { control_m, deepest_m })
}

fn setup(Experiment { case, config, .. }: &Experiment, outcomes: &[Outcome]) -> Setup {
    let Case { start, environment, .. } = case;
    let depths = depths(outcomes);
    let times = environment.driving.hours.iter().map(|&hour| case.time().plus_hours(hour));
    Setup {
        levels_hpa: case.levels_hpa.clone(),
        inner_radius_km: start.model.inner_radius_km,
        outer_radius_km: start.model.outer_radius_km,
        domain: start.model.grid,
        vortex: start.vortex(1.0),
        removed_vortices: times.zip(environment.centres.iter().copied()).filter(|_| case.has_winds()).collect(),
        wind_kind: case.wind_kind,
        depth_m: depths.map(|depths| depths.control_m),
        deepest_m: depths.map(|depths| depths.deepest_m),
        cautions: overrides::sentences(config, start, depths),
    }
}

/// Ends members at the edges, and carries on those that guidance still holds.
fn settled(
    Experiment { case, design, .. }: &Experiment,
    outcomes: &[Outcome],
    progress: &dyn Progress,
) -> Vec<Outcome> {
    let mut settled: Vec<Outcome> = outcomes.iter().map(|outcome| case.edges.cut(outcome)).collect();
    let mut carried = 0;
    for (index, outcome) in settled.iter_mut().enumerate() {
        carried += usize::from(design.carry(&case.start, index, outcome));
        // The global model's vortex is no guide near their edge.
        let count = case.edges.count_within_winds(outcome);
        if count < outcome.centres.len() {
            outcome.centres.truncate(count);
            outcome.ending = Ending::LeftDomain;
        }
    }
    if carried > 0 {
        progress
            .note(&format!("the model lost {carried} members' vortices, and the guidance carries those members on"));
    }
    settled
}

/// The run, from every member's outcome in order. Its record lacks what only the caller knows.
pub fn finish(
    experiment: &Experiment,
    outcomes: &[Outcome],
    engine: &dyn Engine,
    progress: &dyn Progress,
) -> Result<Run> {
    experiment.design.check_members()?;
    let case = experiment.case;
    let Case { start, hours, .. } = case;
    case.edges.warn(outcomes, start.model.outer_radius_km, progress);
    let outcomes = &settled(experiment, outcomes, progress);
    case.edges.warn_of_domain(outcomes, progress);
    let setup = setup(experiment, outcomes);
    setup.cautions.iter().for_each(|caution| progress.warn(caution));
    let time = case.time();
    let path = |(index, outcome): (usize, &Outcome)| {
        outcome.track(member_name(index)).weighted(experiment.design.weight(index))
    };
    let paths = outcomes.iter().enumerate().map(path).collect();
    let ensemble = Ensemble::new(start.advisory.storm.clone(), time, *hours, paths, true);
    let record = Record {
        format_version: Record::VERSION,
        barotrope_version: env!("CARGO_PKG_VERSION").into(),
        storm: ensemble.storm.clone(),
        start: time,
        hours: *hours,
        members: outcomes.len(),
        method: experiment.design.name.clone(),
        guidance: experiment.guided.clone(),
        idealised: false,
        backend: if experiment.config.is_trajectory() { "trajectories on the CPU".into() } else { engine.describe() },
        cell_steps: outcomes.iter().map(|outcome| outcome.cell_steps).sum(),
        gpu: None,
        seconds: Default::default(),
        ended_early: early_ends(outcomes, progress),
        warnings: vec![],
        inputs: vec![],
        outputs: vec![],
        config: experiment.config.clone(),
        advisory: start.advisory.clone(),
        setup,
        sites: vec![],
        intensity: experiment.outlook.clone(),
        past_track: Advisory::past_positions(&case.storm.tracks, time),
        steering_track: steering_track(case),
    };
    let model_winds = |outcome: &Outcome| outcome.centres.iter().map(|centre| centre.peak_wind_ms).collect();
    let run = Run::new(ensemble, outcomes.iter().map(model_winds).collect(), record);
    Ok(Run { bred: experiment.design.bred.clone(), singular: experiment.design.singular.clone(), ..run })
}
