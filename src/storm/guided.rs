//! What a run was guided by.

use super::MemberTrack;
use serde::{Deserialize, Serialize};

/// What a run's control followed, and the other opinions beside it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Guided {
    /// For tables: `none`, `consensus`, or the one aid's name.
    pub label: String,
    /// The same in a sentence or two, with what that leaves out.
    pub description: String,
    /// The guidance track, hourly. `None` for the free model.
    pub track: Option<MemberTrack>,
    /// The aids that it is made of, every 6 h, moved to start on the storm. Their weights sum to one.
    pub aids: Vec<MemberTrack>,
    /// The control as the winds alone would steer it. `None` without winds, or if that is the control.
    pub free_control: Option<MemberTrack>,
}

impl Guided {
    /// For a run that nothing guides.
    pub(crate) fn free(description: impl Into<String>) -> Self {
        Self { label: "none".into(), description: description.into(), track: None, aids: vec![], free_control: None }
    }

    /// Every track that it holds.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &MemberTrack> {
        self.track.iter().chain(&self.free_control).chain(&self.aids)
    }

    pub(crate) fn cut_to(&mut self, hours: u32) {
        for path in self.track.iter_mut().chain(&mut self.free_control).chain(&mut self.aids) {
            *path = path.between(0.0, hours.into());
        }
    }
}
