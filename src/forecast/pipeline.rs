//! The stages of a forecast, in order.

use super::anatomy::Anatomy;
use super::case::Case;
use super::demand::{claim_fields, claim_products};
use super::reading::centre::read_centre;
use super::reading::coefficients::read_calibration;
use super::reading::inputs::Inputs;
use super::reading::whole_guidance::hours_to_end;
use super::stages::finish::finish;
use super::stages::perturb::perturb;
use super::stages::step::{FieldSink, step};
use super::storage::record::InputFile;
use super::{Forecast, Run, backend};
use crate::engine::{Cancellable, Engine};
use crate::error::{Result, require};
use crate::progress::{Progress, Recorder};
use crate::wind::check_sites;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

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

    /// Moves time that was spent within one phase to the phase that it belongs to.
    fn transfer(&mut self, seconds: f64, from: &str, to: &str) {
        let seconds = seconds.min(self.seconds[from]);
        self.add(from, -seconds);
        self.add(to, seconds);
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
        let mut run = self.compute_into(&keep, None, progress)?;
        run.fields = kept.into_inner().unwrap_or_else(PoisonError::into_inner);
        run.fields.sort_by_key(|fields| fields.member);
        Ok(run)
    }

    /// The same, handing members' fields over one by one, so that memory does not grow with their number.
    /// `folder` is where they will be written.
    pub(crate) fn compute_into(&self, sink: FieldSink, folder: Option<&Path>, listener: &dyn Progress) -> Result<Run> {
        let config = &self.config;
        let progress = &Recorder::new(listener);
        let mut watch = Stopwatch::start();
        config.check()?;
        check_sites(&self.sites)?;
        require!(
            self.origin.storm.is_some() || config.advisory.lat.is_some() || config.guidance.official.is_some(),
            "there is no advisory. Give --storm FILE, or set advisory.lat and advisory.lon"
        );

        progress.begin("Reading", 0);
        let calibration = read_calibration(&config.products)?;
        let districts = read_centre(&config.products)?;
        let mut inputs = Inputs::open(&self.origin, config, progress)?;
        inputs.is_idealised = self.idealised;
        let mut config = config.clone();
        if std::mem::take(&mut config.run.to_end_of_guidance) {
            config.run.hours = hours_to_end(&inputs, self.origin.time, &config, progress)?;
            config.check()?;
        }
        let config = &config;
        let paths = inputs.files(config);
        watch.lap("reading");

        // The device opens, and the files are summed, while the winds are decoded.
        progress.begin("Initialising", 0);
        let (engine, (case, files)) = std::thread::scope(|scope| {
            let opening = scope.spawn(|| backend::open(config.backend(), &config.gpu, progress));
            let read =
                rayon::join(|| Case::new(&inputs, self.origin.time, config, progress), || InputFile::all(&paths));
            (opening.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), read)
        });
        let (files, case) = (files?, case?);
        let engine = &Cancellable { engine: &*engine?, progress };
        watch.lap("initialisation");
        watch.transfer(case.reading_seconds, "initialisation", "reading");

        // What the job needs of the machine is no warning for a briefing's readers, so it is not recorded.
        claim_products(&case, config, self.sites.len(), folder, listener)?;
        claim_fields(&case, config, folder, listener)?;
        let experiment = perturb(&case, config, &self.methods, &mut Default::default(), engine, progress)?;
        let anatomy = config.output.initialisation.then(|| Anatomy::of(&experiment)).transpose()?;
        watch.lap("perturbations");
        let stepped = step(&experiment, engine, sink, progress)?;
        watch.lap("stepping");
        watch.transfer(stepped.making_seconds, "stepping", "initialisation");
        progress.note(&format!("backend: {}", engine.describe()));
        let mut run = finish(&experiment, &stepped.outcomes, engine, progress)?;
        watch.lap("products");

        run.calibration = calibration;
        run.districts = Some(districts);
        run.anatomy = anatomy;
        run.record.gpu = engine.counts();
        run.record.idealised = self.idealised;
        run.record.sites = self.sites.clone();
        run.record.inputs = files;
        run.record.warnings = progress.warnings();
        run.record.seconds = watch.seconds;
        Ok(run)
    }
}
