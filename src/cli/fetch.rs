//! `barotrope fetch`.

use crate::error::{Error, Result, bad, listing, require};
use crate::io::fetch::{
    ActiveStorm, Addresses, Advisories, Client, Deck, EcmwfTracks, Gatherer, Service, WindRequest, nhc,
};
use crate::io::sheet::{Fixed, Sheet};
use crate::progress::Progress;
use crate::storm::GatheredSource;
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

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
    /// All that there is for a storm but winds: its advisory, its deck and the models' tracks
    Guidance,
    /// A list of the active storms in every basin
    #[value(alias = "active")]
    Storms,
}

#[derive(clap::Args)]
pub struct FetchCommand {
    source: FetchSource,
    /// A storm's name, 09L or AL092021. With a model, its advisory and all its guidance are fetched too, and set the cycle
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
    /// A mirror of NHC's decks, and of each service below that is given no mirror of its own, but for ECMWF's
    #[arg(long, value_name = "URL")]
    atcf_url: Option<String>,
    /// A mirror of ECMWF's open data, for its tracks
    #[arg(long, value_name = "URL")]
    tracks_url: Option<String>,
    /// A mirror of the GFS bucket, for its vitals
    #[arg(long, value_name = "URL")]
    vitals_url: Option<String>,
    /// A mirror of UCAR's decks and vitals
    #[arg(long, value_name = "URL")]
    ucar_url: Option<String>,
    /// A mirror of NOMADS's ens_tracker/prod, for the tracks of GFS and GEFS
    #[arg(long, value_name = "URL")]
    nomads_url: Option<String>,
    /// A mirror of the folder of JTWC's warnings
    #[arg(long, value_name = "URL")]
    jtwc_url: Option<String>,
    /// A mirror of Weather Lab's downloads
    #[arg(long, value_name = "URL")]
    weather_lab_url: Option<String>,
    /// Fetch Google DeepMind's Weather Lab tracks too. You thereby accept its terms for data under 48 h old:
    /// <https://storage.googleapis.com/weathernext-public/terms-of-use.pdf>
    #[arg(long)]
    weather_lab: bool,
    /// Further tries after a failure that may pass [default: for winds 5, and up to 15 minutes for a busy server; otherwise 2]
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
    fn new(ActiveStorm { storm, fix, source }: &ActiveStorm) -> Self {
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
    gatherer: Gatherer<'a>,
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

    fn addresses(&self) -> Addresses {
        use FetchSource::{Aifs, Atcf, Ecmwf, Gfs, Guidance, Storms, Tracks};
        let nhc_mirror = Some(self.url(&self.atcf_url, &[Atcf, Guidance, Storms], "")).filter(|url| !url.is_empty());
        let or_nhc_mirror =
            |own: &Option<String>, usual: &str| own.as_deref().or(nhc_mirror).unwrap_or(usual).to_string();
        Addresses {
            nhc: or_nhc_mirror(&None, Deck::BASE_URL),
            ecmwf: self
                .url(&self.tracks_url, &[Ecmwf, Aifs, Tracks, Guidance, Storms], Service::Ecmwf.base_url())
                .into(),
            vitals: self.url(&self.vitals_url, &[Gfs], nhc_mirror.unwrap_or(Service::Gfs.base_url())).into(),
            ucar: or_nhc_mirror(&self.ucar_url, Addresses::UCAR),
            nomads: or_nhc_mirror(&self.nomads_url, Addresses::NOMADS),
            jtwc: or_nhc_mirror(&self.jtwc_url, Addresses::JTWC),
            weather_lab: self.weather_lab.then(|| or_nhc_mirror(&self.weather_lab_url, Addresses::WEATHER_LAB)),
        }
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let cache = self.cache.clone().or_else(crate::io::cache_folder);
        let cache = &cache.ok_or_else(|| bad!("there is no home folder to keep downloads in. Give --cache"))?;
        let gatherer = Gatherer { client: Client::brisk(self.retries, progress), addresses: self.addresses(), cache };
        let fetcher = Fetcher { args: &self, gatherer, cycles: self.cycles()?, progress };
        let storm = self.storm.as_deref().or(self.storm_id.as_deref());
        let named = || storm.ok_or_else(|| bad!("name a storm, as in `barotrope fetch atcf AL092021`"));
        let can_forecast = !matches!(self.source, FetchSource::Atcf | FetchSource::Tracks | FetchSource::Storms);
        require!(
            self.forecast.is_none() || (storm.is_some() && can_forecast),
            "--forecast needs a model and a storm, as in `barotrope fetch gfs NAME --forecast DIR`"
        );
        match self.source {
            FetchSource::Gfs => fetcher.winds(Service::Gfs, storm),
            FetchSource::Gefs => fetcher.winds(Service::Gefs, storm),
            FetchSource::Ecmwf => fetcher.winds(Service::Ecmwf, storm),
            FetchSource::Aifs => fetcher.winds(Service::Aifs, storm),
            FetchSource::Guidance => fetcher.storm(named()?, None),
            FetchSource::Atcf => fetcher.decks(named()?),
            FetchSource::Tracks => fetcher.track_file(),
            FetchSource::Storms => fetcher.active_storms(),
        }
    }
}

impl Fetcher<'_> {
    /// For what was asked for by name, and so is worth waiting for.
    fn patient_client(&self) -> Client<'_> {
        Client::new(self.args.retries, self.progress)
    }

    fn track_file(&self) -> Result<String> {
        let Gatherer { addresses, cache, .. } = &self.gatherer;
        Ok(EcmwfTracks::fetch(&self.patient_client(), &addresses.ecmwf, &self.cycles, false, cache)?
            .path
            .display()
            .to_string())
    }

    fn decks(&self, query: &str) -> Result<String> {
        let (client, Gatherer { addresses, cache, .. }) = (&self.patient_client(), &self.gatherer);
        let id = nhc::resolve(client, &addresses.nhc, query)?;
        match [Deck::Aids, Deck::BestTrack].map(|deck| nhc::fetch_deck(client, &addresses.nhc, &id, deck, cache)) {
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
        let (active, faults) = self.gatherer.active_storms(&self.cycles)?;
        faults.iter().for_each(|fault| self.progress.warn(&format!("the list may lack storms: {fault}")));
        if active.iter().any(|storm| storm.source == "ECMWF") {
            self.progress.note("ECMWF numbers storms its own way, so fetch those by name");
        }
        Ok(if active.is_empty() {
            "No active storm is listed.".into()
        } else {
            Sheet::of(active.iter().map(StormLine::new)).to_string()
        })
    }

    fn fetch_winds(&self, request: &WindRequest, cycles: &[Time]) -> Result<(Time, PathBuf)> {
        request.fetch(cycles, &self.patient_client(), self.gatherer.cache, self.progress)
    }

    fn winds(&self, service: Service, storm: Option<&str>) -> Result<String> {
        let request = self.args.request(service)?;
        match storm {
            Some(query) => self.storm(query, Some(&request)),
            None => Ok(self.fetch_winds(&request, &self.cycles)?.1.display().to_string()),
        }
    }

    /// The options that forecast a storm from a start.
    fn forecast_words(
        &self,
        advisories: &Advisories,
        start: Time,
        guidance: &Path,
        winds: Option<(&WindRequest, PathBuf)>,
    ) -> Vec<String> {
        let Advisories { path, storm, has_agency_number, .. } = advisories;
        let id = if *has_agency_number { &storm.id } else { &storm.name };
        let usual_out =
            Path::new("out").join(format!("{}-{}", id.to_lowercase().replace(['/', '.'], "-"), start.compact()));
        let mut words = vec!["barotrope".to_string(), "forecast".into()];
        let mut option = |name: &str, value: String| words.extend([format!("--{name}"), value]);
        if let Some((request, folder)) = winds {
            option("winds", folder.display().to_string());
            if request.members > 1 {
                option("set", "ensemble.method=global+position+size+flow".into());
            }
        }
        option("storm", path.display().to_string());
        option("storm-id", id.clone());
        if !has_agency_number {
            option("set", format!("advisory.id={id}"));
        }
        option("time", start.compact());
        option("hours", self.args.hours.max(1).to_string());
        option("set", format!("guidance.files={}", guidance.display()));
        option("out", self.args.forecast.as_ref().unwrap_or(&usual_out).display().to_string());
        [words, self.args.options.clone()].concat()
    }

    /// Gathers all that there is for a storm, and forecasts it or says how to. Without its winds it goes on in calm air.
    fn storm(&self, query: &str, request: Option<&WindRequest>) -> Result<String> {
        let advisories = self.gatherer.advisories(query, &self.cycles, self.args.time.is_some())?;
        let (winds, lack) = match request.map(|request| (request, self.fetch_winds(request, &advisories.cycles))) {
            Some((request, Ok((cycle, folder)))) => (Some((request, cycle, folder)), None),
            Some((_, Err(Error::Cancelled))) => return Err(Error::Cancelled),
            Some((_, Err(lack))) => (None, Some(lack)),
            None => (None, None),
        };
        let start = winds.as_ref().map_or(advisories.cycles[0], |(_, cycle, _)| *cycle);
        let of_winds = request.map(|request| {
            GatheredSource::new(
                &format!("{}'s winds", request.service.name().to_uppercase()),
                lack.map_or(Ok(start), Err),
            )
        });
        let late = !self.args.options.iter().any(|option| option.ends_with("guidance.late=false"));
        let (guidance, sources) = self.gatherer.guidance(&advisories, start, late, of_winds)?;
        for GatheredSource { name, cycle, problem, .. } in &sources {
            match (cycle, problem) {
                (Some(cycle), _) => self.progress.note(&format!("{name}: {cycle}")),
                // A forecast warns of these itself.
                (None, Some(problem)) if self.args.forecast.is_none() => {
                    self.progress.warn(&format!("skipped {name}: {problem}"))
                }
                _ => {}
            }
        }
        let words =
            self.forecast_words(&advisories, start, &guidance, winds.map(|(request, _, folder)| (request, folder)));
        let command = words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ");
        if self.args.forecast.is_none() {
            self.progress.note("Now run:");
            return Ok(command);
        }
        self.progress.note(&command);
        super::run_words(&words, self.progress)
    }
}
