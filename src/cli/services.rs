//! The options that say where, and what, to download.

use crate::error::{Result, bad, listing, require};
use crate::io::fetch::{Addresses, Caller, Client, Deck, Gatherer, Service, WindRequest};
use crate::time::Time;
use std::collections::BTreeSet;
use std::path::Path;

/// How many six-hourly cycles back to look for the newest that is complete.
const CYCLES_BACK: usize = 5;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum FetchSource {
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

impl FetchSource {
    /// The service of its winds, if it is a model.
    pub fn winds(self) -> Option<Service> {
        match self {
            Self::Gfs => Some(Service::Gfs),
            Self::Gefs => Some(Service::Gefs),
            Self::Ecmwf => Some(Service::Ecmwf),
            Self::Aifs => Some(Service::Aifs),
            Self::Atcf | Self::Tracks | Self::Guidance | Self::Storms => None,
        }
    }
}

/// The cycles to look in, newest first: the one that is given, or the last few by the clock.
pub fn cycles(time: Option<Time>) -> Result<Vec<Time>> {
    require!(
        time.is_none_or(|time| time.unix() % 21_600 == 0),
        "cycles start at 00, 06, 12 and 18 UTC. Give --time one of those hours"
    );
    let now = Time::now().ok_or_else(|| bad!("the clock is wrong. Give --time"))?;
    let newest = now.plus_hours(-((now.unix() % 21_600) as f64) / 3600.0);
    Ok(time.map_or_else(
        || (0..CYCLES_BACK).map(|back| newest.plus_hours(-6.0 * back as f64)).collect(),
        |time| vec![time],
    ))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Downloads")]
pub struct ServiceArgs {
    /// Hours between steps
    #[arg(long, default_value_t = 6, value_parser = clap::value_parser!(u32).range(1..=24))]
    step: u32,
    /// Levels in hPa. Those that a service lacks are passed over
    #[arg(long, value_delimiter = ',', default_value = "850,700,500,400,300,250,200", value_name = "HPA,...")]
    levels: Vec<u32>,
    /// GFS's grid: 0p25, 0p50 or 1p00 [default: 0p50]
    #[arg(long)]
    resolution: Option<String>,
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
    pub retries: Option<u32>,
}

impl ServiceArgs {
    pub fn request(&self, service: Service, hours: u32, members: Option<u32>) -> Result<WindRequest> {
        let (usual, most) = service.members();
        let members = members.unwrap_or(usual);
        require!((1..=most).contains(&members), "--members is {members}, and {} has {most}", service.name());
        let offered = service.resolutions();
        let resolution = self.resolution.as_deref().unwrap_or(offered[0]);
        require!(offered.contains(&resolution), "give --resolution one of: {}", listing(offered, 5));
        let request = WindRequest {
            service,
            base_url: self.base_url.clone().unwrap_or(service.base_url().into()),
            steps: (0..=hours.next_multiple_of(self.step)).step_by(self.step as usize).collect(),
            levels_hpa: self.levels.iter().copied().collect::<BTreeSet<_>>().into_iter().rev().collect(),
            members,
            resolution: resolution.into(),
        };
        request.check_steps().map(|()| request)
    }

    /// `--base-url` mirrors the source alone, so a mirror of the weather is never asked for another service's files.
    fn url<'a>(
        &'a self,
        source: FetchSource,
        own: &'a Option<String>,
        sources: &[FetchSource],
        usual: &'a str,
    ) -> &'a str {
        own.as_deref().or(self.base_url.as_deref().filter(|_| sources.contains(&source))).unwrap_or(usual)
    }

    fn addresses(&self, source: FetchSource) -> Addresses {
        use FetchSource::{Aifs, Atcf, Ecmwf, Gfs, Guidance, Storms, Tracks};
        let nhc_mirror =
            Some(self.url(source, &self.atcf_url, &[Atcf, Guidance, Storms], "")).filter(|url| !url.is_empty());
        let or_nhc_mirror =
            |own: &Option<String>, usual: &str| own.as_deref().or(nhc_mirror).unwrap_or(usual).to_string();
        Addresses {
            nhc: or_nhc_mirror(&None, Deck::BASE_URL),
            ecmwf: self
                .url(source, &self.tracks_url, &[Ecmwf, Aifs, Tracks, Guidance, Storms], Service::Ecmwf.base_url())
                .into(),
            vitals: self.url(source, &self.vitals_url, &[Gfs], nhc_mirror.unwrap_or(Service::Gfs.base_url())).into(),
            ucar: or_nhc_mirror(&self.ucar_url, Addresses::UCAR),
            nomads: or_nhc_mirror(&self.nomads_url, Addresses::NOMADS),
            jtwc: or_nhc_mirror(&self.jtwc_url, Addresses::JTWC),
            weather_lab: self.weather_lab.then(|| or_nhc_mirror(&self.weather_lab_url, Addresses::WEATHER_LAB)),
        }
    }

    pub fn gatherer<'a>(
        &self,
        source: FetchSource,
        client: &Client<'a>,
        caller: Caller,
        cache: &'a Path,
    ) -> Gatherer<'a> {
        Gatherer::new(&self.addresses(source), client, caller, cache)
    }
}
