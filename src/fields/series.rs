//! A gridded ensemble as the products see it: cut to a region, and accumulated if asked.

use crate::error::{Result, bad, require};
use crate::geo::{Field, Grid, Region};
use crate::io::gridded::series::Series;
use crate::io::gridded::{self, Entry, Extent};
use crate::time::Time;

/// How a file that does not say so itself holds an accumulated quantity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Accumulation {
    /// Each value is the total since the forecast started
    Running,
    /// Each value is the amount since the time before
    Interval,
}

/// Which variable, where, and in what form.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    pub variable: Option<String>,
    pub level: Option<String>,
    pub region: Option<Region>,
    /// Turns each time's value into the total over this many hours before it.
    pub accumulate_hours: Option<u32>,
    pub accumulation: Option<Accumulation>,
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

pub struct Members<'a> {
    series: Series<'a>,
    pub grid: Grid,
    /// The forecast's start, or its first time.
    pub start: Time,
    /// Each time that has a value, and the series' times that add up to it, with their signs.
    steps: Vec<(Time, Vec<(usize, f32)>)>,
}

impl<'a> Members<'a> {
    pub fn new(entries: &[&'a Entry], choice: &Choice) -> Result<Self> {
        let series = Series::new(entries)?;
        let (first, covered) = (series.first(), series.grid.region());
        let grid = match choice.region {
            Some(region) => within(series.grid, region)
                .ok_or_else(|| bad!("{first}: it covers {covered}, which misses --region {region}"))?,
            None => series.grid,
        };
        let start = series.entries.iter().filter_map(|row| row[0].base_time).fold(series.times[0], Time::min);
        let mut members = Self {
            steps: series.times.iter().enumerate().map(|(k, &time)| (time, vec![(k, 1.0)])).collect(),
            series,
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
        Ok(members)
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
            self.steps[time].1.iter().map(move |&(k, sign)| (self.series.entries[k][member], (slot, sign)))
        };
        let (entries, places): (Vec<&Entry>, Vec<(usize, f32)>) = wanted.iter().enumerate().flat_map(terms).unzip();
        let mut sums = vec![Field::zeros(self.grid); wanted.len()];
        let extent = if self.grid == self.series.grid { Extent::Whole } else { Extent::Part(self.grid.region()) };
        gridded::read(&entries, extent, |k, field| {
            let part = crop(&field, self.grid).ok_or_else(|| {
                bad!("{}: its grid does not line up with the others. Put all members on one grid", entries[k])
            })?;
            sums[places[k].0].values.scaled_add(places[k].1, &part.values);
            Ok(())
        })?;
        Ok(sums)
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
