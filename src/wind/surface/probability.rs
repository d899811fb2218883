//! The probability of 34, 50 and 64 kt winds at every grid point and site, and when they arrive.

use super::footprint::Footprint;
use super::scanner::Scanner;
use crate::geo::runs::{RunSet, RunWeights};
use crate::geo::swath::{Coverage, WORD, parts, share, whole_weight};
use crate::geo::{Field, Grid, LatLon, wrap_lon};
use crate::storm::lost::{LostMembers, settled};
use crate::wind::{Hazard, Realisation};
use rayon::prelude::*;
use std::ops::Range;

/// Arrival times are given where the wind is at least this likely.
const ARRIVAL_FLOOR: f32 = 0.05;
/// The shares of the storms that bring a wind which have done so by its earliest likely arrival, and by its median one.
pub const ARRIVAL_SHARES: [f64; 2] = [0.1, 0.5];
/// The rows of a place's tallies, and the one that counts the ends of gales.
const PLACE_ROWS: usize = 4;
const END_ROW: usize = 3;
/// The storms that are counted together, hour by hour, so that one hour's sums stay in the cache.
const STORMS_AT_ONCE: usize = 512;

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

/// What the whole forecast brings to one place.
#[derive(Debug, Clone, Copy, Default)]
pub struct PlaceWinds {
    /// Of 34, 50 and 64 kt. `None` is unknown.
    pub chances: [Option<f64>; 3],
    /// The same if no lost member brought any.
    pub least_chances: [f64; 3],
    /// The earliest likely arrival of gales and the median one, in hours. `None` if no storm brings any.
    pub gale_hours: Option<[f64; 2]>,
    /// The lead by which gales have ended for half of the storms that bring them. `None` if that is after the forecast.
    pub gale_end_hour: Option<f64>,
}

/// Whether so much of a total has reached a share of it.
fn has_reached(sum: u32, total: u32, wanted: f64) -> bool {
    f64::from(sum) >= wanted * 0.9999 * f64::from(total)
}

/// The weight of the storms that bring each wind, by cell or place and by time.
struct Tallies {
    /// For each threshold. Its layers are the hours of first arrival, and then the periods.
    cells: [Coverage; 3],
    /// By place, row and hour. There is a row for the arrival of each threshold, and one for the end of gales.
    places: Vec<u32>,
}

impl Tallies {
    fn merged(self, other: Self) -> Self {
        let ([gale, storm, hurricane], [more_gale, more_storm, more_hurricane]) = (self.cells, other.cells);
        Self {
            cells: [gale.merged(more_gale), storm.merged(more_storm), hurricane.merged(more_hurricane)],
            places: self.places.iter().zip(other.places).map(|(own, theirs)| own + theirs).collect(),
        }
    }
}

/// A place, with its number and the cosine of its latitude.
type Target = (usize, LatLon, f64);

/// One storm, and where it has so far brought each wind.
struct Swaths<'a> {
    storm: Realisation<'a>,
    weight: u32,
    /// For each threshold: since the start, and in the present period.
    so_far: [RunSet; 3],
    in_period: [RunSet; 3],
    /// How many of the thresholds each target has had.
    levels: Vec<u8>,
    /// Each hour in which it has gales, so far.
    footprints: Vec<(u32, Footprint)>,
}

struct Counter<'a> {
    hazard: &'a Hazard<'a>,
    grid: Grid,
    period_ends: Vec<u32>,
    hour_layers: usize,
    /// From south to north.
    targets: Vec<Target>,
    /// Their longitudes, from −180 to 180.
    longitudes: Vec<f32>,
    /// The weight of every storm.
    total: u32,
}

/// The count of some storms, for `pulp` to compile once for each instruction set.
struct CountTogether<'a, 'b> {
    counter: &'a Counter<'a>,
    storms: &'a mut [Swaths<'b>],
    tallies: &'a mut Tallies,
}

impl pulp::WithSimd for CountTogether<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        self.counter.count_together(self.storms, self.tallies);
    }
}

