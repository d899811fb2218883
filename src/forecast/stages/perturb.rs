//! Designs one ensemble on a case: reads what its methods need, and does their preparatory runs.

use super::guide::describe;
use crate::engine::Outcome;
use crate::engine::cpu::Cpu;
use crate::engine::{Engine, Member, State};
use crate::ensemble::{Baseline, Context, Design, DrivingChoice, Environments, MethodKind, OwnMethod};
use crate::error::{Result, require};
use crate::forecast::case::Case;
use crate::forecast::{Config, reading::intensity};
use crate::guidance::certainty::Certainty;
use crate::guidance::roster::Roster;
use crate::init::{Environment, ModelKind, Perturbation, Start, Winds};
use crate::io::bred;
use crate::io::gridded::WindKind;
use crate::progress::{Progress, go_on};
use crate::storm::PassedOver;
use crate::storm::{Advisory, GuidanceSummary};
use crate::wind::Outlook;
use crate::wind::environment::surroundings::Analysed;
use crate::wind::intensity::aids::OfferedWinds;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

/// An ensemble that is ready to be stepped.
pub struct Experiment<'a> {
    pub case: &'a Case<'a>,
    pub config: Config,
    pub design: Design,
    pub outlook: Outlook,
    pub guided: GuidanceSummary,
}

impl Experiment<'_> {
    pub fn members(&self) -> usize {
        self.design.members
    }

    /// Every member as a point in the steering flow.
    pub fn trajectories(&self) -> Vec<Outcome> {
        (0..self.members()).into_par_iter().map(|index| self.design.trajectory(&self.case.start, index)).collect()
    }

    pub fn member(&self, index: usize) -> Member {
        self.design.member(&self.case.start, index)
    }
}

/// What guides a case, with the free control beside it where there are winds to steer one.
fn guided(case: &Case, config: &Config, progress: &dyn Progress) -> Result<GuidanceSummary> {
    let mut guided = describe(case.guidance.as_ref(), case.wind_kind, case.hours);
    guided.passed_over = case.passed_over.clone();
    if let Some(sentence) = PassedOver::requested(&case.passed_over) {
        guided.description = format!("{} {sentence}", guided.description);
    }
    guided.whole = case.whole_guidance.clone();
    guided.sources = case.further.sources.clone();
    progress.note(&format!("guidance: {}", guided.label));
    if let Some(guidance) =
        case.guidance.as_ref().filter(|guidance| guidance.hours() < case.hours as usize && !case.has_winds())
    {
        progress.warn(&format!(
            "the guidance ends at +{} h, and there are no winds. After that the track is only an extrapolation",
            guidance.hours()
        ));
    }
    if case.guidance.is_some() && case.has_winds() {
        let (start, free) = (&case.start, Perturbation::default());
        let outcome = match config.model.kind {
            ModelKind::Trajectory => start.trajectory(&case.environment, &free, case.hours),
            ModelKind::ShallowWater => Cpu::detect()
                .collect(&start.model, case.hours, None, &[start.member(&case.environment, free)])?
                .remove(0),
        };
        guided.free_control = Some(case.edges.guided_until(0).cut(&outcome).track("free-control"));
    }
    Ok(guided)
}

/// The forecast that started so many hours earlier, on the same model, with winds up to the present.
fn earlier_forecast(case: &Case, lag_hours: u32) -> Result<(Start, Environment)> {
    let Start { model, settings, depth_m, .. } = &case.start;
    let time = case.time().plus_hours(-f64::from(lag_hours));
    let advisory = Advisory::at(&case.storm.tracks, time, &Default::default(), settings.motion_hours)?;
    require!(model.has_room_at(advisory.fix.position), "the storm was then outside the domain");
    let start = Start::new(model.clone(), advisory, settings.clone(), *depth_m, lag_hours);
    let means = case.reader.read(DrivingChoice::default(), time, lag_hours)?;
    let environment = start.environment(&means.fields.winds, &means.hours, 1.0);
    Ok((start, environment))
}

