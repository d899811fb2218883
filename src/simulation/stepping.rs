//! Takes one batch of members through a run in lockstep, and logs each output.

use super::clock::stable_step_s;
use super::diagnostics::{Diagnosis, TOTALS};
use super::following::{FollowedVortex, NearWinds};
use super::layout::{BLEW_UP, ResultLayout, TRACKS};
use super::member::SimulatedMember;
use super::physics::Coefficient;
use super::results::Logbook;
use crate::engine::State;
use crate::engine::rectangle::{Lockstep, PendingStates, Physics, RowSpan, TimeStep};
use crate::error::{Result, require};
use crate::progress::{Progress, go_on};
use rayon::prelude::*;

/// A member has blown up when its fastest signal is this many times what it was at first.
const RUNAWAY: f32 = 30.0;
/// No run may need more steps than this.
const MOST_STEPS: f64 = 1e10;

/// One run, of which each batch takes some members.
pub struct Itinerary<'a> {
    pub layout: &'a ResultLayout,
    /// The hours from each output to the next.
    pub intervals: &'a [f64],
    pub logbook: &'a dyn Logbook,
    pub progress: &'a dyn Progress,
    /// Whether the members are to get their fluids back at the end, to go on from there.
    pub keeps_fluids: bool,
}

/// A member on its way.
struct Traveller<'a> {
    member: &'a mut SimulatedMember,
    physics: &'a Physics,
    /// Its place in the logbook.
    index: usize,
    /// The fastest that f turns the wind, and that drag and diffusion damp it, 1/s.
    inertial_frequency: f64,
    damping: f64,
    /// The seconds to the next output, and those of its last leg.
    remaining_s: f64,
    last_leg_s: f64,
}

/// What is logged of a member at an output, besides its state.
struct LogEntry<'a> {
    index: usize,
    physics: &'a Physics,
    depth_m: f64,
    is_sound: bool,
    vortices: Vec<FollowedVortex>,
}

impl<'a> Traveller<'a> {
    fn log_entry(&self) -> LogEntry<'a> {
        LogEntry {
            index: self.index,
            physics: self.physics,
            depth_m: self.member.depth_m(),
            is_sound: self.member.blew_up_hours.is_none(),
            vortices: self.member.vortices.clone(),
        }
    }

    fn longest_step_s(&self, frequency: f32) -> f64 {
        match self.member.get(Coefficient::Step) {
            0.0 => stable_step_s(f64::from(frequency) + self.inertial_frequency, self.damping),
            given => given,
        }
    }

    /// Its next steps. There are none once it has reached the output, or blown up.
    fn leg(&mut self, frequency: f32) -> Vec<TimeStep> {
        self.last_leg_s = 0.0;
        if self.remaining_s == 0.0 || self.member.blew_up_hours.is_some() {
            return vec![];
        }
        let longest_s = self.longest_step_s(frequency);
        let (steps, remaining_s) = self.member.past_steps.leg(self.remaining_s, longest_s);
        self.last_leg_s = self.remaining_s - remaining_s;
        self.remaining_s = remaining_s;
        steps
    }

    /// Marks it if it has blown up, on its way to an output.
    fn examine(&mut self, frequency: f32, output_hours: f64) {
        let first = *self.member.first_frequency.get_or_insert(frequency);
        if self.member.blew_up_hours.is_none() && (!frequency.is_finite() || frequency > RUNAWAY * first) {
            self.member.blew_up_hours = Some(output_hours - self.remaining_s / 3600.0);
        }
    }
}

