//! A member's fields on the whole domain.

use super::case::Case;
use crate::engine::{Member, Outcome, State, Window};
use crate::geo::{Grid, LatLon, coriolis};
use crate::simulation::diagnostics::{Diagnosis, Diagnostic};
use crate::simulation::domain::Geometry;
use crate::time::Time;
use ndarray::Array2;

/// One member's layer-mean winds and height, every `output.fields_hours`.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct MemberFields {
    /// Its index in the run.
    pub member: usize,
    /// The model's domain.
    pub grid: Grid,
    /// The first is the start.
    pub times: Vec<Time>,
    /// One for each time. They are NaN after the member has ended.
    pub states: Vec<State>,
    /// The resting depth, from which each state's `h` departs.
    #[serde(default = "unknown_depth")]
    pub depth_m: f32,
    /// The storm's centre at each time, until the member ended.
    #[serde(default)]
    pub centres: Vec<Option<LatLon>>,
}

/// That of fields which were pickled before the depth was kept with them.
fn unknown_depth() -> f32 {
    f32::NAN
}

impl MemberFields {
    pub(crate) fn new(case: &Case, index: usize, member: &Member, outcome: &Outcome, every_hours: u32) -> Self {
        let model = &case.start.model;
        let domain = Window { i0: 0, j0: 0, nx: model.grid.nx, ny: model.grid.ny };
        let sound = case.edges.sound_count(outcome);
        let hours = (0..=case.hours).step_by(every_hours as usize);
        let state = |(k, hour): (usize, u32)| {
            let mut state = member.target(model, domain, hour);
            match outcome.snapshots.get(k).filter(|_| (hour as usize) < sound) {
                Some(snapshot) => {
                    snapshot.steering.add_to(&mut state, model, domain);
                    state.paste(domain, &snapshot.state, snapshot.window);
                }
                None => state.scale(f32::NAN),
            }
            state
        };
        let times = hours.clone().map(|hour| case.time().plus_hours(hour.into())).collect();
        let centres = hours
            .clone()
            .map(|hour| outcome.centres[..sound].get(hour as usize).map(|centre| centre.position))
            .collect();
        let states = hours.enumerate().map(state).collect();
        Self { member: index, grid: model.grid, times, states, depth_m: member.depth_m, centres }
    }

    /// A field that is computed from the state at one of the times, such as its vorticity.
    pub fn diagnostic(&self, time: usize, diagnostic: Diagnostic) -> Array2<f32> {
        let geometry = Geometry::of_grid(self.grid);
        let coriolis: Vec<f64> = geometry.y.iter().copied().map(coriolis).collect();
        Diagnosis::new(&geometry, &self.states[time], self.depth_m.into(), &coriolis).field(diagnostic)
    }
}
