//! The slots that every stage binds its buffers to.

/// In the order of their binding numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Params,
    Statuses,
    Lines,
    Driving,
    Hours,
    Factors,
    Words,
    Receipts,
    Snapshots,
}

impl Binding {
    pub const ALL: [Self; 9] = [
        Self::Params,
        Self::Statuses,
        Self::Lines,
        Self::Driving,
        Self::Hours,
        Self::Factors,
        Self::Words,
        Self::Receipts,
        Self::Snapshots,
    ];

    pub fn layout(self) -> wgpu::BindGroupLayoutEntry {
        let ty = match self {
            Self::Params => wgpu::BufferBindingType::Uniform,
            Self::Lines | Self::Driving | Self::Hours | Self::Factors => {
                wgpu::BufferBindingType::Storage { read_only: true }
            }
            Self::Statuses | Self::Words | Self::Receipts | Self::Snapshots => {
                wgpu::BufferBindingType::Storage { read_only: false }
            }
        };
        wgpu::BindGroupLayoutEntry {
            binding: self as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        }
    }
}
