//! Fits the consensus, the spread and the intensity to an archive.

use super::Report;
use crate::error::{Result, bad, require};
use crate::fit::wind::SeaMonths;
use crate::fit::{self, Archive};
use crate::forecast::reading::coefficients::read_catalogue;
use crate::geo::Field;
use crate::guidance::TrackCoefficients;
use crate::io::gridded::{Entry, Extent, read_all, series::pick};
use crate::io::input::{Input, catalog};
use crate::io::output::Output;
use crate::io::shear;
use crate::io::sheet::Sheet;
use crate::io::tracks::{each_file, read_archive, read_further, read_observed};
use crate::progress::Progress;
use crate::report::tables;
use crate::report::tables::fitted::track_summary;
use crate::storm::Track;
use crate::verify::growth;
use crate::wind::WindCoefficients;
use std::path::PathBuf;

/// `barotrope calibrate`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CalibrateRequest {
    /// A-decks, or folders of them.
    pub decks: Vec<Input>,
    /// The same storms' observed tracks. A long archive also refits how storms grow.
    pub best_tracks: Vec<Input>,
    /// More a-decks, of official forecasts with wind radii.
    pub advisories: Vec<Input>,
    /// Twelve monthly means of sea-surface temperature over the globe, as `sst`. By default the built-in fit stays.
    pub sst: Option<Input>,
    /// Years to keep out of the fit, so that it can be tested on them.
    pub leave_out: Vec<i16>,
    /// The same for single storms, by identifier.
    pub leave_out_storms: Vec<String>,
    /// Other centres' track files. Their storms are matched to the decks' by name and position.
    pub guidance: Vec<Input>,
    /// A list of aids, as for `guidance.aids`.
    pub aids: Option<PathBuf>,
    /// A table of the analysed shear along best tracks. By default the built-in effect of shear stays.
    pub shear: Option<Input>,
    /// Twelve monthly means of the mixed layer's depth in m over the globe, as `mixed_layer_depth`.
    pub mixed_layer: Option<Input>,
    /// Models' forecasts that have no advisories. Each model's errors as the only guide are fitted, against the lead 0
    /// of its later cycles.
    pub forecasts: Vec<Input>,
}

/// What a [`CalibrateRequest`] gives. Its files are for the settings `guidance.coefficients` and `wind.coefficients`.
#[derive(Debug, Clone)]
pub struct Fitted {
    track: TrackCoefficients,
    wind: WindCoefficients,
    /// The intensity model along the best tracks that were left out, if they have shear.
    check: Option<Sheet>,
}

/// A monthly climatology, from January.
fn read_months(input: &Input, variable: &str, progress: &dyn Progress) -> Result<[Field; 12]> {
    let catalog = catalog(std::slice::from_ref(input), &Default::default(), progress)?;
    let mut entries = pick(&catalog, Some(variable), None)?;
    // A month's time may be its first day, give or take a calendar's quirks.
    let month = |entry: &&Entry| entry.valid_time.map(|time| time.plus_hours(120.0).civil().month());
    entries.sort_by_key(month);
    let is_global = entries[0].axes()?.grid.is_cyclic();
    let refusal = || bad!("{input}: give one field of {variable} for each of the 12 months, all round the globe");
    if !is_global || !entries.iter().map(month).eq((1..=12).map(Some)) {
        return Err(refusal());
    }
    read_all(&entries, Extent::Whole)?.try_into().map_err(|_| refusal())
}

fn in_celsius(field: Field) -> Field {
    field.map(|value| if value > 200.0 { value - 273.15 } else { value })
}

/// `None` if nothing that was left out has shear.
fn check_left_out(archive: &Archive, wind: &WindCoefficients) -> Option<Sheet> {
    let is_left_out = |best: &&Track| best.fixes.iter().all(|fix| !archive.admits(best, fix.time));
    let cases = growth::cases(&archive.best_tracks.iter().filter(is_left_out).collect::<Vec<_>>(), archive.shear, wind);
    (!cases.is_empty()).then(|| tables::growth::check(&cases))
}

impl CalibrateRequest {
    /// With every default.
    pub fn new(decks: Vec<Input>, best_tracks: Vec<Input>) -> Self {
        Self {
            decks,
            best_tracks,
            advisories: vec![],
            sst: None,
            leave_out: vec![],
            leave_out_storms: vec![],
            guidance: vec![],
            aids: None,
            shear: None,
            mixed_layer: None,
            forecasts: vec![],
        }
    }

    /// Fits the coefficients.
    pub fn compute(&self, progress: &dyn Progress) -> Result<Fitted> {
        progress.begin("Reading", 0);
        let read = |input: &Option<Input>, variable| {
            input.as_ref().map(|input| read_months(input, variable, progress)).transpose()
        };
        let months = SeaMonths {
            temperature_c: read(&self.sst, "sst")?.map(|months| months.map(in_celsius)),
            mixed_layer_m: read(&self.mixed_layer, "mixed_layer_depth")?,
        };
        let shear = self.shear.as_ref().map(shear::read).transpose()?.unwrap_or_default();
        let mut decks = read_archive(&self.decks, progress)?;
        for input in each_file(&self.guidance)? {
            let found = fit::identified(&read_further(&input, progress)?, &decks.tracks);
            decks.tracks.extend(found);
        }
        decks.tracks.sort_by(|a, b| (&a.storm.id, a.base_time).cmp(&(&b.storm.id, b.base_time)));
        let archive = Archive {
            best_tracks: &read_observed(&self.best_tracks, progress)?,
            decks: &decks.tracks,
            intensities: &decks.intensities,
            advisories: &read_archive(&self.advisories, progress)?.tracks,
            forecasts: &read_archive(&self.forecasts, progress)?.tracks,
            shear: &shear,
            catalogue: &read_catalogue(self.aids.as_deref())?,
            years_left_out: &self.leave_out,
            storms_left_out: &self.leave_out_storms,
        };

        progress.begin("Fitting tracks", 0);
        let track = fit::track::fit(&archive, TrackCoefficients::built_in(), progress)?;
        progress.begin("Fitting winds", 0);
        let wind = fit::wind::fit(&archive, &months, &track, WindCoefficients::built_in(), progress);
        require!(
            track.is_sound() && wind.is_sound(),
            "the fit gave impossible values. Check that the best tracks are these storms', or give more"
        );
        Ok(Fitted { check: check_left_out(&archive, &wind), track, wind })
    }
}

impl Fitted {
    /// The years that the tracks were fitted on.
    pub fn years(&self) -> &[i16] {
        &self.track.years
    }

    /// The number of starts that they were fitted on.
    pub fn cases(&self) -> usize {
        self.track.cases
    }

    /// Each source of forecasts, and its weight in the consensus.
    pub fn weights(&self) -> impl Iterator<Item = (&str, f64)> {
        self.track.weights.iter().map(|(source, &weight)| (&**source, weight))
    }
}

impl Report for Fitted {
    fn stage(&self, output: &Output) -> Result<String> {
        output.json("track.json", &self.track)?;
        output.json("wind.json", &self.wind)?;
        self.check.iter().try_for_each(|check| check.save(output, "intensity_check.csv"))?;
        Ok(format!(
            "{}\nWinds were fitted on {} advisories and {} starts of best tracks.",
            track_summary(&self.track),
            self.wind.cases,
            self.wind.best_track_cases
        ))
    }
}
