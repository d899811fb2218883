//! One batch of a simulation's members on a device.

use super::messages::{Dispatch, ForcingPlanes, MemberTerms};
use super::pipelines::RectangleGpu;
use super::tiles::{MemberKind, SURVEY_SIDE};
use crate::engine::State;
use crate::engine::gpu::device::{Device, Readback};
use crate::engine::gpu::division::SUBMISSION_CELL_STEPS;
use crate::engine::gpu::failure;
use crate::engine::rectangle::{
    Fluid, LEG_STEPS, Lockstep, Mesh, PendingStates, Physics, RowSpan, TimeStep, Traffic, WindRows,
};
use crate::error::{Result, require};
use bytemuck::Pod;
use ndarray::Array2;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::ops::Range;
use wgpu::BufferUsages;

/// The most workgroups along any dimension of a dispatch.
const MOST_WORKGROUPS: usize = 65_535;
/// Every device can bind a uniform at a multiple of this.
const UNIFORM_STRIDE: usize = 256;
/// The places among a batch's triples of the state, and of its last two tendencies.
const STATE: usize = 0;
const PREVIOUS: usize = 1;
const OLDEST: usize = 2;

/// The size of u, v and h of one member.
fn triple_bytes(mesh: &Mesh) -> usize {
    size_of::<[f32; 3]>() * mesh.nx * mesh.ny()
}

fn filled<T: Pod>(device: &Device, values: &[T]) -> wgpu::Buffer {
    let buffer = device.buffer(size_of_val(values).max(size_of::<f32>()), BufferUsages::STORAGE);
    device.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(values));
    buffer
}

/// A bind group for each dispatch of a leg. They differ only in the number of its run of steps.
fn bind_groups(gpu: &RectangleGpu, mesh: &Mesh, storage: [&wgpu::Buffer; 8]) -> Vec<wgpu::BindGroup> {
    let runs = LEG_STEPS.div_ceil(MemberKind::Diffusive.run_steps());
    let uniforms = gpu.device.buffer(runs * UNIFORM_STRIDE, BufferUsages::UNIFORM);
    let size = [mesh.nx as u32, mesh.ny() as u32];
    let mut groups = vec![];
    for run in 0..runs {
        let offset = (run * UNIFORM_STRIDE) as u64;
        let dispatch = Dispatch { size, has_walls: mesh.has_walls.into(), run: run as u32 };
        gpu.device.queue.write_buffer(&uniforms, offset, bytemuck::bytes_of(&dispatch));
        let own = wgpu::BufferBinding {
            buffer: &uniforms,
            offset,
            size: wgpu::BufferSize::new(size_of::<Dispatch>() as u64),
        };
        let resources =
            [wgpu::BindingResource::Buffer(own)].into_iter().chain(storage.map(wgpu::Buffer::as_entire_binding));
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &gpu.layout, entries: &entries };
        groups.push(gpu.device.device.create_bind_group(&descriptor));
    }
    groups
}

/// Rows of `nx` values.
fn plane(values: &[f32], nx: usize) -> Array2<f32> {
    Array2::from_shape_vec((values.len() / nx, nx), values.into()).expect("whole rows were read")
}

impl RectangleGpu {
    /// The most members in one batch.
    pub fn most_members(&self, mesh: &Mesh) -> Result<usize> {
        let member_bytes = 2 * triple_bytes(mesh);
        require!(
            member_bytes <= self.device.binding_bytes,
            "one member of {} x {} cells needs buffers of {} MiB on the GPU, which binds at most {} MiB. Use fewer cells, or the CPU",
            mesh.nx,
            mesh.ny(),
            member_bytes >> 20,
            self.device.binding_bytes >> 20
        );
        // Its three buffers together stay within one binding's limit, unless a single member needs more.
        Ok((self.device.binding_bytes / (3 * member_bytes)).clamp(1, MOST_WORKGROUPS))
    }

    /// Takes some members that share a mesh, up to [`Self::most_members`].
    pub fn lockstep<'a>(&'a self, mesh: &'a Mesh, members: &[(&Physics, &Fluid)]) -> Result<Box<dyn Lockstep + 'a>> {
        Ok(Box::new(self.device.guarded(|| Ok(GpuLockstep::new(self, mesh, members)))?))
    }
}

struct GpuLockstep<'a> {
    gpu: &'a RectangleGpu,
    mesh: &'a Mesh,
    kinds: Vec<MemberKind>,
    /// The sides are up to date, and the steps are those that the tallies should have counted.
    terms: Vec<MemberTerms>,
    terms_buffer: wgpu::Buffer,
    steps: wgpu::Buffer,
    /// The state and its last two tendencies. Each has two sides for every member.
    triples: [wgpu::Buffer; 3],
    /// Each member's frequency, and the steps that it has taken since that was last read.
    tallies: wgpu::Buffer,
    groups: Vec<wgpu::BindGroup>,
    traffic: Traffic,
}

