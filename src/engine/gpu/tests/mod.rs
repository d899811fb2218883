//! The GPU engine's own behaviour. `engine/tests.rs` compares its results with the CPU's.

mod amd;
mod devices;
mod translation;

use super::shaders::{RECTANGLE_ENTRY_POINTS, Stage, Tile, rectangle_source, source};
use super::{GpuOptions, Precision};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

/// One entry point of some WGSL: its name, and its validated module.
fn module(name: String, text: &str, entry_point: &str) -> (String, naga::Module, ModuleInfo) {
    let mut module =
        naga::front::wgsl::parse_str(text).unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(text)));
    module.entry_points.retain(|entry| entry.name == entry_point);
    module.entry_points[0].name = "main".into();
    let capabilities = Capabilities::default() | Capabilities::MEMORY_DECORATION_COHERENT;
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    let info = info.unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(text)));
    (name, module, info)
}

/// Every stage of a forecast in each precision, with the tiles that need most of a device, and then a simulation's.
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
            modules.push(module(name, &text, stage.entry_point()));
        }
    }
    modules.extend(RECTANGLE_ENTRY_POINTS.map(|name| module(format!("Rectangle {name}"), &rectangle_source(), name)));
    modules
}
