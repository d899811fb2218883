//! One storm at one start time: its model, and the environments that its members draw on.

use super::Config;
use super::domain::Layout;
use super::edges::Edges;
use super::guiding::{self, Candidates};
use super::inputs::Inputs;
use super::layer_means::{Means, Reader};
use super::stored::read_coefficients;
use super::surroundings;
use crate::engine::{Model, State};
use crate::ensemble::{Kind, Supplier, Variant};
use crate::error::{Result, require};
use crate::geo::{Field, LatLon};
use crate::guidance::{Coefficients, Guidance};
use crate::init::{Environment, Start, Winds, steering};
use crate::io::bred;
use crate::io::gridded::WindKind;
use crate::io::gridded::winds;
use crate::progress::Progress;
use crate::storm::Advisory;
use crate::time::Time;
use crate::wind::surroundings::Analysed;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// The most memory that one set of driving fields may take.
const DRIVING_BYTES: usize = 8 << 30;

pub struct Case<'a> {
    reader: Reader<'a>,
    pub start: Start,
    pub hours: u32,
    pub levels_hpa: Vec<f64>,
    /// What the winds are. `None` without any.
    pub wind_kind: Option<WindKind>,
    /// The part of its making that went on decoding winds.
    pub reading_seconds: f64,
    pub(super) edges: Edges,
    pub(super) analysed: Analysed,
    guidance: Option<Guidance>,
    coefficients: Coefficients,
    environments: Mutex<BTreeMap<Variant, Arc<Environment>>>,
}

/// Says where the winds offer less, or more, than the forecast takes.
fn remark_on_winds(reader: &Reader, means: &Means) {
    let Reader { config, progress, members, .. } = reader;
    if let Some(last) = means.hours.last().filter(|&&last| last < f64::from(config.run.hours)) {
        progress.warn(&format!("the winds end {last} h after the start, and that last field is held from then on"));
    }
    if let ([level], None) = (&means.levels_hpa[..], &config.init.levels_hpa) {
        progress.warn(&format!(
            "only the {level} hPa winds steer the storm. Levels from 850 to 200 hPa would steer it better"
        ));
    }
    if members.len() > 1 && !config.ensemble.method.has(Kind::Global) {
        progress.note(&format!(
            "the winds have {} members and the first is used. Add `global` to ensemble.method to use all",
            members.len()
        ));
    }
}

fn check_memory(model: &Model, means: &Means) -> Result<()> {
    let bytes = 12 * model.grid.nx * model.grid.ny * means.hours.len();
    require!(
        bytes <= DRIVING_BYTES,
        "the driving fields would take {} GiB. Use a coarser model.resolution_deg or a larger init.min_interval_hours",
        bytes >> 30
    );
    Ok(())
}

/// Warns where the global model's own storm stays in the fields that drive ours.
fn warn_if_unremoved(environment: &Environment, progress: &dyn Progress) {
    let frames = environment.driving.hours.iter().zip(&environment.centres);
    let missed: Vec<f64> = frames.filter(|(_, centre)| centre.is_none()).map(|(&hour, _)| hour).collect();
    let when = match missed[..] {
        [] => return,
        _ if missed.len() == environment.centres.len() => "is not found in the winds at any time".into(),
        [only] => format!("is lost in the winds at +{only} h"),
        [first, .., last] => format!("is lost in {} of the wind fields, from +{first} to +{last} h", missed.len()),
    };
    progress.warn(&format!(
        "the global model's storm {when}. If it is there after all, it has not been removed, and may steer ours"
    ));
}

