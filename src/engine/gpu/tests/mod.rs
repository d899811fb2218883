//! The GPU engine's own behaviour. `engine/tests.rs` compares its results with the CPU's.

mod amd;
mod devices;
mod translation;

use super::shaders::{Stage, Tile, source};
use super::{GpuOptions, Precision};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

/// Every stage in each precision, with the tiles that need most of a device: its name, and its validated module.
fn modules() -> Vec<(String, naga::Module, ModuleInfo)> {
    let tiles = [(1024, 1), (1024, 2), (896, 3)].map(|(threads, slots)| Stage::TiledStep(Tile { threads, slots }));
    let others = [Stage::Plan, Stage::Drive, Stage::PlainStep, Stage::Smooth, Stage::Snapshot, Stage::Centre];
    let mut modules = vec![];
    for precision in [Precision::F32, Precision::F16] {
        for stage in others.into_iter().chain(tiles) {
            let name = format!("{stage:?} in {precision:?}");
            let text = source(stage, &GpuOptions { precision, ..GpuOptions::default() });
            let module =
                naga::front::wgsl::parse_str(&text).unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(&text)));
            let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module);
            let info = info.unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(&text)));
            modules.push((name, module, info));
        }
    }
    modules
}
