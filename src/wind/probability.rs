//! The probability of 34, 50 and 64 kt winds at every grid point, and when they arrive.
//!
//! These are 1-minute means, like the advisory's radii, over open sea or standard land.

use super::structure::LAND_FACTOR;
use super::{Hazard, Moment};
use crate::geo::{Field, Grid, KM_PER_DEGREE, Offset, land::is_land};
use crate::storm::RADII_KT;
use ndarray::Array2;
use rayon::prelude::*;

/// Members whose wind fields are in memory at once.
const CHUNK: usize = 128;
const BAND_ROWS: usize = 8;
/// The storm is sampled at least this often along its track, so that a fast small core leaves no gaps.
const STRIDE_KM: f64 = 15.0;
/// Arrival times are given where the wind is at least this likely.
const ARRIVAL_FLOOR: f32 = 0.05;

/// The chances of 1-minute mean winds of 34, 50 and 64 kt. Each array of three is in that order.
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

/// One member's storm for an hour: its wind field, and where that is laid down on the grid.
struct Footprint {
    moment: Moment,
    /// How far each threshold can reach.
    reach_km: [f64; 3],
    /// Fractional columns and rows, each with its lead hour.
    stops: Vec<([f64; 2], f64)>,
}

#[derive(Clone, Default)]
struct Cell {
    /// From the sea wind as a 10-minute mean to the local one as a 1-minute mean. Zero until it is needed.
    factor: f32,
    /// The member and period that the two counts below belong to.
    seen: (u32, u16),
    /// Thresholds that the member has passed in the period, and so far.
    in_period: u8,
    so_far: u8,
    /// For each threshold that any member has passed: the weight first arriving in each hour, then in each period.
    tallies: [Option<Box<[f32]>>; 3],
}

struct Counter<'a> {
    hazard: Hazard<'a>,
    grid: Grid,
    period_hours: u32,
    hour_bins: usize,
    periods: usize,
}

