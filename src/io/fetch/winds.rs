//! Downloads the wind messages of one cycle, in as few requests as is reasonable.

use super::index::{Index, Message, ranges};
use super::services::PathLayout;
use super::{Client, Service};
use crate::error::{Error, Result, bad, listing};
use crate::io::output::write_atomically;
use crate::progress::Progress;
use crate::time::Time;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Requests that run at once.
const CONNECTIONS: usize = 4;

/// The winds to download.
#[derive(Clone)]
pub struct WindRequest {
    pub service: Service,
    pub base_url: String,
    pub steps: Vec<u32>,
    pub levels_hpa: Vec<u32>,
    /// Counted from the control or the deterministic run.
    pub members: u32,
    pub resolution: String,
}

/// One of the service's files, and the members that are wanted from it.
struct Remote {
    data_url: String,
    index_url: String,
    step: u32,
    members: Vec<u32>,
}

/// A request, with the cycle and the layout that it is found in.
struct Download<'a> {
    request: &'a WindRequest,
    cycle: Time,
    layout: PathLayout,
    folder: PathBuf,
}

impl WindRequest {
    /// Refuses steps that the service does not have.
    pub fn check_steps(&self) -> Result<()> {
        let cadence = |step: u32| self.service.cadence_hours(&self.resolution, step);
        let Some(&step) = self.steps.iter().find(|&&step| !step.is_multiple_of(cadence(step))) else { return Ok(()) };
        Err(bad!(
            "{} has no step of {step} h at {}, where its steps are {} h apart. Give --step a multiple of that",
            self.service.name(),
            self.resolution,
            cadence(step)
        ))
    }

    /// Its name tells requests apart, so that a folder holds one series and nothing that was not asked for.
    fn folder(&self, cache: &Path, cycle: Time, layout: &PathLayout) -> PathBuf {
        let identity = format!("{} {:?} {:?}", self.base_url.trim_end_matches('/'), self.steps, self.levels_hpa);
        let digest = crate::io::sha256(identity.as_bytes()).unwrap_or_default();
        let hours = self.steps.last().unwrap_or(&0);
        cache.join(format!(
            "{}-{}-{}-{hours}h-{}m-{digest:.8}",
            self.service.name(),
            cycle.compact(),
            layout.resolution,
            self.members
        ))
    }

    /// Fetches the first of these cycles that is complete, and returns it and its folder.
    pub fn fetch(
        &self,
        cycles: &[Time],
        client: &Client,
        cache: &Path,
        progress: &dyn Progress,
    ) -> Result<(Time, PathBuf)> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(CONNECTIONS)
            .build()
            .map_err(|cause| Error::Failed(cause.to_string()))?;
        let mut first_lack = None;
        for &cycle in cycles {
            let layouts = self.service.layouts(cycle, &self.resolution).into_iter();
            let mut downloads: Vec<Download> = layouts
                .map(|layout| Download { request: self, cycle, folder: self.folder(cache, cycle, &layout), layout })
                .collect();
            downloads.sort_by_key(|download| !download.folder.is_dir());
            for download in downloads {
                let remotes = download.lacking();
                match pool.install(|| download.indexes(&remotes, client))? {
                    Ok(indexes) => {
                        if download.layout.resolution != self.resolution {
                            progress.note(&format!(
                                "{} is not there, so {} is fetched",
                                self.resolution, download.layout.resolution
                            ));
                        }
                        pool.install(|| download.fetch(&remotes, &indexes, client, progress))?;
                        return Ok((cycle, download.folder));
                    }
                    Err(url) => drop(first_lack.get_or_insert(url)),
                }
            }
            if cycles.len() > 1 {
                progress.note(&format!("the cycle of {cycle} is not complete"));
            }
        }
        Err(bad!(
            "{}: the server has no such file (404 or 403), or it lacks a member. No run from {} is complete, so it is unfinished or expired: try another --time",
            first_lack.unwrap_or(self.base_url.clone()),
            listing(cycles, 8)
        ))
    }
}

