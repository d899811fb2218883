//! Each of the library's requests, from the dataclass of the same name in `_requests.py`.

use crate::inputs::{Given, Inputs, Settings, Sites, parsed, parsed_if_given};
use crate::job::{Job, checked, refusal};
use crate::results::Report;
use barotrope::tasks::{self, Accumulation, EnsembleInput, LaterFix, Measure, SweepPlace, TrackFormat};
use barotrope::{Error, LatLon, Region};
use pyo3::prelude::*;
use std::path::PathBuf;

#[derive(FromPyObject)]
pub struct Members<'py> {
    run: Option<Given<'py>>,
    tracks: Option<Given<'py>>,
    fields: Vec<Given<'py>>,
    storm: Option<Given<'py>>,
    storm_id: Option<String>,
    aid: Option<String>,
    time: Option<String>,
}

impl Members<'_> {
    fn input(self, inputs: &Inputs) -> PyResult<EnsembleInput> {
        let (storm_id, time) = (self.storm_id, parsed_if_given("time", self.time)?);
        Ok(match (self.run, self.tracks, self.storm.zip(time)) {
            (Some(Given::Run(run)), ..) => EnsembleInput::Run(run.get().0.clone()),
            (Some(Given::File(folder)), ..) => EnsembleInput::Folder(folder),
            (Some(_), ..) => return Err(refusal("run takes a Run or its folder. Give a table as tracks")),
            (_, Some(tracks), _) => EnsembleInput::Tracks {
                input: inputs.one(tracks)?,
                storm_id,
                aids: parsed_if_given("aid", self.aid)?,
                time,
            },
            (.., Some((storm, time))) => EnsembleInput::Tracked {
                fields: inputs.forecasts(self.fields)?,
                storm: inputs.one(storm)?,
                storm_id,
                time,
            },
            _ => return Err(refusal("to track a storm through fields, give its start as time")),
        })
    }
}

#[derive(FromPyObject)]
pub struct TrackProducts<'py> {
    members: Members<'py>,
    hours: Option<u32>,
    from_hour: Option<f64>,
    radius_km: Option<f64>,
    weights: Vec<f64>,
    sites: Sites<'py>,
    select: Option<(String, f64, f64)>,
    select_km: f64,
    config: Settings,
}

#[pyfunction]
pub fn track_products(given: TrackProducts, job: Job) -> PyResult<Report> {
    let inputs = Inputs::default();
    let mut request = tasks::TrackProductsRequest::new(given.members.input(&inputs)?);
    request.hours = given.hours;
    request.from_hour = given.from_hour;
    request.radius_km = given.radius_km;
    request.weights = given.weights;
    request.sites = inputs.sites(given.sites)?;
    request.config = given.config.into();
    if let Some((time, lat, lon)) = given.select {
        let (time, position) = (parsed("select", &time)?, LatLon::new(lat, lon));
        request.select = Some(LaterFix { time, position, radius_km: given.select_km });
    }
    job.run(&inputs.failure, |progress| request.compute(progress).map(Report::new))
}

#[derive(FromPyObject)]
pub struct Selection {
    variable: Option<String>,
    level: Option<String>,
    region: Option<[f64; 4]>,
    accumulate: Option<u32>,
    accumulation: Option<String>,
    mean: Option<u32>,
}

impl Selection {
    fn fill(self, selection: &mut tasks::FieldSelection) -> PyResult<()> {
        selection.variable = self.variable;
        selection.level = self.level;
        selection.region = self.region.map(|[south, north, west, east]| Region { south, north, west, east });
        selection.accumulate_hours = self.accumulate;
        selection.mean_hours = self.mean;
        selection.accumulation = match self.accumulation.as_deref() {
            None => None,
            Some("running") => Some(Accumulation::Running),
            Some("interval") => Some(Accumulation::Interval),
            Some(other) => return Err(refusal(format!("accumulation is {other:?}. Give running or interval"))),
        };
        Ok(())
    }
}

#[derive(FromPyObject)]
pub struct Comparisons<'py> {
    climate: Option<Given<'py>>,
    anomaly: f64,
    cluster: Option<String>,
    cluster_threshold: Option<f64>,
}

