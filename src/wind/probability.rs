//! The probability of 34, 50 and 64 kt winds at every grid point and site, and when they arrive.

use super::footprint::{Footprint, Scanner};
use super::{Hazard, Realisation};
use crate::geo::swath::{CellSet, Coverage, WORD, parts, share, whole_weight};
use crate::geo::{Field, Grid, LatLon};
use crate::storm::lost::{LostMembers, settled};
use rayon::prelude::*;
use std::ops::Range;

/// Arrival times are given where the wind is at least this likely.
const ARRIVAL_FLOOR: f32 = 0.05;
/// The shares of the storms that bring a wind which have done so by its earliest likely arrival, and by its median one.
const ARRIVAL_SHARES: [f64; 2] = [0.1, 0.5];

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
}

/// Whether so much of a total has reached a share of it.
fn has_reached(sum: u32, total: u32, wanted: f64) -> bool {
    f64::from(sum) >= wanted * 0.9999 * f64::from(total)
}

/// The weight of the storms that bring each wind, by cell or place and by time.
struct Tallies {
    /// For each threshold. Its layers are the hours of first arrival, and then the periods.
    cells: [Coverage; 3],
    /// By place, threshold and hour of first arrival.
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

struct Counter<'a> {
    hazard: &'a Hazard<'a>,
    grid: Grid,
    period_hours: u32,
    period_ends: Vec<u32>,
    hour_layers: usize,
    /// From south to north.
    targets: Vec<Target>,
    /// The weight of every storm.
    total: u32,
}

impl Counter<'_> {
    /// One for each hour in which a storm has gales.
    fn footprints(&self, storm: &Realisation) -> Vec<(u32, Footprint)> {
        let of_hour = |hour: u32| {
            let (centre, isotachs) = self.hazard.isotachs(storm, hour)?;
            Some((hour, Footprint::new(storm.path.at(f64::from(hour) - 1.0).unwrap_or(centre), centre, isotachs)))
        };
        (0..=self.hazard.ensemble.hours).filter_map(of_hour).collect()
    }

    fn count_places(&self, footprints: &[(u32, Footprint)], weight: u32, tallies: &mut [u32]) {
        // The thresholds that each place has had.
        let mut levels = vec![0; self.targets.len()];
        for (hour, footprint) in footprints {
            let [first, end] =
                footprint.latitudes().map(|lat| self.targets.partition_point(|target| target.1.lat < lat));
            for (&(number, place, cosine), level) in self.targets[first..end].iter().zip(&mut levels[first..end]) {
                while *level < 3 && footprint.reaches(*level, place, cosine) {
                    tallies[(3 * number + *level) * self.hour_layers + *hour as usize] += weight;
                    *level += 1;
                }
            }
        }
    }

    fn count(&self, storms: Range<usize>) -> Tallies {
        let mut tallies = Tallies {
            cells: std::array::from_fn(|_| Coverage::new(self.grid, self.hour_layers + self.period_ends.len())),
            places: vec![0; 3 * self.targets.len() * self.hour_layers],
        };
        let (mut scanner, mut in_period, mut so_far) =
            (Scanner::new(self.grid), CellSet::new(self.grid), CellSet::new(self.grid));
        let period = |hour: u32| (hour.saturating_sub(1) / self.period_hours) as usize;
        for storm in storms.map(|index| self.hazard.storm(index)) {
            let (footprints, weight) = (self.footprints(&storm), whole_weight(storm.weight));
            self.count_places(&footprints, weight, &mut tallies.places);
            for (threshold, coverage) in tallies.cells.iter_mut().enumerate() {
                for hours in footprints.chunk_by(|a, b| period(a.0) == period(b.0)) {
                    for (hour, footprint) in hours {
                        let mut arrive = |word: usize, bits: u64| match so_far.insert(word, bits) {
                            0 => {}
                            first => coverage.add(*hour as usize, word, first, weight),
                        };
                        scanner.scan(footprint, threshold, |row, columns| in_period.fill(row, columns, &mut arrive));
                    }
                    in_period
                        .drain(|word, bits| coverage.add(self.hour_layers + period(hours[0].0), word, bits, weight));
                }
                so_far.drain(|_, _| {});
            }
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
        let arrival = |wanted: f64| {
            let mut sum = 0;
            let hour = by_hour.iter().position(|weight| {
                sum += weight;
                has_reached(sum, sums[0], wanted)
            });
            hour.unwrap_or_default() as f64
        };
        PlaceWinds {
            chances: least_chances.map(|chance| settled(chance, undecided)),
            least_chances,
            gale_hours: (sums[0] > 0).then(|| ARRIVAL_SHARES.map(arrival)),
        }
    }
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
    let counter = Counter { hazard, grid, period_hours, period_ends: period_ends.clone(), hour_layers, targets, total };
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
    (probabilities, tallies.places.chunks(3 * hour_layers).zip(places).map(at_place).collect())
}
