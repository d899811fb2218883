//! A member's fields on the whole domain.

use super::case::Case;
use crate::engine::{Member, Outcome, State, Window};
use crate::geo::Grid;
use crate::time::Time;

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
        Self { member: index, grid: model.grid, times, states: hours.enumerate().map(state).collect() }
    }
}