impl Comparisons<'_> {
    fn fill(self, comparisons: &mut tasks::FieldComparisons, inputs: &Inputs) -> PyResult<()> {
        comparisons.climate = inputs.optional(self.climate)?;
        comparisons.anomaly = self.anomaly;
        comparisons.cluster_threshold = self.cluster_threshold;
        comparisons.cluster = match self.cluster.as_deref() {
            None => None,
            Some("correlation") => Some(Measure::Correlation),
            Some("rms") => Some(Measure::Rms),
            Some(other) => return Err(refusal(format!("cluster is {other:?}. Give correlation or rms"))),
        };
        Ok(())
    }
}

#[derive(FromPyObject)]
pub struct FieldProducts<'py> {
    fields: Vec<Given<'py>>,
    selection: Selection,
    comparisons: Comparisons<'py>,
    time: Option<String>,
    from_hour: Option<f64>,
    hours: Option<u32>,
    at: Option<String>,
    ranges: Vec<String>,
    efi_order: i32,
    contour: Option<f64>,
    eof_member: Option<u32>,
    weights: Vec<f64>,
    sites: Sites<'py>,
    config: Settings,
}

#[pyfunction]
pub fn field_products(given: FieldProducts, job: Job) -> PyResult<Report> {
    let inputs = Inputs::default();
    let mut request = tasks::FieldProductsRequest::new(inputs.forecasts(given.fields)?);
    given.selection.fill(&mut request.selection)?;
    given.comparisons.fill(&mut request.comparisons, &inputs)?;
    request.time = parsed_if_given("time", given.time)?;
    request.from_hour = given.from_hour;
    request.hours = given.hours;
    request.at = parsed_if_given("at", given.at)?;
    request.ranges = given.ranges.iter().map(|range| parsed("range", range)).collect::<PyResult<_>>()?;
    request.efi_order = given.efi_order;
    request.contour = given.contour;
    request.eof_member = given.eof_member;
    request.weights = given.weights;
    request.sites = inputs.sites(given.sites)?;
    request.config = given.config.into();
    job.run(&inputs.failure, |progress| request.compute(progress).map(Report::new))
}

#[derive(FromPyObject)]
pub struct SiteWinds<'py> {
    members: Members<'py>,
    sites: Sites<'py>,
    hours: Option<u32>,
    observations: Option<Given<'py>>,
    analysis: Option<Given<'py>>,
    config: Settings,
}

#[pyfunction]
pub fn site_winds(given: SiteWinds, job: Job) -> PyResult<Report> {
    let inputs = Inputs::default();
    let mut request = tasks::SiteRequest::new(given.members.input(&inputs)?, inputs.sites(given.sites)?);
    request.hours = given.hours;
    request.observations = inputs.optional(given.observations)?;
    request.analysis = inputs.optional(given.analysis)?;
    request.config = given.config.into();
    job.run(&inputs.failure, |progress| request.compute(progress).map(Report::new))
}

#[derive(FromPyObject)]
pub struct TrackScores<'py> {
    forecasts: Vec<Given<'py>>,
    best_tracks: Vec<Given<'py>>,
    aid: Option<String>,
    reference: Option<String>,
    homogeneous: bool,
    run_starts: bool,
    tropical_only: bool,
    baselines: bool,
    cliper: Vec<Given<'py>>,
    step: u32,
    radius_km: f64,
    fit_calibration: bool,
}

#[pyfunction]
pub fn track_scores(given: TrackScores, job: Job) -> PyResult<Report> {
    let inputs = Inputs::default();
    let mut request = tasks::VerifyRequest::new(inputs.forecasts(given.forecasts)?, inputs.several(given.best_tracks)?);
    request.aids = parsed_if_given("aid", given.aid)?;
    request.reference = given.reference;
    request.homogeneous = given.homogeneous;
    request.run_starts = given.run_starts;
    request.tropical_only = given.tropical_only;
    request.baselines = given.baselines;
    request.cliper = inputs.several(given.cliper)?;
    request.step_hours = given.step;
    request.radius_km = given.radius_km;
    request.fit_calibration = given.fit_calibration;
    job.run(&inputs.failure, |progress| request.compute(progress).map(Report::new))
}

