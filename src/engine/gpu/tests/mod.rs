//! The GPU engine's own behaviour. `engine/tests.rs` compares its results with the CPU's.

mod amd;
mod devices;
mod translation;

use super::shaders::{Stage, Tile, source};
use super::{GpuOptions, Precision};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

/// Every stage in each precision, with the tiles that need most of a device: its name, and its validated module.
fn modules() -> Vec<(String, naga::Module, ModuleInfo)> {
    let tiles =
        [1, 2, 3].map(|slots| Stage::TiledStep(Tile { threads: Tile::MOST_THREADS[slots as usize - 1], slots }));
    let others = [
        Stage::Plan,
        Stage::Drive,
        Stage::SplitStep,
        Stage::PlainStep,
        Stage::SmoothInX,
        Stage::SmoothInY,
        Stage::Snapshot,
        Stage::Centre,
    ];
    let mut modules = vec![];
    for precision in [Precision::F32, Precision::F16] {
        for stage in others.into_iter().chain(tiles) {
            let name = format!("{stage:?} in {precision:?}");
            let text = source(stage, &GpuOptions { precision, ..GpuOptions::default() }, true);
            let mut module =
                naga::front::wgsl::parse_str(&text).unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(&text)));
            module.entry_points.retain(|entry| entry.name == stage.entry_point());
            module.entry_points[0].name = "main".into();
            let info = Validator::new(
                ValidationFlags::all(),
                Capabilities::default() | Capabilities::MEMORY_DECORATION_COHERENT,
            )
            .validate(&module);
            let info = info.unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(&text)));
            modules.push((name, module, info));
        }
    }
    modules
}
