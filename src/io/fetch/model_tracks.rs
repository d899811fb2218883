//! Gathers the models' own tracks of a storm. A source that is late, dead or changed is noted and skipped.

use super::advisories::Advisories;
use super::gatherer::Gatherer;
use super::services::track_paths;
use super::source::{TrackSource, of_one_cycle};
use crate::error::{Error, Result, bad};
use crate::io::gathered;
use crate::io::output::write_atomically;
use crate::io::tracks::csv;
use crate::storm::{GatheredSource, Sighting, Track};
use crate::time::Time;
use std::path::{Path, PathBuf};

const GEFS_MEMBERS: u32 = 30;
/// Weather Lab's names for its operational model, the newest first.
const WEATHER_LAB_MODELS: [&str; 3] = ["FNV3P2", "OPER", "FNV3"];

#[derive(Debug, Clone, Copy, PartialEq)]
enum TrackService {
    Ecmwf,
    Aifs,
    Gfs,
    Gefs,
    WeatherLab,
}

impl TrackService {
    /// For people, and for its file.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Ecmwf => ["ECMWF's ensemble tracks (CC BY 4.0)", "ecmwf"],
            Self::Aifs => ["AIFS's ensemble tracks (CC BY 4.0)", "aifs"],
            Self::Gfs => ["GFS's track", "gfs"],
            Self::Gefs => ["GEFS's tracks", "gefs"],
            Self::WeatherLab => ["Google DeepMind's Weather Lab tracks (under its own terms)", "weather-lab"],
        }
    }
}

/// AIFS's files may not name their model, and their members would then pass for IFS's.
fn as_aifs(track: Track) -> Track {
    let aid = match track.aid.strip_prefix("EC") {
        Some("MF") => "AIFS".into(),
        Some(number) => format!("AF{number}"),
        None => return track,
    };
    Track { aid, ..track }
}

impl Gatherer<'_> {
    /// NCEP's tracker has a file for each aid. The rest are not looked for without the first.
    fn of_ncep(&self, model: &str, aids: &[String], cycle: Time) -> Result<Vec<Track>> {
        let mut tracks = vec![];
        for aid in aids {
            let path = cycle.format(&format!("{model}.%Y%m%d/%H/tctrack/{aid}.t%Hz.cyclone.trackatcfunix"));
            match self.nomads.download(&[path], &of_one_cycle)? {
                Some(file) => tracks.extend(file.tracks),
                None if tracks.is_empty() && aid == "ap01" => break,
                None => {}
            }
        }
        Ok(tracks)
    }

    /// A cycle's tracks of every storm. Empty if it is not there.
    fn cycle_tracks(&self, service: TrackService, cycle: Time) -> Result<Vec<Track>> {
        let tracks = |source: &TrackSource, paths: &[String]| {
            Ok(source.download(paths, &of_one_cycle)?.map_or(vec![], |file| file.tracks))
        };
        match service {
            TrackService::Ecmwf => tracks(&self.ecmwf, &track_paths(cycle, false)),
            TrackService::Aifs => {
                Ok(tracks(&self.ecmwf, &track_paths(cycle, true))?.into_iter().map(as_aifs).collect())
            }
            TrackService::Gfs => self.of_ncep("gfs", &["avno".into()], cycle),
            TrackService::Gefs => {
                let members = (1..=GEFS_MEMBERS).map(|number| format!("ap{number:02}"));
                self.of_ncep(
                    "gefs",
                    &["aemn".into(), "ac00".into()].into_iter().chain(members).collect::<Vec<_>>(),
                    cycle,
                )
            }
            TrackService::WeatherLab => {
                let paths = WEATHER_LAB_MODELS.map(|model| {
                    cycle.format(&format!("{model}/ensemble/paired/csv/{model}_%Y_%m_%dT%H_00_paired.csv"))
                });
                self.weather_lab.as_ref().map_or(Ok(vec![]), |source| tracks(source, &paths))
            }
        }
    }

    /// Saves the storm's tracks from the first of some cycles that has it, and returns that cycle.
    fn save_newest(&self, service: TrackService, storm: Sighting, cycles: &[Time], path: &Path) -> Result<Time> {
        let mut fault = None;
        for &cycle in cycles {
            let mut tracks = match self.cycle_tracks(service, cycle) {
                Ok(tracks) => tracks,
                // A file that is still being written cannot be read, and the cycle before it may do.
                Err(unread @ Error::Input(_)) => {
                    fault.get_or_insert(unread);
                    continue;
                }
                Err(dead) => return Err(dead),
            };
            tracks.retain(|track| track.base_time == Some(cycle));
            let Some(id) = storm.find_in(&tracks).map(|same| same.id.clone()) else { continue };
            tracks.retain(|track| track.storm.id == id && track.aid != "CARQ");
            if !tracks.is_empty() {
                let mut table = vec![];
                csv::sheet(&tracks).write_csv(&mut table).map_err(|cause| Error::unwritable(path, cause))?;
                return write_atomically(path, &table).map(|()| cycle);
            }
        }
        Err(fault
            .unwrap_or_else(|| bad!("it has no track of {} from {} or the cycles just before", storm.storm, cycles[0])))
    }

    fn gather(&self, service: TrackService, storm: Sighting, cycles: &[Time], folder: &Path) -> GatheredSource {
        let [name, stem] = service.names();
        let file = format!("{stem}.csv");
        let source = GatheredSource::new(name, self.save_newest(service, storm, cycles, &folder.join(&file)));
        GatheredSource { file: source.cycle.map(|_| file), ..source }
    }

    /// Makes the folder for `guidance.files` of one start, and returns it with what each source gave.
    /// Unless `late`, the start's own cycle is left alone. `winds` is listed among the sources.
    pub fn guidance(
        &self,
        advisories: &Advisories,
        start: Time,
        late: bool,
        winds: Option<GatheredSource>,
    ) -> Result<(PathBuf, Vec<GatheredSource>)> {
        let storm =
            advisories.sighting(start).ok_or_else(|| bad!("{} has no position at {start}", advisories.storm))?;
        let cycles: Vec<Time> = (u32::from(!late)..=2).map(|back| start.plus_hours(-6.0 * f64::from(back))).collect();
        let label: String = storm.storm.id.to_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
        let folder = self.cache.join("guidance").join(format!("{label}-{}", start.compact()));
        let mut services = vec![TrackService::Ecmwf, TrackService::Aifs, TrackService::Gfs, TrackService::Gefs];
        services.extend(self.weather_lab.as_ref().map(|_| TrackService::WeatherLab));

        let mut sources = advisories.sources(start);
        sources.extend(winds);
        std::thread::scope(|scope| {
            let (cycles, folder) = (&cycles, &folder);
            let asking: Vec<_> = services
                .iter()
                .map(|&service| scope.spawn(move || self.gather(service, storm, cycles, folder)))
                .collect();
            sources.extend(
                asking.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            );
        });
        gathered::write(&folder, &sources)?;
        Ok((folder, sources))
    }
}
