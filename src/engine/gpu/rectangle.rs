//! A simulation's members on a GPU, as one batch. Their state stays on the device, and each dispatch steps them all.

use super::device::Device;
use super::shaders::{ABSENT, RECTANGLE_ENTRY_POINTS, RECTANGLE_WORKGROUP, TRIPLES, rectangle_source};
use super::{Adapter, GpuOptions, failure};
use crate::engine::State;
use crate::engine::rectangle::{Fluid, LEG_STEPS, Lockstep, Mesh, Physics, TimeStep};
use crate::error::{Result, require};
use bytemuck::{Pod, Zeroable};
use ndarray::{ArcArray2, Array2};
use std::collections::HashMap;
use wgpu::BufferUsages;

/// The most cell-steps in one submission, for drivers with a watchdog.
const SUBMISSION_CELL_STEPS: usize = 200_000_000;
/// The most workgroups along any dimension of a dispatch.
const MOST_WORKGROUPS: usize = 65_535;
/// Every device can bind a uniform at a multiple of this.
const UNIFORM_STRIDE: usize = 256;
/// The first of the history's two triples.
const HISTORY: usize = 2;

/// What one dispatch shares.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Dispatch {
    /// Columns and rows.
    pub size: [u32; 2],
    pub has_walls: u32,
    /// Which of the leg's steps it takes.
    pub step: u32,
}

/// One member's [`Physics`], and its part in the current leg.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MemberTerms {
    pub depth: f32,
    pub drag: f32,
    pub viscosity: f32,
    pub hyperviscosity: f32,
    pub steps: u32,
    /// The side that holds its state, and its last tendency, as the leg starts.
    pub side: u32,
    /// The numbers of its planes among the forcings.
    pub topography: u32,
    pub sources: [u32; 3],
    pub rates: [u32; 3],
    pub targets: [u32; 3],
}

/// The distinct fields of a batch. Members that share a field share its plane.
#[derive(Default)]
struct ForcingPlanes {
    numbers: HashMap<*const f32, u32>,
    values: Vec<f32>,
}

impl ForcingPlanes {
    fn number(&mut self, field: &Option<ArcArray2<f32>>) -> u32 {
        let Some(field) = field else { return ABSENT };
        let next = self.numbers.len() as u32;
        *self.numbers.entry(field.as_ptr()).or_insert_with(|| {
            self.values.extend(field);
            next
        })
    }

    fn terms(&mut self, physics: &Physics) -> MemberTerms {
        MemberTerms {
            depth: physics.depth_m,
            drag: physics.drag_per_s,
            viscosity: physics.viscosity_m2s,
            hyperviscosity: physics.hyperviscosity_m4s,
            steps: 0,
            side: 0,
            topography: self.number(&physics.topography_m),
            sources: physics.sources.each_ref().map(|field| self.number(field)),
            rates: physics.rates.each_ref().map(|field| self.number(field)),
            targets: physics.targets.each_ref().map(|field| self.number(field)),
        }
    }
}

/// One device with a simulation's pipelines.
pub struct RectangleGpu {
    device: Device,
    layout: wgpu::BindGroupLayout,
    /// In the order of [`RECTANGLE_ENTRY_POINTS`].
    pipelines: [wgpu::ComputePipeline; 3],
}

fn layout_entry(binding: u32) -> wgpu::BindGroupLayoutEntry {
    let ty = match binding {
        0 => wgpu::BufferBindingType::Uniform,
        _ => wgpu::BufferBindingType::Storage { read_only: binding < 5 },
    };
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    }
}