impl Itinerary<'_> {
    fn variable(&self, name: &str) -> usize {
        self.logbook.header().position(name).expect("the layout declares what is logged")
    }

    /// Logs one member at one output.
    fn log(&self, entry: &LogEntry, output: usize, state: &State) -> Result<()> {
        let LogEntry { index, physics, depth_m, is_sound, ref vortices } = *entry;
        let geometry = &self.layout.geometry;
        let place = index * self.layout.hours.len() + output;
        let diagnosis = Diagnosis::new(geometry, state, depth_m, &physics.coriolis);
        for &diagnostic in &self.layout.variables {
            let values = if is_sound {
                diagnosis.field(diagnostic).into_raw_vec_and_offset().0
            } else {
                vec![f32::NAN; geometry.cells()]
            };
            self.logbook.put_singles(self.variable(diagnostic.name()), place * geometry.cells(), &values)?;
        }
        let totals = if is_sound { diagnosis.totals(physics.topography_m.as_ref()) } else { [f64::NAN; 4] };
        for ([name, ..], total) in TOTALS.into_iter().zip(totals) {
            self.logbook.put_doubles(self.variable(name), place, &[total])?;
        }
        for (number, vortex) in vortices.iter().enumerate() {
            let [x, y] = vortex.place(geometry);
            let place = (index * self.layout.vortices + number) * self.layout.hours.len() + output;
            for (name, value) in TRACKS.into_iter().zip([x, y, vortex.max_wind_ms]) {
                let value = if is_sound { value } else { f64::NAN };
                self.logbook.put_doubles(self.variable(name), place, &[value])?;
            }
        }
        Ok(())
    }

    fn log_all(&self, entries: &[LogEntry], output: usize, states: PendingStates) -> Result<()> {
        (entries, states()?).into_par_iter().try_for_each(|(entry, state)| self.log(entry, output, &state))
    }

    /// Steps every member to an output. Each takes its own steps, so some arrive before others.
    fn reach(
        &self,
        output: usize,
        travellers: &mut [Traveller],
        frequencies: &mut Vec<f32>,
        batch: &mut dyn Lockstep,
    ) -> Result<()> {
        travellers.iter_mut().for_each(|traveller| traveller.remaining_s = 3600.0 * self.intervals[output - 1]);
        loop {
            go_on(self.progress)?;
            let legs: Vec<_> = travellers
                .iter_mut()
                .zip(&*frequencies)
                .map(|(traveller, &frequency)| traveller.leg(frequency))
                .collect();
            if legs.iter().all(Vec::is_empty) {
                return Ok(());
            }
            batch.step(&legs)?;
            *frequencies = batch.frequencies()?;
            for (traveller, &frequency) in travellers.iter_mut().zip(&*frequencies) {
                traveller.examine(frequency, self.layout.hours[output]);
            }
            self.follow_vortices(travellers, batch)?;
        }
    }

    /// Finds each vortex again after a leg, from the rows near it alone.
    fn follow_vortices(&self, travellers: &mut [Traveller], batch: &mut dyn Lockstep) -> Result<()> {
        let geometry = &self.layout.geometry;
        let mut spans = vec![];
        let mut searches = vec![];
        for (member, traveller) in travellers.iter_mut().enumerate() {
            if traveller.last_leg_s == 0.0 || traveller.member.blew_up_hours.is_some() {
                continue;
            }
            for vortex in traveller.member.vortices.iter_mut().filter(|vortex| !vortex.is_lost()) {
                let (first_row, rows) = vortex.rows_to_search(geometry, traveller.last_leg_s);
                spans.push(RowSpan { member, first_row, rows });
                searches.push((vortex, traveller.last_leg_s));
            }
        }
        (searches, batch.wind_rows(&spans)?, &spans).into_par_iter().for_each(|((vortex, seconds), [u, v], span)| {
            vortex.find(geometry, NearWinds { first_row: span.first_row, u: &u, v: &v }, seconds);
        });
        Ok(())
    }

    /// Refuses a member that would never finish, as a mistake in the units of a viscosity makes one.
    fn check_length(&self, traveller: &Traveller, frequency: f32) -> Result<()> {
        let step_s = traveller.longest_step_s(frequency);
        let steps = 3600.0 * self.intervals.iter().sum::<f64>() / step_s;
        require!(
            traveller.member.blew_up_hours.is_some() || steps <= MOST_STEPS,
            "member {} would need {steps:.0e} steps of {step_s:.1e} s. Check the units of its depth, winds, drag and viscosities",
            self.layout.members.start + traveller.index
        );
        Ok(())
    }

    /// Runs some members, which `batch` holds, and leaves them as they end. The first is logged at `first_index`.
    pub fn run(
        &self,
        first_index: usize,
        members: &mut [SimulatedMember],
        physics: &[Physics],
        batch: &mut dyn Lockstep,
    ) -> Result<()> {
        let mut frequencies = batch.frequencies()?;
        let mut travellers = vec![];
        for (k, (member, physics)) in members.iter_mut().zip(physics).enumerate() {
            let mut traveller = Traveller {
                member,
                physics,
                index: first_index + k,
                inertial_frequency: physics.coriolis.iter().fold(0.0, |most, f| f.abs().max(most)),
                damping: physics.damping_per_s(&self.layout.geometry.mesh),
                remaining_s: 0.0,
                last_leg_s: 0.0,
            };
            traveller.examine(frequencies[k], self.layout.hours[0]);
            self.check_length(&traveller, frequencies[k])?;
            travellers.push(traveller);
        }
        // Each output is logged while the members are on their way to the next.
        let last = self.layout.hours.len() - 1;
        for output in 0..=last {
            let entries: Vec<LogEntry> = travellers.iter().map(Traveller::log_entry).collect();
            let states = batch.states()?;
            if output == last {
                self.log_all(&entries, output, states)?;
                break;
            }
            let (reached, logged) = rayon::join(
                || self.reach(output + 1, &mut travellers, &mut frequencies, batch),
                || self.log_all(&entries, output, states),
            );
            reached.and(logged)?;
            travellers.iter().for_each(|_| self.progress.advance());
        }
        for traveller in &travellers {
            let blew_up_hours = traveller.member.blew_up_hours.unwrap_or(f64::NAN);
            self.logbook.put_doubles(self.variable(BLEW_UP), traveller.index, &[blew_up_hours])?;
        }
        if self.keeps_fluids {
            for (member, fluid) in members.iter_mut().zip(batch.fluids()?) {
                member.fluid = fluid;
                if member.blew_up_hours.is_some() {
                    member.fluid.state.scale(f32::NAN);
                }
            }
        }
        Ok(())
    }
}
