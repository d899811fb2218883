//! `barotrope cycle`: forecasts whatever is new, and keeps a static site.
//!
//! Each step records what it leaves to do before it is itself recorded as done, and can be repeated. So after a kill
//! or a full disk the next call ends with the same site.
//!
//! ```text
//! checkup -> files that changed -> the store, and cycles that are due -> runs, and pages that are due -> pages -> status.json
//! ```

mod checkup;
mod correction;
mod download;
mod folder;
mod inbox;
mod instructions;
mod intake;
mod lock;
mod pages;
mod run;
mod run_files;
mod seal;
mod start;
mod state;
mod status;
mod store;
mod wish;

pub use download::download;
pub use inbox::Delivery;

use crate::error::{Error, Result, listing, require};
use crate::forecast::Config;
use crate::forecast::reading::centre::read_centre;
use crate::progress::Progress;
use crate::wind::{Site, check_sites};
use checkup::Checkup;
use folder::SiteFolder;
use run::Forecaster;
use state::CycleState;
use status::Status;
use std::path::PathBuf;

pub struct CycleRequest {
    pub out: PathBuf,
    pub config: Config,
    pub sites: Vec<Site>,
    /// How far before the newest cycle the first call begins.
    pub back_hours: u32,
    /// `None` keeps every run.
    pub keep_days: Option<u32>,
}

impl CycleRequest {
    /// Forecasts each cycle that is due, the oldest first. One that fails stays due, and does not stop the rest.
    fn forecast_due(
        &self,
        folder: &SiteFolder,
        state: &mut CycleState,
        status: &mut Status,
        progress: &dyn Progress,
    ) -> Result<()> {
        let forecaster = Forecaster { folder, config: &self.config, sites: &self.sites, progress };
        let mut next = state.due.first().cloned();
        while let Some(start) = next {
            match forecaster.bring_up_to_date(&start, state) {
                Ok(is_new) => {
                    status.forecast.extend(is_new.then(|| start.to_string()));
                    state.due.remove(&start);
                }
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                // Nobody needs to hear of an old cycle's inputs once the storm has a later one.
                Err(Error::Input(_)) if state.open.iter().any(|later| later.id == start.id && *later > start) => {}
                Err(error) => {
                    status.has_failed |= !matches!(error, Error::Input(_));
                    status.problems.push(folder.relative(&format!("{start} was not forecast: {error}")));
                }
            }
            next = state.due.iter().find(|later| **later > start).cloned();
        }
        Ok(())
    }

    fn work(
        &self,
        folder: &SiteFolder,
        delivery: &Delivery,
        status: &mut Status,
        progress: &dyn Progress,
    ) -> Result<()> {
        let Checkup { mut state, damage, restored, .. } = Checkup::of(folder)?;
        status.problems = [damage, delivery.problems.clone()].concat();
        intake::take_in(folder, delivery, restored, &mut state, status, self, progress)?;
        status.problems.extend(state.bad_files().chain(instructions::idle(&state)));
        self.forecast_due(folder, &mut state, status, progress)?;
        state.give_up_on_old_cycles();
        pages::publish(folder, &mut state, &mut status.problems, self)?;
        (status.newest_cycle, status.active) = (state.newest, state.active.clone());
        status.write(folder)?;
        state.is_complete = true;
        state.save(folder)?;
        // Until that is saved, the next call would still run the closed cycles, and without their guidance.
        store::forget_old_guidance(folder, &state);
        Ok(())
    }

    /// `deliver` gives the files to look at. Returns what was done, for people.
    pub fn run(&self, deliver: &dyn Fn() -> Result<Delivery>, progress: &dyn Progress) -> Result<String> {
        self.config.check()?;
        require!(
            self.config.guidance.official.is_none(),
            "guidance.official is one storm's forecast. Put it in the inbox instead, named like AL092025.official.csv"
        );
        read_centre(&self.config.products)?;
        check_sites(&self.sites)?;
        let folder = SiteFolder::lock(&self.out)?;
        let mut status = Status::default();
        let worked = deliver().and_then(|delivery| self.work(&folder, &delivery, &mut status, progress));
        if let Err(error) = worked {
            status.has_failed = true;
            status.problems.push(error.to_string());
            // The failure itself matters more than one to record it.
            drop(status.write(&folder));
            return Err(error);
        }
        let done = match &status.forecast[..] {
            [] => "Nothing is new".into(),
            starts => format!("Forecast {}", listing(starts, 12)),
        };
        let summary = format!("{done}. See {}", self.out.join("index.html").display());
        match (status.has_failed, status.problems.join("\n")) {
            (_, problems) if problems.is_empty() => Ok(summary),
            (true, problems) => Err(Error::Failed(format!("{problems}\n{summary}"))),
            (false, problems) => Err(Error::Partial(format!("{problems}\n{summary}"))),
        }
    }
}
