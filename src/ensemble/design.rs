//! An ensemble's methods, prepared and combined.

use super::methods::breeding::{Breeding, Saved};
use super::methods::calibrated::{Calibrated, Trials};
use super::methods::guided::Courses;
use super::methods::singular::{Singular, SingularVectors};
use super::{Context, Draft, DrivingChoice, Environments, Method, MethodKind, OwnMethod};
use super::{
    methods::eof, methods::flow, methods::global, methods::lagged, methods::monte_carlo, methods::position,
    methods::stochastic, methods::structure, methods::tracton_kalnay,
};
use crate::engine::{Member, Outcome};
use crate::error::{Error, Result, bad, require};
use crate::geo::{LatLon, Velocity};
use crate::guidance::TrackCoefficients;
use crate::guidance::certainty::Certainty;
use crate::init::{Environment, ModelKind, Perturbation, Start};
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// The members that measure what the other methods spread: more where they take many sources in turn.
const TRIALS: std::ops::RangeInclusive<usize> = 8..=50;

/// An ensemble, ready to make any of its members.
pub struct Design {
    methods: Vec<Arc<dyn Method>>,
    environments: Environments,
    /// The control's hourly track, if guidance has fixed it.
    control: Option<Vec<LatLon>>,
    courses: Courses,
    seed: u64,
    hours: u32,
    /// The first member that a method made impossible.
    fault: OnceLock<Error>,
    pub members: usize,
    /// Every method's name, joined by `+`.
    pub name: String,
    /// For the next cycle, if breeding was used.
    pub bred: Option<Saved>,
    pub singular: Option<SingularVectors>,
    /// How the day's guidance and flow changed the spread, if that was calibrated.
    pub certainty: Option<Certainty>,
    kind: ModelKind,
    /// Whether its only methods are the default ones, whose members come in opposite pairs.
    is_paired: bool,
}

impl Design {
    /// Does each method's preparatory runs. It can make members once it is [`completed`](Self::completed).
    pub fn new(context: &Context, own: &[OwnMethod]) -> Result<Self> {
        let named = &context.settings.method;
        let built_in = (own.is_empty() || !named.kinds().is_empty()).then(|| named.to_string());
        let names: Vec<String> = built_in.into_iter().chain(own.iter().map(|own| own.name.clone())).collect();
        let mut design = Self {
            methods: vec![],
            environments: [(DrivingChoice::default(), context.baseline.environment.clone())].into(),
            control: None,
            courses: Courses::default(),
            seed: context.seed,
            hours: context.hours,
            fault: OnceLock::new(),
            members: context.members,
            name: names.join("+"),
            bred: None,
            singular: None,
            certainty: None,
            kind: context.baseline.kind,
            is_paired: own.is_empty()
                && named
                    .kinds()
                    .iter()
                    .all(|kind| matches!(kind, MethodKind::Position | MethodKind::Size | MethodKind::Flow)),
        };
        if let Some(guidance) = context.baseline.guidance {
            let (courses, track) = Courses::find(context, guidance)?;
            design.courses = courses;
            design.control = Some(track);
        }
        if context.members > 1 {
            named.kinds().iter().try_for_each(|&kind| design.prepare(kind, context))?;
            design.methods.extend(own.iter().map(|own| own.method.clone()));
        }
        Ok(design)
    }

    /// The driving fields that the members and the trial members choose.
    pub fn variants(&self, context: &Context) -> Result<BTreeSet<DrivingChoice>> {
        let trials = if context.members > 1 && context.calibration().is_some() { self.trials(context) } else { 0 };
        let variants: BTreeSet<DrivingChoice> =
            (0..self.members.max(trials + 1)).map(|index| self.variant(index)).collect();
        let offered = context.baseline.global_members.max(1);
        match variants.iter().find(|variant| variant.global >= offered) {
            Some(DrivingChoice { global, .. }) => {
                Err(bad!("{} chose the winds' member {global}, and they have {offered}", self.name))
            }
            None => Ok(variants),
        }
    }

