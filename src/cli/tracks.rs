//! `barotrope tracks`.

use super::options::inputs;
use super::values::FormatArg;
use crate::error::Result;
use crate::progress::Progress;
use crate::tasks::{AidPatterns, TrackFormat, TracksRequest};
use crate::time::Time;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct TracksCommand {
    /// ATCF, TCVitals, HURDAT2, IBTrACS, BUFR, CXML, JMA, CMA or CSV files, which may be compressed or zipped
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Keep one storm: AL092021, 09L or a name
    #[arg(long, value_name = "ID")]
    storm_id: Option<String>,
    /// Keep these aids, such as OFCL,AP*
    #[arg(long, value_name = "GLOB")]
    aid: Option<AidPatterns>,
    /// Keep the forecasts from this start, and the observed fixes at this time
    #[arg(long)]
    time: Option<Time>,
    #[arg(long, value_enum, default_value_t = FormatArg::Csv)]
    format: FormatArg,
}

impl TracksCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let request =
            TracksRequest { inputs: inputs(self.files), storm_id: self.storm_id, aids: self.aid, time: self.time };
        let tracks = request.compute(progress)?;
        super::emit(|out| TrackFormat::from(self.format).write(&tracks, out)).map(|()| String::new())
    }
}