/// The bred vectors that an earlier run saved, on the start's window.
fn bred_vectors(case: &Case, path: &Path) -> Result<Vec<State>> {
    let file = bred::read(path)?;
    let name = path.display();
    let (theirs, ours) = (file.grid, case.start.model.grid_of(case.start.window()));
    // A grid that is chosen for the storm changes from cycle to cycle, and the vectors are interpolated to it.
    require!(
        case.reader.config.model.resolution_deg.is_none() || (theirs.dlat - ours.dlat).abs() < 1e-4,
        "{name}: its vectors are on a {:.3}° grid, and this run's is {}°. Set model.resolution_deg to match, or leave out ensemble.bred_file to breed afresh",
        theirs.dlat,
        ours.dlat
    );
    let middle = theirs.point(theirs.ny / 2, theirs.nx / 2);
    require!(
        middle.distance_km(case.start.centre()) < 1500.0,
        "{name}: its grid is centred on {middle}, far from the storm at {}. Give this storm's file, or leave out ensemble.bred_file",
        case.start.centre()
    );
    if file.valid_time != case.time().to_string() {
        case.reader.progress.warn(&format!(
            "{name}: its vectors were bred for {}. Set ensemble.breeding_hours to the time between forecasts",
            file.valid_time
        ));
    }
    let placed = |vector: &Winds| {
        let [u, v] = vector.each_ref().map(|wind| wind.resampled(ours).values);
        State { u, v, ..State::zeros(ours.shape()) }
    };
    Ok(file.vectors.iter().map(placed).collect())
}

fn baseline<'a>(case: &'a Case, config: &Config) -> Result<Baseline<'a>> {
    let settings = &config.ensemble;
    let mut earlier = BTreeMap::new();
    for lag in settings.lags_needed(config.members()).into_iter().filter(|_| case.has_winds()) {
        let time = case.time().plus_hours(-f64::from(lag));
        let forecast = earlier_forecast(case, lag)
            .map_err(|error| error.within(format!("the member lagged by {lag} h needs winds and a fix at {time}")))?;
        earlier.insert(lag, forecast);
    }
    let bred = match &settings.bred_file {
        Some(path) if settings.method.has(MethodKind::Breeding) && config.members() > 1 => bred_vectors(case, path)?,
        _ => vec![],
    };
    let is_free_hindcast = case.guidance.is_none() && case.wind_kind == Some(WindKind::Analysis);
    Ok(Baseline {
        kind: config.model.kind,
        start: &case.start,
        environment: &case.environment,
        has_winds: case.has_winds(),
        guidance: case.guidance.as_ref(),
        coefficients: (!is_free_hindcast).then_some(&case.coefficients),
        global_members: case.reader.members.len(),
        earlier,
        bred,
    })
}

/// Adds to `known` the driving fields of each variant that it lacks.
fn load_environments(case: &Case, variants: &BTreeSet<DrivingChoice>, known: &mut Environments) -> Result<()> {
    known.insert(DrivingChoice::default(), case.environment.clone());
    let missing: Vec<DrivingChoice> = variants.iter().copied().filter(|variant| !known.contains_key(variant)).collect();
    let load = |&variant: &DrivingChoice| {
        go_on(case.reader.progress)?;
        require!(case.has_winds(), "a method chose other winds for a member, and there are none. Give --winds");
        let means = case.reader.read(variant, case.time(), case.hours)?;
        let environment = case.start.environment(&means.fields.winds, &means.hours, variant.asymmetry_scale());
        Ok((variant, Arc::new(environment)))
    };
    known.extend(missing.par_iter().map(load).collect::<Result<Vec<_>>>()?);
    Ok(())
}

/// `config` may differ from the case's in its ensemble, winds and products. `environments` keeps the driving fields
/// that ensembles on one case share.
pub fn perturb<'a>(
    case: &'a Case<'a>,
    config: &Config,
    methods: &[OwnMethod],
    environments: &mut Environments,
    engine: &dyn Engine,
    progress: &dyn Progress,
) -> Result<Experiment<'a>> {
    let roster = Roster { catalogue: &case.catalogue, start: case.time(), late: config.guidance.late };
    let offered = OfferedWinds::new(case.further.after(&case.storm.tracks), &case.storm.intensities, roster);
    let outlook = intensity::outlook_among(&case.start.advisory, &offered, roster, &config.wind, case.hours, progress)?;
    let is_hindcast = case.wind_kind == Some(WindKind::Analysis);
    let outlook = Outlook { analysed: Analysed { is_hindcast, ..case.analysed.clone() }, ..outlook };
    let mut guided = guided(case, config, progress)?;
    let context = Context {
        baseline: baseline(case, config)?,
        engine,
        settings: &config.ensemble,
        progress,
        seed: config.run.seed,
        members: config.members(),
        hours: case.hours,
    };
    let design = Design::new(&context, methods)?;
    load_environments(case, &design.variants(&context)?, environments)?;
    let design = design.completed(&context, environments.clone())?;

    guided.certainty = design.certainty.as_ref().map_or(vec![], Certainty::sentences);

    let mut config = config.clone();
    config.run.members = Some(design.members);
    config.run.hours = case.hours;
    config.model.resolution_deg = Some(case.start.model.grid.dlat);
    Ok(Experiment { case, config, design, outlook, guided })
}
