//! One ensemble on one case: makes its members, and gathers their outcomes into a [`Run`].

use super::case::Case;
use super::record::{EarlyEnd, Record, Setup};
use super::{Config, Run, guiding, intensity};
use crate::engine::cpu::Cpu;
use crate::engine::{Engine, Member, Outcome};
use crate::ensemble::{Context, Design, OwnMethod, Supplier, Variant};
use crate::error::Result;
use crate::geo::LatLon;
use crate::init::Variation;
use crate::progress::Progress;
use crate::storm::{Advisory, Ending, Ensemble, Guided, Path};
use crate::wind::Outlook;

pub struct Experiment<'a> {
    pub case: &'a Case<'a>,
    config: Config,
    design: Design,
    outlook: Outlook,
    guided: Guided,
}

pub fn member_name(index: usize) -> String {
    if index == 0 { "control".into() } else { format!("member-{index}") }
}

/// A position to the four decimals that tracks.csv keeps, so that products made later equal the run's own.
pub fn stored(place: LatLon) -> LatLon {
    LatLon::new((place.lat * 1e4).round() / 1e4, (place.lon * 1e4).round() / 1e4)
}

pub fn path_of(name: String, outcome: &Outcome) -> Path {
    let places = outcome.centres.iter().map(|centre| stored(centre.position));
    Path { ending: outcome.ending, ..Path::hourly(name, places) }
}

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

/// What guides a case, with the free control beside it where there are winds to steer one.
fn guided(case: &Case, progress: &dyn Progress) -> Result<Guided> {
    let mut guided = guiding::describe(case.guidance(), case.wind_kind, case.hours);
    progress.note(&format!("guidance: {}", guided.label));
    if let Some(guidance) =
        case.guidance().filter(|guidance| guidance.hours() < case.hours as usize && !case.has_winds())
    {
        progress.warn(&format!(
            "the guidance ends at +{} h, and there are no winds. After that the track is only an extrapolation",
            guidance.hours()
        ));
    }
    if case.guidance().is_some() && case.has_winds() {
        let member = case.start.member(&*case.environment(Variant::default())?, Variation::default());
        let outcomes = Cpu::detect().collect(&case.start.model, case.hours, None, &[member])?;
        guided.free_control = Some(path_of("free-control".into(), &case.edges.unguided().cut(&outcomes[0])));
    }
    Ok(guided)
}

impl<'a> Experiment<'a> {
    /// Does the methods' preparatory runs. `config` may differ from the case's in its ensemble, winds and products.
    pub fn new(
        case: &'a Case<'a>,
        config: &Config,
        methods: &[OwnMethod],
        engine: &dyn Engine,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let outlook =
            intensity::outlook(&case.start.advisory, &case.inputs().storm, &config.wind, case.hours, progress)?;
        let outlook = Outlook { analysed: case.analysed.clone(), ..outlook };
        let context = Context {
            supplier: case,
            engine,
            settings: &config.ensemble,
            progress,
            seed: config.run.seed,
            members: config.members(),
            hours: case.hours,
        };
        let guided = guided(case, progress)?;
        let design = Design::new(&context, methods)?;
        let mut config = config.clone();
        config.run.members = Some(design.members);
        config.run.hours = case.hours;
        Ok(Self { case, config, design, outlook, guided })
    }

    pub fn members(&self) -> usize {
        self.design.members
    }

    pub fn member(&self, index: usize) -> Member {
        self.design.member(&self.case.start, index)
    }

    fn setup(&self) -> Result<Setup> {
        let start = &self.case.start;
        let environment = self.case.environment(Variant::default())?;
        let times = environment.driving.hours.iter().map(|&hour| self.case.time().plus_hours(hour));
        Ok(Setup {
            levels_hpa: self.case.levels_hpa.clone(),
            inner_radius_km: start.model.inner_radius_km,
            outer_radius_km: start.model.outer_radius_km,
            domain: start.model.grid,
            vortex: start.vortex(1.0),
            removed_vortices: times
                .zip(environment.centres.iter().copied())
                .filter(|_| self.case.has_winds())
                .collect(),
            wind_kind: self.case.wind_kind,
        })
    }

    /// Ends members at the edges, and carries on those that guidance still holds.
    fn settled(&self, outcomes: &[Outcome], progress: &dyn Progress) -> Vec<Outcome> {
        let mut settled: Vec<Outcome> = outcomes.iter().map(|outcome| self.case.edges.cut(outcome)).collect();
        let mut carried = 0;
        for (index, outcome) in settled.iter_mut().enumerate() {
            carried += usize::from(self.design.carry(&self.case.start, index, outcome));
            // The storm in the winds is no guide near their edge.
            let count = self.case.edges.count_within_winds(outcome);
            if count < outcome.centres.len() {
                outcome.centres.truncate(count);
                outcome.ending = Ending::LeftDomain;
            }
        }
        if carried > 0 {
            progress.note(&format!(
                "the model lost {carried} members' vortices, and the guidance carries those members on"
            ));
        }
        settled
    }

    /// The run, from every member's outcome in order. Its record lacks what only the caller knows.
    pub fn finish(&self, outcomes: &[Outcome], engine: &dyn Engine, progress: &dyn Progress) -> Result<Run> {
        self.design.check_members()?;
        let Case { start, hours, .. } = self.case;
        self.case.edges.warn(outcomes, start.model.outer_radius_km, progress);
        let outcomes = &self.settled(outcomes, progress);
        let time = self.case.time();
        let path = |(index, outcome)| path_of(member_name(index), outcome).weighted(self.design.weight(index));
        let paths = outcomes.iter().enumerate().map(path).collect();
        let ensemble = Ensemble::new(start.advisory.storm.clone(), time, *hours, paths, true);
        let record = Record {
            format_version: Record::VERSION,
            barotrope_version: env!("CARGO_PKG_VERSION").into(),
            storm: ensemble.storm.clone(),
            start: time,
            hours: *hours,
            members: outcomes.len(),
            method: self.design.name.clone(),
            guidance: self.guided.clone(),
            idealised: false,
            backend: engine.describe(),
            cell_steps: outcomes.iter().map(|outcome| outcome.cell_steps).sum(),
            gpu: None,
            seconds: Default::default(),
            ended_early: early_ends(outcomes, progress),
            warnings: vec![],
            inputs: vec![],
            outputs: vec![],
            config: self.config.clone(),
            advisory: start.advisory.clone(),
            setup: self.setup()?,
            sites: vec![],
            intensity: self.outlook.clone(),
            past_track: Advisory::past_positions(&self.case.inputs().storm.tracks, time),
            steering_track: self.case.steering_track()?,
        };
        let model_winds = |outcome: &Outcome| outcome.centres.iter().map(|centre| centre.peak_wind_ms).collect();
        let run = Run::new(ensemble, outcomes.iter().map(model_winds).collect(), record);
        Ok(Run { bred: self.design.bred.clone(), singular: self.design.singular.clone(), ..run })
    }
}
