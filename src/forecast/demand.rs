//! Says what a forecast and its products will need of the machine, before the members are stepped.

use super::Config;
use super::case::Case;
use crate::error::{Result, require};
use crate::geo::{Grid, Region};
use crate::io::room;
use crate::products::ProductSettings;
use crate::progress::Progress;
use std::path::Path;

/// How fast the outermost members of a usual ensemble draw away from the first guess.
const SCATTER_KMH: f64 = 4.0;
/// u, v and h of one cell of a member at one time.
const CELL_BYTES: usize = 12;

/// Points times periods in one variable.
const MOST_VALUES: usize = 40_000_000;
/// Points times members.
const MOST_PEAKS: usize = 250_000_000;
/// The fields of winds for each period, and those that do not depend on the periods.
const PERIOD_FIELDS: usize = 6;
const OTHER_FIELDS: usize = 12;
/// Each value of a field is held by the products, and again while their file is made.
const BYTES_FOR_EACH_VALUE: usize = 16;
/// One hour at one site, in memory and in site_winds.csv.
const SITE_HOUR_BYTES: usize = 330;
const SITE_HOUR_FILE_BYTES: usize = 140;
const FEWER_POINTS: &str = "Raise products.resolution_deg or products.period_hours";

/// The size of one ensemble's products.
pub struct ProductDemand<'a> {
    pub settings: &'a ProductSettings,
    pub hours: u32,
    pub members: usize,
    pub sites: usize,
}

impl ProductDemand<'_> {
    fn periods(&self) -> usize {
        self.hours.div_ceil(self.settings.period_hours).max(1) as usize
    }

    fn peaks(&self, grid: Grid) -> usize {
        if self.settings.peak_winds { self.members * grid.nx * grid.ny } else { 0 }
    }

    fn site_hours(&self) -> usize {
        self.sites * (self.hours as usize + 1)
    }

    /// The bytes of memory, what takes them, and how to need less.
    fn memory(&self, grid: Grid) -> (u64, String, &'static str) {
        let values = grid.nx * grid.ny * (PERIOD_FIELDS * self.periods() + OTHER_FIELDS) + self.peaks(grid);
        let of_grids = BYTES_FOR_EACH_VALUE * values;
        let of_sites = SITE_HOUR_BYTES * self.site_hours();
        let bytes = (of_grids + of_sites) as u64;
        if of_sites > of_grids {
            (bytes, format!("the products for {} sites", self.sites), "Take fewer sites at a time")
        } else {
            (bytes, format!("the products on a grid of {} x {} points", grid.nx, grid.ny), FEWER_POINTS)
        }
    }

    /// Refuses products that this machine has no memory for.
    pub fn check_memory(&self, tracks: Region) -> Result<()> {
        let (bytes, what, remedy) = self.memory(self.settings.grid(tracks, 0.0));
        room::check_memory(bytes, &what, remedy)
    }

    /// Refuses products that are too large, and warns of large ones. The members' tracks will cover at least the first
    /// region, and are likely to cover the second.
    pub fn claim_memory(&self, least: Region, likely: Region, progress: &dyn Progress) -> Result<()> {
        let grid = self.settings.grid(least, 0.0);
        let values = grid.nx * grid.ny * self.periods();
        require!(
            values <= MOST_VALUES,
            "the product grid would have {values} values in a variable, and {MOST_VALUES} is the most. {FEWER_POINTS}"
        );
        require!(
            self.peaks(grid) <= MOST_PEAKS,
            "products.peak_winds would have over {MOST_PEAKS} values. Raise products.resolution_deg, or take fewer members"
        );
        let (bytes, what, remedy) = self.memory(self.settings.grid(likely, 0.0));
        room::claim_memory(bytes, &what, remedy, progress)
    }

    /// The same for the table of sites' winds, which is the only product that can be large on disk.
    pub fn claim_disk(&self, folder: &Path, progress: &dyn Progress) -> Result<()> {
        let bytes = (SITE_HOUR_FILE_BYTES * self.site_hours()) as u64;
        room::claim_disk(bytes, folder, "the sites' winds", "Take fewer sites", progress)
    }
}

/// `folder` is where the run will be written, if it will be.
pub fn claim_products(
    case: &Case,
    config: &Config,
    sites: usize,
    folder: Option<&Path>,
    progress: &dyn Progress,
) -> Result<()> {
    let members = config.members();
    let demand = ProductDemand { settings: &config.products, hours: case.hours, members, sites };
    let start = case.start.advisory.fix.position;
    let least =
        Region::around(std::iter::once(start).chain(case.first_guess.iter().copied())).unwrap_or(Region::at(start));
    demand.claim_memory(least, least.padded_km(SCATTER_KMH * f64::from(case.hours)), progress)?;
    folder.map_or(Ok(()), |folder| demand.claim_disk(folder, progress))
}

/// The members' fields go to the folder if there is one, and otherwise stay in memory.
pub fn claim_fields(case: &Case, config: &Config, folder: Option<&Path>, progress: &dyn Progress) -> Result<()> {
    let Some(every_hours) = config.output.fields_hours else { return Ok(()) };
    let grid = case.start.model.grid;
    let times = (case.hours / every_hours + 1) as usize;
    let bytes = (CELL_BYTES * grid.nx * grid.ny * times * config.members()) as u64;
    let what = "the members' fields";
    let remedy = "Raise output.fields_hours, or take fewer members";
    match folder {
        Some(folder) => room::claim_disk(bytes, folder, what, remedy, progress),
        None => room::claim_memory(bytes, what, remedy, progress),
    }
}