/// Warns where the vortex that was removed is too far from the storm's expected hourly track to be surely that storm.
fn warn_if_astray(environment: &Environment, expected: &[LatLon], progress: &dyn Progress) {
    let frames = environment.driving.hours.iter().zip(&environment.centres).filter(|(hour, _)| **hour >= 0.0);
    let mut gaps =
        frames.filter_map(|(&hour, &centre)| Some((hour, centre?.distance_km(*expected.get(hour as usize)?))));
    if let Some((hour, km)) = gaps.find(|&(hour, km)| km > 250.0 + 8.0 * hour) {
        progress.warn(&format!(
            "the vortex removed from the winds at +{hour} h is {km:.0} km from where the storm is expected. If it is \
            another system, the global model's storm is lost, has not been removed, and may steer ours"
        ));
    }
}

impl<'a> Case<'a> {
    pub fn new(inputs: &'a Inputs, time: Time, config: &'a Config, progress: &'a dyn Progress) -> Result<Self> {
        let advisory = inputs.advisory(time, config)?;
        advisory.estimated.iter().for_each(|estimate| progress.note(estimate));
        if advisory.fix.max_wind_ms.is_none() {
            progress.warn(&format!("the storm's intensity is not in the advisory, and {:.0} kt is a guess. It may be far stronger, so do not rely on the winds until you set advisory.max_wind_kt", advisory.max_wind_ms / crate::geo::MS_PER_KNOT));
        }
        let hours = config.run.hours;
        let layout = Layout::new(&advisory, config);
        let reader = Reader {
            inputs,
            config,
            progress,
            advisory: advisory.clone(),
            members: winds::members(&inputs.catalog),
            outer_radius_km: layout.outer_km,
            region: layout.reach(),
        };
        let coefficients = read_coefficients(&config.guidance)?;
        let mut candidates = Candidates::new(inputs, &advisory, config, &coefficients, progress)?;
        let aids = candidates.aids()?;
        let began = std::time::Instant::now();
        let means = inputs.has_winds().then(|| reader.read(Variant::default(), time, hours)).transpose()?;
        let reading_seconds = began.elapsed().as_secs_f64();

        let origin = advisory.fix.position;
        let mut guess = guiding::reach(origin, &aids, hours);
        guess.extend(
            means.iter().flat_map(|means| steering::trajectory(origin, hours, &means.hours, &means.fields.winds)),
        );
        let covered = means.as_ref().map(|means| means.fields.winds[0][0].grid);
        let model = layout.model(&guess, covered.filter(|_| aids.is_empty()), config);
        let mut edges = Edges::new(&model, covered, origin).map_err(|error| error.within(inputs.catalog.label()))?;
        if let Some(means) = &means {
            remark_on_winds(&reader, means);
            check_memory(&model, means)?;
        }
        let start = Start::new(model, advisory, config.init.clone(), config.model.depth_m as f32);
        let environment = match &means {
            Some(means) => start.environment(&means.fields.winds, &means.hours, 1.0),
            None => Environment::calm(start.model.grid),
        };
        let wind_kind = means.as_ref().map(|means| guiding::wind_kind(config.input.kind, &means.evidence, progress));
        let guidance = candidates.guidance(aids, wind_kind.map(|kind| (&environment, kind)), progress)?;
        // The storm in the winds is no guide near their edge.
        let independent = guidance.iter().flat_map(|guidance| &guidance.aids).filter(|aid| aid.name != guiding::WINDS);
        edges.guided_hours = independent.map(|aid| aid.offsets.len() - 1).max().unwrap_or(0);
        let mut analysed = Analysed::default();
        if let Some(means) = &means {
            if !inputs.is_idealised {
                warn_if_unremoved(&environment, progress);
                warn_if_astray(&environment, &guess[..guess.len().min(hours as usize + 1)], progress);
            }
            analysed = surroundings::analysed(&reader, means, &environment.centres, &guess)?;
        }
        let levels_hpa = means.map_or(vec![], |means| means.levels_hpa);
        let environments = Mutex::new([(Variant::default(), Arc::new(environment))].into());
        Ok(Self {
            reader,
            start,
            hours,
            levels_hpa,
            wind_kind,
            reading_seconds,
            edges,
            analysed,
            guidance,
            coefficients,
            environments,
        })
    }

