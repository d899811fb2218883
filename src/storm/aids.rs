//! Choosing forecast aids by name.

use super::Track;
use crate::error::{Error, Result, bad, listing, require};
use crate::time::Time;
use std::collections::BTreeSet;

/// Shell-style patterns for aid names, separated by commas. Letter case does not matter.
#[derive(Debug, Clone, PartialEq)]
pub struct AidPatterns(pub(crate) Vec<glob::Pattern>);

impl AidPatterns {
    /// Whether any pattern matches an aid's name.
    pub fn matches(&self, aid: &str) -> bool {
        let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
        self.0.iter().any(|pattern| pattern.matches_with(aid, options))
    }

    /// Each pattern alone.
    pub(crate) fn each(&self) -> impl Iterator<Item = Self> + '_ {
        self.0.iter().map(|pattern| Self(vec![pattern.clone()]))
    }

    /// These aids' forecasts from one start, or a message that says what there is instead.
    pub(crate) fn forecasts<'a>(&self, tracks: &'a [Track], time: Time) -> Result<Vec<&'a Track>> {
        let named: Vec<&Track> =
            tracks.iter().filter(|track| track.base_time.is_some() && self.matches(&track.aid)).collect();
        let offered = || listing(tracks.iter().map(|track| &track.aid).collect::<BTreeSet<_>>(), 60);
        require!(
            !named.is_empty(),
            "no forecast aid matches {:?}. Give --aid some of: {}",
            self.to_string(),
            offered()
        );

        let found: Vec<&Track> = named.iter().copied().filter(|track| track.base_time == Some(time)).collect();
        let starts: BTreeSet<String> = named.iter().filter_map(|track| track.base_time).map(Time::compact).collect();
        require!(!found.is_empty(), "{self} has no forecast from {time}. Give --time one of: {}", listing(starts, 40));
        Ok(found)
    }
}

impl std::str::FromStr for AidPatterns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let pattern = |part: &str| {
            glob::Pattern::new(part.trim())
                .map_err(|cause| bad!("{part:?} is not a pattern ({}). Write it like OFCL or AP*", cause.msg))
        };
        text.split(',').map(pattern).collect::<Result<_>>().map(Self)
    }
}

impl std::fmt::Display for AidPatterns {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.iter().map(glob::Pattern::as_str).collect::<Vec<_>>().join(","))
    }
}

impl serde::Serialize for AidPatterns {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for AidPatterns {
    /// Accepts text with commas, or a list.
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        #[serde(untagged, expecting = "expected aid names such as OFCL or AP*")]
        enum Given {
            Text(String),
            List(Vec<String>),
        }
        let text = match Given::deserialize(deserializer)? {
            Given::Text(text) => text,
            Given::List(names) => names.join(","),
        };
        text.parse().map_err(serde::de::Error::custom)
    }
}