impl Counter<'_> {
    /// `None` for an hour in which the storm has no gales.
    fn footprint(&self, storm: &Realisation, hour: u32) -> Option<Footprint> {
        let (centre, isotachs) = self.hazard.isotachs(storm, hour)?;
        Some(Footprint::new(storm.path.at(f64::from(hour) - 1.0).unwrap_or(centre), centre, isotachs))
    }

    /// Calls `visit` with each target that a footprint's gales could reach and whose level `is_wanted`, and with that level.
    #[inline(always)]
    fn each_near(
        &self,
        footprint: &Footprint,
        levels: &mut [u8],
        is_wanted: impl Fn(u8) -> bool,
        mut visit: impl FnMut(Target, &mut u8),
    ) {
        /// Allows for longitudes in single precision.
        const MARGIN_DEG: f32 = 0.01;
        let [first, end] = footprint.latitudes().map(|lat| self.targets.partition_point(|target| target.1.lat < lat));
        let middle = wrap_lon(footprint.from.lon) as f32;
        let reach_deg = footprint.longitude_reach_deg() as f32 + MARGIN_DEG;
        for first in (first..end).step_by(u64::BITS as usize) {
            let some = first..end.min(first + u64::BITS as usize);
            // A bit for each target to visit. This is found without branches.
            let mut near = 0u64;
            for (k, (longitude, &level)) in self.longitudes[some.clone()].iter().zip(&levels[some]).enumerate() {
                let apart_deg = (longitude - middle).abs();
                near |=
                    u64::from(((apart_deg <= reach_deg) | (apart_deg >= 360.0 - reach_deg)) & is_wanted(level)) << k;
            }
            while near != 0 {
                let target = first + near.trailing_zeros() as usize;
                near &= near - 1;
                visit(self.targets[target], &mut levels[target]);
            }
        }
    }

    #[inline(always)]
    fn count_places(&self, swaths: &mut Swaths, footprint: &Footprint, hour: u32, tallies: &mut [u32]) {
        let weight = swaths.weight;
        self.each_near(
            footprint,
            &mut swaths.levels,
            |level| level < 3,
            #[inline(always)]
            |(number, place, cosine), level| {
                while *level < 3 && footprint.reaches(usize::from(*level), place, cosine) {
                    tallies[(PLACE_ROWS * number + usize::from(*level)) * self.hour_layers + hour as usize] += weight;
                    *level += 1;
                }
            },
        );
    }

    /// Goes back from a storm's last hour, to find when each target last had its gales. Gales that blow to the end are not counted.
    #[inline(always)]
    fn count_ends(&self, swaths: &mut Swaths, tallies: &mut [u32]) {
        if swaths.levels.iter().all(|&level| level == 0) {
            return;
        }
        for (hour, footprint) in swaths.footprints.iter().rev() {
            let weight = if swaths.storm.is_last_hour(*hour) { 0 } else { swaths.weight };
            self.each_near(
                footprint,
                &mut swaths.levels,
                |level| level > 0,
                #[inline(always)]
                |(number, place, cosine), level| {
                    if footprint.reaches(0, place, cosine) {
                        tallies[(PLACE_ROWS * number + END_ROW) * self.hour_layers + *hour as usize] += weight;
                        *level = 0;
                    }
                },
            );
        }
    }

    fn swaths(&self, index: usize) -> Swaths<'_> {
        let storm = self.hazard.storm(index);
        Swaths {
            storm,
            weight: whole_weight(storm.weight),
            so_far: std::array::from_fn(|_| RunSet::new(self.grid)),
            in_period: std::array::from_fn(|_| RunSet::new(self.grid)),
            levels: vec![0; self.targets.len()],
            footprints: vec![],
        }
    }

    /// Adds some storms to the tallies.
    #[inline(always)]
    fn count_together(&self, storms: &mut [Swaths], tallies: &mut Tallies) {
        let mut scanner = Scanner::new(self.grid);
        let mut weights: [RunWeights; 3] = std::array::from_fn(|_| RunWeights::new(self.grid));
        for hour in 0..=self.hazard.ensemble.hours {
            for swaths in &mut *storms {
                let Some(footprint) = self.footprint(&swaths.storm, hour) else { continue };
                self.count_places(swaths, &footprint, hour, &mut tallies.places);
                for (threshold, arrivals) in weights.iter_mut().enumerate() {
                    let Swaths { so_far, in_period, weight, .. } = swaths;
                    scanner.scan(
                        &footprint,
                        threshold,
                        #[inline(always)]
                        |runs| {
                            in_period[threshold].add(runs);
                            so_far[threshold].add_counting(runs, *weight, arrivals);
                        },
                    );
                }
                swaths.footprints.push((hour, footprint));
            }
            let ended_period = self.period_ends.iter().position(|&end| end == hour);
            for (threshold, (coverage, weights)) in tallies.cells.iter_mut().zip(&mut weights).enumerate() {
                coverage.take(hour as usize, weights);
                if let Some(period) = ended_period {
                    storms.iter_mut().for_each(|swaths| swaths.in_period[threshold].drain_into(swaths.weight, weights));
                    coverage.take(self.hour_layers + period, weights);
                }
            }
        }
        for swaths in storms {
            self.count_ends(swaths, &mut tallies.places);
        }
    }

    fn count(&self, storms: Range<usize>) -> Tallies {
        let mut tallies = Tallies {
            cells: std::array::from_fn(|_| Coverage::new(self.grid, self.hour_layers + self.period_ends.len())),
            places: vec![0; PLACE_ROWS * self.targets.len() * self.hour_layers],
        };
        for first in storms.clone().step_by(STORMS_AT_ONCE) {
            let mut some: Vec<Swaths> =
                (first..storms.end.min(first + STORMS_AT_ONCE)).map(|k| self.swaths(k)).collect();
            pulp::Arch::new().dispatch(CountTogether { counter: self, storms: &mut some, tallies: &mut tallies });
        }
        tallies
    }

    /// One threshold's chances by the end of each period, and its two times of arrival.
    fn accumulate(&self, coverage: &Coverage) -> (Vec<Field>, [Field; 2]) {
        let cells = self.grid.nx * self.grid.ny;
        let mut cumulative: Vec<Vec<f32>> = self.period_ends.iter().map(|_| vec![0.0; cells]).collect();
        let mut arrivals = [vec![f32::NAN; cells], vec![f32::NAN; cells]];
        for word in 0..coverage.words() {
            // Each hour that brings the word any wind, and the sums up to it.
            let mut running: Vec<(u32, [u32; WORD])> = vec![];
            for (hour, mut sums) in
                (0..self.hour_layers).filter_map(|hour| Some((hour as u32, coverage.sums(hour, word)?)))
            {
                if let Some((_, before)) = running.last() {
                    sums.iter_mut().zip(before).for_each(|(sum, before)| *sum += before);
                }
                running.push((hour, sums));
            }
            let Some((_, last)) = running.last() else { continue };
            for (values, &end) in cumulative.iter_mut().zip(&self.period_ends) {
                if let Some((_, sums)) = running.iter().rfind(|(hour, _)| *hour <= end) {
                    values[coverage.cells_of(word)]
                        .iter_mut()
                        .zip(sums)
                        .for_each(|(value, &sum)| *value = share(sum, self.total));
                }
            }
            for (k, cell) in
                coverage.cells_of(word).enumerate().filter(|(k, _)| share(last[*k], self.total) >= ARRIVAL_FLOOR)
            {
                for (hours, wanted) in arrivals.iter_mut().zip(ARRIVAL_SHARES) {
                    hours[cell] =
                        running[running.partition_point(|(_, sums)| !has_reached(sums[k], last[k], wanted))].0 as f32;
                }
            }
        }
        let field = |values| Field::of_rows(self.grid, values);
        (cumulative.into_iter().map(field).collect(), arrivals.map(field))
    }

    /// `by_hour` is a place's tallies, and `undecided` the weight that could have brought it winds unseen.
    fn at_place(&self, by_hour: &[u32], undecided: f64) -> PlaceWinds {
        let sums: [u32; 3] = std::array::from_fn(|k| by_hour[k * self.hour_layers..][..self.hour_layers].iter().sum());
        let least_chances = sums.map(|sum| f64::from(sum) / f64::from(self.total));
        let arrival = |wanted: f64| hour_reaching(by_hour, sums[0], wanted).unwrap_or_default();
        let ends = &by_hour[END_ROW * self.hour_layers..];
        PlaceWinds {
            chances: least_chances.map(|chance| settled(chance, undecided)),
            least_chances,
            gale_hours: (sums[0] > 0).then(|| ARRIVAL_SHARES.map(arrival)),
            gale_end_hour: if sums[0] > 0 { hour_reaching(ends, sums[0], 0.5) } else { None },
        }
    }
}

