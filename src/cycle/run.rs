//! Forecasts one storm from one cycle, and publishes the run whole.

use super::folder::SiteFolder;
use super::instructions::{OFFICIAL_FILE, WITHOUT_FILE, Wishes};
use super::run_files::{read_digest, write_digest};
use super::start::StartInputs;
use super::state::{CycleState, StormCycle};
use crate::ensemble::MethodKind;
use crate::error::{Error, Result, bad};
use crate::forecast::{Config, Forecast, Run};
use crate::io::sha256;
use crate::products::digest::{Digest, Fingerprint};
use crate::progress::Progress;
use crate::report::sentences::{Phrasing, lead};
use crate::tasks::Report;
use crate::tasks::run::RunReport;
use crate::time::Time;
use crate::wind::Site;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Bred vectors older than this are bred afresh.
const OLDEST_BRED_HOURS: f64 = 24.0;
const CYCLE_HOURS: u32 = 6;
/// How the warning starts of a run that went without the winds that were delivered for it.
pub const UNUSED_WINDS: &str = "the winds could not be used, so the air is calm";

/// The same of a run that could not follow the centre's own forecast.
pub const UNUSED_OFFICIAL: &str = "the centre's own forecast could not be used";

pub struct Forecaster<'a> {
    pub folder: &'a SiteFolder,
    pub config: &'a Config,
    pub sites: &'a [Site],
    pub progress: &'a dyn Progress,
}

fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| fs::write(path, bytes));
    written.map_err(|cause| Error::unwritable(path, cause))
}

