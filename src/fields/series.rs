//! A gridded ensemble as the products see it: cut to a region, and accumulated or averaged if asked.

use crate::error::{Result, bad, require};
use crate::geo::{Field, Grid, Region};
use crate::io::gridded::series::Series;
use crate::io::gridded::{self, Catalog, Entry, Extent};
use crate::time::Time;
use std::collections::BTreeMap;
use std::path::Path;

/// How a file that does not say so itself holds an accumulated quantity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accumulation {
    /// Each value is the total since the forecast started
    Running,
    /// Each value is the amount since the time before
    Interval,
}

/// Which variable of some fields, where, and in what form.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FieldSelection {
    /// As `barotrope inspect` names it, or `speed` for that of u and v. By default the only one.
    pub variable: Option<String>,
    /// In hPa, or as `barotrope inspect` names it. By default the only one.
    pub level: Option<String>,
    /// Only this box is used. It runs eastward from its west to its east.
    pub region: Option<Region>,
    /// Uses totals over this many hours, as for rain.
    pub accumulate_hours: Option<u32>,
    /// How the files hold accumulations, where they do not say.
    pub accumulation: Option<Accumulation>,
    /// Uses means over this many hours.
    pub mean_hours: Option<u32>,
}

impl FieldSelection {
    /// The stored fields that it needs.
    pub(crate) fn fields<'a>(&self, catalog: &'a Catalog) -> Result<Vec<&'a Entry>> {
        super::speed::fields(catalog, self.variable.as_deref(), self.level.as_deref())
    }
}

/// The part of a field that lies in a grid of the same spacing. `None` if it does not cover it.
pub fn crop(field: &Field, grid: Grid) -> Option<Field> {
    let own = field.grid;
    let column = ((grid.west - own.west + 1e-3).rem_euclid(360.0) - 1e-3) / own.dlon;
    let row = (grid.south - own.south) / own.dlat;
    let whole = |at: f64| (at > -0.02 && (at - at.round()).abs() < 0.02).then_some(at.round() as usize);
    let (i0, j0) = (whole(column)?, whole(row)?);
    let alike = ((own.dlat - grid.dlat) * grid.ny as f64).abs() + ((own.dlon - grid.dlon) * grid.nx as f64).abs()
        < 0.05 * own.dlat;
    (alike && j0 + grid.ny <= own.ny && (own.is_cyclic() || i0 + grid.nx <= own.nx)).then_some(())?;
    Some(Field {
        grid,
        values: ndarray::Array2::from_shape_fn(grid.shape(), |(j, i)| field.values[[j0 + j, (i0 + i) % own.nx]]),
    })
}

/// The points of a grid that lie in a region.
fn within(grid: Grid, region: Region) -> Option<Grid> {
    let all = grid.region();
    let part = if grid.is_cyclic() {
        Region { south: region.south.max(all.south), north: region.north.min(all.north), ..region }
    } else {
        region.clipped(all)
    };
    let axis = |origin: f64, step: f64, low: f64, high: f64| {
        let first = ((low - origin) / step - 1e-3).ceil();
        (origin + first * step, (((high - origin) / step + 1e-3).floor() - first + 1.0).max(0.0) as usize)
    };
    let origin = if grid.is_cyclic() {
        grid.west
    } else {
        part.unwrap_lon(grid.lon(grid.nx / 2)) - (grid.nx / 2) as f64 * grid.dlon
    };
    let ((south, ny), (west, nx)) =
        (axis(grid.south, grid.dlat, part.south, part.north), axis(origin, grid.dlon, part.west, part.east));
    (ny > 1 && nx > 1).then_some(Grid { south, west, ny, nx: nx.min(grid.nx), ..grid })
}

/// One stored field's part in a sum.
struct Term {
    time: usize,
    member: usize,
    slot: usize,
    factor: f32,
}

pub struct Members<'a> {
    series: Series<'a>,
    /// With this, `series` is the eastward wind, and the values are speeds.
    northward: Option<Series<'a>>,
    /// The variable's name.
    pub name: String,
    pub grid: Grid,
    /// The forecast's start, or its first time.
    pub start: Time,
    /// Each time that has a value, and the series' times that add up to it, with their factors.
    steps: Vec<(Time, Vec<(usize, f32)>)>,
}

