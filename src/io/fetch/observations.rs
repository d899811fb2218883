//! What is observed of the active storms in every basin: the vitals, JTWC's warnings, and UCAR's copies of the decks.

use super::gatherer::Gatherer;
use super::nhc;
use super::source::{Download, ever_changing, of_one_cycle};
use crate::error::{Error, Result, bad, listing};
use crate::storm::{Storm, Track};
use crate::time::Time;

/// The bulletins of the north-west Pacific, the north Indian Ocean, the South Pacific and the south Indian Ocean.
/// Each area numbers its storms' from 51.
const WARNING_AREAS: [&str; 4] = ["wtpn", "wtio", "wtps", "wtxs"];
const WARNING_NUMBERS: std::ops::RangeInclusive<u32> = 51..=56;

/// Each of some observations as the analysis of its own cycle, as a deck has them.
fn as_analyses(observed: Vec<Track>) -> impl Iterator<Item = Track> {
    observed.into_iter().flat_map(|Track { storm, fixes, .. }| {
        fixes.into_iter().map(move |fix| Track::forecast(storm.clone(), "CARQ", fix.time, vec![fix]))
    })
}

impl Gatherer<'_> {
    /// The vitals of some cycles, newest first, and of the two before them. Failing those, the season's.
    pub(super) fn vitals(&self, cycles: &[Time]) -> Result<Vec<Track>> {
        let of_cycles = || -> Result<Vec<Track>> {
            let oldest = cycles[cycles.len() - 1];
            let mut tracks = vec![];
            for cycle in [oldest.plus_hours(-12.0), oldest.plus_hours(-6.0)].iter().chain(cycles.iter().rev()) {
                let paths = ["atmos", "obs"]
                    .map(|folder| cycle.format(&format!("gfs.%Y%m%d/%H/{folder}/gfs.t%Hz.syndata.tcvitals.tm00")));
                tracks.extend(self.vitals.download(&paths, &of_one_cycle)?.into_iter().flat_map(|file| file.tracks));
            }
            Ok(tracks)
        };
        let recent = of_cycles();
        let is_current = |track: &Track| track.fixes.iter().any(|fix| cycles.contains(&fix.time));
        if recent.as_ref().is_ok_and(|tracks| tracks.iter().any(is_current)) {
            return recent.map(|tracks| as_analyses(tracks).collect());
        }
        let season = self.ucar.download(&[cycles[0].format("tcvitals_open/combined_tcvitals.%Y.dat")], &ever_changing);
        match (season, recent) {
            (Ok(Some(season)), _) => Ok(as_analyses(season.tracks).collect()),
            (_, Err(error)) | (Err(error), _) => Err(error),
            (Ok(None), Ok(_)) => Err(bad!("there are none for {}", listing(cycles, 8))),
        }
    }

    /// The last warning under each of JTWC's headings, however old, and why any that is there cannot be read.
    pub(super) fn warnings(&self) -> Result<(Vec<Track>, Vec<Error>)> {
        let (mut tracks, mut faults) = (vec![], vec![]);
        for name in
            WARNING_AREAS.iter().flat_map(|area| WARNING_NUMBERS.map(move |number| format!("{area}{number}.pgtw..txt")))
        {
            match self.jtwc.download(&[name], &ever_changing) {
                Ok(file) => tracks.extend(file.into_iter().flat_map(|file| file.tracks)),
                Err(unread @ Error::Input(_)) => faults.push(unread),
                Err(dead) => return Err(dead),
            }
        }
        Ok((tracks, faults))
    }

    /// UCAR's copy of a storm's a-deck (`'a'`) or working best track (`'b'`).
    pub(super) fn ucar_deck(&self, letter: char, id: &str) -> Result<Download> {
        let (name, year) = (format!("{letter}{}.dat", id.to_lowercase()), id.get(4..8).unwrap_or_default());
        let paths = [format!("{letter}decks_open/{name}"), format!("{letter}decks_open/{year}/{name}")];
        self.ucar.download(&paths, &ever_changing)?.ok_or_else(|| bad!("{} has no {name}", self.ucar.root))
    }

    /// The storm of UCAR's best tracks that answers to a query, and has a fix at one of some cycles.
    pub(super) fn ucar_storm(&self, query: &str, cycles: &[Time]) -> Result<Option<Storm>> {
        let year = cycles[0].civil().year();
        for season in [year, year + 1] {
            let Some(page) = self.ucar.get(&format!("bdecks_open/{season}/"))? else {
                continue;
            };
            let is_name = !query.contains(|c: char| c.is_ascii_digit());
            for listed in nhc::storms_on_page(&page)
                .into_iter()
                .filter(|storm| !nhc::may_cover(&storm.id) && (is_name || storm.answers_to(query)))
            {
                let tracks = self.ucar_deck('b', &listed.id).map_or(vec![], |deck| deck.tracks);
                let is_it = |track: &Track| {
                    track.storm.answers_to(query) && cycles.iter().any(|&cycle| track.fix_at(cycle).is_some())
                };
                if let Some(track) = tracks.into_iter().find(is_it) {
                    return Ok(Some(track.storm));
                }
            }
        }
        Ok(None)
    }
}
