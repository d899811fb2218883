//! `barotrope fetch`.

use super::services::{FetchSource, ServiceArgs, cycles};
use crate::error::{Error, Result, bad, require};
use crate::io::fetch::{
    ActiveStorm, Advisories, Caller, Client, Deck, EcmwfTracks, Gatherer, Service, WindRequest, nhc,
};
use crate::io::sheet::{Fixed, Sheet};
use crate::progress::Progress;
use crate::storm::GatheredSource;
use crate::time::Time;
use std::path::{Path, PathBuf};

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
    /// Members, control included [default: all 31 of GEFS, and 1 of ECMWF's 51]
    #[arg(long, value_name = "N")]
    members: Option<u32>,
    /// Where files are kept [default: barotrope in the user's cache folder]
    #[arg(long, visible_alias = "out", value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Go on to forecast the storm, into this folder
    #[arg(long, value_name = "DIR")]
    forecast: Option<PathBuf>,
    /// Further options for that forecast, such as --site
    #[arg(last = true, value_name = "OPTION", requires = "forecast")]
    options: Vec<String>,
    #[command(flatten)]
    services: ServiceArgs,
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
    /// For winds.
    client: Client<'a>,
    gatherer: Gatherer<'a>,
    /// Those to look in, newest first.
    cycles: Vec<Time>,
    progress: &'a dyn Progress,
}

impl FetchCommand {
    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let cache = self.cache.clone().or_else(crate::io::cache_folder);
        let cache = &cache.ok_or_else(|| bad!("there is no home folder to keep downloads in. Give --cache"))?;
        let client = Client::new(self.services.retries, progress);
        let mut gatherer = self.services.gatherer(self.source, &client, Caller::Person, cache);
        // What was asked for by name is worth waiting for.
        match self.source {
            FetchSource::Atcf => gatherer.nhc.client = client.fork(),
            FetchSource::Tracks => gatherer.ecmwf.client = client.fork(),
            _ => {}
        }
        let fetcher = Fetcher { args: &self, client, gatherer, cycles: cycles(self.time)?, progress };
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
    fn track_file(&self) -> Result<String> {
        Ok(EcmwfTracks::fetch(&self.gatherer.ecmwf, &self.cycles, self.gatherer.cache)?.path.display().to_string())
    }

    fn decks(&self, query: &str) -> Result<String> {
        let Gatherer { nhc: source, cache, .. } = &self.gatherer;
        let id = nhc::resolve(source, query)?;
        match [Deck::Aids, Deck::BestTrack].map(|deck| nhc::fetch_deck(source, &id, deck, cache)) {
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
        request.fetch(cycles, &self.client, self.gatherer.cache, self.progress)
    }

    fn winds(&self, service: Service, storm: Option<&str>) -> Result<String> {
        let request = self.args.services.request(service, self.args.hours, self.args.members)?;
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