impl<'a> Members<'a> {
    pub fn new(entries: &[&'a Entry], choice: &FieldSelection) -> Result<Self> {
        let (entries, others) = super::speed::components(entries);
        let series = Series::new(&entries)?;
        let northward = (!others.is_empty()).then(|| Series::new(&others)).transpose()?;
        if let Some(other) = &northward {
            let (first, second) = (series.first(), other.first());
            require!(
                (&other.times, &other.members, &second.variable.units)
                    == (&series.times, &series.members, &first.variable.units)
                    && other.grid.matches(&series.grid)
                    && second.level == first.level,
                "{second}: its times, members, level, units or grid are not those of {}, so they give no speed. Give both components alike",
                first.variable.name
            );
        }
        let (first, covered) = (series.first(), series.grid.region());
        let grid = match choice.region {
            Some(region) => within(series.grid, region)
                .ok_or_else(|| bad!("{first}: it covers {covered}, which misses --region {region}"))?,
            None => series.grid,
        };
        let start = series.entries.iter().filter_map(|row| row[0].base_time).fold(series.times[0], Time::min);
        let mut members = Self {
            steps: series.times.iter().enumerate().map(|(k, &time)| (time, vec![(k, 1.0)])).collect(),
            name: if northward.is_some() { "speed".into() } else { first.variable.name.clone() },
            series,
            northward,
            grid,
            start,
        };
        if let Some(hours) = choice.accumulate_hours {
            require!(
                choice.accumulation.is_some()
                    || members.series.entries.iter().any(|row| row[0].accumulated_from.is_some()),
                "{first}: the file does not say what period its values cover. Pass --accumulation running or --accumulation interval"
            );
            let terms = |&time: &Time| {
                Some((time, members.total(time.plus_hours(-f64::from(hours)), time, choice.accumulation)?))
            };
            members.steps = members.series.times.iter().filter_map(terms).collect();
            require!(
                !members.steps.is_empty(),
                "{first}: no {hours} h total can be made from these times. Add the missing steps, or change --accumulate"
            );
        }
        if let Some(hours) = choice.mean_hours {
            members.average(f64::from(hours))?;
        }
        Ok(members)
    }

    /// The forecasts among some fields. `key` tells them apart.
    pub fn grouped<K: Ord>(
        entries: Vec<&'a Entry>,
        choice: &FieldSelection,
        key: impl Fn(&'a Entry, Option<&'a Path>) -> K,
    ) -> Result<Vec<Self>> {
        let mut groups: BTreeMap<K, Vec<&Entry>> = BTreeMap::new();
        for entry in entries {
            groups.entry(key(entry, Path::new(&entry.file.name).parent())).or_default().push(entry);
        }
        groups.values().map(|entries| Self::new(entries, choice)).collect()
    }

    /// A period counts if evenly spaced times fill it. It takes in its end and not its start.
    fn average(&mut self, hours: f64) -> Result<()> {
        let times = &self.series.times;
        let terms = |(last, &end): (usize, &Time)| {
            let first = times.partition_point(|&time| end.hours_since(time) >= hours);
            let count = last + 1 - first;
            let is_even = (first..=last)
                .all(|k| (end.hours_since(times[k]) - hours * (last - k) as f64 / count as f64).abs() < 1e-3);
            (is_even && count > 1).then(|| (end, (first..=last).map(|k| (k, 1.0 / count as f32)).collect()))
        };
        self.steps = times.iter().enumerate().filter_map(terms).collect();
        require!(
            !self.steps.is_empty(),
            "{}: no {hours} h period is filled by evenly spaced times. Add the missing steps, or change --mean",
            self.first()
        );
        Ok(())
    }

    /// The times in the files that make up one time's value.
    pub fn instants(&self, time: usize) -> Vec<Time> {
        self.steps[time].1.iter().map(|&(k, _)| self.series.times[k]).collect()
    }

    /// The fields that add up to the total between two times, if the series has them.
    fn total(&self, from: Time, to: Time, kind: Option<Accumulation>) -> Option<Vec<(usize, f32)>> {
        let times = &self.series.times;
        let began = |k: usize| {
            self.series.entries[k][0].accumulated_from.or_else(|| match kind? {
                Accumulation::Running => {
                    Some(if self.series.first().base_time.is_some() { self.start } else { self.start.plus_hours(-1e4) })
                }
                Accumulation::Interval => k.checked_sub(1).map(|before| times[before]),
            })
        };
        let (mut terms, mut cursor) = (vec![], to);
        while cursor > from {
            let k = times.binary_search(&cursor).ok()?;
            terms.push((k, 1.0));
            cursor = began(k).filter(|&began| began < cursor)?;
        }
        if cursor < from {
            terms.push((times.binary_search(&from).ok().filter(|&k| began(k) == Some(cursor))?, -1.0));
        }
        Some(terms)
    }

    /// Keeps the times whose lead lies in a period.
    pub fn keep(&mut self, period: &std::ops::RangeInclusive<f64>) -> Result<()> {
        let leads = crate::error::listing(self.times().iter().map(|time| time.hours_since(self.start)), 30);
        self.steps.retain(|(time, _)| period.contains(&time.hours_since(self.start)));
        require!(
            !self.steps.is_empty(),
            "{}: no time lies in the period asked for. The leads in hours are {leads}",
            self.first()
        );
        Ok(())
    }

    pub fn times(&self) -> Vec<Time> {
        self.steps.iter().map(|step| step.0).collect()
    }

    pub fn numbers(&self) -> &[u32] {
        &self.series.members
    }

    pub fn first(&self) -> &'a Entry {
        self.series.first()
    }

