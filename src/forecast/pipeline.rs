//! The stages of a forecast, in order.

use super::case::Case;
use super::experiment::Experiment;
use super::inputs::Inputs;
use super::record::InputFile;
use super::stored::read_calibration;
use super::{Forecast, MemberFields, Run, backend};
use crate::engine::{Cancellable, Engine, Job, Outcome};

use crate::error::{Error, Result};
use crate::progress::{Progress, Recorder};
use crate::wind::check_sites;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// Takes each member's fields as soon as it ends, from any thread.
pub type FieldSink<'a> = &'a (dyn Fn(MemberFields) -> Result<()> + Sync);

/// Wall-clock seconds by phase.
struct Stopwatch {
    last: Instant,
    seconds: BTreeMap<String, f64>,
}

impl Stopwatch {
    fn start() -> Self {
        Self { last: Instant::now(), seconds: BTreeMap::new() }
    }

    fn lap(&mut self, phase: &str) {
        let elapsed = std::mem::replace(&mut self.last, Instant::now()).elapsed().as_secs_f64();
        self.add(phase, elapsed);
        self.add("total", elapsed);
    }

    fn add(&mut self, phase: &str, seconds: f64) {
        *self.seconds.entry(phase.into()).or_default() += seconds;
    }
}

impl Forecast {
    /// Runs every member, and writes nothing. With `output.fields_hours`, the run holds their fields too.
    ///
    /// CPU work runs on rayon's current thread pool. Pass `&()` for no progress reports.
    pub fn compute(&self, progress: &dyn Progress) -> Result<Run> {
        let kept = Mutex::new(vec![]);
        let keep = |fields| {
            kept.lock().unwrap_or_else(PoisonError::into_inner).push(fields);
            Ok(())
        };
        let mut run = self.compute_into(&keep, progress)?;
        run.fields = kept.into_inner().unwrap_or_else(PoisonError::into_inner);
        run.fields.sort_by_key(|fields| fields.member);
        Ok(run)
    }

    /// The same, handing members' fields over one by one, so that memory does not grow with their number.
    pub(crate) fn compute_into(&self, sink: FieldSink, progress: &dyn Progress) -> Result<Run> {
        let config = &self.config;
        let progress = &Recorder::new(progress);
        let mut watch = Stopwatch::start();
        config.check()?;
        check_sites(&self.sites)?;

        progress.begin("Reading", 0);
        let calibration = read_calibration(&config.products)?;
        let inputs = Inputs { is_idealised: self.idealised, ..Inputs::open(&self.origin, config, progress)? };
        let paths = inputs.files(config);
        watch.lap("reading");

        // The device opens, and the files are summed, while the winds are decoded.
        progress.begin("Initialising", 0);
        let (engine, (case, files)) = std::thread::scope(|scope| {
            let opening = scope.spawn(|| backend::open(config.run.backend, &config.gpu, progress));
            let read =
                rayon::join(|| Case::new(&inputs, self.origin.time, config, progress), || InputFile::all(&paths));
            (opening.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), read)
        });
        let (files, case) = (files?, case?);
        let engine = &Cancellable { engine: &*engine?, progress };
        watch.lap("initialisation");
        watch.add("initialisation", -case.reading_seconds);
        watch.add("reading", case.reading_seconds);

        let experiment = Experiment::new(&case, config, &self.methods, engine, progress)?;
        watch.lap("perturbations");
        let outcomes = self.step(&experiment, engine, sink, &mut watch, progress)?;
        progress.note(&format!("backend: {}", engine.describe()));
        let mut run = experiment.finish(&outcomes, engine, progress)?;
        watch.lap("products");

        run.calibration = calibration;
        run.record.gpu = engine.counts();
        run.record.idealised = self.idealised;
        run.record.sites = self.sites.clone();
        run.record.inputs = files;
        run.record.warnings = progress.warnings();
        run.record.seconds = watch.seconds;
        Ok(run)
    }

    fn step(
        &self,
        experiment: &Experiment,
        engine: &dyn Engine,
        sink: FieldSink,
        watch: &mut Stopwatch,
        progress: &dyn Progress,
    ) -> Result<Vec<Outcome>> {
        let case = experiment.case;
        let count = experiment.members();
        let snapshot_hours = self.config.output.fields_hours;
        let slots: Vec<OnceLock<Result<Outcome>>> = (0..count).map(|_| OnceLock::new()).collect();
        let making_ns = AtomicU64::new(0);
        let member = |index: usize| {
            let began = Instant::now();
            let member = experiment.member(index);
            making_ns.fetch_add(began.elapsed().as_nanos() as u64, Ordering::Relaxed);
            member
        };
        let done = |index: usize, outcome: Outcome| {
            let handed = snapshot_hours
                .map_or(Ok(()), |every| sink(MemberFields::new(case, index, &member(index), &outcome, every)));
            drop(slots[index].set(handed.map(|()| Outcome { snapshots: vec![], ..outcome })));
            progress.advance();
        };
        progress.begin("Stepping members", count);
        let (model, hours) = (&case.start.model, case.hours);
        engine.run(&Job { model, hours, snapshot_hours, count, member: &member, done: &done, progress })?;
        watch.lap("stepping");

        // Members are made between others' steps, so that share of the time is moved to where it belongs.
        let making_s = making_ns.into_inner() as f64 / 1e9 / rayon::current_num_threads().min(count) as f64;
        watch.add("stepping", -making_s.min(watch.seconds["stepping"]));
        watch.add("initialisation", making_s);
        let lost = || Err(Error::Failed("the engine lost a member".into()));
        slots.into_iter().map(|slot| slot.into_inner().unwrap_or_else(lost)).collect()
    }
}
