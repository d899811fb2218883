//! `barotrope devices`.

use crate::engine::Engine;
use crate::engine::cpu::Cpu;
use crate::engine::gpu::Adapter;

pub fn list() -> String {
    let adapters = Adapter::all();
    let mut lines = vec![format!("{}: {}", Cpu::detect().describe(), crate::engine::cpu::processor())];
    lines.extend(adapters.iter().enumerate().map(|(number, adapter)| format!("gpu {number}: {}", adapter.describe())));
    let choice = if adapters.iter().all(Adapter::is_software) {
        "the CPU, because there is no hardware GPU"
    } else {
        "the CPU or the GPU, whichever it measures to be faster for the job"
    };
    lines.push(format!("--backend auto takes {choice}"));
    lines.join("\n")
}
