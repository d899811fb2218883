//! The idealised case that every benchmark runs.

use crate::engine::cpu::Cpu;
use crate::engine::{Engine, Job, Member, Model, Outcome, Window};
use crate::ensemble::methods::singular::{SingularVectors, TargetRegion};
use crate::error::Result;
use crate::forecast::demo;
use crate::geo::{Grid, Offset, Region};
use crate::init::{Environment, Perturbation, Start};
use crate::io::output::Output;
use crate::storm::{Advisory, AdvisorySettings, Ensemble};
use crate::wind::{self, Hazard, Outlook};
use std::sync::OnceLock;
use std::time::Instant;

/// Distinct first states. Larger ensembles repeat them, so that timing leaves out making them.
const DISTINCT: usize = 16;

/// The demo's storm and winds, ready to step.
pub struct Workload {
    start: Start,
    environment: Environment,
    members: Vec<Member>,
    hours: u32,
}

impl Workload {
    /// With an inner radius of a third of the outer, as Weber has it.
    pub fn new(resolution_deg: f64, outer_radius_km: f64, hours: u32) -> Result<Self> {
        let (lat, lon) = (Some(demo::START.lat), Some(demo::START.lon));
        let typed = AdvisorySettings {
            lat,
            lon,
            max_wind_kt: Some(95.0),
            radii_34kt_km: Some([240.0, 200.0, 150.0, 200.0].into()),
            ..AdvisorySettings::default()
        };
        let advisory = Advisory::at(&[], "2030090100".parse()?, &typed, 12.0)?;
        let travel_km = 20.0 * f64::from(hours);
        let grid = Grid::within(Region::at(demo::START).padded_km(outer_radius_km + travel_km + 400.0), resolution_deg);
        let model = Model::new(grid, outer_radius_km / 3.0, outer_radius_km, demo::START.lat + travel_km / 200.0);
        let frame_hours: Vec<f64> = (0..=hours.div_ceil(6)).map(|k| 6.0 * f64::from(k)).collect();
        let coarse = Grid::within(grid.region().padded_km(500.0), 2.0);
        let start = Start::new(model, advisory, Default::default(), 750.0, hours);
        let environment = start.environment(
            &frame_hours.iter().map(|&hour| demo::winds(coarse, hour)).collect::<Vec<_>>(),
            &frame_hours,
            1.0,
        );
        Ok(Self { start, environment, members: vec![], hours }.with_members())
    }

    fn with_members(mut self) -> Self {
        let member = |k: usize| {
            self.start
                .member(&self.environment, Perturbation { size: 1.0 + 0.02 * k as f64, ..Perturbation::default() })
        };
        self.members = (0..DISTINCT).map(member).collect();
        self
    }

    /// Steps some members, and returns the seconds taken and the outcomes.
    pub(crate) fn run(&self, engine: &dyn Engine, count: usize) -> Result<(f64, Vec<Outcome>)> {
        let slots: Vec<OnceLock<Outcome>> = (0..count).map(|_| OnceLock::new()).collect();
        let (member, done) =
            (|k: usize| self.members[k % DISTINCT].clone(), |k: usize, outcome| drop(slots[k].set(outcome)));
        let began = Instant::now();
        engine.run(&Job {
            model: &self.start.model,
            hours: self.hours,
            snapshot_hours: None,
            count,
            member: &member,
            done: &done,
            progress: &(),
        })?;
        Ok((began.elapsed().as_secs_f64(), slots.into_iter().filter_map(OnceLock::into_inner).collect()))
    }

    /// Steps members on the CPU, with SIMD or one cell at a time, and returns the cell-steps taken.
    pub fn step(&self, count: usize, simd: bool) -> Result<u64> {
        let (_, outcomes) = self.run(&if simd { Cpu::detect() } else { Cpu::scalar() }, count)?;
        Ok(outcomes.iter().map(|outcome| outcome.cell_steps).sum())
    }

    /// Finds singular vectors with the usual target, and returns the leading value.
    pub fn singular_vectors(&self, count: usize) -> Result<f64> {
        let usual = crate::ensemble::EnsembleSettings::default();
        let target = TargetRegion { count, hours: usual.singular_hours, radius_km: usual.singular_radius_km };
        Ok(SingularVectors::find(&self.start.model, &self.members[0], target, &())?.vectors[0].value)
    }

