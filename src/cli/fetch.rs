//! `barotrope fetch`.

use crate::error::{Error, Result, bad, listing, require};
use crate::io::fetch::{Client, Deck, EcmwfTracks, Service, WindRequest, nhc};
use crate::io::sheet::{Fixed, Sheet};
use crate::io::tracks::read_storm;
use crate::progress::Progress;
use crate::storm::{Fix, Storm};
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A storm is active if it was fixed this lately.
const ACTIVE_HOURS: f64 = 24.0;
/// How many six-hourly cycles back to look for the newest that is complete.
const CYCLES_BACK: usize = 5;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum FetchSource {
    /// NOAA's Global Forecast System
    Gfs,
    /// NOAA's global ensemble
    Gefs,
    /// ECMWF's open data (CC BY 4.0)
    Ecmwf,
    /// ECMWF's machine-learned model (CC BY 4.0)
    Aifs,
    /// NHC's a-deck and best track
    Atcf,
    /// ECMWF's ensemble tracks, for every basin (CC BY 4.0)
    #[value(alias = "ecmwf-tracks")]
    Tracks,
    /// A list of the active storms, from NHC and ECMWF
    #[value(alias = "active")]
    Storms,
}

#[derive(clap::Args)]
pub struct FetchCommand {
    source: FetchSource,
    /// A storm's name, 09L or AL092021. With a model, its a-deck or ECMWF's tracks are fetched too, and set the cycle
    #[arg(conflicts_with = "storm_id")]
    storm: Option<String>,
    /// The same, as an option
    #[arg(long, value_name = "ID")]
    storm_id: Option<String>,
    /// The cycle [default: the newest that is complete]
    #[arg(long)]
    time: Option<Time>,
    /// The last step
    #[arg(long, default_value_t = 72, value_parser = clap::value_parser!(u32).range(0..=240))]
    hours: u32,
    /// Hours between steps
    #[arg(long, default_value_t = 6, value_parser = clap::value_parser!(u32).range(1..=24))]
    step: u32,
    /// Levels in hPa. Those that a service lacks are passed over
    #[arg(long, value_delimiter = ',', default_value = "850,700,500,400,300,250,200", value_name = "HPA,...")]
    levels: Vec<u32>,
    /// Members, control included [default: all 31 of GEFS, and 1 of ECMWF's 51]
    #[arg(long, value_name = "N")]
    members: Option<u32>,
    /// GFS's grid: 0p25, 0p50 or 1p00 [default: 0p50]
    #[arg(long)]
    resolution: Option<String>,
    /// Where files are kept [default: barotrope in the user's cache folder]
    #[arg(long, visible_alias = "out", value_name = "DIR")]
    cache: Option<PathBuf>,
    /// A mirror of the source
    #[arg(long, value_name = "URL")]
    base_url: Option<String>,
    /// A mirror of NHC's decks, when fetching a storm with a model
    #[arg(long, value_name = "URL")]
    atcf_url: Option<String>,
    /// A mirror of ECMWF's open data, for the tracks of storms that NHC does not cover
    #[arg(long, value_name = "URL")]
    tracks_url: Option<String>,
    /// Further tries after a failure that may pass [default: 5, and up to 15 minutes for a busy server]
    #[arg(long, value_parser = clap::value_parser!(u32).range(0..=20))]
    retries: Option<u32>,
    /// Go on to forecast the storm, into this folder
    #[arg(long, value_name = "DIR")]
    forecast: Option<PathBuf>,
    /// Further options for that forecast, such as --site
    #[arg(last = true, value_name = "OPTION", requires = "forecast")]
    options: Vec<String>,
}

/// A word as a shell needs it.
fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_alphanumeric() || "/._-=+".contains(c)) {
        word.into()
    } else {
        crate::sweep::slurm::shell_word(word)
    }
}

/// A file that has a storm's advisories.
struct Advisories {
    path: PathBuf,
    id: String,
    /// The times that a forecast can start from, newest first.
    cycles: Vec<Time>,
}

#[derive(Default, serde::Serialize)]
struct StormLine {
    storm: String,
    name: String,
    time: Time,
    lat: Fixed<1>,
    lon: Fixed<1>,
    max_wind_kt: Fixed<0>,
    source: &'static str,
}

impl StormLine {
    fn new(storm: &Storm, fix: &Fix, source: &'static str) -> Self {
        let max_wind_kt = fix.max_wind_ms.map(|wind| wind / crate::geo::MS_PER_KNOT).into();
        Self {
            storm: storm.id.clone(),
            name: storm.name.clone(),
            time: fix.time,
            lat: fix.position.lat.into(),
            lon: fix.position.lon.into(),
            max_wind_kt,
            source,
        }
    }
}

struct Fetcher<'a> {
    args: &'a FetchCommand,
    client: Client<'a>,
    cache: PathBuf,
    /// Those to look in, newest first.
    cycles: Vec<Time>,
    progress: &'a dyn Progress,
}

