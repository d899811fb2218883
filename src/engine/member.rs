//! What goes into an engine for one member, and what comes out.

use super::steering::Uniform;
use super::{Driving, Model, State, Steering, TendencyMap, Waves, Window};
use crate::geo::{LatLon, Velocity};
use crate::storm::{Ending, MemberTrack};
use std::sync::Arc;

/// One forecast to integrate.
#[derive(Debug, Clone)]
pub struct Member {
    pub centre: LatLon,
    /// The fields on the model's window at `centre`.
    pub initial: State,
    /// The resting depth H₀.
    pub depth_m: f32,
    /// Members may share their driving fields or each have their own.
    pub driving: Arc<Driving>,
    /// A flow added to this member's driving fields.
    pub waves: Option<Waves>,
    pub tendencies: Option<TendencyMap>,
    pub steering: Option<Steering>,
}

/// The storm at a whole hour.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Centre {
    pub position: LatLon,
    /// The model's layer-mean wind near the centre. It is not an intensity forecast.
    pub peak_wind_ms: f32,
}

/// A member's fields at a whole hour. Beyond its window they are its driving fields and its steering flow.
#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    pub hour: u32,
    pub window: Window,
    pub state: State,
    pub steering: Uniform,
}

/// A finished member.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    /// One for each hour from 0 until it ended.
    pub centres: Vec<Centre>,
    pub ending: Ending,
    pub snapshots: Vec<Snapshot>,
    /// The steering flow in each hour, if it had one.
    pub steering: Vec<Velocity>,
    /// Cells inside the circle, summed over time steps.
    pub cell_steps: u64,
    /// The resting depth that it ran with. A trajectory has none.
    pub depth_m: Option<f32>,
}

impl Outcome {
    /// Its hourly track, as files keep it.
    pub fn track(&self, name: impl Into<String>) -> MemberTrack {
        let places = self.centres.iter().map(|centre| centre.position);
        MemberTrack { ending: self.ending, ..MemberTrack::hourly(name, places) }.rounded()
    }
}

impl Member {
    /// The most that its tendency is multiplied by, which shortens its time step.
    pub(super) fn greatest_factor(&self) -> f32 {
        self.tendencies.as_ref().map_or(1.0, |map| map.greatest)
    }

    /// The fields that this member relaxes to.
    pub fn target(&self, model: &Model, window: Window, hour: u32) -> State {
        let mut state = self.driving.sample(hour.into(), window);
        if let Some(waves) = &self.waves {
            waves.add_to(&mut state, model, window, hour);
        }
        state
    }
}
