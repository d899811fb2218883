//! One member's decisions, and its log: window, time step, when to stop, and what came of each hour.
//!
//! A device makes the same decisions for itself, in `shaders/plan.wgsl`, and its pilot only keeps the log.

use super::model::{Line, REFERENCE_STEP_S};
use super::plan::{FASTEST_SIGNAL, FEWEST_STEPS, HourReport, Plan, adams_bashforth};
use super::steering::Uniform;
use super::{Centre, Job, Member, Model, Outcome, Snapshot, State, Window};
use crate::geo::{GRAVITY, KM_PER_DEGREE, LatLon};
use crate::storm::Ending;
use ndarray::Array2;
use std::ops::Range;

pub struct Pilot<'a> {
    job: &'a Job<'a>,
    pub member: Member,
    pub window: Window,
    /// The stepped columns in each of the window's rows, this hour.
    pub spans: Vec<Range<usize>>,
    steering: Uniform,
    /// The highest that the grid carries, rad/s.
    pub frequency: f64,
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
        self.steps_per_hour.unwrap_or((3600.0 * frequency / self.courant).ceil() as u32).max(FEWEST_STEPS)
    }

    /// The steps in a member's first hour.
    pub fn steps_for(&self, member: &Member) -> u32 {
        self.steps_at(survey(self, &self.rows(), member, self.window_at(member.centre)).0)
    }

    /// About the most work that a member's hour takes, unless it is blowing up.
    pub fn usual_cell_steps(&self) -> usize {
        self.most_cells() * self.steps_at(250.0 / self.dy()) as usize
    }

    fn has_blown_up(&self, frequency: f64) -> bool {
        frequency.is_nan() || frequency * self.dy() > FASTEST_SIGNAL
    }
}

impl<'a> Pilot<'a> {
    pub fn new(job: &'a Job<'a>, rows: &[Line], member: Member) -> Self {
        let window = job.model.window_at(member.centre);
        let (frequency, peak_wind_ms) = survey(job.model, rows, &member, window);
        let steering = Uniform::default();
        let snapshots =
            job.snapshot_hours.map(|_| Snapshot { hour: 0, window, state: member.initial.clone(), steering });
        let outcome = Outcome {
            centres: vec![Centre { position: member.centre, peak_wind_ms }],
            ending: Ending::Completed,
            snapshots: snapshots.into_iter().collect(),
            steering: vec![],
            cell_steps: 0,
            depth_m: Some(member.depth_m),
        };
        let running = job.hours > 0;
        let mut pilot = Self {
            job,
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
        if job.model.has_blown_up(frequency) {
            pilot.end(Ending::BlewUp);
        }
        pilot
    }

    pub fn is_running(&self) -> bool {
        self.running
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

    /// Logs the start of an hour.
    pub fn begin_hour(&mut self, window: Window, cell_steps: u64) {
        self.window = window;
        self.steer();
        self.outcome.cell_steps += cell_steps;
    }

    /// Plans the next hour, or returns `None` if the member has ended.
    pub fn plan(&mut self, rows: &[Line]) -> Option<Plan> {
        self.running.then_some(())?;
        let model = self.job.model;
        let centre = self.position(0);
        let previous_steering = self.steering;
        self.begin_hour(model.window_at(centre), 0);
        self.spans.clear();
        self.spans.extend(model.spans(rows, self.window, centre));

        let steps = model.steps_at(self.frequency * f64::from(self.member.greatest_factor()));
        let dt = 3600.0 / f64::from(steps);
        let before = std::mem::replace(&mut self.last_step_s, dt);
        let (lat, lon) = (centre.lat.to_radians(), centre.lon.to_radians());
        let [now, earlier] = [0, 1].map(|hours_ago| model.grid.locate(self.position(hours_ago)));
        let plan = Plan {
            centre: [lat.sin(), lat.cos(), lon.sin(), lon.cos()].map(|x| x as f32),
            guess: [0, 1].map(|axis| (2.0 * now[axis] - earlier[axis]) as f32),
            steps,
            steps_before: self.steps,
            hour: self.hour(),
            stiffness: (dt / REFERENCE_STEP_S) as f32,
            smoothing_floor: (1.0 / (1.0 + dt / REFERENCE_STEP_S * model.smoothed_rate())) as f32,
            smoothing: model.smoothing as f32,
            hemisphere: self.member.centre.hemisphere() as f32,
            steering: self.steering,
            previous_steering,
            weights: [[before, before], [dt, before], [dt, dt]].map(|past| adams_bashforth(dt, past)),
        };
        self.steps += steps;
        self.outcome.cell_steps += u64::from(steps) * self.spans.iter().map(|span| span.len() as u64).sum::<u64>();
        Some(plan)
    }

    /// Takes the hour's report, and says whether a snapshot is due.
    pub fn accept(&mut self, report: &HourReport) -> bool {
        let model = self.job.model;
        self.frequency = report.frequency.into();
        let ending = if model.has_blown_up(self.frequency) {
            Ending::BlewUp
        } else if model.follow && f64::from(report.vorticity) < model.min_vorticity {
            Ending::Dissipated
        } else if model.follow && !model.has_room_at(model.grid.place(report.at.map(f64::from))) {
            Ending::LeftDomain
        } else {
            Ending::Completed
        };
        self.end_hour(report.at, report.peak_wind, ending)
    }

    /// Logs how an hour ended, with the storm in fractional columns and rows. Says whether a snapshot is due.
    pub fn end_hour(&mut self, at: [f32; 2], peak_wind_ms: f32, ending: Ending) -> bool {
        if ending != Ending::Completed {
            self.end(ending);
            return false;
        }
        let model = self.job.model;
        let position = if model.follow { model.grid.place(at.map(f64::from)) } else { self.member.centre };
        self.outcome.centres.push(Centre { position, peak_wind_ms });
        self.running = self.hour() < self.job.hours;
        self.job.wants_snapshot(self.hour())
    }

    /// Stores a snapshot. `cell` gives u, v and the full depth at a domain row and column, or `None` outside the circle.
    pub fn snapshot(&mut self, cell: impl Fn(usize, usize) -> Option<[f32; 3]>) {
        let (hour, window) = (self.hour(), self.window);
        let mut state = self.member.target(self.job.model, window, hour);
        self.steering.add_to(&mut state, self.job.model, window);
        for j in 0..window.ny {
            for i in window.i0..window.i0 + window.nx {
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
