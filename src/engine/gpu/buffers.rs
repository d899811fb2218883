//! The buffers that every stage binds. `shaders/shared.wgsl` describes their contents.

/// In the order of their binding numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Params,
    Plans,
    Lines,
    Driving,
    Relaxation,
    State,
    History,
    Targets,
    Reports,
}

impl Binding {
    pub const ALL: [Self; 9] = [
        Self::Params,
        Self::Plans,
        Self::Lines,
        Self::Driving,
        Self::Relaxation,
        Self::State,
        Self::History,
        Self::Targets,
        Self::Reports,
    ];

    pub fn layout(self) -> wgpu::BindGroupLayoutEntry {
        let ty = match self {
            Self::Params => wgpu::BufferBindingType::Uniform,
            Self::Plans | Self::Lines | Self::Driving | Self::Relaxation => {
                wgpu::BufferBindingType::Storage { read_only: true }
            }
            Self::State | Self::History | Self::Targets | Self::Reports => {
                wgpu::BufferBindingType::Storage { read_only: false }
            }
        };
        wgpu::BindGroupLayoutEntry {
            binding: self as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: self == Self::Params, min_binding_size: None },
            count: None,
        }
    }
}

/// One buffer for each binding.
pub struct Buffers([wgpu::Buffer; Binding::ALL.len()]);

impl Buffers {
    pub fn new(make: impl Fn(Binding) -> wgpu::Buffer) -> Self {
        Self(Binding::ALL.map(make))
    }
}

impl std::ops::Index<Binding> for Buffers {
    type Output = wgpu::Buffer;

    fn index(&self, binding: Binding) -> &wgpu::Buffer {
        &self.0[binding as usize]
    }
}
