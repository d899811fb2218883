//! An archived start as a forecast would make it: on tracks with a forecast's errors.

use super::cases::{ArchivedStart, HOURS};
use super::growth::{STEP_HOURS, outcomes_kt, surroundings};
use crate::guidance::draws::between_nodes;
use crate::guidance::errors::ForecastTrack;
use crate::guidance::{self, Guidance, extrapolated};
use crate::random::Stream;
use crate::storm::{MemberTrack, Waypoint};
use crate::wind::intensity::growth::Forcing;
use crate::wind::intensity::member::{Evolution, Nudge};
use crate::wind::{Outlook, WindCoefficients};

/// One start, with what its members' tracks meet.
pub struct Trial<'a> {
    pub evolution: Evolution<'a>,
    /// Empty for the built-in model.
    pub nudges: Vec<Nudge>,
    pub control: Vec<Forcing>,
    pub members: Vec<Vec<Forcing>>,
    pub outcomes_kt: Vec<Option<f64>>,
}

/// The consensus track of a start, and then tracks with its likely errors. They run for at least so many hours.
fn tracks(case: &ArchivedStart, coefficients: &guidance::TrackCoefficients, hours: usize) -> Option<Vec<MemberTrack>> {
    let origin = case.advisory.fix.position;
    let guidance = Guidance::new(origin, case.selector(coefficients, true).automatic(&case.tracks()).used, vec![])?;
    let control = MemberTrack::hourly("", extrapolated(guidance.track(), hours.max(guidance.hours())));
    let subject = ForecastTrack {
        advisory: &case.advisory,
        track: &control,
        guidance: Some(&guidance),
        years: &coefficients.years,
    };
    let errors = subject.errors(coefficients, HOURS, false);
    let member = |draw: Vec<crate::geo::Offset>| {
        let nodes: Vec<_> = draw.iter().zip(&errors.nodes).map(|(&unit, node)| unit * node.mean_km).collect();
        let point = |point: &Waypoint| {
            Waypoint::new(point.hour, point.position.moved(between_nodes(&nodes, point.hour as usize)))
        };
        MemberTrack::new("", control.points.iter().step_by(STEP_HOURS as usize).map(point).collect())
    };
    let members: Vec<MemberTrack> = errors
        .unit_draws(&mut Stream::new(case.start().unix() as u64, "tracks", 0))
        .into_iter()
        .step_by(2)
        .map(member)
        .collect();
    Some([vec![control], members].concat())
}

impl<'a> Trial<'a> {
    pub fn new(
        case: &ArchivedStart,
        outlook: &Outlook,
        wind: &'a WindCoefficients,
        track: &guidance::TrackCoefficients,
        least_hours: usize,
    ) -> Option<Self> {
        let paths = tracks(case, track, least_hours)?;
        let aid_path = outlook.path().unwrap_or_else(|| paths[0].clone());
        let around = surroundings(wind, paths.iter().chain([&aid_path]), case.start())?;
        let evolution = outlook.evolution(wind, &case.advisory.storm, case.advisory.fix.position, STEP_HOURS);
        let forcings = |path: &MemberTrack| evolution.forcings(&around.along(path, STEP_HOURS));
        let nudges = evolution.nudges(&forcings(&aid_path), &outlook.targets());
        let mut outcomes_kt = outcomes_kt(case.best, case.start());
        outcomes_kt.truncate(if nudges.is_empty() { usize::MAX } else { nudges.len() });
        let (control, members) = (forcings(&paths[0]), paths[1..].iter().map(forcings).collect());
        Some(Self { evolution, nudges, control, members, outcomes_kt })
    }
}