impl RectangleGpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        let device = Device::connect(adapter, GpuOptions::default())?;
        let (layout, pipelines) = device.guarded(|| {
            let gpu = &device.device;
            let entries = [0, 1, 2, 3, 4, 5, 6].map(layout_entry);
            let layout =
                gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
            let source = wgpu::ShaderSource::Wgsl(rectangle_source().into());
            let module = gpu.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("rectangle"), source });
            let pipeline_layout = gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&layout)],
                ..Default::default()
            });
            let pipelines = RECTANGLE_ENTRY_POINTS.map(|name| {
                gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                    label: Some(name),
                    layout: Some(&pipeline_layout),
                    module: &module,
                    entry_point: Some(name),
                    compilation_options: Default::default(),
                    cache: None,
                })
            });
            Ok((layout, pipelines))
        })?;
        Ok(Self { device, layout, pipelines })
    }

    pub fn describe(&self) -> String {
        format!("gpu ({})", self.device.name)
    }

    /// The most members in one batch.
    pub fn most_members(&self, mesh: &Mesh) -> Result<usize> {
        let member_bytes = TRIPLES * 3 * size_of::<f32>() * mesh.nx * mesh.ny();
        require!(
            member_bytes <= self.device.binding_bytes,
            "one member of {} x {} cells needs {} MiB on the GPU, which binds at most {} MiB. Use fewer cells, or the CPU",
            mesh.nx,
            mesh.ny(),
            member_bytes >> 20,
            self.device.binding_bytes >> 20
        );
        Ok((self.device.binding_bytes / member_bytes).min(MOST_WORKGROUPS))
    }

    fn filled<T: Pod>(&self, values: &[T], usage: BufferUsages) -> wgpu::Buffer {
        let buffer = self.device.buffer(size_of_val(values).max(size_of::<f32>()), usage);
        self.device.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(values));
        buffer
    }

    /// A bind group for each step of a leg. They differ only in the step's number.
    fn bind_groups(&self, mesh: &Mesh, storage: [&wgpu::Buffer; 6]) -> Vec<wgpu::BindGroup> {
        let uniforms = self.device.buffer(LEG_STEPS * UNIFORM_STRIDE, BufferUsages::UNIFORM);
        let mut groups = vec![];
        for step in 0..LEG_STEPS {
            let offset = (step * UNIFORM_STRIDE) as u64;
            let size = [mesh.nx as u32, mesh.ny() as u32];
            let dispatch = Dispatch { size, has_walls: mesh.has_walls.into(), step: step as u32 };
            self.device.queue.write_buffer(&uniforms, offset, bytemuck::bytes_of(&dispatch));
            let own = wgpu::BufferBinding {
                buffer: &uniforms,
                offset,
                size: wgpu::BufferSize::new(size_of::<Dispatch>() as u64),
            };
            let resources =
                [wgpu::BindingResource::Buffer(own)].into_iter().chain(storage.map(wgpu::Buffer::as_entire_binding));
            let entries: Vec<_> =
                (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries: &entries };
            groups.push(self.device.device.create_bind_group(&descriptor));
        }
        groups
    }

    /// Takes some members that share a mesh, up to [`Self::most_members`].
    pub fn lockstep<'a>(&'a self, mesh: &'a Mesh, members: &[(&Physics, &Fluid)]) -> Result<Box<dyn Lockstep + 'a>> {
        self.device.guarded(|| {
            let mut planes = ForcingPlanes::default();
            let terms: Vec<MemberTerms> = members.iter().map(|(physics, _)| planes.terms(physics)).collect();
            let rows: Vec<_> = members.iter().flat_map(|(physics, _)| physics.rows(mesh)).collect();
            let triple_bytes = 3 * size_of::<f32>() * mesh.nx * mesh.ny();
            let readable = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
            let triples = self.device.buffer(members.len() * TRIPLES * triple_bytes, readable);
            for (member, (_, fluid)) in members.iter().enumerate() {
                let history = fluid.history.iter().flatten().zip(HISTORY..);
                for (state, triple) in history.chain([(&fluid.state, 0)]) {
                    let values: Vec<f32> = state.planes().into_iter().flatten().copied().collect();
                    let offset = (member * TRIPLES + triple) * triple_bytes;
                    self.device.queue.write_buffer(&triples, offset as u64, bytemuck::cast_slice(&values));
                }
            }
            let terms_buffer = self.filled(&terms, BufferUsages::STORAGE);
            let rows = self.filled(&rows, BufferUsages::STORAGE);
            let steps = self.device.buffer(members.len() * LEG_STEPS * size_of::<TimeStep>(), BufferUsages::STORAGE);
            let forcings = self.filled(&planes.values, BufferUsages::STORAGE);
            let tallies = self.device.buffer(members.len() * size_of::<[u32; 2]>(), readable);
            let groups = self.bind_groups(mesh, [&terms_buffer, &rows, &steps, &forcings, &triples, &tallies]);
            let diffuses = members.iter().any(|(physics, _)| physics.diffuses());
            let batch = GpuLockstep { gpu: self, mesh, terms, diffuses, terms_buffer, steps, triples, tallies, groups };
            Ok(Box::new(batch) as Box<dyn Lockstep>)
        })
    }
}

struct GpuLockstep<'a> {
    gpu: &'a RectangleGpu,
    mesh: &'a Mesh,
    /// The sides are up to date, and the steps are those that the tallies should have counted.
    terms: Vec<MemberTerms>,
    diffuses: bool,
    terms_buffer: wgpu::Buffer,
    steps: wgpu::Buffer,
    triples: wgpu::Buffer,
    /// Each member's frequency, and the steps that it has taken since that was last read.
    tallies: wgpu::Buffer,
    groups: Vec<wgpu::BindGroup>,
}

