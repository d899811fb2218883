//! One opened device with its pipelines.

use super::binding::Binding;
use super::failure;
use super::shaders::{Stage, WorkgroupLimits, source};
use super::{Adapter, Counts, GpuOptions};
use crate::error::Result;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};

/// Shaders address a binding in 32 bits, and a batch needs no more than this to fill any GPU.
const MOST_BINDING_BYTES: u64 = 1 << 30;
/// Workgroup memory for the few words that every stage has there.
const RESERVED_WORKGROUP_BYTES: u32 = 64;

pub struct Device {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) layout: wgpu::BindGroupLayout,
    pipelines: Mutex<BTreeMap<Stage, wgpu::ComputePipeline>>,
    pub(super) options: GpuOptions,
    /// The most in one binding.
    pub(super) binding_bytes: usize,
    pub(super) workgroup_limits: WorkgroupLimits,
    pub(super) name: String,
    pub(super) is_software: bool,
    /// An hour's stage to leave out, as a driver does when it kills a command buffer without a word.
    #[cfg(test)]
    pub(super) dropped: Option<(u32, Stage)>,
    /// Any larger buffer fails, as if memory had run out.
    #[cfg(test)]
    pub(super) largest_buffer: Option<usize>,
}

/// A copy that is on its way to the host.
pub struct Readback {
    staging: wgpu::Buffer,
    submission: Option<wgpu::SubmissionIndex>,
    mapped: Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
}

impl Device {
    /// Opens the adapter at its own limits.
    pub(super) fn connect(adapter: &Adapter, options: GpuOptions) -> Result<Self> {
        let limits = adapter.0.limits();
        let required_features = adapter.0.features() & wgpu::Features::MEMORY_DECORATION_COHERENT;
        let descriptor =
            wgpu::DeviceDescriptor { required_features, required_limits: limits.clone(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.0.request_device(&descriptor)).map_err(failure)?;
        // Errors reach us through scopes and failed reads. The default handler would panic.
        device.on_uncaptured_error(std::sync::Arc::new(|_| {}));
        let entries = Binding::ALL.map(Binding::layout);
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let threads = limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        Ok(Self {
            device,
            queue,
            layout,
            pipelines: Mutex::default(),
            options,
            binding_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(MOST_BINDING_BYTES)
                as usize,
            workgroup_limits: WorkgroupLimits {
                threads,
                words: limits.max_compute_workgroup_storage_size.saturating_sub(RESERVED_WORKGROUP_BYTES) / 4,
            },
            name: adapter.describe(),
            is_software: adapter.is_software(),
            #[cfg(test)]
            dropped: None,
            #[cfg(test)]
            largest_buffer: None,
        })
    }

    /// The same, with the forecast's stages that do not depend on the job compiled.
    pub(super) fn open(adapter: &Adapter, options: GpuOptions) -> Result<Self> {
        let opened = Self::connect(adapter, options)?;
        opened.guarded(|| {
            Ok([Stage::Plan, Stage::Drive, Stage::SmoothInX, Stage::SmoothInY, Stage::Centre]
                .map(|stage| opened.pipeline(stage)))
        })?;
        Ok(opened)
    }

    /// The members that a dispatch takes.
    #[cfg_attr(not(test), expect(unused_variables, clippy::unused_self))]
    pub(super) fn workgroups(&self, members: usize, hour: u32, stage: Stage) -> u32 {
        #[cfg(test)]
        if self.dropped == Some((hour, stage)) {
            return 0;
        }
        members as u32
    }

    pub(super) fn pipeline(&self, stage: Stage) -> wgpu::ComputePipeline {
        let can_be_coherent = self.device.features().contains(wgpu::Features::MEMORY_DECORATION_COHERENT);
        let mut known = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let compiled = known.entry(stage).or_insert_with(|| {
            self.compile(&source(stage, &self.options, can_be_coherent), stage.entry_point(), &self.layout)
        });
        compiled.clone()
    }

    #[expect(unsafe_code)]
    fn module(&self, wgsl: &str) -> wgpu::ShaderModule {
        let descriptor = wgpu::ShaderModuleDescriptor { label: None, source: wgpu::ShaderSource::Wgsl(wgsl.into()) };
        if self.options.has_checks {
            return self.device.create_shader_module(descriptor);
        }
        // SAFETY: only `bench` asks for this, on its own members, which stay finite. These shaders then keep every
        // index in range, and every loop ends.
        unsafe { self.device.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked()) }
    }

