//! Chooses the engine.

mod fastest;
mod memory;

use crate::engine::Engine;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{Adapter, Form, Gpu, GpuOptions, Precision};
use crate::error::{Result, bad, require};
use crate::progress::Progress;
use fastest::Fastest;
use memory::{ChoiceCache, EngineChoice};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Backend {
    /// The CPU or a hardware GPU, whichever is measured to be faster for the job
    Auto,
    Cpu,
    /// A GPU, even a software one
    Gpu,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GpuSettings {
    pub precision: Precision,
    pub form: Form,
    pub workgroup: [u32; 2],
    pub batch: Option<usize>,
    pub split: Option<u32>,
    /// Numbers from `barotrope devices`.
    pub adapters: Option<Vec<usize>>,
}

impl Default for GpuSettings {
    fn default() -> Self {
        let GpuOptions { precision, form, workgroup, batch, split, .. } = GpuOptions::default();
        Self { precision, form, workgroup, batch, split, adapters: None }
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

    pub fn options(&self) -> GpuOptions {
        GpuOptions {
            precision: self.precision,
            form: self.form,
            workgroup: self.workgroup,
            batch: self.batch,
            split: self.split,
            has_checks: true,
        }
    }

    fn choices(&self, backend: Backend) -> Vec<EngineChoice> {
        let forms = if self.form == Form::Auto { vec![Form::Tiled, Form::Plain] } else { vec![self.form] };
        forms
            .into_iter()
            .map(EngineChoice::Gpu)
            .chain((backend == Backend::Auto).then_some(EngineChoice::Cpu))
            .collect()
    }
}

/// Opens an engine. That can take a second, and may be done on any thread.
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
    let Some(gpu) = gpu else {
        if settings.precision == Precision::F16 {
            progress.warn("f16 storage applies to the GPU only. The CPU runs in f32");
        }
        if backend == Backend::Auto && adapters.is_empty() {
            progress.note("there is no hardware GPU");
        }
        return Ok(Box::new(Cpu::detect()));
    };
    let choices = settings.choices(backend);
    if choices.len() == 1 || adapters.iter().any(Adapter::is_software) {
        return Ok(Box::new(gpu));
    }
    let memory = ChoiceCache::at(crate::io::cache_folder().map(|folder| folder.join("engines.json")));
    Ok(Box::new(Fastest::new(gpu, settings.options(), choices, memory, progress)))
}
