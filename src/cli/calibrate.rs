//! `barotrope calibrate`.

use super::verify::observed;
use crate::error::{Result, bad, require};
use crate::fit::{self, Archive};
use crate::geo::Field;
use crate::io::gridded::{Catalog, Entry, Extent, read_all, series::pick};
use crate::io::output::Output;
use crate::io::tracks::read_archive;
use crate::progress::Progress;
use crate::report::fitted;
use crate::{guidance, wind};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// A-decks, or folders of them
    #[arg(required = true, value_name = "ADECK")]
    decks: Vec<PathBuf>,
    /// The same storms' observed tracks, in any track format. A long archive also refits how storms grow
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    best_track: Vec<PathBuf>,
    /// More a-decks, of official forecasts with wind radii
    #[arg(long, num_args = 1.., value_name = "ADECK")]
    advisories: Vec<PathBuf>,
    /// Twelve monthly means of sea-surface temperature over the globe, as `sst` [default: the built-in fit]
    #[arg(long, value_name = "FILE")]
    sst: Option<PathBuf>,
    /// Years to keep out of the fit, so that it can be tested on them
    #[arg(long, value_delimiter = ',', value_name = "YEAR,...")]
    leave_out: Vec<i16>,
    /// The folder for track.json and wind.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

/// A monthly climatology in °C, from January.
fn read_months(path: &Path, progress: &dyn Progress) -> Result<[Field; 12]> {
    let catalog = Catalog::open(&[path.into()], &Default::default(), progress)?;
    let mut entries = pick(&catalog, Some("sst"), None)?;
    // A month's time may be its first day, give or take a calendar's quirks.
    let month = |entry: &&Entry| entry.valid_time.map(|time| time.plus_hours(120.0).civil().month());
    entries.sort_by_key(month);
    let is_global = entries[0].axes()?.grid.is_cyclic();
    let refusal = || bad!("{}: give one field of sst for each of the 12 months, all round the globe", path.display());
    if !is_global || !entries.iter().map(month).eq((1..=12).map(Some)) {
        return Err(refusal());
    }
    let celsius = |field: &Field| field.map(|value| if value > 200.0 { value - 273.15 } else { value });
    read_all(&entries, Extent::Whole)?.iter().map(celsius).collect::<Vec<_>>().try_into().map_err(|_| refusal())
}

impl Args {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let output = Output::new(&self.out)?;
        progress.begin("Reading", 0);
        let months = self.sst.as_deref().map(|path| read_months(path, progress)).transpose()?;
        let archive = Archive {
            best_tracks: &observed(&self.best_track, progress)?,
            decks: &read_archive(&self.decks, progress)?.tracks,
            advisories: &read_archive(&self.advisories, progress)?.tracks,
            years_left_out: &self.leave_out,
        };

        progress.begin("Fitting tracks", 0);
        let track = fit::track::fit(&archive, guidance::Coefficients::built_in(), progress)?;
        progress.begin("Fitting winds", 0);
        let wind = fit::wind::fit(&archive, months.as_ref(), &track, wind::Coefficients::built_in(), progress);
        require!(
            track.is_sound() && wind.is_sound(),
            "the fit gave impossible values. Check that the best tracks are these storms', or give more"
        );
        output.json("track.json", &track)?;
        output.json("wind.json", &wind)?;
        output.commit(&[])?;
        let [track_path, wind_path] = ["track.json", "wind.json"].map(|name| self.out.join(name));
        Ok(format!(
            "{}\nWinds were fitted on {} advisories and {} starts of best tracks.\nUse them with --set guidance.coefficients={} --set wind.coefficients={}",
            fitted::track_summary(&track),
            wind.cases,
            wind.best_track_cases,
            track_path.display(),
            wind_path.display()
        ))
    }
}
