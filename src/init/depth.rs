//! The resting depth that a member needs, so that no cell of its circle runs dry.

use super::lows::{Lows, lowest};
use super::{Environment, Perturbation, Start};
use crate::engine::State;
use crate::geo::{Grid, LatLon, Offset};
use ndarray::s;

/// A member's path is looked along this often.
const LOOK_EVERY_HOURS: usize = 6;
/// How far a member may be from where it is expected: at the start, and for each hour of lead.
const STRAY_KM: f64 = 250.0;
const STRAY_KM_PER_HOUR: f64 = 6.0;
/// Weber raises the depth in steps of this.
const STEP_M: f32 = 100.0;
/// The depth left under the lowest height, and the factor on that height, for the vortex's first adjustment.
const CLEARANCE_M: f32 = 50.0;
const OVERSHOOT: f32 = 1.1;

impl Start {
    /// Where a member is expected at a lead, before its own steering: on its course while that lasts, and then
    /// carried by the winds.
    fn expected_place(&self, environment: &Environment, perturbation: &Perturbation, hour: usize) -> LatLon {
        let on_course = perturbation.course.as_ref().map_or(&[][..], |course| &course.track);
        if let Some(&place) = on_course.get(hour) {
            return place;
        }
        let carried = environment.carried_track.get_or_init(|| {
            let outcome = self.trajectory(environment, &Perturbation::default(), self.hours);
            outcome.centres.iter().map(|centre| centre.position).collect()
        });
        match on_course.last() {
            Some(end) => end.moved(carried[on_course.len() - 1].offset_to(carried[hour])),
            None => carried[hour],
        }
    }

    /// The lowest height that a member's circle is likely to meet in its driving fields.
    pub(super) fn lowest_on_the_way_m(&self, environment: &Environment, perturbation: &Perturbation) -> f32 {
        if environment.is_calm {
            return 0.0;
        }
        let grid = self.model.grid;
        let lows = environment.lows.get_or_init(|| Lows::of(&environment.driving, grid));
        let mut departure: Offset = perturbation.shift;
        let mut found = 0.0f32;
        for hour in 0..=self.hours as usize {
            if hour % LOOK_EVERY_HOURS == 0 || hour == self.hours as usize {
                let place = self.expected_place(environment, perturbation, hour).moved(departure);
                let radius_km = self.model.stepped_radius_km + STRAY_KM + STRAY_KM_PER_HOUR * hour as f64;
                for (frame, _) in environment.driving.spline(hour as f64).filter(|(_, weight)| *weight > 0.0) {
                    found = found.min(lows.near(frame, grid, place, radius_km));
                }
            }
            departure = departure + perturbation.steering.get(hour).copied().unwrap_or_default().over(1.0);
        }
        found
    }

    /// The lowest height round the vortex in a first state, which is on `grid`.
    pub(super) fn lowest_at_the_start_m(&self, initial: &State, grid: Grid, centre: LatLon) -> f32 {
        let (rows, columns) = grid.near(centre, self.model.inner_radius_km);
        lowest(initial.h.slice(s![rows, columns]))
    }

    /// The depth that was set, raised by Weber's rule until it clears some lowest height.
    pub(super) fn depth_for(&self, lowest_m: f32) -> f32 {
        let lacking_m = CLEARANCE_M - OVERSHOOT * lowest_m - self.depth_m;
        self.depth_m + STEP_M * (lacking_m / STEP_M).ceil().max(0.0)
    }
}
