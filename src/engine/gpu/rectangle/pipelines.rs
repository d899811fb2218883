//! A device that is open for simulations.

use super::tiles::{MemberKind, SquareTiles};
use crate::engine::gpu::device::Device;
use crate::engine::gpu::{Adapter, GpuOptions};
use crate::error::Result;
use std::sync::{Arc, OnceLock};

/// The shader's bindings. The first is a uniform, and it writes to those from [`FIRST_WRITTEN_BINDING`] on.
const BINDINGS: u32 = 9;
const FIRST_WRITTEN_BINDING: u32 = 5;

/// One device with a simulation's pipelines, each of which is compiled when it is first needed.
pub struct RectangleGpu {
    pub(super) device: Arc<Device>,
    pub(super) layout: wgpu::BindGroupLayout,
    /// For each [`MemberKind`].
    advancing: [OnceLock<wgpu::ComputePipeline>; 3],
    surveying: OnceLock<wgpu::ComputePipeline>,
}

fn layout_entry(binding: u32) -> wgpu::BindGroupLayoutEntry {
    let ty = match binding {
        0 => wgpu::BufferBindingType::Uniform,
        _ => wgpu::BufferBindingType::Storage { read_only: binding < FIRST_WRITTEN_BINDING },
    };
    wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
        count: None,
    }
}

impl RectangleGpu {
    pub fn open(adapter: &Adapter, options: GpuOptions) -> Result<Self> {
        let device = Device::connect(adapter, options)?;
        let entries: Vec<_> = (0..BINDINGS).map(layout_entry).collect();
        let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries };
        let layout = device.guarded(|| Ok(device.device.create_bind_group_layout(&descriptor)))?;
        Ok(Self { device: Arc::new(device), layout, advancing: Default::default(), surveying: OnceLock::new() })
    }

    pub fn describe(&self) -> String {
        format!("gpu ({})", self.device.name)
    }

    pub(super) fn tiles(&self, kind: MemberKind) -> SquareTiles {
        SquareTiles::new(kind, self.device.workgroup_limits)
    }

    pub(super) fn advance_pipeline(&self, kind: MemberKind) -> &wgpu::ComputePipeline {
        self.advancing[kind as usize]
            .get_or_init(|| self.device.compile(&self.tiles(kind).source(), "advance", &self.layout))
    }

    pub(super) fn survey_pipeline(&self) -> &wgpu::ComputePipeline {
        self.surveying
            .get_or_init(|| self.device.compile(&self.tiles(MemberKind::Free).source(), "survey", &self.layout))
    }
}
