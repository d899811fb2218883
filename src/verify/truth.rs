//! Best tracks, as the truth that forecasts are scored against.

use crate::geo::{LatLon, Offset, TrackOffset};
use crate::storm::{Storm, Track};
use crate::time::Time;

/// The best tracks, and the rule for which of their fixes verify.
pub struct Truth {
    pub tracks: Vec<Track>,
    /// NHC's rule: the storm must be tropical or subtropical at both the start and the verifying time.
    pub tropical_only: bool,
}

impl Truth {
    /// A storm's best track: by identifier, or else by name among the storms alive at the start.
    pub fn of(&self, storm: &Storm, start: Time) -> Option<&Track> {
        let same_name = |track: &&Track| {
            !storm.name.is_empty()
                && track.storm.name.eq_ignore_ascii_case(&storm.name)
                && track.bracket(start).is_some()
        };
        self.tracks
            .iter()
            .find(|track| track.storm.id.eq_ignore_ascii_case(&storm.id))
            .or_else(|| self.tracks.iter().find(same_name))
    }

    /// The observed position, if a fix verifies at exactly this lead.
    pub fn position(&self, best: &Track, start: Time, lead_hours: u32) -> Option<LatLon> {
        let fix = best.fix_at(start.plus_hours(lead_hours.into()))?;
        let tropical = || fix.is_tropical() && best.bracket(start).is_some_and(|(first, ..)| first.is_tropical());
        (!self.tropical_only || tropical()).then_some(fix.position)
    }
}

/// A forecast position less the observed one, in km ahead of the storm and to its right.
/// The heading is that of the best track's last 6 hours. `None` if the storm was still, or has no earlier fix.
pub fn along_and_across(best: &Track, time: Time, offset: Offset) -> Option<TrackOffset> {
    offset.relative_to(best.motion_before(time, 6.0)?)
}
