//! One batch of members, resident on a device and stepped in lockstep.

use super::buffers::{Binding, Buffers};
use super::device::{Device, failure};
use super::shaders::{Params, Stage};
use super::{Options, Precision};
use crate::engine::pilot::Pilot;
use crate::engine::plan::{Plan, Report};
use crate::engine::{Driving, Job, Member, Model, Outcome, Window};
use crate::error::Result;

use bytemuck::{Zeroable, cast_slice};
use half::slice::HalfFloatSliceExt;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// Planes in the state buffer: two turns of u, v and depth, and the relaxation weight.
pub const STATE_PLANES: usize = 7;
/// Bytes between the copies of [`Params`] that differ in their step index.
const PARAMS_STRIDE: usize = 256;
/// Bytes of one member's relaxation factors.
const MAP_BYTES: usize = 18 * 36 * 4;
/// Cell-steps in one submission, few enough for a slow GPU to finish well within a driver's watchdog time.
const SUBMISSION_CELL_STEPS: usize = 100_000_000;

/// Bytes that one source of driving fields takes: three fields at two hours.
pub fn source_bytes(model: &Model) -> usize {
    24 * model.grid.nx * model.grid.ny
}

pub struct Batch<'a> {
    gpu: &'a Device,
    options: &'a Options,
    model: &'a Model,
    pilots: Vec<Pilot<'a>>,
    sources: Vec<Arc<Driving>>,
    /// Which source each member uses.
    source_of: Vec<u32>,
    buffers: Buffers,
    bindings: wgpu::BindGroup,
    reports: wgpu::Buffer,
}

/// The distinct driving fields of some members, and the one that each member uses.
pub fn sources_of(members: &[Member]) -> (Vec<Arc<Driving>>, Vec<u32>) {
    let mut sources: Vec<Arc<Driving>> = vec![];
    let index = |member: &Member| {
        sources.iter().position(|known| Arc::ptr_eq(known, &member.driving)).unwrap_or_else(|| {
            sources.push(member.driving.clone());
            sources.len() - 1
        }) as u32
    };
    let source_of = members.iter().map(index).collect();
    (sources, source_of)
}

