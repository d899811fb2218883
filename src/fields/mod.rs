//! Products of any gridded ensemble (Tracton and Kalnay 1993; Lalaurette and van der Grijn).
//!
//! Members are streamed from their files, and reduced to plain data that `report` draws.

pub mod climate;
pub mod patterns;
pub mod plumes;
pub mod scores;
mod series;
mod speed;
pub mod statistics;
pub mod tracking;

use crate::io::Input;
pub use patterns::{Clustering, Measure};
pub use series::{Accumulation, FieldSelection};

use crate::error::{Result, bad, listing, require};
use crate::geo::{Field, Grid, LatLon};
use crate::io::gridded::{Catalog, Entry};
use crate::products::fields::{Range, extrema};
use crate::progress::Progress;
use crate::time::Time;
use crate::wind::Site;
use climate::Climate;
use patterns::{Clusters, Eofs};
use plumes::Plume;
use series::Members;
use statistics::Product;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// The most members in postage stamps and spaghetti.
pub const MOST_PANELS: usize = 30;

pub struct FieldProductOptions {
    pub choice: FieldSelection,
    /// Which forecast, where the files hold several.
    pub cycle: Option<Time>,
    /// In hours.
    pub leads: RangeInclusive<f64>,
    /// The time that maps are drawn for. By default the last.
    pub at: Option<Time>,
    pub ranges: Vec<Range>,
    pub climate: Option<Input>,
    pub anomaly_deviations: f64,
    pub efi_order: i32,
    pub clustering: Option<Clustering>,
    pub eof_member: Option<u32>,
    pub weights: Option<Vec<f64>>,
    pub sites: Vec<Site>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Extremum {
    #[default]
    High,
    Low,
}

/// A member's high or low.
pub struct FieldCentre {
    pub member: u32,
    pub kind: Extremum,
    pub position: LatLon,
    pub value: f64,
}

pub struct FieldProducts {
    /// The variable and its level, in words.
    pub quantity: String,
    /// As the files spell them.
    pub units: String,
    pub grid: Grid,
    pub start: Time,
    pub times: Vec<Time>,
    /// The index of the time that maps show.
    pub focus: usize,
    /// The members' own numbers.
    pub numbers: Vec<u32>,
    /// The first two are the mean and the spread.
    pub statistics: Vec<Product>,
    /// The first members' fields at the focus.
    pub panels: Vec<Field>,
    /// At the focus. With a climate they are the anomaly's.
    pub centres: Vec<FieldCentre>,
    pub has_climate: bool,
    pub plumes: Vec<Plume>,
    pub clusters: Option<Clusters>,
    pub eofs: Option<Eofs>,
    pub inputs: Vec<PathBuf>,
}

/// Units as UDUNITS spells them.
pub fn cf_units(units: &str) -> String {
    units.replace("**", "").replace("gpm", "m")
}

/// Producers spell one unit in many ways: m s**-1, m s-1, m/s.
fn is_spelled_alike(one: &str, other: &str) -> bool {
    let plain = |text: &str| cf_units(text).replace("/s", "s-1").replace(['*', '^', ' '], "").to_lowercase();
    plain(one) == plain(other)
}

/// Whether some fields are forecasts, and not analyses that each start at their own time.
fn has_leads(entries: &[&Entry]) -> bool {
    entries.iter().any(|entry| entry.base_time.is_some() && entry.base_time != entry.valid_time)
}

/// The variable and its level, in words.
fn quantity(members: &Members, choice: &FieldSelection) -> String {
    let total = choice.accumulate_hours.map(|hours| format!(", {hours} h total"));
    let period = total.or(choice.mean_hours.map(|hours| format!(", {hours} h mean"))).unwrap_or_default();
    format!("{}{period}", format!("{} {}", members.name, members.first().level).trim())
}

fn centres(member: u32, field: &Field) -> impl Iterator<Item = FieldCentre> {
    [(Extremum::High, 1.0), (Extremum::Low, -1.0)].into_iter().flat_map(move |(kind, sign)| {
        extrema(field, sign).into_iter().map(move |(position, value)| FieldCentre { member, kind, position, value })
    })
}

fn warn_of_absent(numbers: &[u32], progress: &dyn Progress) {
    let range = numbers[0]..numbers[numbers.len() - 1];
    let absent: Vec<u32> = range.filter(|number| numbers.binary_search(number).is_err()).take(100).collect();
    if !absent.is_empty() {
        let absent = listing(absent, 10);
        progress.warn(&format!("member(s) {absent} are missing, so the products are of the other {}", numbers.len()));
    }
}

impl FieldProductOptions {
    fn members<'a>(&self, catalog: &'a Catalog, progress: &dyn Progress) -> Result<Members<'a>> {
        let mut entries = self.choice.fields(catalog)?;
        let cycles: BTreeSet<Time> = entries.iter().filter_map(|entry| entry.base_time).collect();
        entries.retain(|entry| self.cycle.zip(entry.base_time).is_none_or(|(cycle, base)| cycle == base));
        require!(
            !entries.is_empty(),
            "{}: no forecast starts then. Give --time one of: {}",
            catalog.label(),
            listing(cycles, 20)
        );
        let mut members = Members::new(&entries, &self.choice)?;
        members.keep(&self.leads)?;
        require!(
            members.numbers().len() > 1,
            "{}: there is only one member. Give an ensemble, with its members numbered in the files",
            members.first()
        );
        warn_of_absent(members.numbers(), progress);
        Ok(members)
    }

    fn weights(&self, count: usize) -> Result<Vec<f64>> {
        let weights = self.weights.clone().unwrap_or_else(|| vec![1.0; count]);
        require!(
            weights.len() == count,
            "there are {} weights for {count} members. Give one for each, in order",
            weights.len()
        );
        let total: f64 = weights.iter().sum();
        Ok(weights.iter().map(|weight| weight / total).collect())
    }

    fn focus(&self, times: &[Time]) -> Result<usize> {
        let Some(at) = self.at else { return Ok(times.len() - 1) };
        times
            .binary_search(&at)
            .map_err(|_| bad!("there is no field at {at}. Give --at one of: {}", listing(times, 30)))
    }

    /// The index of the member whose difference from the first is split into EOFs.
    fn eof_member(&self, numbers: &[u32]) -> Result<usize> {
        let Some(number) = self.eof_member else { return Ok(1) };
        let found = numbers.binary_search(&number).ok().filter(|&index| index > 0);
        found.ok_or_else(|| bad!("give --eof-member one of: {}", listing(&numbers[1..], 30)))
    }

    fn climate(&self, members: &Members) -> Result<Option<Climate>> {
        require!(
            self.climate.is_some() || self.clustering.is_none_or(|rule| rule.measure == Measure::Rms),
            "--cluster correlation needs --climate. Add it, or use --cluster rms"
        );
        self.climate.as_ref().map(|path| Climate::read(path, members, &self.choice)).transpose()
    }

    pub fn products(&self, catalog: &Catalog, progress: &dyn Progress) -> Result<FieldProducts> {
        let members = self.members(catalog, progress)?;
        let numbers = members.numbers();
        let times = members.times();
        let weights = self.weights(numbers.len())?;
        let focus = self.focus(&times)?;
        let eof_member = self.eof_member(numbers)?;
        let climate = self.climate(&members)?;
        let climate = climate.as_ref();

        let mut plumes: Vec<Plume> =
            self.sites.iter().map(|site| Plume::new(site, members.grid, climate)).collect::<Result<_>>()?;
        let (mut panels, mut found) = (vec![], vec![]);
        let mut statistics = statistics::stream(&members, &weights, self, climate, progress, |member, fields| {
            let field = &fields[focus];
            plumes.iter_mut().for_each(|plume| plume.add(fields, weights[member]));
            found.extend(centres(numbers[member], &climate.map_or(field.clone(), |climate| climate.anomaly(field))));
            panels.extend((member < MOST_PANELS).then(|| field.clone()));
        })?;
        if let Some(climate) = climate {
            statistics.extend(statistics::extremes(&members, &weights, climate, self.efi_order, progress)?);
        }
        let clusters = self.clustering.map(|rule| rule.apply(&members.at(focus, usize::MAX)?, &weights, climate));
        Ok(FieldProducts {
            quantity: quantity(&members, &self.choice),
            units: members.first().variable.units.clone(),
            grid: members.grid,
            start: members.start,
            focus,
            numbers: numbers.to_vec(),
            statistics,
            panels,
            centres: found,
            has_climate: climate.is_some(),
            plumes,
            clusters: clusters.transpose()?,
            eofs: (times.len() > 1).then(|| patterns::eofs(&members, eof_member)).transpose()?,
            inputs: catalog
                .paths
                .iter()
                .cloned()
                .chain(self.climate.iter().map(|input| input.to_string().into()))
                .collect(),
            times,
        })
    }
}