#[derive(FromPyObject)]
pub struct FieldScores<'py> {
    forecasts: Vec<Given<'py>>,
    analyses: Vec<Given<'py>>,
    selection: Selection,
    comparisons: Comparisons<'py>,
    analysis_variable: Option<String>,
    analysis_level: Option<String>,
    analysis_member: Option<u32>,
}

#[pyfunction]
pub fn field_scores(given: FieldScores, job: Job) -> PyResult<Report> {
    let inputs = Inputs::default();
    let mut request =
        tasks::FieldVerifyRequest::new(inputs.forecasts(given.forecasts)?, inputs.forecasts(given.analyses)?);
    given.selection.fill(&mut request.selection)?;
    given.comparisons.fill(&mut request.comparisons, &inputs)?;
    request.analysis_variable = given.analysis_variable;
    request.analysis_level = given.analysis_level;
    request.analysis_member = given.analysis_member;
    job.run(&inputs.failure, |progress| request.compute(progress).map(Report::new))
}

#[derive(FromPyObject)]
pub struct Sweep {
    file: PathBuf,
    folder: Option<PathBuf>,
    slurm: bool,
    tasks: usize,
    sbatch: Vec<String>,
    task: Option<usize>,
    retry_failed: bool,
}

/// One task's share has no report.
#[pyfunction]
pub fn sweep(given: Sweep, job: Job) -> PyResult<Option<Report>> {
    let mut request = tasks::SweepRequest::new(given.file);
    request.folder = given.folder;
    request.retry_failed = given.retry_failed;
    if given.slurm {
        request.place = SweepPlace::Slurm { tasks: given.tasks, options: given.sbatch };
    }
    job.run(&Default::default(), |progress| {
        if let Some(task) = given.task {
            return request.run_share(task, given.tasks, progress).map(|()| None);
        }
        let results = request.compute(progress)?;
        let runs = results.runs().cloned().collect();
        let mut report = Report::new(results);
        report.runs = runs;
        Ok(Some(report))
    })
}

#[derive(FromPyObject)]
pub struct Fit<'py> {
    decks: Vec<Given<'py>>,
    best_tracks: Vec<Given<'py>>,
    advisories: Vec<Given<'py>>,
    sst: Option<Given<'py>>,
    leave_out: Vec<i16>,
    leave_out_storms: Vec<String>,
    guidance: Vec<Given<'py>>,
    aids: Option<String>,
    shear: Option<Given<'py>>,
    mixed_layer: Option<Given<'py>>,
    forecasts: Vec<Given<'py>>,
}

#[pyfunction]
pub fn calibrate(given: Fit, job: Job) -> PyResult<Report> {
    let inputs = Inputs::default();
    let mut request = tasks::CalibrateRequest::new(inputs.several(given.decks)?, inputs.several(given.best_tracks)?);
    request.advisories = inputs.several(given.advisories)?;
    request.sst = inputs.optional(given.sst)?;
    request.leave_out = given.leave_out;
    request.leave_out_storms = given.leave_out_storms;
    request.guidance = inputs.several(given.guidance)?;
    request.forecasts = inputs.several(given.forecasts)?;
    request.aids = given.aids.map(Into::into);
    request.shear = inputs.optional(given.shear)?;
    request.mixed_layer = inputs.optional(given.mixed_layer)?;
    job.run(&inputs.failure, |progress| request.compute(progress).map(Report::new))
}

#[derive(FromPyObject)]
pub struct Tracks<'py> {
    inputs: Vec<Given<'py>>,
    storm_id: Option<String>,
    aid: Option<String>,
    time: Option<String>,
}

/// The tracks as the table that `barotrope tracks` prints.
#[pyfunction]
pub fn read_tracks(given: Tracks, job: Job) -> PyResult<Vec<u8>> {
    let inputs = Inputs::default();
    let mut request = tasks::TracksRequest::new(inputs.several(given.inputs)?);
    request.storm_id = given.storm_id;
    request.aids = parsed_if_given("aid", given.aid)?;
    request.time = parsed_if_given("time", given.time)?;
    let tracks = job.run(&inputs.failure, |progress| request.compute(progress))?;
    let mut table = vec![];
    checked(TrackFormat::Csv.write(&tracks, &mut table).map_err(|cause| Error::Failed(cause.to_string())))?;
    Ok(table)
}
