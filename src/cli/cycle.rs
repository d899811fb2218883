//! `barotrope cycle`.

use super::forecast::RunArgs;
use super::options::number_in;
use super::services::{FetchSource, ServiceArgs, cycles};
use crate::cycle::{CycleRequest, Delivery, download};
use crate::error::{Result, require};
use crate::io::fetch::{Caller, Client};
use crate::progress::Progress;
use crate::time::Time;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("feed").required(true))]
#[command(
    after_help = "Exit codes: 0 all is well; 1 a failure, such as a full disk; 2 bad options; 3 some files or storms were bad, \
    and the rest were done; 4 another copy is running."
)]
pub struct CycleCommand {
    /// A folder that feeds fill with advisories, decks, other centres' tracks, best tracks and winds
    #[arg(long, value_name = "DIR", group = "feed")]
    inbox: Option<PathBuf>,
    /// Or download them: a model for its winds too, or `guidance` for none
    #[arg(long, value_name = "SOURCE", group = "feed")]
    fetch: Option<FetchSource>,
    /// The folder of the site. Open its index.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Remove the files of runs that started over this many days before the newest [default: keep all]
    #[arg(long, value_name = "DAYS", value_parser = clap::value_parser!(u32).range(4..=36_500))]
    keep_days: Option<u32>,
    /// On the first call, how far back from the newest cycle to begin
    #[arg(long, value_name = "HOURS", default_value_t = 48)]
    back_hours: u32,
    /// A file in the inbox is read once it has not changed for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 0.5, value_parser = number_in(0.0, 3600.0))]
    settle: f64,
    /// The cycle to download [default: the newest]
    #[arg(long, requires = "fetch")]
    time: Option<Time>,
    /// Where downloads are kept [default: barotrope in the user's cache folder]
    #[arg(long, value_name = "DIR", requires = "fetch")]
    cache: Option<PathBuf>,
    #[command(flatten)]
    options: RunArgs,
    #[command(flatten)]
    services: ServiceArgs,
}

impl CycleCommand {
    fn download(&self, source: FetchSource, hours: u32, progress: &dyn Progress) -> Result<Delivery> {
        let cache = self.cache.clone().or_else(crate::io::cache_folder).unwrap_or(self.out.join(".downloads"));
        let winds = source.winds().map(|service| self.services.request(service, hours, None)).transpose()?;
        let client = Client::new(self.services.retries, progress);
        let gatherer = self.services.gatherer(source, &client, Caller::Schedule, &cache);
        download(&gatherer, &cycles(self.time)?, winds.as_ref().map(|request| (request, &client)), progress)
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        require!(
            self.fetch.is_none_or(|source| source == FetchSource::Guidance || source.winds().is_some()),
            "--fetch needs a source that gives whole storms: gfs, gefs, ecmwf, aifs or guidance"
        );
        if let Some(inbox) = &self.inbox {
            require!(
                inbox.is_dir(),
                "{}: there is no such folder. Give --inbox the one that the feeds fill",
                inbox.display()
            );
            let is_inside = std::path::absolute(&self.out)
                .is_ok_and(|out| std::path::absolute(inbox).is_ok_and(|inbox| out.starts_with(inbox)));
            require!(
                !is_inside,
                "{}: it lies in the inbox, where its files would be read as inputs. Give another --out",
                self.out.display()
            );
        }
        let request = CycleRequest {
            out: self.out.clone(),
            config: self.options.config()?,
            sites: self.options.sites(progress)?,
            back_hours: self.back_hours,
            keep_days: self.keep_days,
        };
        let deliver = || match self.fetch {
            Some(source) => self.download(source, request.config.run.hours, progress),
            None => Ok(Delivery::of_inbox(
                self.inbox.as_deref().unwrap_or(Path::new(".")),
                Duration::from_secs_f64(self.settle),
            )),
        };
        request.run(&deliver, progress)
    }
}
