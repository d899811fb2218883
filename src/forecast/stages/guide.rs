//! Decides what guides a forecast, and says so.

use super::read::Reading;
use crate::error::{Result, bad, listing};
use crate::forecast::Config;
use crate::forecast::reading::inputs::Inputs;
use crate::guidance::aids::AidSelector;
use crate::guidance::roster::Roster;
use crate::guidance::{Aid, CENTRE, Guidance, GuidanceSource, WINDS};
use crate::init::Environment;
use crate::io::gridded::WindKind;
use crate::io::gridded::winds::Evidence;
use crate::progress::Progress;
use crate::storm::Advisory;
use crate::storm::PassedOver;
use crate::storm::{GuidanceSummary, MemberTrack, Waypoint};

/// What the winds are: what the user says, unless their base times show that to be unsafe.
fn wind_kind(said: WindKind, evidence: &Evidence, progress: &dyn Progress) -> WindKind {
    if evidence.later_cycles.is_empty() {
        return if said == WindKind::Auto { evidence.kind } else { said };
    }
    let hindcast = format!("some winds come from cycles after the start ({})", listing(&evidence.later_cycles, 2));
    match said {
        WindKind::Forecast => {
            progress.warn(&format!("input.kind is forecast, but {hindcast}, so they do not guide it"))
        }
        _ => progress.note(&format!("this is a hindcast: {hindcast}")),
    }
    if said == WindKind::Analysis { said } else { evidence.kind }
}

/// The global model's vortex as an aid, for as long as it is found.
fn vortex_track(environment: &Environment, selector: &mut AidSelector) -> Option<Aid> {
    let frames = environment.driving.hours.iter().zip(&environment.centres);
    let found = frames.map_while(|(&hour, &centre)| Some(Waypoint::new(hour, centre?)));
    selector.path(&MemberTrack::new(WINDS, found.collect()).between(0.0, selector.hours.into()))
}

/// The storm's motion carried on, for an experiment in calm air that has no aid. It is named as ATCF names it, and errs
/// as climatology and persistence do.
fn extrapolation(advisory: &Advisory, selector: &mut AidSelector) -> Option<Aid> {
    let motion = advisory.motion.unwrap_or_default();
    let places = (0..=selector.hours).map(|hour| advisory.fix.position.carried(motion, hour.into()));
    Some(Aid { name: "XTRP".into(), ..selector.path(&MemberTrack::hourly("CLP5", places))? })
}

/// Whether the global model's vortex may guide. Only a forecast's may, because an analysis holds the answer.
fn may_follow_winds(source: &GuidanceSource, kind: Option<WindKind>) -> Result<bool> {
    match (source, kind) {
        (GuidanceSource::Auto | GuidanceSource::Winds, Some(WindKind::Forecast)) => Ok(true),
        (GuidanceSource::Winds, Some(WindKind::Auto)) => Err(bad!(
            "guidance.source is winds, and they are not known to be a forecast from the start. If they are one, set input.kind=forecast"
        )),
        (GuidanceSource::Winds, Some(WindKind::Analysis)) => {
            Err(bad!("guidance.source is winds, and they are analyses, which hold the answer. Set it to auto or none"))
        }
        _ => Ok(false),
    }
}

/// Why a forecast that nothing guides cannot run as the free model, if it cannot.
fn obstacle(config: &Config, has_winds: bool) -> Option<&'static str> {
    Some(match config.guidance.source {
        GuidanceSource::None if !has_winds && !config.model.calm_air => {
            "there are no winds. Give --winds, or set guidance.source to auto or to an aid, or set model.calm_air=true"
        }
        GuidanceSource::Winds if !has_winds => {
            "there are no winds. Give --winds, or set guidance.source to auto or to an aid"
        }
        GuidanceSource::Auto if !has_winds => {
            "there are neither winds nor guidance. Give --winds, or set guidance.source to an aid"
        }
        GuidanceSource::Winds => "guidance.source is winds, and the storm is not found in them. Set it to auto",
        GuidanceSource::Aids(_) => "guidance.source: no matching forecast has a usable track",
        _ if config.guidance.members.is_some() => {
            "guidance.members needs guidance. Set guidance.source to the same aids"
        }
        _ => return None,
    })
}

/// What steers a forecast.
pub struct ChosenGuidance {
    /// `None` is the free model.
    pub guidance: Option<Guidance>,
    /// What the winds are. `None` without any.
    pub wind_kind: Option<WindKind>,
    pub passed_over: Vec<PassedOver>,
}

impl ChosenGuidance {
    /// The last lead that an aid reaches which does not depend on the winds. Their own vortex is no guide near their edge.
    pub fn independent_hours(&self) -> usize {
        let aids = self.guidance.iter().flat_map(|guidance| &guidance.aids);
        aids.filter(|aid| aid.name != WINDS).map(|aid| aid.offsets.len() - 1).max().unwrap_or(0)
    }
}