impl FetchCommand {
    fn request(&self, service: Service) -> Result<WindRequest> {
        let (usual, most) = service.members();
        let members = self.members.unwrap_or(usual);
        require!((1..=most).contains(&members), "--members is {members}, and {} has {most}", service.name());
        let offered = service.resolutions();
        let resolution = self.resolution.as_deref().unwrap_or(offered[0]);
        require!(offered.contains(&resolution), "give --resolution one of: {}", listing(offered, 5));
        let request = WindRequest {
            service,
            base_url: self.base_url.clone().unwrap_or(service.base_url().into()),
            steps: (0..=self.hours.next_multiple_of(self.step)).step_by(self.step as usize).collect(),
            levels_hpa: self.levels.iter().copied().collect::<BTreeSet<_>>().into_iter().rev().collect(),
            members,
            resolution: resolution.into(),
        };
        request.check_steps().map(|()| request)
    }

    fn cycles(&self) -> Result<Vec<Time>> {
        require!(
            self.time.is_none_or(|time| time.unix() % 21_600 == 0),
            "cycles start at 00, 06, 12 and 18 UTC. Give --time one of those hours"
        );
        let now = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
        let newest =
            Time::from_unix((now - now % 21_600) as f64).ok_or_else(|| bad!("the clock is wrong. Give --time"))?;
        Ok(self.time.map_or_else(
            || (0..CYCLES_BACK).map(|back| newest.plus_hours(-6.0 * back as f64)).collect(),
            |time| vec![time],
        ))
    }

    /// `--base-url` mirrors the source alone, so a mirror of the weather is never asked for another service's files.
    fn url<'a>(&'a self, own: &'a Option<String>, sources: &[FetchSource], usual: &'a str) -> &'a str {
        own.as_deref().or(self.base_url.as_deref().filter(|_| sources.contains(&self.source))).unwrap_or(usual)
    }

    fn nhc_url(&self) -> &str {
        self.url(&self.atcf_url, &[FetchSource::Atcf, FetchSource::Storms], Deck::BASE_URL)
    }

    fn ecmwf_url(&self) -> &str {
        self.url(
            &self.tracks_url,
            &[FetchSource::Ecmwf, FetchSource::Aifs, FetchSource::Tracks, FetchSource::Storms],
            Service::Ecmwf.base_url(),
        )
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let cache = self
            .cache
            .clone()
            .or_else(crate::io::cache_folder)
            .ok_or_else(|| bad!("there is no home folder to keep downloads in. Give --cache"))?;
        let fetcher = Fetcher {
            args: &self,
            client: Client::new(self.retries, progress),
            cache,
            cycles: self.cycles()?,
            progress,
        };
        let storm = self.storm.as_deref().or(self.storm_id.as_deref());
        let is_model = !matches!(self.source, FetchSource::Atcf | FetchSource::Tracks | FetchSource::Storms);
        require!(
            self.forecast.is_none() || (storm.is_some() && is_model),
            "--forecast needs a model and a storm, as in `barotrope fetch gfs NAME --forecast DIR`"
        );
        match self.source {
            FetchSource::Gfs => fetcher.winds(Service::Gfs, storm),
            FetchSource::Gefs => fetcher.winds(Service::Gefs, storm),
            FetchSource::Ecmwf => fetcher.winds(Service::Ecmwf, storm),
            FetchSource::Aifs => fetcher.winds(Service::Aifs, storm),
            FetchSource::Atcf => {
                fetcher.decks(storm.ok_or_else(|| bad!("name a storm, as in `barotrope fetch atcf AL092021`"))?)
            }
            FetchSource::Tracks => Ok(fetcher.track_file(&fetcher.cycles)?.path.display().to_string()),
            FetchSource::Storms => fetcher.active_storms(),
        }
    }
}

