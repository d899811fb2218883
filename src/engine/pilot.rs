//! The host's decisions for one member, shared by both engines: window, time step and when to stop.

use super::model::{Line, REFERENCE_STEP_S};
use super::plan::{Plan, Report, adams_bashforth};
use super::steering::Uniform;
use super::{Centre, Job, Member, Model, Outcome, Snapshot, State, Window};
use crate::geo::{GRAVITY, KM_PER_DEGREE, LatLon};
use crate::storm::Ending;
use bytemuck::Zeroable;
use ndarray::Array2;
use std::ops::Range;

/// A signal faster than this, in m/s along the rows, means that the member has blown up.
const FASTEST_SIGNAL: f64 = 3000.0;

/// No relaxation map has a smaller factor.
const LEAST_RELAXATION_FACTOR: f64 = 0.25;

pub struct Pilot<'a> {
    job: &'a Job<'a>,
    rows: Vec<Line>,
    pub member: Member,
    pub window: Window,
    /// The stepped columns in each of the window's rows, this hour.
    pub spans: Vec<Range<usize>>,
    steering: Uniform,
    frequency: f64,
    last_step_s: f64,
    steps: u32,
    running: bool,
    outcome: Outcome,
}

/// The frequency and peak wind of the initial state, as the `centre` stage finds them later.
fn survey(model: &Model, rows: &[Line], member: &Member, window: Window) -> (f64, f32) {
    let (state, [x, y]) = (&member.initial, model.grid.locate(member.centre));
    let (mut frequency, mut peak) = (0.0f32, 0.0f32);
    let rows_of = |km: f64| (km / KM_PER_DEGREE / model.grid.dlat) as f32;
    // Relaxation damps whatever happens in the outermost part of the ring.
    let reach = rows_of(model.stepped_radius_km.min(0.2 * model.inner_radius_km + 0.8 * model.outer_radius_km));
    for (j, span) in model.spans(rows, window, member.centre).enumerate() {
        let row = rows[window.j0 + j];
        let per_dx = 2.0 * row.half_inverse_dx;
        for i in span {
            let distance = ((i as f32 - x as f32) * row.cosine).powi(2) + ((window.j0 + j) as f32 - y as f32).powi(2);
            let at = [j, i - window.i0];
            let (u, v, h) = (state.u[at], state.v[at], state.h[at]);
            if distance < reach * reach {
                let wave = (GRAVITY as f32 * (h + member.depth_m) * (1.0 + row.cosine * row.cosine)).sqrt();
                frequency = frequency.max(per_dx * (u.abs() + v.abs() * row.cosine + wave));
            }
            if distance < model.search_rows().powi(2) {
                peak = peak.max(u.hypot(v));
            }
        }
    }
    (frequency.into(), peak)
}

impl Model {
    /// The steps in an hour that keep ωΔt within the Courant limit.
    fn steps_at(&self, frequency: f64) -> u32 {
        self.steps_per_hour.unwrap_or((3600.0 * frequency / self.courant).ceil() as u32).max(3)
    }

    /// The steps in a member's first hour.
    pub fn steps_for(&self, member: &Member) -> u32 {
        self.steps_at(survey(self, &self.rows(), member, self.window_at(member.centre)).0)
    }

    /// The most steps that any hour can have.
    pub(super) fn most_steps(&self) -> usize {
        self.steps_at(FASTEST_SIGNAL / self.dy()) as usize + 1
    }
}

impl<'a> Pilot<'a> {
    pub fn new(job: &'a Job<'a>, member: Member) -> Self {
        let window = job.model.window_at(member.centre);
        let rows = job.model.rows();
        let (frequency, peak_wind_ms) = survey(job.model, &rows, &member, window);
        let steering = Uniform::default();
        let snapshots =
            job.snapshot_hours.map(|_| Snapshot { hour: 0, window, state: member.initial.clone(), steering });
        let outcome = Outcome {
            centres: vec![Centre { position: member.centre, peak_wind_ms }],
            ending: Ending::Completed,
            snapshots: snapshots.into_iter().collect(),
            steering: vec![],
            cell_steps: 0,
        };
        let running = job.hours > 0;
        let mut pilot = Self {
            job,
            rows,
            member,
            window,
            spans: vec![],
            steering,
            frequency,
            last_step_s: 0.0,
            steps: 0,
            running,
            outcome,
        };
        pilot.check_frequency();
        pilot
    }

    fn hour(&self) -> u32 {
        self.outcome.centres.len() as u32 - 1
    }

    fn position(&self, hours_ago: usize) -> LatLon {
        self.outcome.centres[(self.hour() as usize).saturating_sub(hours_ago)].position
    }

    fn end(&mut self, ending: Ending) {
        (self.running, self.outcome.ending) = (false, ending);
    }

    fn check_frequency(&mut self) {
        if self.frequency.is_nan() || self.frequency * self.job.model.dy() > FASTEST_SIGNAL {
            self.end(Ending::BlewUp);
        }
    }

