//! `barotrope calibrate`.

use super::verify::observed;
use crate::error::Result;
use crate::fit::{self, Archive};
use crate::guidance::Coefficients;
use crate::io::output::Output;
use crate::io::tracks::read_archive;
use crate::progress::Progress;
use crate::report::fitted;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A-decks, or folders of them
    #[arg(required = true, value_name = "ADECK")]
    decks: Vec<PathBuf>,
    /// The same storms' observed tracks, in any track format
    #[arg(long, required = true, num_args = 1.., value_name = "FILE")]
    best_track: Vec<PathBuf>,
    /// Years to keep out of the fit, so that it can be tested on them
    #[arg(long, value_delimiter = ',', value_name = "YEAR,...")]
    leave_out: Vec<i16>,
    /// The folder for track.json
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Args {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let output = Output::new(&self.out)?;
        progress.begin("Reading", 0);
        let best_tracks = observed(&self.best_track, progress)?;
        let decks = read_archive(&self.decks, progress)?.tracks;
        let archive = Archive { decks: &decks, best_tracks: &best_tracks, years_left_out: &self.leave_out };

        progress.begin("Fitting", 0);
        let track = fit::track::fit(&archive, Coefficients::built_in(), progress)?;
        output.json("track.json", &track)?;
        output.commit(&[])?;
        Ok(format!(
            "{}\nUse it with --set guidance.coefficients={}",
            fitted::track_summary(&track),
            self.out.join("track.json").display()
        ))
    }
}