/// The first hour by which some hourly weights have reached a share of a total.
pub fn hour_reaching(by_hour: &[u32], total: u32, wanted: f64) -> Option<f64> {
    let mut sum = 0;
    let hour = by_hour.iter().position(|weight| {
        sum += weight;
        has_reached(sum, total, wanted)
    });
    hour.map(|hour| hour as f64)
}

/// From a list for each threshold, to the three thresholds of each item.
fn transposed<T>(lists: Vec<Vec<T>>) -> Vec<[T; 3]> {
    let mut lists: Vec<_> = lists.into_iter().map(Vec::into_iter).collect();
    std::iter::from_fn(|| Some([lists[0].next()?, lists[1].next()?, lists[2].next()?])).collect()
}

/// The probabilities on a grid, and at some places.
pub fn wind_probabilities(
    hazard: &Hazard,
    grid: Grid,
    period_hours: u32,
    places: &[LatLon],
) -> (WindProbabilities, Vec<PlaceWinds>) {
    let hours = hazard.ensemble.hours;
    let period_ends: Vec<u32> =
        (1..=hours.div_ceil(period_hours).max(1)).map(|k| (k * period_hours).min(hours)).collect();
    let mut targets: Vec<Target> =
        places.iter().enumerate().map(|(k, &place)| (k, place, place.lat.to_radians().cos())).collect();
    targets.sort_by(|a, b| a.1.lat.total_cmp(&b.1.lat));
    let total = hazard.storms().map(|storm| whole_weight(storm.weight)).sum();
    let hour_layers = hours as usize + 1;
    let longitudes = targets.iter().map(|target| wrap_lon(target.1.lon) as f32).collect();
    let counter = Counter { hazard, grid, period_ends: period_ends.clone(), hour_layers, targets, longitudes, total };
    let counted = parts(hazard.count()).into_par_iter().map(|storms| counter.count(storms));
    let tallies = counted.reduce_with(Tallies::merged).unwrap_or_else(|| counter.count(0..0));

    let lost_members = LostMembers::of(hazard.ensemble);
    let lost_reach_km = hazard.lost_reach_km(hazard.settings.gale_kt());
    let undecided = lost_members.fields(grid, lost_reach_km, &period_ends);
    let settle = |fields: Vec<Field>| -> Vec<Field> {
        fields
            .into_iter()
            .enumerate()
            .map(|(period, field)| LostMembers::settle(field, undecided.get(period)))
            .collect()
    };
    let in_periods = |coverage: &Coverage| {
        settle((0..period_ends.len()).map(|period| coverage.shares(hour_layers + period, total)).collect())
    };
    let (by_period, (cumulative, arrivals)): (Vec<_>, (Vec<_>, Vec<_>)) =
        tallies.cells.par_iter().map(|coverage| (in_periods(coverage), counter.accumulate(coverage))).unzip();
    let mut arrivals = transposed(arrivals.into_iter().map(Vec::from).collect());
    let probabilities = WindProbabilities {
        by_period: transposed(by_period),
        cumulative: transposed(cumulative.into_iter().map(settle).collect()),
        earliest_arrival: arrivals.remove(0),
        median_arrival: arrivals.remove(0),
        period_ends,
    };
    let at_place = |(by_hour, &place): (&[u32], &LatLon)| {
        counter.at_place(by_hour, lost_members.weight(place, lost_reach_km, hours.into()))
    };
    (probabilities, tallies.places.chunks(PLACE_ROWS * hour_layers).zip(places).map(at_place).collect())
}
