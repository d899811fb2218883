//! Picks the winds that drive a forecast out of a catalog, and averages them over a layer as they are read.

use super::{Catalog, Entry, Extent, WindKind};
use crate::error::{Result, bad, require};
use crate::geo::{Field, LatLon, Region};
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// No layer wind is stronger, in m/s. More means wrong units or an unmarked missing value.
const STRONGEST_WIND: f32 = 200.0;

/// Fields from successive cycles at up to this lead are as good as analyses.
const ANALYSIS_LEAD_HOURS: f64 = 12.0;

/// One member's winds on pressure levels: u and v by valid time and level in Pa.
pub struct WindIndex<'a> {
    catalog: &'a Catalog,
    fields: BTreeMap<Time, BTreeMap<u32, [Option<&'a Entry>; 2]>>,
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
        for (c, key) in [(0, "u"), (1, "v")] {
            let all = || catalog.entries.iter().filter(|entry| component(entry) == Some(c));
            require!(
                all().next().is_some(),
                "{label}: there is no {key} wind among the variables ({}). Add its file, or name it with --set input.{key}_name=NAME",
                catalog.contents()
            );
            require!(
                all().any(|entry| entry.level.hpa().is_some()),
                "{label}: the {key} wind is not on pressure levels. Get u and v on levels between 850 and 200 hPa"
            );
            require!(
                all().any(|entry| entry.valid_time.is_some()),
                "{label}: the {key} wind has no time. Give it a time coordinate with units such as \"hours since 1970-01-01\""
            );
        }
        let staleness = |entry: &Entry| match entry.base_time.zip(cycle) {
            Some((base, cycle)) => (base > cycle, (base.unix() - cycle.unix()).abs()),
            None => (false, 0),
        };
        let mut fields: BTreeMap<_, BTreeMap<_, [Option<&Entry>; 2]>> = BTreeMap::new();
        for entry in catalog.entries.iter().filter(|entry| entry.member == member) {
            if let (Some(c), Some(hpa), Some(time)) = (component(entry), entry.level.hpa(), entry.valid_time) {
                let slot = &mut fields.entry(time).or_default().entry((hpa * 100.0).round() as u32).or_default()[c];
                if slot.is_none_or(|known| staleness(entry) < staleness(known)) {
                    *slot = Some(entry);
                }
            }
        }
        require!(!fields.is_empty(), "{label}: there are no winds for member {}", member.unwrap_or(0));
        Ok(Self { catalog, fields })
    }

    pub fn times(&self) -> Vec<Time> {
        self.fields.keys().copied().collect()
    }

    /// The levels, in hPa from the top down, that have u or v at any of these times.
    pub fn levels(&self, times: &[Time]) -> Vec<f64> {
        let pascals: BTreeSet<u32> = times.iter().flat_map(|time| self.fields[time].keys().copied()).collect();
        pascals.into_iter().map(|pascals| f64::from(pascals) / 100.0).collect()
    }

    /// The fields of a layer, each with its time's index, its component and its weight.
    pub fn fields(&self, times: &[Time], layer: &[(f64, f64)]) -> Result<Vec<(&'a Entry, usize, usize, f32)>> {
        let mut wanted = vec![];
        for (t, time) in times.iter().enumerate() {
            for (&(hpa, weight), c) in layer.iter().flat_map(|level| [(level, 0), (level, 1)]) {
                let entry = self.fields[time].get(&((hpa * 100.0).round() as u32)).and_then(|pair| pair[c]).ok_or_else(|| {
                    let (label, name) = (self.catalog.label(), ["u", "v"][c]);
                    bad!("{label}: {name} is missing at {hpa} hPa at {time}. Add it, or choose levels with --set init.levels_hpa=[...]")
                })?;
                entry.axes()?;
                wanted.push((entry, t, c, weight as f32));
            }
        }
        Ok(wanted)
    }

    /// The weighted mean of u and v over a layer's levels, at each time.
    ///
    /// Missing values are an error within `strict_km` of `centre`. Farther out, as under distant mountains,
    /// the other levels stand in for them.
    pub fn layer_means(
        &self,
        times: &[Time],
        layer: &[(f64, f64)],
        region: Region,
        (centre, strict_km): (LatLon, f64),
        warn: &dyn Fn(String),
    ) -> Result<Vec<[Field; 2]>> {
        let wanted = self.fields(times, layer)?;
        let entries: Vec<&Entry> = wanted.iter().map(|field| field.0).collect();
        let grid = super::common_grid(&entries)?;
        require!(
            grid.region().contains(centre)
                || (grid.is_cyclic() && centre.lat >= grid.south && centre.lat <= grid.region().north),
            "{}: the winds cover {}, which misses the storm at {centre}. Get winds for 30° or more round it",
            self.catalog.label(),
            grid.region()
        );
        let mut sums: Vec<[Option<Field>; 2]> = vec![[None, None]; times.len()];
        let mut lost: BTreeMap<(usize, usize), Field> = BTreeMap::new();
        super::read(&entries, Extent::Part(region), |k, mut field| {
            let (entry, t, c, weight) = wanted[k];
            let units = &entry.variable.units;
            let factor = entry
                .speed_factor()
                .ok_or_else(|| bad!("{entry}: its units are {units:?}. Give m/s, knots or km/h"))?;
            if !field.values.iter().all(|value| (value * factor).abs() < STRONGEST_WIND) {
                let grid = field.grid;
                for ((j, i), value) in field
                    .values
                    .indexed_iter_mut()
                    .filter(|(_, x)| x.is_nan() || (**x * factor).abs() >= STRONGEST_WIND)
                {
                    let place = grid.point(j, i);
                    require!(
                        value.is_nan(),
                        "{entry}: it is {value} {units} at {place}, which no wind is. Check its units and missing value"
                    );
                    require!(
                        centre.distance_km(place) > strict_km,
                        "{entry}: it is NaN (missing) at {place}, near the storm. Give complete fields"
                    );
                    lost.entry((t, c)).or_insert_with(|| Field::zeros(grid)).values[[j, i]] += weight;
                    *value = 0.0;
                }
            }
            sums[t][c]
                .get_or_insert_with(|| Field::zeros(field.grid))
                .values
                .scaled_add(weight * factor, &field.values);
            Ok(())
        })?;
        if !lost.is_empty() {
            warn(format!(
                "{}: some winds far from the storm are missing; the other levels stand in for them",
                self.catalog.label()
            ));
        }
        for ((t, c), lost) in lost {
            if let Some(((j, i), _)) = lost.values.indexed_iter().find(|(_, weight)| **weight > 0.999) {
                let place = lost.grid.point(j, i);
                return Err(bad!(
                    "{}: the wind is NaN (missing) on every level at {place} at {}. Give complete fields",
                    self.catalog.label(),
                    times[t]
                ));
            }
            sums[t][c] = sums[t][c].take().map(|sum| sum.zip(&lost, |sum, lost| sum / (1.0 - lost)));
        }
        Ok(sums.into_iter().filter_map(|[u, v]| Some([u?, v?])).collect())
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
