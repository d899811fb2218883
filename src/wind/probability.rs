//! The probability of 34, 50 and 64 kt winds at every grid point and site, and when they arrive.

use super::footprint::{Footprint, km_per_degree_east};
use super::{Hazard, Site};
use crate::geo::{Field, Grid, KM_PER_DEGREE, LatLon, Offset};
use crate::storm::lost::{LostMembers, settled};
use ndarray::Array2;
use rayon::prelude::*;

/// Members whose wind fields are in memory at once.
const CHUNK: usize = 128;
const BAND_ROWS: usize = 8;
/// Arrival times are given where the wind is at least this likely.
const ARRIVAL_FLOOR: f32 = 0.05;

/// The chances of 1-minute mean winds of 34, 50 and 64 kt. Each array of three is in that order.
/// A chance is NaN where it is unknown, because members were lost that could have brought the wind.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WindProbabilities {
    /// The lead hour at which each period ends.
    pub period_ends: Vec<u32>,
    /// For each period: the chance within it.
    pub by_period: Vec<[Field; 3]>,
    /// For each period: the chance from the start to its end.
    pub cumulative: Vec<[Field; 3]>,
    /// The lead hour by which a tenth of the members that bring the wind have brought it.
    pub earliest_arrival: [Field; 3],
    /// The lead hour by which half have.
    pub median_arrival: [Field; 3],
}

#[derive(Clone, Default)]
struct Cell {
    /// The member and period that the two counts below belong to.
    seen: (u32, u16),
    /// Thresholds that the member has passed in the period, and so far.
    in_period: u8,
    so_far: u8,
    /// For each threshold that any member has passed: the weight first arriving in each hour, then in each period.
    tallies: [Option<Box<[f32]>>; 3],
}

struct Counter<'a> {
    hazard: &'a Hazard<'a>,
    grid: Grid,
    period_hours: u32,
    hour_bins: usize,
    periods: usize,
}

/// One member at one stop of its track.
struct Visit {
    weight: f32,
    /// The member, counted from 1, and the period.
    seen: (u32, u16),
    hour_bin: usize,
}

impl Counter<'_> {
    fn record(&self, cell: &mut Cell, visit: &Visit, level: impl FnOnce(u8) -> u8) {
        if cell.seen != visit.seen {
            cell.so_far = if cell.seen.0 == visit.seen.0 { cell.so_far } else { 0 };
            cell.in_period = 0;
            cell.seen = visit.seen;
        }
        let reached = level(cell.in_period);
        for passed in cell.in_period..reached {
            let tally = cell.tallies[usize::from(passed)]
                .get_or_insert_with(|| vec![0.0; self.hour_bins + self.periods].into());
            tally[self.hour_bins + usize::from(visit.seen.1)] += visit.weight;
            if passed >= cell.so_far {
                tally[visit.hour_bin] += visit.weight;
            }
        }
        cell.in_period = reached;
        cell.so_far = cell.so_far.max(reached);
    }

    /// Lays one footprint on the rows from `first_row` that `cells` holds.
    fn count(&self, cells: &mut [Cell], first_row: usize, member: usize, footprint: &Footprint) {
        let grid = self.grid;
        let weight = self.hazard.ensemble.members[member].weight as f32;
        let period = (footprint.moment.hour as u32).saturating_sub(1) / self.period_hours;
        let km_per_row = grid.dlat * KM_PER_DEGREE;
        let reach_km = footprint.reach_km[0];
        // Most footprints are far from any one band. The stops run evenly, so their ends bound them.
        let ends =
            [0, footprint.stops.len() - 1].map(|k| (footprint.stops[k].position.lat - grid.south) * KM_PER_DEGREE);
        let [bottom, top] = [first_row, first_row + cells.len() / grid.nx].map(|row| row as f64 * km_per_row);
        if ends[0].max(ends[1]) + reach_km < bottom || ends[0].min(ends[1]) - reach_km > top {
            return;
        }
        for stop in &footprint.stops {
            let y = (stop.position.lat - grid.south) / grid.dlat;
            let top = ((y + reach_km / km_per_row + 1.0) as usize).min(first_row + cells.len() / grid.nx);
            let rows = ((y - reach_km / km_per_row).ceil() as usize).max(first_row)..top;
            if rows.is_empty() {
                continue;
            }
            let [x, _] = grid.locate(stop.position);
            let visit = Visit { weight, seen: (member as u32 + 1, period as u16), hour_bin: stop.hour.ceil() as usize };
            for j in rows {
                let north = (j as f64 - y) * km_per_row;
                let km_per_column = grid.dlon * km_per_degree_east(grid.lat(j), stop.position.lat);
                let columns = (reach_km * reach_km - north * north).max(0.0).sqrt() / km_per_column;
                for i in (x - columns).ceil() as usize..((x + columns + 1.0) as usize).min(grid.nx) {
                    let offset = Offset::new((i as f64 - x) * km_per_column, north);
                    self.record(&mut cells[(j - first_row) * grid.nx + i], &visit, |known| {
                        footprint.level(offset, known)
                    });
                }
            }
        }
    }

    /// Every cell's tallies, and the levels that each member brings to each site.
    fn count_all(&self, sites: &[LatLon]) -> (Vec<Cell>, Vec<Vec<u8>>) {
        let members = self.hazard.ensemble.members.len();
        let mut cells = vec![Cell::default(); self.grid.nx * self.grid.ny];
        let mut levels = Vec::with_capacity(members);
        // Each band of rows takes the members in order, so the sums do not depend on the threads.
        for first in (0..members).step_by(CHUNK) {
            let numbers = (first..members.min(first + CHUNK)).into_par_iter();
            let chunk: Vec<Vec<Footprint>> = numbers.map(|member| Footprint::all(self.hazard, member)).collect();
            cells.par_chunks_mut(BAND_ROWS * self.grid.nx).enumerate().with_max_len(1).for_each(|(band, cells)| {
                for (k, footprints) in chunk.iter().enumerate() {
                    footprints.iter().for_each(|footprint| self.count(cells, band * BAND_ROWS, first + k, footprint));
                }
            });
            let at_site = |footprints: &[Footprint], site: LatLon| {
                footprints.iter().fold(0, |known, footprint| footprint.level_at(site, known))
            };
            let at_sites = |footprints: Vec<Footprint>| sites.iter().map(|&site| at_site(&footprints, site)).collect();
            levels.par_extend(chunk.into_par_iter().map(at_sites));
        }
        (cells, levels)
    }
}