    pub(super) fn compile(
        &self,
        wgsl: &str,
        entry_point: &str,
        layout: &wgpu::BindGroupLayout,
    ) -> wgpu::ComputePipeline {
        let module = self.module(wgsl);
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(layout)],
            ..Default::default()
        });
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry_point),
            layout: Some(&layout),
            module: &module,
            entry_point: Some(entry_point),
            // Every stage writes its workgroup memory before it reads any.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        })
    }

    /// Runs some work, and turns any error that wgpu raises on this thread meanwhile into a result.
    pub(super) fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Internal, Validation, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        // wgpu panics in a few calls once a device is lost.
        let result = crate::quiet::catch_panic(work).unwrap_or_else(|message| Err(failure(message)));
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        errors.first().map_or(result, |error| Err(failure(error)))
    }

    pub(super) fn buffer(&self, bytes: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        #[cfg(test)]
        let bytes = if self.largest_buffer.is_some_and(|most| bytes > most) { 1 << 50 } else { bytes };
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    pub(super) fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index, timeout: None };
        self.device.poll(wait).map(drop).map_err(failure)
    }

    pub(super) fn upload(&self, buffer: &wgpu::Buffer, offset: usize, bytes: &[u8], counts: &mut Counts) {
        self.queue.write_buffer(buffer, offset as u64, bytes);
        counts.uploaded_bytes += bytes.len() as u64;
    }

    /// Queues a copy of some ranges of a buffer's bytes, one after another, after all the work submitted so far.
    fn start_copying(&self, from: &wgpu::Buffer, pieces: &[Range<usize>], staging: &wgpu::Buffer) -> Readback {
        let mut commands = self.device.create_command_encoder(&Default::default());
        let mut copied = 0;
        for piece in pieces.iter().filter(|piece| !piece.is_empty()) {
            commands.copy_buffer_to_buffer(from, piece.start as u64, staging, copied, piece.len() as u64);
            copied += piece.len() as u64;
        }
        let submission = self.queue.submit([commands.finish()]);
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        Readback { staging: staging.clone(), submission, mapped }
    }

    /// Starts to read as much of a buffer as `staging` holds.
    pub(super) fn start_reading(&self, from: &wgpu::Buffer, staging: &wgpu::Buffer) -> Readback {
        self.start_copying(from, std::slice::from_ref(&(0..staging.size() as usize)), staging)
    }

    /// Starts to read some ranges of a buffer's bytes.
    pub(super) fn start_gathering(&self, from: &wgpu::Buffer, pieces: &[Range<usize>]) -> Readback {
        let staging = self.buffer(pieces.iter().map(Range::len).sum(), wgpu::BufferUsages::MAP_READ);
        self.start_copying(from, pieces, &staging)
    }

    /// Waits for a copy, and makes something of its values.
    pub(super) fn read_with<V: bytemuck::Pod, T>(&self, readback: Readback, make: impl FnOnce(&[V]) -> T) -> Result<T> {
        let Readback { staging, submission, mapped: receiver } = readback;
        self.wait(submission)?;
        // Another thread's poll may be the one that runs the callback.
        let mapped = loop {
            match receiver.recv_timeout(std::time::Duration::from_millis(1)) {
                Err(RecvTimeoutError::Timeout) => {
                    self.device.poll(wgpu::PollType::Poll).map_err(failure)?;
                }
                other => break other,
            }
        };
        mapped.map_err(failure)?.map_err(failure)?;
        let made = make(bytemuck::cast_slice(&staging.get_mapped_range(..).map_err(failure)?));
        staging.unmap();
        Ok(made)
    }
}
