//! What the host sends to a device, and what comes back. `shaders/shared.wgsl` has the twins.
//! Columns and rows are the domain's.

use super::failure;
use crate::engine::pilot::Pilot;
use crate::engine::{Job, Member, Steering, WAVES};
use crate::error::Result;
use crate::storm::Ending;
use bytemuck::{Pod, Zeroable};

/// The hours between readbacks.
pub const DAY_HOURS: u32 = 24;
/// The shaders' names for the endings, in the order of their numbers.
pub const ENDINGS: [(&str, Ending); 4] = [
    ("RUNNING", Ending::Completed),
    ("BLEW_UP", Ending::BlewUp),
    ("DISSIPATED", Ending::Dissipated),
    ("LEFT_DOMAIN", Ending::LeftDomain),
];

/// What a batch's members share.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    /// Columns and rows of a window.
    pub size: [u32; 2],
    pub domain: [u32; 2],
    /// The inner, outer and stepped radii, and the row spacing, as chords of the unit sphere.
    pub chords: [f32; 4],
    /// Of the columns and the rows, in radians.
    pub spacing: [f32; 2],
    pub dy: f32,
    pub search_rows: f32,
    pub courant: f32,
    pub min_vorticity: f32,
    pub smoothed_rate: f32,
    pub follow: u32,
    /// Zero for the CFL rule.
    pub fixed_steps: u32,
    pub members: u32,
    pub hours: u32,
    pub snapshot_hours: u32,
    /// The workgroups that each member is split over.
    pub parts: u32,
    pub ring_easing: f32,
    pub smoothing: f32,
    /// The steps that each part takes in one dispatch.
    pub run_steps: u32,
}

impl Params {
    /// Each member is split over `parts` workgroups, which take `run_steps` steps in one dispatch.
    pub fn new(job: &Job, members: usize, parts: u32, run_steps: u32) -> Self {
        let model = job.model;
        Self {
            size: [model.window.1 as u32, model.window.0 as u32],
            domain: [model.grid.nx as u32, model.grid.ny as u32],
            chords: model.chords(),
            spacing: [model.grid.dlon, model.grid.dlat].map(|degrees| degrees.to_radians() as f32),
            dy: model.dy() as f32,
            search_rows: model.search_rows(),
            courant: model.courant as f32,
            min_vorticity: model.min_vorticity as f32,
            smoothed_rate: model.smoothed_rate() as f32,
            follow: model.follow.into(),
            fixed_steps: model.steps_per_hour.unwrap_or(0),
            members: members as u32,
            hours: job.hours,
            snapshot_hours: job.snapshot_hours.unwrap_or(DAY_HOURS),
            parts,
            ring_easing: model.ring.easing(),
            smoothing: model.smoothing as f32,
            run_steps,
        }
    }
}

/// One member on a device. The host gives its first values, and the device keeps it from then on.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MemberStatus {
    /// The storm now and an hour ago, in fractional columns and rows.
    pub at: [f32; 2],
    pub before: [f32; 2],
    /// The window's first column and row.
    pub origin: [u32; 2],
    /// The highest frequency that the grid carries, rad/s.
    pub frequency: f32,
    pub depth: f32,
    /// The sign of cyclonic vorticity.
    pub hemisphere: f32,
    /// The most that its tendency is multiplied by.
    pub greatest_factor: f32,
    pub has_waves: u32,
    pub has_steering: u32,
    pub has_factors: u32,
    /// An index of [`ENDINGS`].
    pub ending: u32,
    /// Each time step adds one, and so does each other stage.
    pub stamp: u32,
    pub padding: u32,
    pub wave_numbers: [[f32; 4]; WAVES],
    /// Room for the device's own plan.
    pub plan: [u32; 36],
}

impl MemberStatus {
    pub fn new(job: &Job, pilot: &Pilot, stamp: u32) -> Self {
        let member = &pilot.member;
        let at = job.model.grid.locate(member.centre).map(|at| at as f32);
        let numbers = member.waves.as_ref().map_or_else(Zeroable::zeroed, |waves| waves.numbers);
        Self {
            at,
            before: at,
            origin: [pilot.window.i0 as u32, pilot.window.j0 as u32],
            frequency: pilot.frequency as f32,
            depth: member.depth_m,
            hemisphere: member.centre.hemisphere() as f32,
            greatest_factor: member.greatest_factor(),
            has_waves: member.waves.is_some().into(),
            has_steering: member.steering.is_some().into(),
            has_factors: member.tendencies.is_some().into(),
            ending: (!pilot.is_running()).into(),
            stamp,
            wave_numbers: numbers.map(|[kx, ky, tilt]| [kx, ky, tilt, 0.0]),
            ..Self::zeroed()
        }
    }
}

/// One member's inputs at a whole hour.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct HourInputs {
    /// The device's frames that make its driving fields, and their weights.
    pub frames: [u32; 4],
    pub weights: [f32; 4],
    /// The steering flow, east and north.
    pub flow: [f32; 2],
    /// Which of the batch's maps of factors applies.
    pub factors: u32,
    pub padding: u32,
    pub amplitudes: [[f32; 2]; WAVES],
}

impl HourInputs {
    /// The member's frames, and its maps, start at these numbers.
    pub fn new(member: &Member, hour: u32, first_frame: u32, first_map: usize) -> Result<Self> {
        let mut inputs = Self::zeroed();
        for (k, (frame, weight)) in member.driving.spline(hour.into()).enumerate() {
            inputs.frames[k] = first_frame + frame as u32;
            inputs.weights[k] = weight;
        }
        if let Some(steering) = &member.steering {
            let Steering::Given(flows) = steering else { return Err(failure("it cannot steer along a track")) };
            let flow = Steering::given(flows, hour as usize);
            inputs.flow = [flow.east_ms as f32, flow.north_ms as f32];
        }
        if let Some(waves) = &member.waves {
            inputs.amplitudes = waves.at(hour).map(|z| [z.re, z.im]);
        }
        if let Some(map) = &member.tendencies {
            inputs.factors = (first_map + map.period(hour)) as u32;
        }
        Ok(inputs)
    }
}

/// What the step stage did for a member in an hour.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StepWork {
    /// Threads, counted once for each turn at a cell, whether or not they had one.
    pub launched: u32,
    /// Cells read from device memory, and written to it.
    pub loaded: u32,
    pub stored: u32,
}

/// A device's account of one member's hour.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Receipt {
    pub at: [f32; 2],
    pub origin: [u32; 2],
    pub peak_wind: f32,
    pub ending: u32,
    pub stamp: u32,
    pub steps: u32,
    pub cells: u32,
    pub work: StepWork,
}
