//! Other forecasts of the same storm: their consensus, which the control follows, and its likely error.
//!
//! Only forecasts that started no later than this one are ever candidates.

mod aid;
pub mod aids;
pub mod catalogue;
pub mod certainty;
pub mod coefficients;
pub mod consensus;
pub mod draws;
pub mod equatorward;
pub mod errors;
pub mod regime;
pub mod roster;
pub mod scatter;
mod settings;
#[cfg(test)]
mod tests;

pub use aid::{Aid, AidEnsemble};
pub use catalogue::AidCatalogue;
pub use coefficients::TrackCoefficients;
pub use settings::{GuidanceSettings, GuidanceSource};

use crate::geo::{LatLon, Offset};
use crate::storm::MemberTrack;
use consensus::Consensus;
use scatter::Scatter;

/// What the centre's own forecast is called among the aids.
pub const CENTRE: &str = "CENTRE";

/// What the storm that is tracked in the winds is called among the aids.
pub const WINDS: &str = "winds";

/// What one forecast is guided by.
#[derive(Debug, Clone)]
pub struct Guidance {
    pub origin: LatLon,
    pub aids: Vec<Aid>,
    pub consensus: Consensus,
    /// A track ensemble, if members are to follow it in turn.
    pub members: Vec<Aid>,
    /// How the start's ensembles scatter, if it has any.
    pub scatter: Option<Scatter>,
}

impl Guidance {
    /// `None` if no aid runs for as much as an hour.
    pub fn new(origin: LatLon, mut aids: Vec<Aid>, members: Vec<Aid>) -> Option<Self> {
        aids.retain(|aid| aid.offsets.len() > 1 && aid.weight > 0.0);
        aids.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let consensus = Consensus::of(&aids)?;
        Some(Self { origin, aids, consensus, members, scatter: None })
    }

    /// With a spread that some ensembles inform.
    pub fn informed_by(self, ensembles: &[AidEnsemble], coefficients: &TrackCoefficients) -> Self {
        Self { scatter: Scatter::of(ensembles, &coefficients.usual_spreads_km), ..self }
    }

    /// The last lead that it reaches.
    pub fn hours(&self) -> usize {
        self.consensus.hours.len() - 1
    }

    fn placed(&self, offsets: impl IntoIterator<Item = Offset>) -> Vec<LatLon> {
        offsets.into_iter().map(|offset| self.origin.moved(offset)).collect()
    }

    /// The consensus, hourly.
    pub fn track(&self) -> Vec<LatLon> {
        self.placed(self.consensus.offsets())
    }

    /// Each member of the track ensemble, moved so that their mean is the consensus. A member that ends
    /// early keeps its last departure from it.
    pub fn member_tracks(&self) -> Vec<Vec<LatLon>> {
        let Some(mean) = Consensus::mean_of(&self.members) else { return vec![] };
        let track = |member: &Aid| {
            let last = member.offsets.len().min(mean.len()) - 1;
            let departure = |hour: usize| member.offsets[hour.min(last)] - mean[hour.min(last)];
            self.placed(self.consensus.offsets().enumerate().map(|(hour, offset)| offset + departure(hour)))
        };
        self.members.iter().map(track).collect()
    }

    /// Each aid as it entered the consensus, with its share of the weight.
    pub fn aid_paths(&self) -> Vec<MemberTrack> {
        let total: f64 = self.aids.iter().map(|aid| aid.weight).sum();
        self.aids
            .iter()
            .map(|aid| MemberTrack::hourly(&aid.name, self.placed(aid.offsets.clone())).weighted(aid.weight / total))
            .collect()
    }
}

/// Carries an hourly track on to `hours`, at the motion of its last 12.
pub fn extrapolated(mut track: Vec<LatLon>, hours: usize) -> Vec<LatLon> {
    let last = track.len() - 1;
    let back = last.min(12);
    let motion = track[last].offset_to(track[last - back]).per(back.max(1) as f64) * -1.0;
    let end = track[last];
    track.extend((last + 1..=hours).map(|hour| end.carried(motion, (hour - last) as f64)));
    track
}