    pub fn time(&self) -> Time {
        self.start.advisory.fix.time
    }

    pub fn inputs(&self) -> &Inputs {
        self.reader.inputs
    }

    /// The baseline: a trajectory in the control's driving fields. Empty without winds.
    pub fn steering_track(&self) -> Result<Vec<LatLon>> {
        if !self.has_winds() {
            return Ok(vec![]);
        }
        let driving = self.environment(Variant::default())?.driving.clone();
        let grid = self.start.model.grid;
        let winds = |frame: &State| [&frame.u, &frame.v].map(|values| Field { grid, values: values.clone() });
        let frames: Vec<Winds> = driving.frames.iter().map(winds).collect();
        let path = steering::trajectory(self.start.centre(), self.hours, &driving.hours, &frames);
        Ok(path.into_iter().take_while(|place| grid.region().contains(*place)).collect())
    }

    fn earlier_at(&self, time: Time, lag_hours: u32) -> Result<(Start, Environment)> {
        let Start { model, settings, depth_m, .. } = &self.start;
        let advisory = Advisory::at(&self.inputs().storm.tracks, time, &Default::default(), settings.motion_hours)?;
        require!(model.has_room_at(advisory.fix.position), "the storm was then outside the domain");
        let start = Start::new(model.clone(), advisory, settings.clone(), *depth_m);
        let means = self.reader.read(Variant::default(), time, lag_hours)?;
        let environment = start.environment(&means.fields.winds, &means.hours, 1.0);
        Ok((start, environment))
    }
}

impl Supplier for Case<'_> {
    fn start(&self) -> &Start {
        &self.start
    }

    fn environment(&self, variant: Variant) -> Result<Arc<Environment>> {
        let mut known = self.environments.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(environment) = known.get(&variant) {
            return Ok(environment.clone());
        }
        crate::progress::go_on(self.reader.progress)?;
        require!(self.has_winds(), "a method chose other winds for a member, and there are none. Give --winds");
        let means = self.reader.read(variant, self.time(), self.hours)?;
        let environment = self.start.environment(&means.fields.winds, &means.hours, variant.asymmetry_scale());
        Ok(known.entry(variant).or_insert(Arc::new(environment)).clone())
    }

    fn has_winds(&self) -> bool {
        self.wind_kind.is_some()
    }

    fn guidance(&self) -> Option<&Guidance> {
        self.guidance.as_ref()
    }

    fn coefficients(&self) -> Option<&Coefficients> {
        (self.guidance.is_some() || self.wind_kind != Some(WindKind::Analysis)).then_some(&self.coefficients)
    }

    fn global_members(&self) -> usize {
        self.reader.members.len()
    }

    fn earlier(&self, lag_hours: u32) -> Result<(Start, Environment)> {
        let time = self.time().plus_hours(-f64::from(lag_hours));
        self.earlier_at(time, lag_hours).map_err(|error| {
            error.within(format!("the member lagged by {lag_hours} h needs winds and a fix at {time}"))
        })
    }

    fn bred_vectors(&self, path: &Path) -> Result<Vec<State>> {
        let file = bred::read(path)?;
        let name = path.display();
        let (theirs, ours) = (file.grid, self.start.model.grid_of(self.start.window()));
        require!(
            (theirs.dlat - ours.dlat).abs() < 1e-4,
            "{name}: its vectors are on a {:.3}° grid, and this run's is {}°. Set model.resolution_deg to match, or leave out ensemble.bred_file to breed afresh",
            theirs.dlat,
            ours.dlat
        );
        let middle = theirs.point(theirs.ny / 2, theirs.nx / 2);
        require!(
            middle.distance_km(self.start.centre()) < 1500.0,
            "{name}: its grid is centred on {middle}, far from the storm at {}. Give this storm's file, or leave out ensemble.bred_file",
            self.start.centre()
        );
        if file.valid_time != self.time().to_string() {
            self.reader.progress.warn(&format!(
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
}
