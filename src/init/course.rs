//! The steering correction that keeps a storm on a given track.

use super::{Environment, Perturbation, Start};
use crate::engine::{Centre, Member, Outcome, Steering};
use crate::geo::{Field, GRAVITY, LatLon, Velocity, coriolis};
use crate::storm::Ending;
use std::sync::Arc;

/// How far a correction may exceed the speed of its track, to offset the storm's own drift.
const SPARE_MS: f64 = 5.0;

/// A uniform flow for each hour, found by steering the control along a track.
#[derive(Debug, Clone)]
pub struct Course {
    /// The hourly track that it keeps to.
    pub track: Vec<LatLon>,
    /// They stop short if the model lost the control.
    pub flows: Vec<Velocity>,
    /// The depth that the flow's slope may take from the edge of the circle. Every member on this course
    /// allows the same, so that the control repeats the run that found it.
    pub hollow_m: f32,
}

impl Course {
    /// With the flows that kept its follower on the track.
    pub fn found_by(self, mut follower: Outcome) -> Self {
        follower.steering.truncate(follower.centres.len() - 1);
        Self { flows: follower.steering, ..self }
    }

    /// Carries a member on to the end of the track, if the model lost it, or the control, before that.
    ///
    /// The vortex only marks where the storm is, and it fades on a long poleward run. The member keeps its
    /// departure from the track, which its `own` flows go on changing. Returns whether it was carried.
    pub fn carry(&self, outcome: &mut Outcome, own: impl FnOnce() -> Vec<Velocity>, hours: usize) -> bool {
        let end = hours.min(self.track.len() - 1);
        let last = (outcome.centres.len() - 1).min(self.flows.len());
        if last >= end {
            return false;
        }
        let own = own();
        outcome.centres.truncate(last + 1);
        let mut departure = self.track[last].offset_to(outcome.centres[last].position);
        for hour in last..end {
            departure = departure + own.get(hour).copied().unwrap_or_default().over(1.0);
            outcome.centres.push(Centre { position: self.track[hour + 1].moved(departure), peak_wind_ms: f32::NAN });
        }
        outcome.ending = match outcome.ending {
            _ if end == hours => Ending::Completed,
            Ending::Completed => Ending::Dissipated,
            lost => lost,
        };
        true
    }

    /// Its flows, with a member's own added.
    pub(super) fn plus(&self, own: &[Velocity]) -> Vec<Velocity> {
        let at = |flows: &[Velocity], hour: usize| flows.get(hour).or(flows.last()).copied().unwrap_or_default();
        (0..self.flows.len().max(own.len())).map(|hour| at(&self.flows, hour) + at(own, hour)).collect()
    }
}

impl Start {
    fn slope_m(&self, speed_ms: f64, lat: f64) -> f32 {
        let poleward = (lat.abs() + 10.0).min(90.0);
        (coriolis(poleward) * speed_ms * 1e3 * self.model.stepped_radius_km / GRAVITY) as f32
    }

    /// How much the fastest of some flows lowers the height at the edge of the circle.
    pub(super) fn hollow_m(&self, flows: &[Velocity]) -> f32 {
        let fastest = flows.iter().map(|flow| flow.speed_ms()).fold(0.0, f64::max);
        self.slope_m(fastest, self.centre().lat.abs() + 15.0)
    }

    /// The control, set to follow an hourly track, and the course that its outcome's flows complete.
    pub fn follower(&self, environment: &Environment, track: Vec<LatLon>) -> (Member, Course) {
        let slopes = track
            .windows(2)
            .map(|leg| self.slope_m(leg[0].offset_to(leg[1]).per(1.0).speed_ms() + SPARE_MS, leg[1].lat));
        let course = Course { track: track.clone(), flows: vec![], hollow_m: slopes.fold(0.0, f32::max) };
        let member = self
            .member(environment, Perturbation { course: Some(Arc::new(course.clone())), ..Perturbation::default() });

        let flow = environment.driving.sample(0.0, self.window());
        let [east, north] =
            [flow.u, flow.v].map(|values| Field { grid: self.model.grid_of(self.window()), values }.at(self.centre()));
        let steering = Some(Steering::Following { track, drift: Velocity::new(east, north) });
        (Member { steering, ..member }, course)
    }
}
