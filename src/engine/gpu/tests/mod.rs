//! The GPU engine's own behaviour. `engine/tests.rs` compares its results with the CPU's.

mod amd;
mod devices;
mod translation;

use super::rectangle::tiles::{MemberKind, SquareTiles};
use super::shaders::WorkgroupLimits;
use super::shaders::{Stage, Tile, source};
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
    let tiles = [1, 2, 3].map(|slots| Tile { threads: Tile::MOST_THREADS[slots as usize - 1], slots });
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
        for stage in others.into_iter().chain(tiles.map(Stage::TiledStep)).chain(tiles.map(Stage::SquareSteps)) {
            let name = format!("{stage:?} in {precision:?}");
            let text = source(stage, &GpuOptions { precision, ..GpuOptions::default() }, true);
            modules.push(module(name, &text, stage.entry_point()));
        }
    }
    let tiles = [MemberKind::Free, MemberKind::Forced, MemberKind::Diffusive]
        .map(|kind| SquareTiles::new(kind, WorkgroupLimits { threads: 1024, words: 12_000 }));
    for tiles in tiles {
        let name = format!("Rectangle {:?}, threads: {},", tiles.kind, tiles.threads());
        modules.push(module(name, &tiles.source(), "advance"));
    }
    modules.push(module("Rectangle survey".into(), &tiles[0].source(), "survey"));
    modules
}
