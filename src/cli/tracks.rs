//! `barotrope tracks`.

use crate::error::{Result, listing, require};
use crate::io::tracks::{self, atcf, csv, geojson};
use crate::progress::Progress;
use crate::storm::Aids;
use crate::storm::Track;
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Csv,
    Atcf,
    Geojson,
}

#[derive(clap::Args)]
pub struct Args {
    /// ATCF, TCVitals, HURDAT2, IBTrACS, BUFR, CXML, JMA, CMA or CSV files, which may be compressed or zipped
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Keep one storm: AL092021, 09L or a name
    #[arg(long, value_name = "ID")]
    storm_id: Option<String>,
    /// Keep these aids, such as OFCL,AP*
    #[arg(long, value_name = "GLOB")]
    aid: Option<Aids>,
    /// Keep the forecasts from this start, and the observed fixes at this time
    #[arg(long)]
    time: Option<Time>,
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
}

impl Args {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let mut loaded = tracks::read_aloud(&self.files, progress)?;
        let label = listing(self.files.iter().map(|path| path.display()), 2);
        if let Some(id) = &self.storm_id {
            loaded = loaded.one_storm(Some(id), self.time).map_err(|error| error.within(&label))?;
        }
        let mut tracks = loaded.tracks;
        if let Some(aids) = &self.aid {
            let offered = listing(tracks.iter().map(|track| &track.aid).collect::<BTreeSet<_>>(), 60);
            tracks.retain(|track| aids.matches(&track.aid));
            require!(
                !tracks.is_empty(),
                "{label}: no aid with positions matches {:?}. Give --aid some of: {offered}",
                aids.to_string()
            );
        }
        if let Some(time) = self.time {
            tracks.iter_mut().for_each(|track| track.fixes.retain(|fix| track.base_time.unwrap_or(fix.time) == time));
            tracks.retain(|track| !track.fixes.is_empty());
            require!(
                !tracks.is_empty(),
                "{label}: nothing starts or was observed at {time}. `barotrope inspect` lists the times"
            );
        }
        // Storms with no ATCF identifier are numbered in turn, so that they do not merge.
        let unnumbered: Vec<&str> = tracks
            .iter()
            .filter(|track| track.storm.atcf().is_none())
            .map(|track| &*track.storm.id)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let number = |track: &Track| 99 - (unnumbered.binary_search(&&*track.storm.id).unwrap_or(0) % 49) as u8;
        super::emit(|out| match self.format {
            Format::Csv => csv::sheet(&tracks).write_csv(out),
            Format::Atcf => tracks.iter().try_for_each(|track| atcf::write(out, track, number(track))),
            Format::Geojson => geojson::write(out, tracks.iter().cloned(), None),
        })?;
        Ok(String::new())
    }
}
