//! The guidance to its own end, whatever the length of the run.

use super::coefficients::{catalogue_of, read_coefficients};
use super::further::FurtherFiles;
use super::inputs::Inputs;
use crate::error::{Result, bad};
use crate::forecast::Config;
use crate::guidance::aids::{AidSelector, OfferedTracks};
use crate::guidance::roster::Roster;
use crate::guidance::{Aid, CENTRE, Guidance};
use crate::progress::Progress;
use crate::storm::{Advisory, Fix, GuidanceSummary, MemberTrack, Track};
use crate::time::Time;

/// No guidance is followed for longer than a week, beyond which it has no skill.
pub const LONGEST_GUIDANCE_HOURS: u32 = 168;

fn is_official(aid: &Aid) -> bool {
    ["official", "regional centre"].iter().any(|source| aid.lineage.source().starts_with(source))
}

/// The freshest official forecast, or else the consensus of every aid. `selector` must reach to the longest guidance.
pub fn whole_track(
    advisory: &Advisory,
    inputs: &Inputs,
    further: &FurtherFiles,
    mut selector: AidSelector,
) -> Option<Track> {
    let start = advisory.fix.time;
    let offered = OfferedTracks::new(further.after(&inputs.storm.tracks), &selector.roster);
    let aids = selector.automatic(&offered).used;
    let official =
        aids.iter().filter(|aid| is_official(aid)).max_by_key(|aid| (aid.name == CENTRE, aid.cycle)).and_then(|aid| {
            offered.tracks.iter().rfind(|track| track.aid == aid.name && track.base_time == Some(aid.cycle))
        });
    let mut track = match official {
        Some(&track) => track.clone(),
        None => {
            let guidance = Guidance::new(advisory.fix.position, aids, vec![])?;
            let mut path = MemberTrack::hourly(GuidanceSummary::CONSENSUS, guidance.track()).rounded();
            path.points.retain(|point| point.hour % 6.0 == 0.0);
            path.to_track(&advisory.storm, start)
        }
    };
    // It starts from the advisory, as the run does.
    track.fixes.retain(|fix| fix.time > start && fix.time.hours_since(start) <= LONGEST_GUIDANCE_HOURS.into());
    if track.fixes.first()?.max_wind_ms.is_some() {
        track.fixes.insert(0, advisory.fix.clone());
    } else {
        track.fixes.insert(0, Fix::new(start, advisory.fix.position));
    }
    Some(track)
}

/// The length of a run that goes to the end of its guidance, or of its winds if they end first.
pub fn hours_to_end(inputs: &Inputs, start: Time, config: &Config, progress: &dyn Progress) -> Result<u32> {
    let advisory = inputs.advisory(start, config)?;
    let catalogue = catalogue_of(&config.guidance)?;
    let coefficients = read_coefficients(&config.guidance)?;
    let roster = Roster { catalogue: &catalogue, start, late: config.guidance.late };
    // The run reads these files again, and gives their warnings then.
    let further = FurtherFiles::read(&config.guidance.files, advisory.sighting(), &roster, &())?;
    let selector = AidSelector::new(advisory.fix.position, LONGEST_GUIDANCE_HOURS, roster, &coefficients);
    let of_guidance =
        whole_track(&advisory, inputs, &further, selector).and_then(|track| Some(track.fixes.last()?.time));
    let of_winds = inputs.last_time()?;
    let (end, what) = match (of_guidance, of_winds) {
        (Some(guidance), Some(winds)) if winds < guidance && !config.run.hold_winds => {
            (winds, "the winds, which stop before the guidance")
        }
        (Some(guidance), _) => (guidance, "the guidance"),
        (None, Some(winds)) => (winds, "the winds"),
        (None, None) => return Err(bad!("there is no guidance to run to the end of. Give a number of hours")),
    };
    let hours = (end.hours_since(start) as u32).clamp(1, LONGEST_GUIDANCE_HOURS);
    progress.note(&format!("the forecast runs for {hours} h, to the end of {what}"));
    Ok(hours)
}
