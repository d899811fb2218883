//! What gathering a storm's files needs: each service, and a cache.

use super::pace::Pace;
use super::source::{TrackSource, forget_old_files};
use super::{Client, Service, WindRequest};
use crate::error::{Error, Result};
use crate::storm::GatheredSource;
use crate::time::Time;
use std::path::Path;
use std::sync::Arc;

/// The root of each service.
#[derive(Debug, Clone)]
pub struct Addresses {
    pub nhc: String,
    pub ecmwf: String,
    /// The GFS bucket, which has each cycle's vitals.
    pub vitals: String,
    pub ucar: String,
    pub nomads: String,
    pub jtwc: String,
    /// Only for a user who has accepted its terms.
    pub weather_lab: Option<String>,
}

impl Addresses {
    pub const UCAR: &str = "https://hurricanes.ral.ucar.edu/repository/data";
    pub const NOMADS: &str = "https://nomads.ncep.noaa.gov/pub/data/nccf/com/ens_tracker/prod";
    pub const JTWC: &str = "https://tgftp.nws.noaa.gov/data/raw/wt";
    pub const WEATHER_LAB: &str = "https://deepmind.google.com/science/weatherlab/download/cyclones";
}

/// Who is downloading.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    /// Someone who waits for one forecast.
    Person,
    /// `cycle`, which calls again and again, and so counts its last call's requests too. It can wait for ECMWF.
    Schedule,
}

pub struct Gatherer<'a> {
    pub nhc: TrackSource<'a>,
    pub ecmwf: TrackSource<'a>,
    pub vitals: TrackSource<'a>,
    pub ucar: TrackSource<'a>,
    pub nomads: TrackSource<'a>,
    pub jtwc: TrackSource<'a>,
    pub weather_lab: Option<TrackSource<'a>>,
    pub cache: &'a Path,
}

impl<'a> Gatherer<'a> {
    pub fn new(addresses: &Addresses, client: &Client<'a>, caller: Caller, cache: &'a Path) -> Self {
        forget_old_files(cache);
        let source = |name: &str, root: &str| {
            let is_scheduled = caller == Caller::Schedule;
            let pace = Pace::new(is_scheduled.then(|| cache.join("pace").join(name)));
            let client = if is_scheduled && name == "ecmwf" {
                client.fork().brisk_unless_throttled()
            } else {
                client.fork().brisk()
            };
            TrackSource::new(root, client.paced(Some(Arc::new(pace))), cache)
        };
        Self {
            nhc: source("nhc", &addresses.nhc),
            ecmwf: source("ecmwf", &addresses.ecmwf),
            vitals: source("gfs", &addresses.vitals),
            ucar: source("ucar", &addresses.ucar),
            nomads: source("nomads", &addresses.nomads),
            jtwc: source("jtwc", &addresses.jtwc),
            weather_lab: addresses.weather_lab.as_ref().map(|root| source("weather-lab", root)),
            cache,
        }
    }

    /// Why each service that was asked did not answer.
    pub fn failures(&self) -> Vec<Error> {
        let sources = [&self.nhc, &self.ecmwf, &self.vitals, &self.ucar, &self.nomads, &self.jtwc];
        sources.into_iter().chain(&self.weather_lab).filter_map(TrackSource::failure).collect()
    }

    /// A client for one model's winds that shares its service's pace. An ensemble's winds take thousands of requests,
    /// and come from stores that have no limit, so they are not paced.
    pub fn for_winds(&self, request: &WindRequest, client: &Client<'a>) -> Client<'a> {
        let source = match request.service {
            Service::Gfs | Service::Gefs => &self.vitals,
            Service::Ecmwf | Service::Aifs => &self.ecmwf,
        };
        client.fork().paced(if request.members == 1 { source.client.pace() } else { None })
    }
}

impl GatheredSource {
    /// A source's newest cycle, or why it gave none.
    pub(crate) fn new(name: &str, cycle: Result<Time>) -> Self {
        let problem = cycle.as_ref().err().map(ToString::to_string);
        Self { name: name.into(), cycle: cycle.ok(), file: None, problem }
    }
}