/// The first hour by which a share of the arrivals have happened.
fn arrival(by_hour: &[f32], share: f32) -> f32 {
    let (total, mut sum) = (by_hour.iter().sum::<f32>(), 0.0);
    let hour = by_hour.iter().position(|weight| {
        sum += weight;
        sum >= share * total * 0.9999
    });
    hour.filter(|_| total >= ARRIVAL_FLOOR).map_or(f32::NAN, |hour| hour as f32)
}

/// The chance of 34, 50 and 64 kt at a site at any time in a forecast. `None` is unknown.
pub type SiteChances = [Option<f64>; 3];

/// The probabilities on a grid, and at some sites.
pub fn wind_probabilities(
    hazard: &Hazard,
    grid: Grid,
    period_hours: u32,
    sites: &[Site],
) -> (WindProbabilities, Vec<SiteChances>) {
    let ensemble = hazard.ensemble;
    let hours = ensemble.hours;
    let period_ends: Vec<u32> =
        (1..=hours.div_ceil(period_hours).max(1)).map(|k| (k * period_hours).min(hours)).collect();
    let bins = hours as usize + 1;
    let counter = Counter { hazard, grid, period_hours, hour_bins: bins, periods: period_ends.len() };
    let places: Vec<LatLon> = sites.iter().map(Site::position).collect();
    let (cells, levels) = counter.count_all(&places);

    let lost_members = LostMembers::of(ensemble);
    let lost_reach_km = hazard.lost_reach_km(hazard.settings.gale_kt());
    let undecided = lost_members.fields(grid, lost_reach_km, &period_ends);
    // Most of the grid never has the wind.
    let reached = [0, 1, 2].map(|level| {
        let points = ndarray::indices(grid.shape()).into_iter().zip(&cells);
        points.filter_map(|(point, cell)| Some((point, cell.tallies[level].as_deref()?))).collect::<Vec<_>>()
    });
    let fields = |otherwise: f32, value: &dyn Fn(&[f32]) -> f32| {
        reached.each_ref().map(|reached| {
            let mut values = Array2::from_elem(grid.shape(), otherwise);
            reached.iter().for_each(|&(point, tally)| values[point] = value(tally));
            Field { grid, values }
        })
    };
    let chances = |period: usize, value: &dyn Fn(&[f32]) -> f32| {
        fields(0.0, value).map(|field| LostMembers::settle(field, undecided.get(period)))
    };
    let at_site = |(k, &place): (usize, &LatLon)| {
        let weight_from = |level: u8| {
            ensemble
                .members
                .iter()
                .zip(&levels)
                .filter(|(_, own)| own[k] > level)
                .fold(0.0, |sum, (path, _)| sum + path.weight)
        };
        [0, 1, 2]
            .map(|level| settled(weight_from(level).min(1.0), lost_members.weight(place, lost_reach_km, hours.into())))
    };
    let periods = (0..period_ends.len()).into_par_iter();
    let probabilities = WindProbabilities {
        by_period: periods.clone().map(|period| chances(period, &|tally| tally[bins + period].min(1.0))).collect(),
        cumulative: periods
            .map(|period| chances(period, &|tally| tally[..=period_ends[period] as usize].iter().sum::<f32>().min(1.0)))
            .collect(),
        earliest_arrival: fields(f32::NAN, &|tally| arrival(&tally[..bins], 0.1)),
        median_arrival: fields(f32::NAN, &|tally| arrival(&tally[..bins], 0.5)),
        period_ends,
    };
    (probabilities, places.iter().enumerate().map(at_site).collect())
}
