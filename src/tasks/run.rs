//! A run as a folder: its members, its products and run.json.

use super::Report;
use crate::error::Result;
use crate::forecast::reading::coefficients::read_calibration;
use crate::forecast::storage::record::Record;
use crate::forecast::track_ensemble::TrackEnsemble;
use crate::forecast::{Forecast, Run};
use crate::geo::LatLon;
use crate::io::output::{FileKind, Output};
use crate::products::Products;
use crate::progress::{Progress, go_on};
use crate::report::figures::{initialisation, sensitivity};
use crate::report::tables::members;
use crate::wind::Hazard;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

/// What a finished forecast found. Everything else is in its folder.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// Each member's hourly positions until it ended. The control is first.
    pub tracks: Vec<Vec<LatLon>>,
    /// The members' weighted mean position, hourly.
    pub mean: Vec<LatLon>,
    /// A few plain sentences on where and when.
    pub sentences: Vec<String>,
}

/// A run with its products, which are made once however many of its files are asked for.
pub struct RunReport {
    run: Arc<Run>,
    products: Products,
}

impl RunReport {
    /// Makes the products.
    pub fn new(run: Arc<Run>) -> Result<Self> {
        Ok(Self { products: Products::of_run(&run)?, run })
    }

    /// The same, with a page that links to the rest of the site that `cycle` keeps.
    pub(crate) fn on_site(mut self) -> Self {
        self.products.background.is_on_site = true;
        self
    }

    pub(crate) fn products(&self) -> &Products {
        &self.products
    }
}

impl Report for RunReport {
    fn stage(&self, output: &Output) -> Result<String> {
        self.run.stage_members(&self.run.hazard(Some(1)), output)?;
        self.products.stage(output)?;
        output.json("run.json", &Record { outputs: output.names(), ..self.run.record.clone() })?;
        Ok(self.products.sentences().join("\n"))
    }

    fn replaces(&self, folder: &Path) -> Result<Vec<String>> {
        Ok(earlier_outputs(folder))
    }
}

/// The files of the run that a folder holds. Bred vectors outlive a run that does not breed, because the next one
/// that does will want them.
fn earlier_outputs(folder: &Path) -> Vec<String> {
    let mut earlier = Record::read(folder).map_or(vec![], |earlier| earlier.outputs);
    earlier.retain(|name| name != "bred.nc");
    earlier
}

impl Run {
    /// Writes the run and its products to a folder. If it fails, what the folder held is left as it was.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Summary> {
        self.write_all(Output::new(folder.as_ref())?, folder.as_ref(), &())
    }

    /// Makes only what [`Self::read`] needs.
    pub(super) fn stage_bare(&self, output: &Output) -> Result<()> {
        members::write_tracks(output, self)?;
        output.json("run.json", &Record { outputs: output.names(), ..self.record.clone() })
    }

    /// Copies the files of a stored run that cannot be made again from its tracks: its fields, its vectors, and their pictures.
    fn carry_stored_files(&self, output: &Output) -> Result<()> {
        const KEPT: [&str; 5] = ["fields", "bred.nc", "singular-vectors", "initialisation", "sensitivity"];
        let Some(folder) = self.stored_in.as_ref().filter(|_| !output.is_in_memory()) else { return Ok(()) };
        for name in &self.record.outputs {
            let is_kept =
                KEPT.iter().any(|start| name.trim_start_matches("figures/").starts_with(start)) && !name.contains("..");
            if is_kept && let Ok(mut file) = std::fs::File::open(folder.join(name)) {
                output.stream(name, |copy| std::io::copy(&mut file, copy).map(drop))?;
            }
        }
        Ok(())
    }

    /// Makes the files that are not products.
    fn stage_members(&self, hazard: &Hazard, output: &Output) -> Result<()> {
        members::write(self, hazard, output)?;
        self.carry_stored_files(output)?;
        if let Some(anatomy) = &self.anatomy
            && output.wants_png()
        {
            initialisation::write(
                anatomy,
                &format!("{} at {}", self.ensemble.storm, self.ensemble.start.spoken()),
                output,
            )?;
        }
        match &self.singular {
            Some(singular) if output.wants(FileKind::Picture) => sensitivity::write(singular, &self.ensemble, output),
            _ => Ok(()),
        }
    }

    fn products(&self, hazard: &Hazard) -> Result<Products> {
        let calibration =
            self.calibration.clone().map_or_else(|| read_calibration(&self.config().products), |own| Ok(Some(own)))?;
        TrackEnsemble::of_run(self).products_of(Some(hazard), None, calibration.as_ref())
    }

    fn write_all(&self, output: Output, folder: &Path, progress: &dyn Progress) -> Result<Summary> {
        let began = Instant::now();
        progress.begin("Making products", 0);
        self.ensemble.check()?;
        let hazard = &self.hazard(None);
        let products = self.products(hazard)?;
        let (of_products, of_members) = rayon::join(|| products.stage(&output), || self.stage_members(hazard, &output));
        of_members.and(of_products)?;

        let mut record = Record { outputs: output.names(), ..self.record.clone() };
        for phase in ["products", "total"] {
            *record.seconds.entry(phase.into()).or_default() += began.elapsed().as_secs_f64();
        }
        output.json("run.json", &record)?;
        go_on(progress)?;
        output.commit(&earlier_outputs(folder))?;

        let [stepping, total] =
            ["stepping", "total"].map(|phase| record.seconds.get(phase).copied().unwrap_or_default());
        progress.note(&format!(
            "{} members, {:.2e} cell-steps in {stepping:.2} s; {total:.2} s in all",
            record.members, record.cell_steps as f64
        ));
        let tracks = self.ensemble.members.iter().map(|member| member.places().collect()).collect();
        Ok(Summary { tracks, mean: products.mean.places().collect(), sentences: products.sentences() })
    }
}

impl Forecast {
    /// Runs it and writes its results to a folder. If it fails, what the folder held is left as it was.
    ///
    /// This is [`compute`](Self::compute) and then [`Run::write`], except that members' fields are
    /// written as they come. Pass `&()` for no progress reports.
    pub fn run(&self, folder: impl AsRef<Path>, progress: &dyn Progress) -> Result<Summary> {
        let output = Output::new(folder.as_ref())?;
        let precision = self.settings().output.fields_precision;
        let sink = |fields| members::write_fields(&output, &fields, precision);
        let run = self.compute_into(&sink, Some(folder.as_ref()), progress)?;
        run.write_all(output, folder.as_ref(), progress)
    }
}
