//! What a run was guided by.

use super::{MemberTrack, Track};
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a run's control followed, and the other opinions beside it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GuidanceSummary {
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
    /// The cycle that each aid was run from.
    #[serde(default)]
    pub cycles: BTreeMap<String, Time>,
    /// The aids that were at hand and were not used.
    #[serde(default)]
    pub passed_over: Vec<PassedOver>,
    /// What `fetch` gathered for it, and failed to.
    #[serde(default)]
    pub sources: Vec<GatheredSource>,
    /// Sentences on whether the track is more or less certain than usual, and why.
    #[serde(default)]
    pub certainty: Vec<String>,
    /// The official forecast, or else the aids' consensus, to its own end.
    #[serde(default)]
    pub(crate) whole: Option<Track>,
}

/// An aid that did not guide a forecast.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PassedOver {
    /// Its name, or a pattern for its members.
    pub aid: String,
    /// Why.
    pub reason: String,
    /// The setting that would use it. Empty if none would.
    pub setting: String,
}

impl PassedOver {
    pub(crate) const UNKNOWN: &str = "it is not in the list of aids";

    const BY_REQUEST: &str = "guidance.without leaves it out";

    pub(crate) fn by_request(aid: &str) -> Self {
        Self { aid: aid.into(), reason: Self::BY_REQUEST.into(), setting: String::new() }
    }

    /// A sentence on the aids that the user left out, if there are any.
    pub(crate) fn requested(all: &[Self]) -> Option<String> {
        let names: Vec<&str> = all.iter().filter(|one| one.reason == Self::BY_REQUEST).map(|one| &*one.aid).collect();
        (!names.is_empty()).then(|| format!("The forecaster left out {}.", crate::error::listing(names, 8)))
    }

    pub(crate) fn for_lateness(aid: &str) -> Self {
        Self {
            aid: aid.into(),
            reason: "it arrives after the official forecast".into(),
            setting: "guidance.late=true".into(),
        }
    }

    /// One sentence for each reason. Where several aids share one, the setting is the first's.
    pub(crate) fn sentences<'a>(all: impl IntoIterator<Item = &'a Self>) -> Vec<String> {
        let mut by_reason = BTreeMap::<&str, Vec<&Self>>::new();
        all.into_iter().for_each(|one| by_reason.entry(&one.reason).or_default().push(one));
        let sentence = |(reason, group): (&str, Vec<&Self>)| {
            let names = group.iter().map(|one| &*one.aid).collect::<Vec<_>>().join(", ");
            match &*group[0].setting {
                "" => format!("{names}: {reason}"),
                setting => format!("{names}: {reason}. To use {}, set {setting}", group[0].aid),
            }
        };
        by_reason.into_iter().map(sentence).collect()
    }
}

/// One service's answer when a storm's files were gathered.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GatheredSource {
    /// For people.
    pub name: String,
    /// The cycle that it gave. `None` if it gave nothing.
    pub cycle: Option<Time>,
    /// The name of its file of tracks, if it is not part of the storm's deck.
    pub file: Option<String>,
    /// Why it gave nothing.
    pub problem: Option<String>,
}

impl GuidanceSummary {
    /// The name of a track that several aids make.
    pub(crate) const CONSENSUS: &str = "consensus";

    /// For a run that nothing guides.
    pub(crate) fn free(description: impl Into<String>) -> Self {
        Self {
            label: "none".into(),
            description: description.into(),
            track: None,
            aids: vec![],
            free_control: None,
            cycles: BTreeMap::new(),
            passed_over: vec![],
            sources: vec![],
            certainty: vec![],
            whole: None,
        }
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