impl<'a> GpuLockstep<'a> {
    fn new(gpu: &'a RectangleGpu, mesh: &'a Mesh, members: &[(&Physics, &Fluid)]) -> Self {
        let device = &*gpu.device;
        let readable = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
        let triples: [wgpu::Buffer; 3] =
            std::array::from_fn(|_| device.buffer(2 * members.len() * triple_bytes(mesh), readable));
        for (member, (_, fluid)) in members.iter().enumerate() {
            for (state, buffer) in std::iter::once(&fluid.state).chain(fluid.history.iter().flatten()).zip(&triples) {
                for (field, values) in state.planes().into_iter().enumerate() {
                    let values = values.as_standard_layout();
                    let bytes: &[u8] = bytemuck::cast_slice(values.as_slice().expect("its rows follow one another"));
                    let offset = 2 * member * triple_bytes(mesh) + field * bytes.len();
                    device.queue.write_buffer(buffer, offset as u64, bytes);
                }
            }
        }
        let mut planes = ForcingPlanes::default();
        let terms: Vec<MemberTerms> = members.iter().map(|(physics, _)| planes.terms(physics)).collect();
        let terms_buffer = filled(device, &terms);
        let rows = filled(device, &members.iter().flat_map(|(physics, _)| physics.rows(mesh)).collect::<Vec<_>>());
        let steps = device.buffer(members.len() * LEG_STEPS * size_of::<TimeStep>(), BufferUsages::STORAGE);
        let forcings = filled(device, &planes.values);
        let tallies = device.buffer(members.len() * size_of::<[u32; 2]>(), readable);
        let [states, previous, oldest] = &triples;
        let groups =
            bind_groups(gpu, mesh, [&terms_buffer, &rows, &steps, &forcings, states, previous, oldest, &tallies]);
        let kinds = members.iter().map(|(physics, _)| MemberKind::of(physics)).collect();
        Self { gpu, mesh, kinds, terms, terms_buffer, steps, triples, tallies, groups, traffic: Traffic::default() }
    }

    /// Submits a pipeline once with each of some bind groups.
    fn submit(&self, pipeline: &wgpu::ComputePipeline, groups: &[wgpu::BindGroup], [across, up]: [u32; 2]) {
        let device = &self.gpu.device;
        let mut commands = device.device.create_command_encoder(&Default::default());
        let mut pass = commands.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        for group in groups {
            pass.set_bind_group(0, group, &[]);
            pass.dispatch_workgroups(across, up, self.terms.len() as u32);
        }
        drop(pass);
        device.queue.submit([commands.finish()]);
    }

    /// Queues the legs of the members of one kind, and notes what that will do to them.
    fn advance(&mut self, kind: MemberKind, legs: &[Vec<TimeStep>]) {
        let tiles = self.gpu.tiles(kind);
        let cells = self.mesh.nx * self.mesh.ny();
        let mut most_runs = 0;
        for (member, leg) in legs.iter().enumerate().filter(|(member, _)| self.kinds[*member] == kind) {
            let runs = leg.len().div_ceil(kind.run_steps());
            most_runs = most_runs.max(runs);
            self.terms[member].steps += leg.len() as u32;
            self.terms[member].side ^= runs as u32 % 2;
            self.traffic.cell_steps += (leg.len() * cells) as u64;
            self.traffic.bytes += runs as u64 * tiles.moved_bytes(self.mesh);
        }
        let [across, up] = tiles.count(self.mesh);
        self.traffic.workgroups = Some(u64::from(across * up) * legs.len() as u64);
        let at_once = (SUBMISSION_CELL_STEPS / (legs.len() * cells * kind.run_steps())).max(1);
        for groups in self.groups[..most_runs].chunks(at_once) {
            self.submit(self.gpu.advance_pipeline(kind), groups, [across, up]);
        }
    }

    /// Where some rows of one field of a member now lie in a buffer of triples, in bytes.
    fn bytes_of(&self, member: usize, field: usize, rows: Range<usize>) -> Range<usize> {
        let first_row = (3 * (2 * member + self.terms[member].side as usize) + field) * self.mesh.ny();
        let row_bytes = size_of::<f32>() * self.mesh.nx;
        (first_row + rows.start) * row_bytes..(first_row + rows.end) * row_bytes
    }