impl Counter<'_> {
    fn footprints(&self, member: usize) -> Vec<Footprint> {
        let (path, factor) = (&self.hazard.ensemble.members[member], self.hazard.settings.ten_minute_factor);
        let footprint = |moment: Moment| {
            let reach_km = RADII_KT.map(|kt| moment.structure.reach_km(kt * factor));
            (reach_km[0] > 0.0).then_some(())?;
            let from = path.at(moment.hour - 1.0).unwrap_or(moment.centre);
            let count = (from.distance_km(moment.centre) / STRIDE_KM).ceil().clamp(1.0, 16.0);
            let stop = |k: u32| {
                (
                    self.grid.locate(from.toward(moment.centre, f64::from(k) / count)),
                    moment.hour - 1.0 + f64::from(k) / count,
                )
            };
            Some(Footprint { stops: (1..=count as u32).map(stop).collect(), reach_km, moment })
        };
        self.hazard.moments(member).into_iter().filter_map(footprint).collect()
    }

    /// Lays one footprint on the rows from `first_row` that `cells` holds.
    fn count(&self, cells: &mut [Cell], first_row: usize, member: usize, footprint: &Footprint) {
        let (grid, Footprint { moment, reach_km, stops }) = (self.grid, footprint);
        let (weight, km_per_row) = (self.hazard.ensemble.members[member].weight as f32, grid.dlat * KM_PER_DEGREE);
        let period = ((moment.hour as u32).saturating_sub(1) / self.period_hours) as usize;
        let seen = (member as u32 + 1, period as u16);
        for &([x, y], hour) in stops {
            let rows = reach_km[0] / km_per_row;
            for j in ((y - rows).ceil() as usize).max(first_row)
                ..((y + rows + 1.0) as usize).min(first_row + cells.len() / grid.nx)
            {
                let north = (j as f64 - y) * km_per_row;
                let km_per_column =
                    grid.dlon * KM_PER_DEGREE * (0.5 * (grid.lat(j) + moment.centre.lat)).to_radians().cos();
                let columns = (reach_km[0].powi(2) - north * north).max(0.0).sqrt() / km_per_column;
                for i in (x - columns).ceil() as usize..((x + columns + 1.0) as usize).min(grid.nx) {
                    let (cell, east) = (&mut cells[(j - first_row) * grid.nx + i], (i as f64 - x) * km_per_column);
                    if cell.seen != seen {
                        (cell.so_far, cell.in_period) = (if cell.seen.0 == seen.0 { cell.so_far } else { 0 }, 0);
                        cell.seen = seen;
                    }
                    // Most cells already have every threshold that could reach them.
                    let squared = east * east + north * north;
                    if reach_km.get(usize::from(cell.in_period)).is_none_or(|reach| squared > reach * reach) {
                        continue;
                    }
                    if cell.factor == 0.0 {
                        cell.factor = (if is_land(grid.point(j, i)) { LAND_FACTOR } else { 1.0 }
                            / self.hazard.settings.ten_minute_factor) as f32;
                    }
                    let speed = moment.structure.sea_speed_kt(squared.sqrt(), Offset::new(east, north).heading_deg())
                        * f64::from(cell.factor);
                    while RADII_KT.get(usize::from(cell.in_period)).is_some_and(|&kt| speed >= kt) {
                        let tally = cell.tallies[usize::from(cell.in_period)]
                            .get_or_insert_with(|| vec![0.0; self.hour_bins + self.periods].into());
                        tally[self.hour_bins + period] += weight;
                        if cell.in_period == cell.so_far {
                            tally[hour.ceil() as usize] += weight;
                            cell.so_far += 1;
                        }
                        cell.in_period += 1;
                    }
                }
            }
        }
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

pub fn wind_probabilities(hazard: Hazard, grid: Grid, period_hours: u32) -> WindProbabilities {
    let (hours, members) = (hazard.ensemble.hours, hazard.ensemble.members.len());
    let period_ends: Vec<u32> =
        (1..=hours.div_ceil(period_hours).max(1)).map(|k| (k * period_hours).min(hours)).collect();
    let counter = Counter { hazard, grid, period_hours, hour_bins: hours as usize + 1, periods: period_ends.len() };
    let mut cells = vec![Cell::default(); grid.nx * grid.ny];
    // Each band of rows takes the members in order, so the sums do not depend on the threads.
    for first in (0..members).step_by(CHUNK) {
        let chunk: Vec<Vec<Footprint>> =
            (first..members.min(first + CHUNK)).into_par_iter().map(|m| counter.footprints(m)).collect();
        cells.par_chunks_mut(BAND_ROWS * grid.nx).enumerate().for_each(|(band, cells)| {
            for (k, footprints) in chunk.iter().enumerate() {
                footprints.iter().for_each(|footprint| counter.count(cells, band * BAND_ROWS, first + k, footprint));
            }
        });
    }
    let fields = |otherwise: f32, value: &dyn Fn(&[f32]) -> f32| {
        let at = |level: usize, j: usize, i: usize| {
            cells[j * grid.nx + i].tallies[level].as_deref().map_or(otherwise, value)
        };
        [0, 1, 2].map(|level| Field { grid, values: Array2::from_shape_fn(grid.shape(), |(j, i)| at(level, j, i)) })
    };
    let bins = counter.hour_bins;
    WindProbabilities {
        by_period: (0..period_ends.len()).map(|period| fields(0.0, &|tally| tally[bins + period].min(1.0))).collect(),
        cumulative: period_ends
            .iter()
            .map(|&end| fields(0.0, &|tally| tally[..=end as usize].iter().sum::<f32>().min(1.0)))
            .collect(),
        earliest_arrival: fields(f32::NAN, &|tally| arrival(&tally[..bins], 0.1)),
        median_arrival: fields(f32::NAN, &|tally| arrival(&tally[..bins], 0.5)),
        period_ends,
    }
}