impl GpuLockstep<'_> {
    /// Submits some pipelines, in turn, for each of some steps.
    fn submit(&self, pipelines: &[wgpu::ComputePipeline], steps: &[wgpu::BindGroup], [columns, rows]: [usize; 2]) {
        let device = &self.gpu.device;
        let [across, down] = RECTANGLE_WORKGROUP;
        let mut commands = device.device.create_command_encoder(&Default::default());
        let mut pass = commands.begin_compute_pass(&Default::default());
        for group in steps {
            for pipeline in pipelines {
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, group, &[]);
                pass.dispatch_workgroups(
                    (columns as u32).div_ceil(across),
                    (rows as u32).div_ceil(down),
                    self.terms.len() as u32,
                );
            }
        }
        drop(pass);
        device.queue.submit([commands.finish()]);
    }

    fn read(&self, buffer: &wgpu::Buffer) -> Result<Vec<u32>> {
        let device = &self.gpu.device;
        let staging = device.buffer(buffer.size() as usize, BufferUsages::MAP_READ);
        device.finish_reading(device.start_reading(buffer, &staging))
    }

    /// One triple of every member. `pick` gives its number from the member's side.
    fn read_triples(&self, pick: fn(usize) -> usize) -> Result<Vec<State>> {
        let device = &self.gpu.device;
        let cells = self.mesh.nx * self.mesh.ny();
        let triple_bytes = 3 * size_of::<f32>() * cells;
        let words = device.guarded(|| {
            let gathered = device.buffer(self.terms.len() * triple_bytes, BufferUsages::COPY_SRC);
            let mut commands = device.device.create_command_encoder(&Default::default());
            for (member, terms) in self.terms.iter().enumerate() {
                let from = (member * TRIPLES + pick(terms.side as usize)) * triple_bytes;
                let to = member * triple_bytes;
                commands.copy_buffer_to_buffer(&self.triples, from as u64, &gathered, to as u64, triple_bytes as u64);
            }
            device.queue.submit([commands.finish()]);
            self.read(&gathered)
        })?;
        let mut states = vec![];
        for triple in bytemuck::cast_slice::<u32, f32>(&words).chunks(3 * cells) {
            let [u, v, h] = [0, 1, 2].map(|field| {
                Array2::from_shape_vec(self.mesh.shape(), triple[field * cells..][..cells].into())
                    .expect("a whole plane")
            });
            states.push(State { u, v, h });
        }
        Ok(states)
    }
}

impl Lockstep for GpuLockstep<'_> {
    fn step(&mut self, legs: &[Vec<TimeStep>]) -> Result<()> {
        let mut table = vec![TimeStep::default(); legs.len() * LEG_STEPS];
        let mut terms = self.terms.clone();
        for (member, leg) in legs.iter().enumerate() {
            table[member * LEG_STEPS..][..leg.len()].copy_from_slice(leg);
            terms[member].steps = leg.len() as u32;
            self.terms[member].steps += leg.len() as u32;
            self.terms[member].side ^= leg.len() as u32 % 2;
        }
        let device = &self.gpu.device;
        device.guarded(|| {
            device.queue.write_buffer(&self.terms_buffer, 0, bytemuck::cast_slice(&terms));
            device.queue.write_buffer(&self.steps, 0, bytemuck::cast_slice(&table));
            let longest = legs.iter().map(Vec::len).max().unwrap_or(0);
            let at_once = (SUBMISSION_CELL_STEPS / (legs.len() * self.mesh.nx * self.mesh.ny())).max(1);
            let pipelines = &self.gpu.pipelines[usize::from(!self.diffuses)..2];
            for steps in self.groups[..longest].chunks(at_once) {
                self.submit(pipelines, steps, [self.mesh.nx, self.mesh.ny()]);
            }
            Ok(())
        })
    }

    fn frequencies(&mut self) -> Result<Vec<f32>> {
        let device = &self.gpu.device;
        let words = device.guarded(|| {
            device.queue.write_buffer(&self.terms_buffer, 0, bytemuck::cast_slice(&self.terms));
            self.submit(&self.gpu.pipelines[2..], &self.groups[..1], [self.mesh.ny(), 1]);
            let words = self.read(&self.tallies)?;
            device.queue.write_buffer(&self.tallies, 0, &vec![0; self.tallies.size() as usize]);
            Ok(words)
        })?;
        let mut frequencies = vec![];
        for (terms, &[frequency, steps]) in self.terms.iter_mut().zip(words.as_chunks().0) {
            // Some drivers kill a command buffer without a word.
            if steps != std::mem::take(&mut terms.steps) || frequency == 0 {
                return Err(failure("it left some of its work undone"));
            }
            frequencies.push(f32::from_bits(frequency));
        }
        Ok(frequencies)
    }

    fn states(&mut self) -> Result<Vec<State>> {
        self.read_triples(|side| side)
    }

    fn fluids(&mut self) -> Result<Vec<Fluid>> {
        let previous = self.read_triples(|side| HISTORY + side)?;
        let oldest = self.read_triples(|side| HISTORY + 1 - side)?;
        let histories = previous.into_iter().zip(oldest).map(|pair| Some(pair.into()));
        Ok(self.states()?.into_iter().zip(histories).map(|(state, history)| Fluid { state, history }).collect())
    }
}
