//! Whether a track is more or less certain than usual, and why.

use super::errors::ErrorModel;
use super::regime::NODE_HOURS;
use super::scatter::Split;
use crate::error::listing;

/// The lead that is spoken of, in a forecast that runs so long.
const TOLD_HOURS: usize = 72;
/// A factor on the spread is worth a word beyond these: as a whole, and as one of its causes.
const NOTABLE: f64 = 1.1;
const NOTABLE_CAUSE: f64 = 1.04;

/// The factors on one lead's spread that come from the day's guidance and flow.
#[derive(Debug, Clone)]
pub struct Certainty {
    hour: usize,
    for_disagreement: f64,
    for_track_ensembles: f64,
    for_wind_ensemble: f64,
    for_flow: f64,
    /// The names of the track ensembles.
    ensembles: Vec<String>,
    split: Option<Split>,
}

impl Certainty {
    /// The node that is spoken of.
    pub fn node(hours: u32) -> usize {
        ((hours as usize).min(TOLD_HOURS) / NODE_HOURS).max(1)
    }

    pub fn new(errors: &ErrorModel, node: usize, for_wind_ensemble: f64, for_flow: f64) -> Self {
        let scatter = errors.ensembles.as_ref().map(|(scatter, _)| scatter);
        let names = scatter.iter().flat_map(|scatter| &scatter.names);
        Self {
            hour: node * NODE_HOURS,
            for_disagreement: errors.nodes[node].for_disagreement,
            for_track_ensembles: errors.nodes[node].for_ensembles,
            for_wind_ensemble,
            for_flow,
            ensembles: names.map(|name| name.trim_end_matches(" mean").into()).collect(),
            split: scatter.and_then(|scatter| scatter.split),
        }
    }

    /// Each factor, with what is said when it widens the spread and when it narrows it.
    fn causes(&self) -> [(f64, [String; 2]); 4] {
        let tracks = |how: &str| format!("the members of {} spread {how} than usual", listing(&self.ensembles, 4));
        let winds = |how: &str| format!("the ensemble of winds spreads the tracks {how} than usual");
        [
            (self.for_disagreement, ["the aids disagree more than usual", "the aids agree closely"].map(String::from)),
            (self.for_track_ensembles, ["more", "less"].map(tracks)),
            (self.for_wind_ensemble, ["more", "less"].map(winds)),
            (
                self.for_flow,
                ["diffluent steering pulls nearby tracks apart", "confluent steering draws nearby tracks together"]
                    .map(String::from),
            ),
        ]
    }

    fn verdict(&self) -> String {
        let factor: f64 = self.causes().iter().map(|(factor, _)| factor).product();
        if factor.ln().abs() < NOTABLE.ln() {
            return "The track is about as certain as is usual for such a storm.".into();
        }
        let is_wider = factor > 1.0;
        let agrees =
            |own: f64| (own > 1.0) == is_wider && own.ln().abs() >= NOTABLE_CAUSE.ln().min(factor.ln().abs() / 4.0);
        let causes = self.causes().into_iter().filter(|(own, _)| agrees(*own));
        let reasons: Vec<String> =
            causes.map(|(_, [wider, narrower])| if is_wider { wider } else { narrower }).collect();
        format!(
            "The track is {} certain than is usual for such a storm, because {}. Its spread at +{} h is {:.0}% {} for that.",
            if is_wider { "less" } else { "more" },
            reasons.join(", and "),
            self.hour,
            100.0 * (factor - 1.0).abs(),
            if is_wider { "wider" } else { "narrower" }
        )
    }

    pub fn sentences(&self) -> Vec<String> {
        let Some(Split { hour, gap, larger_share }) = self.split else { return vec![self.verdict()] };
        vec![format!(
            "The track is less certain than usual, because the members of {} split into two clusters, {:.0} km apart at \
            +{hour} h, with {:.0}% of them in the one to the {}. The mean track runs between them, where the storm may not go.",
            listing(&self.ensembles, 4),
            gap.length_km(),
            100.0 * larger_share,
            gap.compass_point()
        )]
    }
}