impl Download<'_> {
    fn target(&self, member: u32, step: u32) -> PathBuf {
        self.folder.join(format!("m{member:02}-f{step:03}.grib2"))
    }

    /// The files that hold what the cache lacks. The last step's last member, which is published last, is first.
    fn lacking(&self) -> Vec<Remote> {
        let mut remotes: BTreeMap<(u32, [String; 2]), Vec<u32>> = BTreeMap::new();
        for &step in &self.request.steps {
            for member in (0..self.request.members).filter(|&member| !self.target(member, step).is_file()) {
                let paths = self.request.service.paths(self.cycle, &self.layout, member, step);
                remotes
                    .entry((step, paths.map(|path| format!("{}/{path}", self.request.base_url.trim_end_matches('/')))))
                    .or_default()
                    .push(member);
            }
        }
        remotes
            .into_iter()
            .rev()
            .map(|((step, [data_url, index_url]), members)| Remote { data_url, index_url, step, members })
            .collect()
    }

    /// Every file's index, before any data. Otherwise the address of one that is not there or lacks a member.
    fn indexes(&self, remotes: &[Remote], client: &Client) -> Result<std::result::Result<Vec<Index>, String>> {
        let index = |remote: &Remote| {
            let found =
                client.get(&remote.index_url, None)?.map(|bytes| Index::parse(&String::from_utf8_lossy(&bytes)));
            Ok(found
                .filter(|index| remote.members.iter().all(|&member| index.has(member)))
                .ok_or(remote.index_url.clone()))
        };
        // The first alone settles most cycles that are not ready.
        let mut indexes = vec![];
        for part in [remotes.get(..1), remotes.get(1..)].into_iter().flatten() {
            match part.par_iter().map(index).collect::<Result<std::result::Result<Vec<Index>, String>>>()? {
                Ok(found) => indexes.extend(found),
                lack => return Ok(lack),
            }
        }
        Ok(Ok(indexes))
    }

    /// Messages wait in a hidden folder until a member's step is whole, so that a later call resumes from them.
    fn fetch_file(&self, remote: &Remote, index: &Index, client: &Client) -> Result<()> {
        let parts =
            self.folder.join(format!(".parts-m{:02}-f{:03}", remote.members[remote.members.len() - 1], remote.step));
        let part = |message: &Message| parts.join(message.offset.to_string());
        let wanted = remote.members.iter().map(|&member| {
            index.winds(&self.request.levels_hpa, member).map_err(|error| error.within(&remote.index_url))
        });
        let wanted: Vec<Vec<Message>> = wanted.collect::<Result<_>>()?;
        let mut lacking: Vec<Message> =
            wanted.iter().flatten().copied().filter(|message| !part(message).is_file()).collect();
        lacking.sort_unstable();
        std::fs::create_dir_all(&parts).map_err(|cause| Error::unwritable(&parts, cause))?;
        ranges(&lacking).par_iter().try_for_each(|group| {
            let (first, last) = (group[0], group[group.len() - 1]);
            let range = Message {
                offset: first.offset,
                length: last.length.map(|length| length.saturating_add(last.offset - first.offset)),
            };
            let bytes = client.get(&remote.data_url, Some(range))?;
            let bytes = bytes.ok_or_else(|| {
                bad!("{}: the server has its index but no such file (404 or 403). Try again later", remote.data_url)
            })?;
            group.iter().try_for_each(|message| {
                write_atomically(
                    &part(message),
                    whole_message(&bytes, first.offset, *message).map_err(|error| error.within(&remote.data_url))?,
                )
            })
        })?;
        for (&member, messages) in remote.members.iter().zip(&wanted) {
            let bytes =
                messages.iter().map(|message| std::fs::read(part(message))).collect::<std::io::Result<Vec<_>>>();
            write_atomically(
                &self.target(member, remote.step),
                &bytes.map_err(|cause| Error::unreadable(&parts, cause))?.concat(),
            )?;
        }
        std::fs::remove_dir_all(&parts).map_err(|cause| Error::unwritable(&parts, cause))
    }

    fn fetch(&self, remotes: &[Remote], indexes: &[Index], client: &Client, progress: &dyn Progress) -> Result<()> {
        progress.begin("Downloading", remotes.len());
        remotes
            .par_iter()
            .zip(indexes)
            .try_for_each(|(remote, index)| self.fetch_file(remote, index, client).inspect(|()| progress.advance()))
    }
}

/// A listed message, out of a file's bytes from `start` on.
fn whole_message(bytes: &[u8], start: u64, message: Message) -> Result<&[u8]> {
    let rest = bytes.get((message.offset - start) as usize..).unwrap_or_default();
    let own = rest.get(8..16).and_then(|field| field.try_into().ok()).map_or(0, u64::from_be_bytes);
    let is_listed = rest.starts_with(b"GRIB") && message.length.is_none_or(|listed| listed == own);
    let whole = rest.get(..own as usize).filter(|body| is_listed && body.ends_with(b"7777"));
    whole.ok_or_else(|| {
        Error::Failed(format!("byte {} is not the GRIB message that its index lists. Try again later", message.offset))
    })
}
