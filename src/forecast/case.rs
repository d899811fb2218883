//! One storm at one start time: its model, and the environments that its members draw on.

use super::Config;
use super::domain::Layout;
use super::inputs::Inputs;
use super::layer_means::{Means, Reader};
use crate::engine::{Model, State};
use crate::ensemble::{Kind, Supplier, Variant};
use crate::error::{Result, require};
use crate::geo::{Field, LatLon, Region};
use crate::init::{Environment, Start, Winds, steering};
use crate::io::bred;
use crate::io::gridded::winds;
use crate::progress::Progress;
use crate::storm::Advisory;
use crate::time::Time;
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

fn check_room(reader: &Reader, model: &Model, means: &Means) -> Result<()> {
    let centre = reader.advisory.fix.position;
    require!(
        model.has_room_at(centre),
        "{}: the winds cover {}, which leaves too little room round the storm at {centre}. Get winds for 30° or more round it",
        reader.inputs.catalog.label(),
        means.winds[0][0].grid.region()
    );
    let domain = model.grid.region();
    let circle = Region::at(centre).padded_km(0.5 * (model.inner_radius_km + model.outer_radius_km));
    let corners = [LatLon::new(circle.south, circle.west), LatLon::new(circle.north, circle.east)];
    if !corners.iter().all(|&corner| domain.contains(corner)) {
        reader.progress.warn(&format!("the winds cover only {domain}, so their edge cuts the model's circle"));
    }
    let bytes = 12 * model.grid.nx * model.grid.ny * means.hours.len();
    require!(
        bytes <= DRIVING_BYTES,
        "the driving fields would take {} GiB. Use a coarser model.resolution_deg or a larger init.min_interval_hours",
        bytes >> 30
    );
    Ok(())
}

impl<'a> Case<'a> {
    pub fn new(inputs: &'a Inputs, time: Time, config: &'a Config, progress: &'a dyn Progress) -> Result<Self> {
        let advisory = inputs.advisory(time, config)?;
        advisory.estimated.iter().for_each(|estimate| progress.note(estimate));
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
        let means = reader.read(Variant::default(), time, hours)?;
        remark_on_winds(&reader, &means);

        let guess = steering::trajectory(advisory.fix.position, hours, &means.hours, &means.winds);
        let model = layout.model(guess, means.winds[0][0].grid, config);
        check_room(&reader, &model, &means)?;
        let start = Start::new(model, advisory, config.init.clone(), config.model.depth_m as f32);
        Ok(Self { reader, start, hours, levels_hpa: means.levels_hpa, environments: Mutex::default() })
    }

    pub fn time(&self) -> Time {
        self.start.advisory.fix.time
    }

    pub fn inputs(&self) -> &Inputs {
        self.reader.inputs
    }

    /// The baseline: a trajectory in the control's driving fields.
    pub fn steering_track(&self) -> Result<Vec<LatLon>> {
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
        let environment = start.environment(&means.winds, &means.hours, 1.0);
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
        let means = self.reader.read(variant, self.time(), self.hours)?;
        let environment = self.start.environment(&means.winds, &means.hours, variant.asymmetry_scale());
        Ok(known.entry(variant).or_insert(Arc::new(environment)).clone())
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