    /// Returns a job that computes wind probabilities for so many members, fanned out by up to 400 km.
    pub fn wind_probabilities(&self, count: usize) -> Result<impl Fn() -> f32> {
        let (advisory, (_, outcomes)) = (&self.start.advisory, self.run(&Cpu::detect(), DISTINCT)?);
        let path = |k: usize| {
            let mut path = outcomes[k % DISTINCT].track(k.to_string());
            let drift =
                Offset::toward(137.5 * k as f64, 400.0 * (k as f64 / count as f64).sqrt() / f64::from(self.hours));
            path.points.iter_mut().for_each(|point| point.position = point.position.moved(drift * point.hour));
            path
        };
        let ensemble =
            Ensemble::new(advisory.storm.clone(), advisory.fix.time, self.hours, (0..count).map(path).collect(), true);
        let (outlook, settings) = (Outlook::modelled(advisory), wind::WindSettings::default());
        let grid = crate::products::ProductSettings::default()
            .grid(crate::products::extent(&ensemble).unwrap_or(Region::at(demo::START)), 0.0);
        Ok(move || {
            let (winds, _) = wind::surface::probability::wind_probabilities(
                &Hazard::new(&ensemble, &outlook, &settings, 0),
                grid,
                12,
                &[],
            );
            winds.cumulative.last().map_or(0.0, |fields| fields[0].values.sum())
        })
    }

    /// Fixes the circle and the time step, which a plain stencil code can copy, and writes the problem and
    /// our answer for `benches/peers`. Arrays are little-endian `f32`, indexed `[.., field, row, column]`.
    pub(crate) fn export_for_peers(mut self, count: usize, stepped_share: f64, output: &Output) -> Result<()> {
        let old = &self.start.model;
        // The window is only as wide as the circle, so that the peers' rectangle is as small as can be.
        let tight =
            Model::stepping(stepped_share, old.grid, [old.inner_radius_km, old.outer_radius_km], demo::START.lat);
        self.start = Start::new(
            Model { follow: false, ..tight },
            self.start.advisory,
            self.start.settings,
            self.start.depth_m,
            self.hours,
        );
        self = self.with_members();
        let steps = self.members.iter().map(|member| self.start.model.steps_for(member)).max().unwrap_or(1) + 1;
        self.start.model.steps_per_hour = Some(steps);
        let (model, window): (&Model, Window) = (&self.start.model, self.start.window());
        let write = |name: &str, states: &mut dyn Iterator<Item = crate::engine::State>| {
            output.write(
                name,
                &states
                    .flat_map(|state| [state.u, state.v, state.h])
                    .flatten()
                    .flat_map(f32::to_le_bytes)
                    .collect::<Vec<u8>>(),
            )
        };
        write("initial.f32", &mut self.members.iter().map(|member| member.initial.clone()))?;
        write("driving.f32", &mut (0..=self.hours).map(|hour| self.environment.driving.sample(hour.into(), window)))?;
        let outcomes = Cpu::detect().collect(model, self.hours, Some(self.hours), &self.members)?;
        write(
            "final.f32",
            &mut outcomes
                .into_iter()
                .filter_map(|outcome| outcome.snapshots.into_iter().nth(1))
                .map(|snapshot| snapshot.state),
        )?;
        let seconds = (0..3).map(|_| Ok(self.run(&Cpu::detect(), count)?.0)).collect::<Result<Vec<f64>>>()?;
        let depths: Vec<f32> = self.members.iter().map(|member| member.depth_m).collect();
        let case = serde_json::json!({
            "grid": model.grid_of(window), "centre": demo::START, "inner_radius_km": model.inner_radius_km, "outer_radius_km": model.outer_radius_km,
            "stepped_radius_km": model.stepped_radius_km, "smoothed_rate": model.smoothed_rate(), "smoothing": model.smoothing, "ring_easing": model.ring.easing(),
            "hours": self.hours, "steps_per_hour": steps, "members": count, "depths_m": depths, "seconds": seconds, "backend": Cpu::detect().describe(),
        });
        output.json("case.json", &case)
    }
}