    /// The fields at some pairs of time index and member index.
    pub fn read(&self, wanted: &[(usize, usize)]) -> Result<Vec<Field>> {
        let terms = |(slot, &(time, member)): (usize, &(usize, usize))| {
            self.steps[time].1.iter().map(move |&(k, factor)| Term { time: k, member, slot, factor })
        };
        let terms: Vec<Term> = wanted.iter().enumerate().flat_map(terms).collect();
        let mut sums = vec![Field::zeros(self.grid); wanted.len()];
        let mut add = |term: &Term, field: Field| sums[term.slot].values.scaled_add(term.factor, &field.values);
        match &self.northward {
            None => self.read_terms(&self.series, &terms, |k, field| add(&terms[k], field))?,
            Some(northward) => {
                for terms in terms.chunks(32) {
                    let mut eastward = vec![Field::zeros(self.grid); terms.len()];
                    self.read_terms(&self.series, terms, |k, u| eastward[k] = u)?;
                    self.read_terms(northward, terms, |k, v| add(&terms[k], v.zip(&eastward[k], f32::hypot)))?;
                }
            }
        }
        Ok(sums)
    }

    fn read_terms(&self, series: &Series, terms: &[Term], mut take: impl FnMut(usize, Field) + Send) -> Result<()> {
        let entries: Vec<&Entry> = terms.iter().map(|term| series.entries[term.time][term.member]).collect();
        let extent = if self.grid == self.series.grid { Extent::Whole } else { Extent::Part(self.grid.region()) };
        gridded::read(&entries, extent, |k, field| {
            let part = crop(&field, self.grid).ok_or_else(|| {
                bad!("{}: its grid does not line up with the others. Put all members on one grid", entries[k])
            })?;
            take(k, part);
            Ok(())
        })
    }

    /// One member at every time.
    pub fn member(&self, member: usize) -> Result<Vec<Field>> {
        self.read(&(0..self.steps.len()).map(|time| (time, member)).collect::<Vec<_>>())
    }

    /// The first `count` members at one time.
    pub fn at(&self, time: usize, count: usize) -> Result<Vec<Field>> {
        self.read(&(0..count.min(self.numbers().len())).map(|member| (time, member)).collect::<Vec<_>>())
    }
}