impl Fetcher<'_> {
    fn track_file(&self, cycles: &[Time]) -> Result<EcmwfTracks> {
        EcmwfTracks::fetch(
            &self.client,
            self.args.ecmwf_url(),
            cycles,
            self.args.source == FetchSource::Aifs,
            &self.cache,
        )
    }

    fn decks(&self, query: &str) -> Result<String> {
        let id = nhc::resolve(&self.client, self.args.nhc_url(), query)?;
        match [Deck::Aids, Deck::BestTrack]
            .map(|deck| nhc::fetch_deck(&self.client, self.args.nhc_url(), &id, deck, &self.cache))
        {
            [Ok(aids), Ok(best)] => Ok(format!("{}\n{}", aids.display(), best.display())),
            [Ok(path), Err(Error::Input(lack))] | [Err(Error::Input(lack)), Ok(path)] => {
                self.progress.warn(&lack);
                Ok(path.display().to_string())
            }
            [Err(error), _] | [_, Err(error)] => Err(error),
        }
    }

    /// An empty list must not pass for a quiet day, so a service that gave none is named.
    fn active_storms(&self) -> Result<String> {
        let (season, file) = match (nhc::season(&self.client, self.args.nhc_url()), self.track_file(&self.cycles)) {
            (Err(error), Err(_)) => return Err(error),
            found => found,
        };
        let is_active = |(_, fix): &&(Storm, Fix)| self.cycles[0].hours_since(fix.time) <= ACTIVE_HOURS;
        let mut lines: Vec<StormLine> =
            season.iter().flatten().filter(is_active).map(|(storm, fix)| StormLine::new(storm, fix, "NHC")).collect();
        for (storm, fix) in file.iter().flat_map(EcmwfTracks::storms) {
            if lines.iter().all(|line| line.storm != storm.id) {
                lines.push(StormLine::new(storm, fix, "ECMWF"));
            }
        }
        for error in season.err().into_iter().chain(file.err()) {
            self.progress.warn(&format!("the list may lack storms: {error}"));
        }
        Ok(if lines.is_empty() { "No active storm is listed.".into() } else { Sheet::of(lines).to_string() })
    }

    fn advisories_from_nhc(&self, query: &str) -> Result<Advisories> {
        let id = nhc::resolve(&self.client, self.args.nhc_url(), query)?;
        let path = nhc::fetch_deck(&self.client, self.args.nhc_url(), &id, Deck::Aids, &self.cache)?;
        let tracks = read_storm(&(&path).into(), None, None, self.progress)?.tracks;
        let times: BTreeSet<Time> =
            tracks.iter().flat_map(|track| track.advisory_times()).filter(|time| time.unix() % 21_600 == 0).collect();
        let cycles =
            self.args.time.map_or_else(|| times.into_iter().rev().take(CYCLES_BACK).collect(), |time| vec![time]);
        Ok(Advisories { path, id: id.to_uppercase(), cycles })
    }

    fn advisories_from_ecmwf(&self, query: &str, cycles: &[Time]) -> Result<Advisories> {
        let file = self.track_file(cycles)?;
        let found = file.storms().find(|(storm, _)| storm.answers_to(query));
        let (storm, _) = found.ok_or_else(|| {
            bad!(
                "ECMWF's tracks of {} have no storm called {query:?}. They have {}",
                file.cycle,
                listing(file.storms().map(|(storm, _)| storm), 20)
            )
        })?;
        Ok(Advisories { id: storm.id.clone(), path: file.path.clone(), cycles: vec![file.cycle] })
    }

    /// A storm's advisories and the winds of one of their cycles. NHC is asked first, and then ECMWF.
    fn storm_and_winds(&self, request: &WindRequest, query: &str) -> Result<(Advisories, Time, PathBuf)> {
        let winds = |cycles: &[Time]| request.fetch(cycles, &self.client, &self.cache, self.progress);
        let lack = match nhc::may_cover(query).then(|| self.advisories_from_nhc(query)) {
            Some(Ok(advisories)) => {
                return winds(&advisories.cycles).map(|(cycle, folder)| (advisories, cycle, folder));
            }
            Some(Err(error)) => Some(error),
            None => None,
        };
        let mut cycles = &self.cycles[..];
        loop {
            let advisories =
                self.advisories_from_ecmwf(query, cycles).map_err(|error| lack.iter().fold(error, Error::within))?;
            cycles = &cycles[cycles.partition_point(|&cycle| cycle >= advisories.cycles[0])..];
            match winds(&advisories.cycles) {
                Err(Error::Input(_)) if !cycles.is_empty() => {}
                found => {
                    lack.iter().filter(|error| matches!(error, Error::Failed(_))).for_each(|error| {
                        self.progress.warn(&format!("NHC's official forecast, if it has one, is not used: {error}"))
                    });
                    return found.map(|(cycle, folder)| (advisories, cycle, folder));
                }
            }
        }
    }

    fn winds(&self, service: Service, storm: Option<&str>) -> Result<String> {
        let request = self.args.request(service)?;
        let Some(query) = storm else {
            return Ok(request.fetch(&self.cycles, &self.client, &self.cache, self.progress)?.1.display().to_string());
        };
        let (advisories, cycle, folder) = self.storm_and_winds(&request, query)?;
        let usual_out = Path::new("out").join(format!("{}-{}", advisories.id.to_lowercase(), cycle.compact()));
        let path = |path: &Path| path.display().to_string();
        let mut words = vec!["barotrope".to_string(), "forecast".into()];
        let mut option = |name: &str, value: String| words.extend([format!("--{name}"), value]);
        option("winds", path(&folder));
        option("storm", path(&advisories.path));
        option("storm-id", advisories.id);
        option("time", cycle.compact());
        option("hours", self.args.hours.max(1).to_string());
        if request.members > 1 {
            option("set", "ensemble.method=global+position+size+flow".into());
        }
        option("out", path(self.args.forecast.as_ref().unwrap_or(&usual_out)));
        words.extend_from_slice(&self.args.options);
        let command = words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ");
        if self.args.forecast.is_none() {
            self.progress.note("Now run:");
            return Ok(command);
        }
        self.progress.note(&command);
        super::run_words(&words, self.progress)
    }
}
