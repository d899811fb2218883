//! Adapters, and one opened device with its pipelines.

use super::Options;
use super::buffers::Binding;
use super::shaders::{Stage, source};
use crate::error::{Error, Result};
use std::time::Instant;

/// A graphics adapter that this machine offers.
#[derive(Clone)]
pub struct Adapter(wgpu::Adapter);

impl Adapter {
    /// Every adapter once, discrete cards first and software last.
    pub fn all() -> Vec<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let mut found: Vec<Self> =
            pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all())).into_iter().map(Self).collect();
        found.sort_by_key(|adapter| (adapter.is_software(), !adapter.is_discrete()));
        // A card that two APIs offer must not be counted twice.
        if let Some(api) = found.first().map(|adapter| adapter.0.get_info().backend) {
            found.retain(|adapter| adapter.0.get_info().backend == api);
        }
        found
    }

    /// Whether it is a CPU that imitates a GPU.
    pub fn is_software(&self) -> bool {
        self.0.get_info().device_type == wgpu::DeviceType::Cpu
    }

    pub fn is_discrete(&self) -> bool {
        self.0.get_info().device_type == wgpu::DeviceType::DiscreteGpu
    }

    pub fn describe(&self) -> String {
        let info = self.0.get_info();
        let kind = if self.is_software() { "software" } else { "hardware" };
        format!("{}, {kind}, {:?}, driver {} {}", info.name, info.backend, info.driver, info.driver_info).trim().into()
    }
}

pub(super) fn failure(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("the GPU failed: {}", cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ")))
}

pub struct Device {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    pub(super) layout: wgpu::BindGroupLayout,
    /// One for each of [`Stage::ALL`].
    pub(super) pipelines: Vec<wgpu::ComputePipeline>,
    pub(super) name: String,
    pub(super) is_software: bool,
}

impl Device {
    /// Opens the adapter with wgpu's default limits, which every desktop GPU meets.
    pub(super) fn open(adapter: &Adapter, options: &Options) -> Result<Self> {
        let (device, queue) = pollster::block_on(adapter.0.request_device(&Default::default())).map_err(failure)?;
        // Errors reach us through scopes and failed reads. The default handler would panic.
        device.on_uncaptured_error(std::sync::Arc::new(|_| {}));
        let entries = Binding::ALL.map(Binding::layout);
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let (name, is_software) = (adapter.describe(), adapter.is_software());
        let mut opened = Self { device, queue, layout, pipelines: vec![], name, is_software };
        opened.pipelines = opened.guarded(|| Ok(Stage::ALL.map(|stage| opened.pipeline(stage, options)).to_vec()))?;
        Ok(opened)
    }

    fn pipeline(&self, stage: Stage, options: &Options) -> wgpu::ComputePipeline {
        let name = &format!("{stage:?}");
        let source = wgpu::ShaderSource::Wgsl(source(stage.text(), options).into());
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(name), source });
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&self.layout)],
            ..Default::default()
        });
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: Some(&layout),
            module: &module,
            entry_point: Some("main"),
            compilation_options: Default::default(),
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
        let (size, usage) = (bytes as u64, usage | wgpu::BufferUsages::COPY_DST);
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    fn wait(&self, submission_index: Option<wgpu::SubmissionIndex>) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index, timeout: None };
        self.device.poll(wait).map(drop).map_err(failure)
    }

    /// Submits the commands, then copies a whole `staging` buffer's worth of `from` back to the host.
    pub(super) fn read<T: bytemuck::Pod>(
        &self,
        mut commands: wgpu::CommandEncoder,
        (from, offset): (&wgpu::Buffer, usize),
        staging: &wgpu::Buffer,
    ) -> Result<Vec<T>> {
        commands.copy_buffer_to_buffer(from, offset as u64, staging, 0, staging.size());
        let submission = self.queue.submit([commands.finish()]);
        let (sender, receiver) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
        self.wait(submission)?;
        // Another thread's poll may be the one that runs the callback.
        let mapped = loop {
            match receiver.recv_timeout(std::time::Duration::from_millis(1)) {
                Err(std::sync::mpsc::RecvTimeoutError::Timeout) => {
                    self.device.poll(wgpu::PollType::Poll).map_err(failure)?;
                }
                other => break other,
            }
        };
        mapped.map_err(failure)?.map_err(failure)?;
        let values = bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..).map_err(failure)?);
        staging.unmap();
        Ok(values)
    }

    /// Measures bytes read plus bytes written per second in buffer copies: the limit for a streaming kernel.
    pub(super) fn copy_bandwidth(&self) -> Result<f64> {
        const BYTES: usize = 128 << 20;
        let copies = if self.is_software { 4 } else { 64 };
        self.guarded(|| {
            let [from, to] = [(); 2].map(|()| self.buffer(BYTES, wgpu::BufferUsages::COPY_SRC));
            let timed = || {
                let mut commands = self.device.create_command_encoder(&Default::default());
                (0..copies).for_each(|_| commands.copy_buffer_to_buffer(&from, 0, &to, 0, None));
                let began = Instant::now();
                self.wait(self.queue.submit([commands.finish()])).map(|()| began.elapsed().as_secs_f64())
            };
            timed()?;
            Ok((2 * BYTES * copies) as f64 / timed()?)
        })
    }
}