impl<'a> Batch<'a> {
    pub fn new(gpu: &'a Device, options: &'a Options, job: &'a Job<'a>, members: Vec<Member>) -> Result<Self> {
        let model = job.model;
        let count = members.len();
        let (sources, source_of) = sources_of(&members);
        let plane = 4 * model.window.0 * model.window.1 * count;
        let lines: Vec<_> = model.rows().into_iter().chain((0..model.grid.nx).map(|i| model.column(i))).collect();
        let pairs = plane * options.precision.pair_planes();
        let storage = |bytes: usize| gpu.buffer(bytes, Usage::STORAGE | Usage::COPY_SRC);
        let make = |binding: Binding| match binding {
            Binding::Params => gpu.buffer(PARAMS_STRIDE * model.most_steps(), Usage::UNIFORM),
            Binding::Plans => storage(count * size_of::<Plan>()),
            Binding::Lines => storage(size_of_val(&lines[..])),
            Binding::Driving => storage(sources.len() * source_bytes(model)),
            Binding::Relaxation => storage(count * MAP_BYTES),
            Binding::State => storage(plane * STATE_PLANES),
            Binding::History | Binding::Targets => storage(pairs),
            Binding::Reports => storage(count * size_of::<Report>()),
        };
        let (buffers, bindings) = gpu.guarded(|| {
            let buffers = Buffers::new(make);
            let entries = Binding::ALL.map(|binding| {
                let size = std::num::NonZeroU64::new(size_of::<Params>() as u64).filter(|_| binding == Binding::Params);
                let resource =
                    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &buffers[binding], offset: 0, size });
                wgpu::BindGroupEntry { binding: binding as u32, resource }
            });
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &gpu.layout, entries: &entries };
            let bindings = gpu.device.create_bind_group(&descriptor);
            Ok((buffers, bindings))
        })?;
        let reports = gpu.buffer(count * size_of::<Report>(), Usage::MAP_READ);
        let pilots = members.into_iter().map(|member| Pilot::new(job, member)).collect();
        let mut batch = Self { gpu, options, model, pilots, sources, source_of, buffers, bindings, reports };
        batch.write(Binding::Lines, 0, cast_slice(&lines));
        batch.upload_params();
        batch.upload_states();
        batch.upload_driving(0);
        Ok(batch)
    }

    fn write(&self, binding: Binding, offset: usize, bytes: &[u8]) {
        self.gpu.queue.write_buffer(&self.buffers[binding], offset as u64, bytes);
    }

    fn upload_params(&self) {
        let (model, (ny, nx)) = (self.model, self.model.window);
        let mut params = Params {
            size: [nx as u32, ny as u32],
            domain: [model.grid.nx as u32, model.grid.ny as u32],
            chords: model.chords(),
            reach: model.chords()[2] + 1.05 * model.chords()[3],
            search_rows: model.search_rows(),
            sources: self.sources.len() as u32,
            index: 0,
        };
        let mut bytes = vec![0; PARAMS_STRIDE * model.most_steps()];
        for slot in bytes.chunks_mut(PARAMS_STRIDE) {
            slot[..size_of::<Params>()].copy_from_slice(bytemuck::bytes_of(&params));
            params.index += 1;
        }
        self.write(Binding::Params, 0, &bytes);
    }

    fn upload_states(&mut self) {
        let (ny, nx) = self.model.window;
        let mut planes = vec![1.0f32; STATE_PLANES * nx * ny];
        for k in 0..self.pilots.len() {
            let pilot = &mut self.pilots[k];
            let (initial, window) = (pilot.take_initial(), pilot.window);
            for (f, (plane, base)) in initial.planes().into_iter().zip([0.0, 0.0, pilot.member.depth_m]).enumerate() {
                for ((j, i), value) in plane.indexed_iter() {
                    planes[(f * ny + (window.j0 + j) % ny) * nx + (window.i0 + i) % nx] = value + base;
                }
            }
            self.write(Binding::State, k * size_of_val(&planes[..]), cast_slice(&planes));
        }
    }

    /// Sends each source's fields at an hour, over those of two hours before.
    fn upload_driving(&self, hour: u32) {
        let (ny, nx) = self.model.grid.shape();
        for (k, source) in self.sources.iter().enumerate() {
            let frame = source.sample(hour.into(), Window { i0: 0, j0: 0, nx, ny });
            for (f, plane) in frame.planes().into_iter().enumerate() {
                let (values, halves) = (plane.as_slice().expect("a new array is in row order"), &mut vec![]);
                let bytes: &[u8] = match self.options.precision {
                    Precision::F32 => cast_slice(values),
                    Precision::F16 => {
                        halves.resize(values.len().next_multiple_of(2), half::f16::ZERO);
                        halves[..values.len()].convert_from_f32_slice(values);
                        cast_slice(halves)
                    }
                };
                self.write(
                    Binding::Driving,
                    ((hour as usize % 2 * self.sources.len() + k) * 3 + f) * bytes.len(),
                    bytes,
                );
            }
        }
    }

    /// Records an hour's dispatches. All but the returned commands are already submitted.
    fn dispatch(&self, steps: u32) -> wgpu::CommandEncoder {
        let ((ny, nx), [tile_x, tile_y], members) = (self.model.window, self.options.workgroup, self.pilots.len());
        let tiles = [(nx as u32).div_ceil(tile_x), (ny as u32).div_ceil(tile_y), members as u32];
        let stepping = (0..steps).map(|index| (Stage::Step, index));
        let stages: Vec<(Stage, u32)> =
            [(Stage::Drive, 0)].into_iter().chain(stepping).chain([(Stage::Smooth, 0), (Stage::Centre, 0)]).collect();
        let encoder = || self.gpu.device.create_command_encoder(&Default::default());
        let mut commands = encoder();
        for (number, chunk) in stages.chunks((SUBMISSION_CELL_STEPS / (nx * ny * members)).max(1)).enumerate() {
            if number > 0 {
                self.gpu.queue.submit([std::mem::replace(&mut commands, encoder()).finish()]);
            }
            let mut pass = commands.begin_compute_pass(&Default::default());
            for &(stage, index) in chunk {
                pass.set_pipeline(&self.gpu.pipelines[stage as usize]);
                pass.set_bind_group(0, &self.bindings, &[index * PARAMS_STRIDE as u32]);
                let [x, y, z] = if stage == Stage::Centre { [members as u32, 1, 1] } else { tiles };
                pass.dispatch_workgroups(x, y, z);
            }
        }
        commands
    }

    fn snapshot(&mut self, member: usize, plan: &Plan) -> Result<()> {
        let (ny, nx) = self.model.window;
        let bytes = 4 * STATE_PLANES * nx * ny;
        let (commands, staging) =
            (self.gpu.device.create_command_encoder(&Default::default()), self.gpu.buffer(bytes, Usage::MAP_READ));
        let planes: Vec<f32> = self.gpu.read(commands, (&self.buffers[Binding::State], member * bytes), &staging)?;
        let first = 3 * ((plan.steps_before + plan.hour + plan.steps + 1) % 2) as usize;
        self.pilots[member].snapshot(|row, column| {
            let value = |plane: usize| planes[(plane * ny + row % ny) * nx + column % nx];
            (value(6) > 0.0).then(|| [value(first), value(first + 1), value(first + 2)])
        });
        Ok(())
    }

    pub fn run(mut self, job: &Job) -> Result<Vec<Outcome>> {
        for hour in 0.. {
            job.check_cancelled()?;
            let plan = |(pilot, &source): (&mut Pilot, &u32)| {
                pilot.plan().map_or(Plan::zeroed(), |plan| Plan { source, ..plan })
            };
            let plans: Vec<Plan> = self.pilots.iter_mut().zip(&self.source_of).map(plan).collect();
            let Some(steps) = plans.iter().map(|plan| plan.steps).max().filter(|&steps| steps > 0) else { break };
            self.write(Binding::Plans, 0, cast_slice(&plans));
            self.upload_driving(hour + 1);
            for (k, pilot) in self.pilots.iter().enumerate() {
                if let Some(map) = pilot.member.relaxation.as_ref().filter(|map| hour % map.period_hours == 0) {
                    self.write(Binding::Relaxation, k * MAP_BYTES, cast_slice(map.at(hour).as_flattened()));
                }
            }
            let reports: Vec<Report> =
                self.gpu.read(self.dispatch(steps), (&self.buffers[Binding::Reports], 0), &self.reports)?;
            for (k, (plan, report)) in plans.iter().zip(&reports).enumerate() {
                if plan.steps > 0 && (report.steps, report.hours) != (plan.steps_before + plan.steps, hour + 1) {
                    return Err(failure(format!("it did not do all of hour {}'s work", hour + 1)));
                }
                if plan.steps > 0 && self.pilots[k].accept(report) {
                    self.snapshot(k, plan)?;
                }
            }
        }
        Ok(self.pilots.into_iter().map(Pilot::finish).collect())
    }
}
