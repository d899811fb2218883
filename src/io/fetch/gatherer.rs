//! What gathering a storm's files needs: the services' addresses, a client and a cache.

use super::Client;
use crate::error::Result;
use crate::io::tracks::read_bytes;
use crate::storm::{GatheredSource, Track};
use crate::time::Time;
use std::path::Path;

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

pub struct Gatherer<'a> {
    pub client: Client<'a>,
    pub addresses: Addresses,
    pub cache: &'a Path,
}

/// A file that was downloaded, and its tracks.
pub struct Download {
    pub bytes: Vec<u8>,
    pub tracks: Vec<Track>,
}

impl Gatherer<'_> {
    /// The first of some files below a root that is there.
    pub(super) fn first_of(&self, root: &str, paths: &[String]) -> Result<Option<(String, Vec<u8>)>> {
        for url in paths.iter().map(|path| format!("{}/{path}", root.trim_end_matches('/'))) {
            if let Some(bytes) = self.client.get(&url, None)? {
                return Ok(Some((url, bytes)));
            }
        }
        Ok(None)
    }

    /// The same, read as tracks.
    pub(super) fn download(&self, root: &str, paths: &[String]) -> Result<Option<Download>> {
        let found = self.first_of(root, paths)?;
        found.map(|(url, bytes)| Ok(Download { tracks: read_bytes(&url, &bytes)?.tracks, bytes })).transpose()
    }
}

impl GatheredSource {
    /// A source's newest cycle, or why it gave none.
    pub(crate) fn new(name: &str, cycle: Result<Time>) -> Self {
        let problem = cycle.as_ref().err().map(ToString::to_string);
        Self { name: name.into(), cycle: cycle.ok(), file: None, problem }
    }
}