    /// Sizes the spread. `environments` has each of the [`variants`](Self::variants).
    pub fn completed(mut self, context: &Context, environments: Environments) -> Result<Self> {
        self.environments = environments;
        if context.members > 1 {
            if let Some(coefficients) = context.calibration() {
                self.calibrate(context, coefficients)?;
            }
            self.keep_members_distinct(context);
            self.warn_if_overconfident(context);
        }
        self.check_weights().map(|()| self)
    }

    /// The number of trial members that measure the spread.
    fn trials(&self, context: &Context) -> usize {
        let is_global = context.settings.method.has(MethodKind::Global);
        let globals = if is_global { context.baseline.global_members - 1 } else { 0 };
        globals.max(self.courses.members()).clamp(*TRIALS.start(), *TRIALS.end())
    }

    fn prepare(&mut self, kind: MethodKind, context: &Context) -> Result<()> {
        require!(
            context.baseline.has_winds || !kind.needs_winds(),
            "{} has a method that works on the winds, and there are none. Give --winds, or another ensemble.method",
            self.name
        );
        let method: Arc<dyn Method> = match kind {
            MethodKind::Global => Arc::new(global::Global::new(context)?),
            MethodKind::Position => Arc::new(position::Position::new(context)),
            MethodKind::Size => Arc::new(structure::SizeMethod::new(context)),
            MethodKind::Layer => Arc::new(structure::Layer),
            MethodKind::Asymmetry => {
                Arc::new(structure::Asymmetry { with_layer: context.settings.method.has(MethodKind::Layer) })
            }
            MethodKind::Eof => Arc::new(eof::Eof::new(context)?),
            MethodKind::MonteCarlo => Arc::new(monte_carlo::MonteCarlo::new(context)),
            MethodKind::Breeding => {
                let (method, saved) = Breeding::new(context)?;
                self.bred = Some(saved);
                Arc::new(method)
            }
            MethodKind::SingularVectors => {
                let (method, found) = Singular::new(context, &self.member(context.baseline.start, 0))?;
                self.singular = Some(found);
                Arc::new(method)
            }
            MethodKind::Lagged => Arc::new(lagged::Lagged::plain(context)?),
            MethodKind::ScaledLagged => Arc::new(lagged::Lagged::scaled(context)?),
            MethodKind::TractonKalnay => Arc::new(tracton_kalnay::prepare(context)?),
            MethodKind::Stochastic => Arc::new(stochastic::Stochastic::new(context)),
            // That is added last, when the others' spread can be measured.
            MethodKind::Flow if context.calibration().is_some() => return Ok(()),
            MethodKind::Flow => Arc::new(flow::Flow::new(context)),
        };
        self.methods.push(method);
        Ok(())
    }

    /// Adds the flow that brings the spread up to the expected error.
    fn calibrate(&mut self, context: &Context, coefficients: &TrackCoefficients) -> Result<()> {
        context.progress.begin("Measuring the spread", 0);
        let (start, count, control) = (context.baseline.start, self.trials(context), self.control.take());
        let first = usize::from(control.is_some());
        let last = if self.methods.is_empty() && self.courses.members() == 0 { 0 } else { count };
        let mut others =
            context.run_variations((first..=last).map(|index| self.perturbation(start, index)).collect())?;
        let control =
            control.unwrap_or_else(|| others.remove(0).centres.iter().map(|centre| centre.position).collect());

        let steered = |flows: Vec<Vec<Velocity>>| {
            let perturbation =
                |steering| Perturbation { steering, course: self.courses.of(0), ..Perturbation::default() };
            let environment = &*self.environments[&DrivingChoice::default()];
            context.run_variations(flows.into_iter().map(|steering| (environment, perturbation(steering))).collect())
        };
        // Once the model has lost the control, the trials have no course to be measured from.
        let stepped = self.courses.of(0).map_or(control.len(), |course| course.flows.len() + 1);
        let are_centred = self.is_paired && self.courses.of(0).is_some() && self.courses.members() == 0;
        let trials =
            Trials { control: &control[..stepped], others: &others, are_centred, steered: &steered, hours: self.hours };
        let method = Calibrated::new(context, coefficients, &context.errors(coefficients, &control), &trials)?;
        self.certainty = Some(method.certainty.clone());
        self.methods.push(Arc::new(method));
        Ok(())
    }

