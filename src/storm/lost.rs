//! What cannot be known because members were lost before the end.
//!
//! A member that left the domain, lost its vortex or blew up says nothing of where the storm went next.
//! It is not a miss. Wherever it could have gone, it leaves its weight undecided.

use super::{Ending, Ensemble, MemberTrack};
use crate::geo::{Field, Grid, LatLon};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A probability is given if the undecided weight is under this, or under a tenth of the probability.
const NEGLIGIBLE: f64 = 0.005;
/// A lost storm is allowed this speed, or half as much again as it last had.
const USUAL_KMH: f64 = 35.0;

/// The probability, or `None` if the undecided weight could change it materially.
pub fn settled(probability: f64, undecided: f64) -> Option<f64> {
    (undecided.min(1.0 - probability) <= NEGLIGIBLE.max(0.1 * probability)).then_some(probability)
}

/// Members that were lost at about one place and time.
#[derive(Debug, Clone, Copy)]
struct Loss {
    hour: f64,
    position: LatLon,
    speed_kmh: f64,
    weight: f64,
}

impl Loss {
    fn of(path: &MemberTrack) -> Option<Self> {
        let last = path.points.last().filter(|_| path.ending != Ending::Completed)?;
        let speed_kmh = USUAL_KMH.max(1.5 * 3.6 * path.motion(last.hour).speed_ms());
        Some(Self { hour: last.hour, position: last.position, speed_kmh, weight: path.weight })
    }

    /// The first lead at which it could be within a distance of a place.
    fn arrival_hour(&self, place: LatLon, km: f64) -> f64 {
        self.hour + (self.position.distance_km(place) - km).max(0.0) / self.speed_kmh
    }
}

/// An ensemble's lost members.
#[derive(Debug, Clone, Default)]
pub struct LostMembers(Vec<Loss>);

impl LostMembers {
    pub fn of(ensemble: &Ensemble) -> Self {
        Self::among(&ensemble.members)
    }

    pub fn among<'a>(members: impl IntoIterator<Item = &'a MemberTrack>) -> Self {
        // Losses are pooled by 3° box and 6 h, so that a map's cost does not grow with the members.
        let mut pooled = BTreeMap::<[i32; 3], Loss>::new();
        for loss in members.into_iter().filter_map(Loss::of) {
            let key = [loss.position.lat / 3.0, loss.position.lon / 3.0, loss.hour / 6.0].map(|at| at.floor() as i32);
            let pool = pooled.entry(key).or_insert(Loss { weight: 0.0, ..loss });
            pool.hour = pool.hour.min(loss.hour);
            pool.speed_kmh = pool.speed_kmh.max(loss.speed_kmh);
            pool.weight += loss.weight;
        }
        Self(pooled.into_values().collect())
    }

    /// The weight that is lost before a lead.
    pub fn lost_by(&self, hour: f64) -> f64 {
        self.0.iter().filter(|loss| loss.hour < hour).fold(0.0, |sum, loss| sum + loss.weight)
    }

    pub fn first_hour(&self) -> Option<f64> {
        self.0.iter().map(|loss| loss.hour).reduce(f64::min)
    }

    /// The weight that could have come within a distance of a place, unseen, before a lead.
    pub fn weight(&self, place: LatLon, km: f64, hour: f64) -> f64 {
        self.0.iter().filter(|loss| loss.arrival_hour(place, km) < hour).fold(0.0, |sum, loss| sum + loss.weight)
    }

    /// The same on a grid, for each of some leads. There are no fields if no member was lost.
    pub fn fields(&self, grid: Grid, km: f64, hours: &[u32]) -> Vec<Field> {
        if self.0.is_empty() {
            return vec![];
        }
        let at_point = |point: usize| {
            let place = grid.point(point / grid.nx, point % grid.nx);
            let arrivals: Vec<f64> = self.0.iter().map(|loss| loss.arrival_hour(place, km)).collect();
            let by = |&hour: &u32| {
                self.0
                    .iter()
                    .zip(&arrivals)
                    .filter(|(_, arrival)| **arrival < f64::from(hour))
                    .map(|(loss, _)| loss.weight as f32)
                    .sum()
            };
            hours.iter().map(by).collect::<Vec<f32>>()
        };
        let points: Vec<Vec<f32>> = (0..grid.nx * grid.ny).into_par_iter().map(at_point).collect();
        let field = |k: usize| Field {
            grid,
            values: ndarray::Array2::from_shape_fn(grid.shape(), |(j, i)| points[j * grid.nx + i][k]),
        };
        (0..hours.len()).map(field).collect()
    }

    /// Makes a field of probabilities NaN wherever some undecided weight leaves it unknown.
    pub fn settle(probabilities: Field, undecided: Option<&Field>) -> Field {
        let Some(undecided) = undecided else { return probabilities };
        probabilities.zip(undecided, |probability, weight| {
            settled(probability.into(), weight.into()).map_or(f32::NAN, |_| probability)
        })
    }
}