impl Forecaster<'_> {
    fn breeds(&self) -> bool {
        self.config.ensemble.method.has(MethodKind::Breeding)
    }

    /// Those of the storm's last run before a cycle.
    fn bred_file(&self, start: &StormCycle) -> Option<PathBuf> {
        let is_recent = |time: &Time| *time < start.time && start.time.hours_since(*time) <= OLDEST_BRED_HOURS;
        let last = self.folder.starts(&start.id).into_iter().rfind(is_recent).filter(|_| self.breeds())?;
        Some(self.folder.run(&start.id, last).join("bred.nc")).filter(|path| path.is_file())
    }

    fn fingerprint(&self, start: &StormCycle, inputs: &StartInputs) -> Fingerprint {
        let bred = self.bred_file(start).and_then(|path| fs::read(path).ok()).unwrap_or_default();
        let all = [
            &inputs.deck[..],
            &inputs.guidance,
            &bred,
            inputs.wishes.official.as_bytes(),
            inputs.wishes.without.as_bytes(),
        ]
        .concat();
        Fingerprint { tracks: sha256(&all[..]).unwrap_or_default(), winds: inputs.winds.values().cloned().collect() }
    }

    /// Writes its inputs into the workplace, and runs it. Winds that cannot be used do not stop it.
    fn compute(&self, start: &StormCycle, inputs: &StartInputs, work: &Path, follows_centre: bool) -> Result<Run> {
        let mut config = self.config.clone();
        (config.advisory.id, config.advisory.name) = (Some(inputs.storm.id.clone()), Some(inputs.storm.name.clone()));
        let [deck, guidance] = ["inputs/storm.dat", "inputs/guidance.csv"].map(|name| work.join(name));
        save(&deck, &inputs.deck)?;
        if !inputs.guidance.is_empty() {
            save(&guidance, &inputs.guidance)?;
            config.guidance.files.push(guidance);
        }
        let Wishes { official, without, .. } = &inputs.wishes;
        if !official.is_empty() {
            save(&work.join(OFFICIAL_FILE), official.as_bytes())?;
            config.guidance.official = follows_centre.then(|| work.join(OFFICIAL_FILE));
        }
        if !without.is_empty() {
            save(&work.join(WITHOUT_FILE), without.as_bytes())?;
            let for_every_storm = config.guidance.without.map_or(String::new(), |aids| format!(",{aids}"));
            config.guidance.without = Some(format!("{without}{for_every_storm}").parse()?);
        }
        if self.breeds() {
            (config.ensemble.bred_file, config.ensemble.breeding_hours) = (self.bred_file(start), CYCLE_HOURS);
        }
        let compute = |winds: Vec<&PathBuf>| {
            let forecast = Forecast::new(winds, start.time).storm(&deck).config(config.clone());
            let forecast = self.sites.iter().cloned().fold(forecast, Forecast::site);
            crate::quiet::catch_panic(|| forecast.compute(&())).unwrap_or_else(|message| Err(Error::Failed(message)))
        };
        match compute(inputs.winds.keys().collect()) {
            Err(Error::Input(lack)) if !inputs.winds.is_empty() => {
                let unused = format!("{UNUSED_WINDS}: {lack}");
                let mut run = compute(vec![]).map_err(|error| error.within(&unused))?;
                run.record.warnings.push(unused);
                Ok(run)
            }
            Err(Error::Input(_)) if !inputs.has_forecasts => {
                Err(bad!("neither a forecast of it nor winds have come in. It will be forecast when they do"))
            }
            result => result,
        }
    }

    /// The same, and a centre's forecast that cannot be used does not stop it either.
    fn compute_regardless(&self, start: &StormCycle, inputs: &StartInputs, work: &Path) -> Result<Run> {
        match self.compute(start, inputs, work, true) {
            Err(Error::Input(fault)) if !inputs.wishes.official.is_empty() => {
                let unused = format!("{UNUSED_OFFICIAL}: {fault}");
                let mut run = self.compute(start, inputs, work, false).map_err(|error| error.within(&unused))?;
                run.record.warnings.push(unused);
                Ok(run)
            }
            result => result,
        }
    }

    /// Takes out what depends on when and where it was run, so that the same inputs give the same files.
    fn make_repeatable(&self, run: &mut Run) {
        let record = &mut run.record;
        record.seconds.clear();
        let texts = record.warnings.iter_mut().chain(record.inputs.iter_mut().map(|input| &mut input.path));
        texts.for_each(|text| *text = self.folder.relative(text));
        for path in record
            .config
            .guidance
            .files
            .iter_mut()
            .chain(&mut record.config.ensemble.bred_file)
            .chain(&mut record.config.guidance.official)
        {
            *path = self.folder.relative(&path.to_string_lossy()).into();
        }
    }

    fn publish(&self, start: &StormCycle, inputs: &StartInputs, fingerprint: Fingerprint) -> Result<()> {
        let work = self.folder.workplace()?;
        let mut run = self.compute_regardless(start, inputs, &work)?;
        run.record.warnings.extend(inputs.cautions.iter().cloned());
        self.make_repeatable(&mut run);
        run.warnings().iter().for_each(|warning| self.progress.note(&format!("{start}: {warning}")));
        let report = RunReport::new(Arc::new(run))?.on_site();
        report.write_to(&work)?;
        let products = report.products();
        let sentences = lead(products, &Phrasing::new(&products.ensemble, &self.config.products).for_page());
        write_digest(&work, Digest::new(products, sentences, inputs.official_kt.clone(), fingerprint))?;
        self.folder.publish_workplace(&self.folder.run(&start.id, start.time))
    }

    /// Runs a cycle unless its run has these inputs already, and returns whether it did.
    pub fn bring_up_to_date(&self, start: &StormCycle, state: &mut CycleState) -> Result<bool> {
        let Some(inputs) = StartInputs::gather(self.folder, state, start, self.config.run.hours)? else {
            return Ok(false);
        };
        // A call that was killed may have published this run, and not yet its pages or the runs that breed from it.
        state.pages_due.insert(start.id.clone());
        let later = state.open.iter().filter(|later| later.id == start.id && later.time > start.time);
        state.due.extend(later.filter(|_| self.breeds()).cloned());

        let fingerprint = self.fingerprint(start, &inputs);
        if read_digest(&self.folder.run(&start.id, start.time)).is_ok_and(|run| run.fingerprint.covers(&fingerprint)) {
            return Ok(false);
        }
        self.progress.note(&format!("forecasting {start}"));
        self.publish(start, &inputs, fingerprint)
            .inspect_err(|_| drop(fs::remove_dir_all(self.folder.private("work"))))?;
        Ok(true)
    }
}