/// An aid that is not known may be the best there is, so it is warned of. The others are left out by design.
fn report_passed_over(passed_over: &[PassedOver], progress: &dyn Progress) {
    let (unknown, others): (Vec<_>, Vec<_>) = passed_over.iter().partition(|one| one.reason == PassedOver::UNKNOWN);
    PassedOver::sentences(unknown).iter().for_each(|sentence| progress.warn(&format!("passed over {sentence}")));
    PassedOver::sentences(others).iter().for_each(|sentence| progress.note(&format!("passed over {sentence}")));
}

/// Adds the global model's vortex to the aids where that is allowed, and makes their consensus.
pub fn guide(
    inputs: &Inputs,
    reading: &Reading,
    environment: &Environment,
    config: &Config,
    progress: &dyn Progress,
) -> Result<ChosenGuidance> {
    let Reading { advisory, candidates, catalogue, coefficients, means, .. } = reading;
    let wind_kind = means.as_ref().map(|means| wind_kind(config.input.kind, &means.evidence, progress));
    let roster = Roster { catalogue, start: advisory.fix.time, late: config.guidance.late };
    let mut selector = AidSelector::new(advisory.fix.position, config.run.hours, roster, coefficients);
    let (mut aids, mut passed_over) = (candidates.aids.clone(), candidates.passed_over.clone());
    if may_follow_winds(&config.guidance.source, wind_kind)? && config.guidance.official.is_none() {
        if catalogue.leaves_out(WINDS) {
            passed_over.push(PassedOver::by_request("the global model's vortex"));
        } else if roster.late || config.guidance.source == GuidanceSource::Winds {
            aids.extend(vortex_track(environment, &mut selector));
        } else {
            passed_over.push(PassedOver::for_lateness("the global model's vortex"));
        }
    }
    if config.model.calm_air && config.guidance.source == GuidanceSource::Auto && aids.is_empty() {
        aids.extend(extrapolation(advisory, &mut selector));
    }
    let guidance = Guidance::new(advisory.fix.position, aids, candidates.members.clone())
        .map(|guidance| guidance.informed_by(&candidates.ensembles, coefficients));
    if let Some(cause) = obstacle(config, wind_kind.is_some()).filter(|_| guidance.is_none()) {
        return Err(candidates.refusal(cause, inputs));
    }
    for remark in candidates.remarks.iter().chain(&selector.remarks) {
        progress.warn(&format!("guidance: {remark}"));
    }
    report_passed_over(&passed_over, progress);
    Ok(ChosenGuidance { guidance, wind_kind, passed_over })
}

fn free_words(kind: Option<WindKind>) -> &'static str {
    match kind {
        None => {
            "Nothing guides or steers this storm: it is the free model in calm air, an experiment and not a forecast."
        }
        Some(WindKind::Analysis) => {
            "Nothing guides this hindcast: it is the free model, in analysed winds and shear, and its spread is too small for a forecast."
        }
        _ => {
            "Nothing guides this forecast: it is the free model, which errs about twice as much as an official forecast."
        }
    }
}

fn guided_words(guidance: &Guidance, hours: u32, kind: Option<WindKind>) -> String {
    let has_winds = kind.is_some();
    let names = guidance.aids.iter().map(|aid| if aid.name == WINDS { "the global model's vortex" } else { &aid.name });
    let mut words = match guidance.aids.len() {
        1 if guidance.aids[0].name == CENTRE => {
            "The members spread as an official forecast errs, about the centre's own forecast".into()
        }
        1 => format!("The track is guided by {}", listing(names, 1)),
        count => format!("The track is guided by a consensus of {count} forecasts ({})", listing(names, 5)),
    };
    if guidance.hours() < hours as usize {
        let after = if has_winds { "the winds take over" } else { "it only keeps its last motion" };
        words += &format!(" to +{} h; after that {after}", guidance.hours());
    }
    if !guidance.members.is_empty() {
        words += &format!(". Members follow {} ensemble tracks in turn", guidance.members.len());
    }
    if !has_winds {
        words += ". There are no winds, so the model has no opinion of its own, and knows nothing of shear, diffluence or confluence";
    }
    if kind == Some(WindKind::Analysis) {
        words += ". This is a hindcast: its winds, and any shear, are analyses that no forecaster had at the start";
    }
    words + "."
}

/// A track as a run's record keeps an aid's: every 6 h, and at its end.
fn every_six_hours(mut track: MemberTrack) -> MemberTrack {
    let last = track.last_hour();
    track.points.retain(|point| point.hour % 6.0 == 0.0 || Some(point.hour) == last);
    track.rounded()
}

/// The account of a run's guidance. `kind` is `None` without winds.
pub fn describe(guidance: Option<&Guidance>, kind: Option<WindKind>, hours: u32) -> GuidanceSummary {
    let Some(guidance) = guidance else { return GuidanceSummary::free(free_words(kind)) };
    GuidanceSummary {
        label: if let [only] = &guidance.aids[..] { only.name.clone() } else { GuidanceSummary::CONSENSUS.into() },
        description: guided_words(guidance, hours, kind),
        track: Some(MemberTrack::hourly("guidance", guidance.track()).rounded()),
        aids: guidance.aid_paths().into_iter().map(every_six_hours).collect(),
        cycles: guidance.aids.iter().map(|aid| (aid.name.clone(), aid.cycle)).collect(),
        ..GuidanceSummary::free("")
    }
}
