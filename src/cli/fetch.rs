//! `barotrope fetch`.

use crate::error::{Error, Result, bad, listing, require};
use crate::io::fetch::{Client, Deck, Service, WindRequest, fetch_deck, resolve};
use crate::io::tracks::read_storm;
use crate::progress::Progress;
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// How many six-hourly cycles back to look for the newest that is complete.
const CYCLES_BACK: usize = 5;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Source {
    /// NOAA's Global Forecast System
    Gfs,
    /// NOAA's global ensemble
    Gefs,
    /// ECMWF's open data (CC BY 4.0)
    Ecmwf,
    /// NHC's a-deck and best track
    Atcf,
}

#[derive(clap::Args)]
pub struct Args {
    source: Source,
    /// A storm's name, 09L or AL092021. With a model, its a-deck is fetched too and sets the cycle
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
    /// Further tries after a failure that may pass
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(0..=20))]
    retries: u32,
}

fn usual_cache() -> Result<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let base = variable("XDG_CACHE_HOME")
        .or(variable("LOCALAPPDATA"))
        .or(std::env::home_dir().map(|home| home.join(".cache")));
    base.map(|base| base.join("barotrope"))
        .ok_or_else(|| bad!("there is no home folder to keep downloads in. Give --cache"))
}

/// A path as a shell needs it.
fn word(path: &Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        text
    } else {
        crate::sweep::slurm::shell_word(&text)
    }
}

impl Args {
    fn request(&self, service: Service) -> Result<WindRequest> {
        let ((usual, most), offered) = (service.members(), service.resolutions());
        let (members, resolution) = (self.members.unwrap_or(usual), self.resolution.as_deref().unwrap_or(offered[0]));
        require!((1..=most).contains(&members), "--members is {members}, and {} has {most}", service.name());
        require!(offered.contains(&resolution), "give --resolution one of: {}", listing(offered, 5));
        require!(
            self.time.is_none_or(|time| time.unix() % 21_600 == 0),
            "cycles start at 00, 06, 12 and 18 UTC. Give --time one of those hours"
        );
        let now = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
        Ok(WindRequest {
            service,
            base_url: self.base_url.clone().unwrap_or(service.base_url().into()),
            cycle: self
                .time
                .or(Time::from_unix((now - now % 21_600) as f64))
                .ok_or_else(|| bad!("the clock is wrong. Give --time"))?,
            steps: (0..=self.hours.next_multiple_of(self.step)).step_by(self.step as usize).collect(),
            levels_hpa: self.levels.iter().copied().collect::<BTreeSet<_>>().into_iter().rev().collect(),
            members: (0..members).collect(),
            resolution: resolution.into(),
        })
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let (client, cache) = (Client::new(self.retries), self.cache.clone().map_or_else(usual_cache, Ok)?);
        let storm = self.storm.as_ref().or(self.storm_id.as_ref());
        let deck_url = self.atcf_url.as_ref().or(self.base_url.as_ref()).map_or(Deck::BASE_URL, String::as_str);
        let service = match self.source {
            Source::Gfs => Service::Gfs,
            Source::Gefs => Service::Gefs,
            Source::Ecmwf => Service::Ecmwf,
            Source::Atcf => {
                let id = resolve(
                    &client,
                    deck_url,
                    storm.ok_or_else(|| bad!("name a storm, as in `barotrope fetch atcf AL092021`"))?,
                )?;
                let decks = [Deck::Aids, Deck::BestTrack].map(|deck| fetch_deck(&client, deck_url, &id, deck, &cache));
                return match decks {
                    [Ok(aids), Ok(best)] => Ok(format!("{}\n{}", aids.display(), best.display())),
                    [Ok(path), Err(Error::Input(lack))] | [Err(Error::Input(lack)), Ok(path)] => {
                        progress.warn(&lack);
                        Ok(path.display().to_string())
                    }
                    [Err(error), _] | [_, Err(error)] => Err(error),
                };
            }
        };
        let mut request = self.request(service)?;
        let deck = storm
            .map(|storm| fetch_deck(&client, deck_url, &resolve(&client, deck_url, storm)?, Deck::Aids, &cache))
            .transpose()?;
        if self.time.is_none() {
            let mut cycles: BTreeSet<Time> =
                (0..CYCLES_BACK).map(|back| request.cycle.plus_hours(-6.0 * back as f64)).collect();
            if let Some(deck) = &deck {
                cycles = read_storm(deck, None, None, progress)?
                    .tracks
                    .iter()
                    .flat_map(|track| track.advisory_times())
                    .filter(|time| time.unix() % 21_600 == 0)
                    .collect();
            }
            request.choose_cycle(&client, &cycles.into_iter().rev().take(CYCLES_BACK).collect::<Vec<_>>())?;
        }
        let folder = request.fetch(&client, &cache, progress)?;
        let Some(deck) = deck else { return Ok(folder.display().to_string()) };
        let method = if request.members.len() > 1 { " --set ensemble.method=global+position+size+flow" } else { "" };
        let name = deck.file_stem().unwrap_or_default().to_string_lossy();
        progress.note("Now run:");
        let (winds, storm, time, hours) = (word(&folder), word(&deck), request.cycle.compact(), self.hours.max(1));
        Ok(format!(
            "barotrope forecast --winds {winds} --storm {storm} --time {time} --hours {hours}{method} --out out/{}-{time}",
            &name[1..]
        ))
    }
}
