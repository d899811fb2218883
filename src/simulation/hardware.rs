//! The engine that a simulation runs on.

use crate::engine::cpu::Cpu;
use crate::engine::gpu::{Adapter, GpuOptions, RectangleGpu};
use crate::engine::rectangle::{Fluid, Lockstep, Mesh, Physics};
use crate::error::{Result, bad};
use crate::progress::Progress;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The most cells for each thread in a batch on the CPU. They stay in the shared cache from one leg to the next.
const CPU_THREAD_CELLS: usize = 128 << 10;

/// Which engine to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Processor {
    /// The best hardware GPU, or else the CPU.
    #[default]
    Auto,
    /// The CPU, on rayon's current thread pool.
    Cpu,
    /// The best GPU, even a software one.
    Gpu,
}

impl std::str::FromStr for Processor {
    type Err = crate::Error;

    fn from_str(name: &str) -> Result<Self> {
        serde_json::from_value(name.into()).map_err(|_| bad!("backend is {name:?}. Give auto, cpu or gpu"))
    }
}

/// An engine that is open.
#[derive(Clone)]
pub enum OpenEngine {
    Cpu(Cpu),
    Gpu(Arc<RectangleGpu>),
}

impl std::fmt::Debug for OpenEngine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.describe())
    }
}

impl OpenEngine {
    pub fn open(processor: Processor, mesh: &Mesh, progress: &dyn Progress) -> Result<Self> {
        let adapter = if processor == Processor::Cpu { None } else { Adapter::all().into_iter().next() };
        match (processor, adapter) {
            (Processor::Gpu, None) => {
                Err(bad!("there is no GPU adapter. Install a Vulkan, Metal or DirectX 12 driver, or use --backend cpu"))
            }
            (Processor::Gpu, Some(adapter)) => Self::open_gpu(&adapter, mesh),
            (_, Some(adapter)) if !adapter.is_software() => Self::open_gpu(&adapter, mesh).or_else(|error| {
                progress.warn(&format!("{error}. Using the CPU"));
                Ok(Self::Cpu(Cpu::detect()))
            }),
            _ => Ok(Self::Cpu(Cpu::detect())),
        }
    }

    fn open_gpu(adapter: &Adapter, mesh: &Mesh) -> Result<Self> {
        let gpu = RectangleGpu::open(adapter, GpuOptions::default())?;
        gpu.most_members(mesh)?;
        Ok(Self::Gpu(Arc::new(gpu)))
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Cpu(cpu) => crate::engine::Engine::describe(cpu),
            Self::Gpu(gpu) => gpu.describe(),
        }
    }

    /// The most members in one batch.
    pub fn most_members(&self, mesh: &Mesh) -> Result<usize> {
        match self {
            Self::Cpu(_) => Ok((CPU_THREAD_CELLS / (mesh.nx * mesh.ny())).max(1) * rayon::current_num_threads()),
            Self::Gpu(gpu) => gpu.most_members(mesh),
        }
    }

    pub fn lockstep<'a>(&'a self, mesh: &'a Mesh, members: &[(&Physics, &Fluid)]) -> Result<Box<dyn Lockstep + 'a>> {
        match self {
            Self::Cpu(cpu) => Ok(cpu.lockstep(mesh, members)),
            Self::Gpu(gpu) => gpu.lockstep(mesh, members),
        }
    }
}