    fn keep_members_distinct(&mut self, context: &Context) {
        let capacities = self.methods.iter().map(|method| method.capacity());
        let capacity = capacities.fold(self.courses.members() + 1, usize::max);
        if capacity < self.members {
            context.progress.warn(&format!(
                "{} gives only {capacity} distinct members, so the later ones also shift the storm's position",
                self.name
            ));
            self.methods.push(Arc::new(position::Position::from_member(context, capacity)));
        }
    }

    /// Relaxation draws members that share their steering back together.
    fn warn_if_overconfident(&self, context: &Context) {
        let is_steered = self.courses.members() > 0
            || self.methods.iter().any(|method| method.varies_steering())
            || !self.draft(context.baseline.start, 1).perturbation.steering.is_empty();
        if !is_steered {
            context.progress.warn(&format!(
                "{} alone gives too little spread, so these probabilities are overconfident. Add +flow to ensemble.method",
                self.name
            ));
        }
    }

    fn check_weights(&self) -> Result<()> {
        for (index, weight) in (0..self.members).map(|index| (index, self.weight(index))) {
            require!(
                weight > 0.0 && weight.is_finite(),
                "{} gives member {index} a weight of {weight}. Give positive weights",
                self.name
            );
        }
        Ok(())
    }

    fn applied(&self, index: usize) -> impl Iterator<Item = &dyn Method> {
        self.methods.iter().filter(move |_| index > 0).map(Arc::as_ref)
    }

    fn variant(&self, index: usize) -> DrivingChoice {
        let mut variant = DrivingChoice::default();
        self.applied(index).for_each(|method| method.choose(index, &mut variant));
        variant
    }

    /// Relative to the control's weight of one.
    pub fn weight(&self, index: usize) -> f64 {
        self.applied(index).map(|method| method.weight(index)).product()
    }

    fn draft<'a>(&self, start: &'a Start, index: usize) -> Draft<'a> {
        let mut draft = Draft { start, seed: self.seed, hours: self.hours, perturbation: Perturbation::default() };
        self.applied(index).for_each(|method| method.vary(index, &mut draft));
        draft
    }

    /// Carries a guided member on along its course, if the model lost it. Returns whether it did.
    pub fn carry(&self, start: &Start, index: usize, outcome: &mut Outcome) -> bool {
        let own = || self.draft(start, index).perturbation.steering;
        self.courses.of(index).is_some_and(|course| course.carry(outcome, own, self.hours as usize))
    }

    /// A member that a method made impossible is left unperturbed, and [`Self::check_members`] then fails.
    fn perturbation(&self, start: &Start, index: usize) -> (&Environment, Perturbation) {
        let mut draft = self.draft(start, index);
        let needs_fields = self.kind == ModelKind::Trajectory && draft.perturbation.addition.is_some();
        if let Some(fault) =
            draft.fault().or(needs_fields.then_some("it adds a wind, and model.kind=trajectory has no fields"))
        {
            self.fault.get_or_init(|| bad!("{} cannot start member {index}: {fault}. Correct the method", self.name));
            draft.perturbation = Perturbation::default();
        }
        (
            &self.environments[&self.variant(index)],
            Perturbation { course: self.courses.of(index), ..draft.perturbation },
        )
    }

    pub fn member(&self, start: &Start, index: usize) -> Member {
        let (environment, perturbation) = self.perturbation(start, index);
        start.member(environment, perturbation)
    }

    /// The same member as a point, carried to the end.
    pub fn trajectory(&self, start: &Start, index: usize) -> Outcome {
        let (environment, perturbation) = self.perturbation(start, index);
        start.trajectory(environment, &perturbation, self.hours)
    }

    pub fn check_members(&self) -> Result<()> {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }
}
