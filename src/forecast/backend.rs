//! Chooses the engine.

use crate::engine::Engine;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{Adapter, Gpu, Options, Precision};
use crate::error::{Result, bad, require};
use crate::progress::Progress;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Backend {
    /// A hardware GPU if there is one, otherwise the CPU
    Auto,
    Cpu,
    /// A GPU, even a software one
    Gpu,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GpuSettings {
    pub precision: Precision,
    pub workgroup: [u32; 2],
    pub batch: Option<usize>,
    /// Numbers from `barotrope devices`.
    pub adapters: Option<Vec<usize>>,
}

impl Default for GpuSettings {
    fn default() -> Self {
        let Options { precision, workgroup, batch } = Options::default();
        Self { precision, workgroup, batch, adapters: None }
    }
}

impl GpuSettings {
    /// The adapters that were asked for, or else every discrete card, or else the best other one.
    pub fn adapters(&self, allow_software: bool) -> Result<Vec<Adapter>> {
        let mut all = Adapter::all();
        if let Some(numbers) = &self.adapters {
            let pick = |&number: &usize| {
                all.get(number)
                    .cloned()
                    .ok_or_else(|| bad!("gpu.adapters has {number}, which `barotrope devices` does not list"))
            };
            all = numbers.iter().map(pick).collect::<Result<_>>()?;
        } else {
            all.truncate(all.iter().filter(|adapter| adapter.is_discrete()).count().max(1));
        }
        all.retain(|adapter| allow_software || !adapter.is_software());
        Ok(all)
    }

    pub fn options(&self) -> Options {
        Options { precision: self.precision, workgroup: self.workgroup, batch: self.batch }
    }
}

/// Opens an engine, and says which.
pub fn open<'a>(backend: Backend, settings: &GpuSettings, progress: &'a dyn Progress) -> Result<Box<dyn Engine + 'a>> {
    let adapters = if backend == Backend::Cpu { vec![] } else { settings.adapters(backend == Backend::Gpu)? };
    require!(
        backend != Backend::Gpu || !adapters.is_empty(),
        "there is no GPU adapter. Install a Vulkan, Metal or DirectX 12 driver, or use --backend cpu"
    );
    let gpu = match (!adapters.is_empty()).then(|| Gpu::open(&adapters, settings.options(), progress)) {
        Some(Err(error)) if backend == Backend::Auto => {
            progress.warn(&format!("{error}. Using the CPU"));
            None
        }
        opened => opened.transpose()?,
    };
    if gpu.is_none() && settings.precision == Precision::F16 {
        progress.warn("f16 storage applies to the GPU only. The CPU runs in f32");
    }
    let engine: Box<dyn Engine> = gpu.map_or(Box::new(Cpu::detect()), |gpu| Box::new(gpu));
    let reason = if backend == Backend::Auto && adapters.is_empty() { "; there is no hardware GPU" } else { "" };
    progress.note(&format!("backend: {}{reason}", engine.describe()));
    Ok(engine)
}