    /// Starts to read one triple of every member.
    fn read_triples(&self, triple: usize) -> Result<PendingStates> {
        let device = self.gpu.device.clone();
        let (ny, nx) = self.mesh.shape();
        let pieces: Vec<_> = (0..self.terms.len()).map(|member| self.bytes_of(member, 0, 0..3 * ny)).collect();
        let readback = device.guarded(|| Ok(device.start_gathering(&self.triples[triple], &pieces)))?;
        Ok(Box::new(move || device.guarded(|| states_from(&device, readback, nx, ny))))
    }
}

fn states_from(device: &Device, readback: Readback, nx: usize, ny: usize) -> Result<Vec<State>> {
    let planes: Vec<Array2<f32>> = device
        .read_with(readback, |values: &[f32]| values.par_chunks(nx * ny).map(|values| plane(values, nx)).collect())?;
    let mut planes = planes.into_iter();
    Ok(std::iter::from_fn(|| Some(State { u: planes.next()?, v: planes.next()?, h: planes.next()? })).collect())
}

impl Lockstep for GpuLockstep<'_> {
    fn step(&mut self, legs: &[Vec<TimeStep>]) -> Result<()> {
        let mut table = vec![TimeStep::default(); legs.len() * LEG_STEPS];
        let mut terms = self.terms.clone();
        for (member, leg) in legs.iter().enumerate() {
            table[member * LEG_STEPS..][..leg.len()].copy_from_slice(leg);
            terms[member].steps = leg.len() as u32;
        }
        let device = &self.gpu.device;
        device.guarded(|| {
            device.queue.write_buffer(&self.terms_buffer, 0, bytemuck::cast_slice(&terms));
            device.queue.write_buffer(&self.steps, 0, bytemuck::cast_slice(&table));
            let kinds: BTreeSet<MemberKind> = self.kinds.iter().copied().collect();
            kinds.into_iter().for_each(|kind| self.advance(kind, legs));
            Ok(())
        })
    }

    fn frequencies(&mut self) -> Result<Vec<f32>> {
        let device = &self.gpu.device;
        let tally_bytes = self.tallies.size() as usize;
        let tallies = device.guarded(|| {
            device.queue.write_buffer(&self.terms_buffer, 0, bytemuck::cast_slice(&self.terms));
            let workgroups = [self.mesh.nx, self.mesh.ny()].map(|cells| (cells as u32).div_ceil(SURVEY_SIDE));
            self.submit(self.gpu.survey_pipeline(), &self.groups[..1], workgroups);
            let readback = device.start_reading(&self.tallies, &device.buffer(tally_bytes, BufferUsages::MAP_READ));
            device.queue.write_buffer(&self.tallies, 0, &vec![0; tally_bytes]);
            device.read_with(readback, <[[u32; 2]]>::to_vec)
        })?;
        self.traffic.bytes += (self.terms.len() * triple_bytes(self.mesh)) as u64;
        let mut frequencies = vec![];
        for (terms, [frequency, steps]) in self.terms.iter_mut().zip(tallies) {
            // Some drivers kill a command buffer without a word.
            if steps != std::mem::take(&mut terms.steps) || frequency == 0 {
                return Err(failure("it left some of its work undone"));
            }
            frequencies.push(f32::from_bits(frequency));
        }
        Ok(frequencies)
    }

    fn states(&mut self) -> Result<PendingStates> {
        self.read_triples(STATE)
    }

    fn wind_rows(&mut self, spans: &[RowSpan]) -> Result<Vec<WindRows>> {
        if spans.is_empty() {
            return Ok(vec![]);
        }
        let (ny, nx) = self.mesh.shape();
        let mut pieces = vec![];
        for span in spans {
            let end = span.first_row + span.rows;
            for field in 0..2 {
                pieces.push(self.bytes_of(span.member, field, span.first_row..end.min(ny)));
                pieces.push(self.bytes_of(span.member, field, 0..end.saturating_sub(ny)));
            }
        }
        let device = &self.gpu.device;
        device.guarded(|| {
            device.read_with(device.start_gathering(&self.triples[STATE], &pieces), |mut values: &[f32]| {
                let mut winds = vec![];
                for span in spans {
                    let (both, rest) = values.split_at(2 * span.rows * nx);
                    let (u, v) = both.split_at(span.rows * nx);
                    winds.push([plane(u, nx), plane(v, nx)]);
                    values = rest;
                }
                winds
            })
        })
    }

    fn fluids(&mut self) -> Result<Vec<Fluid>> {
        let histories = self.read_triples(PREVIOUS)?()?.into_iter().zip(self.read_triples(OLDEST)?()?);
        let states = self.read_triples(STATE)?()?.into_iter();
        Ok(states.zip(histories).map(|(state, history)| Fluid { state, history: Some(history.into()) }).collect())
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }
}
