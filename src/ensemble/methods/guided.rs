//! The courses that keep the control on the guidance, and members on those of a track ensemble.

use crate::ensemble::Context;
use crate::error::Result;
use crate::geo::LatLon;
use crate::guidance::{Guidance, extrapolated};
use crate::init::course::Course;
use crate::init::{ModelKind, Perturbation};
use rayon::prelude::*;
use std::sync::Arc;

/// Empty for a free run. Otherwise the consensus's is first.
#[derive(Default)]
pub(in crate::ensemble) struct Courses(Vec<Arc<Course>>);

impl Courses {
    /// Finds each course by steering the control along its track. Returns the control's own track too.
    pub fn find(context: &Context, guidance: &Guidance) -> Result<(Self, Vec<LatLon>)> {
        let start = context.baseline.start;
        let environment = context.baseline.environment;
        // When the guidance ends, winds take over if there are any.
        let hours = if context.baseline.has_winds { 0 } else { context.hours as usize };
        let mut tracks = vec![guidance.track()];
        tracks.extend(guidance.member_tracks().into_iter().filter(|_| context.members > 1));
        if context.baseline.kind == ModelKind::Trajectory {
            let course =
                |track| Arc::new(start.trajectory_course(environment, extrapolated(track, hours), context.hours));
            let courses = Self(tracks.into_iter().map(course).collect());
            let control = start.trajectory(
                environment,
                &Perturbation { course: courses.of(0), ..Perturbation::default() },
                context.hours,
            );
            return Ok((courses, control.centres.iter().map(|centre| centre.position).collect()));
        }
        let follower = |track: Vec<LatLon>| start.follower(environment, extrapolated(track, hours));
        let (members, courses): (Vec<_>, Vec<Course>) = tracks.into_par_iter().map(follower).unzip();
        let outcomes = context.run_trials(&members)?;
        let mut control: Vec<LatLon> = outcomes[0].centres.iter().map(|centre| centre.position).collect();
        control.extend(courses[0].track.iter().skip(control.len()));
        let found = courses.into_iter().zip(outcomes).map(|(course, outcome)| Arc::new(course.found_by(outcome)));
        Ok((Self(found.collect()), control))
    }

    /// The number of members in the track ensemble.
    pub fn members(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The control takes the consensus. The others take the track ensemble's members in turn, if there is one.
    pub fn of(&self, index: usize) -> Option<Arc<Course>> {
        let turn = index.checked_sub(1).and_then(|k| k.checked_rem(self.members())).map_or(0, |k| k + 1);
        self.0.get(turn).cloned()
    }
}
