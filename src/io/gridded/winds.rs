//! Picks the winds that drive a forecast out of a catalog.

use super::{Catalog, Entry, WindKind};
use crate::error::{Result, bad, require};
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// Fields from successive cycles at up to this lead are as good as analyses.
const ANALYSIS_LEAD_HOURS: f64 = 12.0;

/// One member's winds on pressure levels: u and v by valid time and level in Pa.
pub struct WindIndex<'a> {
    catalog: &'a Catalog,
    fields: BTreeMap<Time, BTreeMap<u32, [Option<&'a Entry>; 2]>>,
    /// Fields that were taken, each with another that has as good a claim.
    twins: Vec<(&'a Entry, &'a Entry)>,
}

/// A field's part in a weighted sum.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub entry: &'a Entry,
    /// Which sum: at first, the index of its time.
    pub sum: usize,
    pub component: usize,
    pub weight: f32,
}

/// Says what a component lacks, if none of its fields can be used.
fn check_component(catalog: &Catalog, c: usize) -> Result<()> {
    let (label, key) = (catalog.label(), ["u", "v"][c]);
    let all = || catalog.entries.iter().filter(|entry| component(entry) == Some(c));
    let Some(first) = all().next() else {
        return Err(bad!(
            "{label}: there is no {key} wind among the variables ({}). Add its file, or name it with --set input.{key}_name=NAME",
            catalog.contents()
        ));
    };
    if all().all(|entry| entry.axes().is_err()) {
        first.axes()?;
    }
    if all().all(|entry| entry.level.hpa().is_none()) {
        let unknown = first.variable.unknown_dimensions.join(" and ");
        require!(
            unknown.is_empty(),
            "{label}: the {key} wind has the dimension {unknown}, which is not understood. Give it a coordinate of pressure in hPa, of time, or of members called `member`, or select one index of it"
        );
        return Err(bad!(
            "{label}: the {key} wind is not on pressure levels. Get u and v on levels between 850 and 200 hPa"
        ));
    }
    let lack = if first.variable.has_leads { "has lead times and no date" } else { "has no time" };
    require!(
        all().any(|entry| entry.valid_time.is_some()),
        "{label}: the {key} wind {lack}. Give it a time coordinate with units such as \"hours since 1970-01-01\""
    );
    Ok(())
}

fn component(entry: &Entry) -> Option<usize> {
    ["u", "v"].iter().position(|name| *name == entry.variable.name)
}

/// The members that have winds on pressure levels, in order. `None` is a deterministic run.
pub fn members(catalog: &Catalog) -> Vec<Option<u32>> {
    let winds = catalog.entries.iter().filter(|entry| component(entry).is_some() && entry.level.hpa().is_some());
    winds.map(|entry| entry.member).collect::<BTreeSet<_>>().into_iter().collect()
}

impl<'a> WindIndex<'a> {
    /// Where forecasts overlap, takes the newest that started by `cycle`, or failing that the first one after.
    pub fn new(catalog: &'a Catalog, member: Option<u32>, cycle: Option<Time>) -> Result<Self> {
        let label = catalog.label();
        check_component(catalog, 0)?;
        check_component(catalog, 1)?;
        let mut twins = vec![];
        let staleness = |entry: &Entry| match entry.base_time.zip(cycle) {
            Some((base, cycle)) => (base > cycle, (base.unix() - cycle.unix()).abs()),
            None => (false, 0),
        };
        let mut fields: BTreeMap<_, BTreeMap<_, [Option<&Entry>; 2]>> = BTreeMap::new();
        for entry in catalog.entries.iter().filter(|entry| entry.member == member) {
            if let (Some(c), Some(hpa), Some(time)) = (component(entry), entry.level.hpa(), entry.valid_time) {
                let slot = &mut fields.entry(time).or_default().entry((hpa * 100.0).round() as u32).or_default()[c];
                match *slot {
                    Some(known) if staleness(entry) > staleness(known) => {}
                    Some(known)
                        if staleness(entry) == staleness(known)
                            && (cycle.is_some() || entry.base_time == known.base_time) =>
                    {
                        twins.push((known, entry))
                    }
                    Some(known) if staleness(entry) == staleness(known) => {}
                    _ => *slot = Some(entry),
                }
            }
        }
        require!(!fields.is_empty(), "{label}: there are no winds for member {}", member.unwrap_or(0));
        Ok(Self { catalog, fields, twins })
    }

    pub(super) fn label(&self) -> String {
        self.catalog.label()
    }

    pub(super) fn twins(&self) -> &[(&'a Entry, &'a Entry)] {
        &self.twins
    }

    pub fn times(&self) -> Vec<Time> {
        self.fields.keys().copied().collect()
    }

    /// The levels, in hPa from the top down, that have u or v at any of these times.
    pub fn levels(&self, times: &[Time]) -> Vec<f64> {
        let pascals: BTreeSet<u32> = times.iter().flat_map(|time| self.fields[time].keys().copied()).collect();
        pascals.into_iter().map(|pascals| f64::from(pascals) / 100.0).collect()
    }

    /// The fields of a layer at some times.
    pub fn fields(&self, times: &[Time], layer: &[(f64, f64)]) -> Result<Vec<Wanted<'a>>> {
        let mut wanted = vec![];
        for (t, time) in times.iter().enumerate() {
            for (&(hpa, weight), c) in layer.iter().flat_map(|level| [(level, 0), (level, 1)]) {
                let entry = self.fields[time].get(&((hpa * 100.0).round() as u32)).and_then(|pair| pair[c]).ok_or_else(|| {
                    let (label, name) = (self.catalog.label(), ["u", "v"][c]);
                    bad!("{label}: {name} is missing at {hpa} hPa at {time}. Add it, or choose levels with --set init.levels_hpa=[...]")
                })?;
                entry.axes()?;
                wanted.push(Wanted { entry, sum: t, component: c, weight: weight as f32 });
            }
        }
        Ok(wanted)
    }

    /// What the base times of the fields at these times say of them, for a forecast from `start`.
    pub fn evidence(&self, times: &[Time], start: Time) -> Evidence {
        let entries = || times.iter().flat_map(|time| self.fields[time].values().flatten().flatten());
        let later_cycles: BTreeSet<Time> =
            entries().filter_map(|entry| entry.base_time).filter(|base| *base > start).collect();
        let leads: Option<Vec<f64>> =
            entries().map(|entry| Some(entry.valid_time?.hours_since(entry.base_time?))).collect();
        let kind = match leads {
            Some(_) if later_cycles.is_empty() => WindKind::Forecast,
            Some(leads) if leads.iter().all(|&hours| hours <= ANALYSIS_LEAD_HOURS) => WindKind::Analysis,
            _ => WindKind::Auto,
        };
        Evidence { kind, later_cycles }
    }
}

pub struct Evidence {
    /// `Auto` if some fields have no base time, or are long forecasts from later cycles.
    pub kind: WindKind,
    /// The cycles after the start that supply any field.
    pub later_cycles: BTreeSet<Time>,
}