    /// Sets the next hour's steering flow, if the member has one.
    fn steer(&mut self) {
        let (before, now) = (self.position(1), self.position(0));
        let Some(steering) = &mut self.member.steering else { return };
        let model = self.job.model;
        let flow = steering.next(&self.outcome.steering, before, now);
        // The frequency was measured without this change. It adds to the wind, and to the depth on one side.
        let change = flow - self.outcome.steering.last().copied().unwrap_or_default();
        self.frequency += 2.0 * change.speed_ms() / (model.dy() * now.lat.to_radians().cos());
        self.frequency = self.frequency.min(FASTEST_SIGNAL / model.dy());
        self.steering = Uniform::new(flow, now, model);
        if let ([first], []) = (&mut self.outcome.snapshots[..], &self.outcome.steering[..]) {
            first.steering = self.steering;
            self.steering.add_to(&mut first.state, model, first.window);
        }
        self.outcome.steering.push(flow);
    }

    /// Plans the next hour, or returns `None` if the member has ended.
    pub fn plan(&mut self) -> Option<Plan> {
        self.running.then_some(())?;
        let model = self.job.model;
        let hour = self.hour();
        let centre = self.position(0);
        let previous = std::mem::replace(&mut self.window, model.window_at(centre));
        self.spans = model.spans(&self.rows, self.window, centre).collect();
        let previous_steering = self.steering;
        self.steer();
        let steps = model.steps_at(self.frequency);
        let (dt, before) = (3600.0 / f64::from(steps), self.last_step_s);
        let (lat, lon) = (centre.lat.to_radians(), centre.lon.to_radians());
        let least_factor = if self.member.relaxation.is_some() { LEAST_RELAXATION_FACTOR } else { 1.0 };
        let mut plan = Plan {
            origin: [self.window.i0 as u32, self.window.j0 as u32],
            previous_origin: [previous.i0 as u32, previous.j0 as u32],
            centre: [lat.sin(), lat.cos(), lon.sin(), lon.cos()].map(|x| x as f32),
            guess: model.grid.locate(centre.toward(self.position(1), -1.0)).map(|x| x as f32),
            steps,
            steps_before: self.steps,
            hour,
            depth: self.member.depth_m,
            stiffness: (dt / REFERENCE_STEP_S) as f32,
            smoothing_floor: (1.0 / (1.0 + dt / REFERENCE_STEP_S * model.smoothed_rate(least_factor))) as f32,
            hemisphere: self.member.centre.hemisphere() as f32,
            has_waves: self.member.waves.is_some().into(),
            has_relaxation_map: self.member.relaxation.is_some().into(),
            has_steering: self.member.steering.is_some().into(),
            steering: self.steering,
            previous_steering,
            weights: [[before, before], [dt, before], [dt, dt]].map(|past| adams_bashforth(dt, past)),
            ..Plan::zeroed()
        };
        if let Some(waves) = &self.member.waves {
            let (now, next) = (waves.at(hour), waves.at(hour + 1));
            plan.wave_numbers = waves.numbers.map(|[kx, ky, tilt]| [kx, ky, tilt, 0.0]);
            plan.wave_amplitudes = std::array::from_fn(|w| [now[w].re, now[w].im, next[w].re, next[w].im]);
        }
        (self.last_step_s, self.steps) = (dt, self.steps + steps);
        self.outcome.cell_steps += u64::from(steps) * self.spans.iter().map(|span| span.len() as u64).sum::<u64>();
        Some(plan)
    }

    /// Takes the hour's report, and says whether a snapshot is due.
    pub fn accept(&mut self, report: &Report) -> bool {
        let model = self.job.model;
        self.frequency = report.frequency.into();
        self.check_frequency();
        let position = if model.follow { model.grid.place(report.at.map(f64::from)) } else { self.member.centre };
        if self.running && model.follow {
            if f64::from(report.vorticity) < model.min_vorticity {
                self.end(Ending::Dissipated);
            } else if !model.has_room_at(position) {
                self.end(Ending::LeftDomain);
            }
        }
        if !self.running {
            return false;
        }
        self.outcome.centres.push(Centre { position, peak_wind_ms: report.peak_wind });
        self.running = self.hour() < self.job.hours;
        self.job.snapshot_hours.is_some_and(|every| self.hour().is_multiple_of(every))
    }

    /// Stores a snapshot. `cell` gives u, v and the full depth at a domain row and column, or `None` outside the circle.
    pub fn snapshot(&mut self, cell: impl Fn(usize, usize) -> Option<[f32; 3]>) {
        let (hour, window) = (self.hour(), self.window);
        let mut state = self.member.target(self.job.model, window, hour);
        self.steering.add_to(&mut state, self.job.model, window);
        for (j, span) in self.spans.iter().enumerate() {
            for i in span.clone() {
                if let Some([u, v, h]) = cell(window.j0 + j, i) {
                    let at = [j, i - window.i0];
                    (state.u[at], state.v[at], state.h[at]) = (u, v, h - self.member.depth_m);
                }
            }
        }
        self.outcome.snapshots.push(Snapshot { hour, window, state, steering: self.steering });
    }

    /// Hands over the initial state, which an engine needs just once.
    pub fn take_initial(&mut self) -> State {
        let none = || Array2::zeros((0, 0));
        std::mem::replace(&mut self.member.initial, State { u: none(), v: none(), h: none() })
    }

    pub fn finish(self) -> Outcome {
        self.outcome
    }
}
