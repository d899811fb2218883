//! Assembles each stage's WGSL, with the constants that it shares with its CPU twin.

use super::messages::{DAY_HOURS, ENDINGS};
use super::{GpuOptions, Precision};
use crate::engine::model::{EDGE_RAMP_CELLS, REFERENCE_STEP_S, RIM_CELLS};
use crate::engine::plan::{CENTRE_ROUNDS, FASTEST_SIGNAL, FEWEST_STEPS, SMOOTHER, SMOOTHER_FADE, UNPHYSICAL};
use crate::engine::{Model, WAVES};
use crate::geo::GRAVITY;

/// The parts of an hour, in the order that they run. It has one form of step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Plan,
    Drive,
    PlainStep,
    TiledStep(Tile),
    Smooth,
    Snapshot,
    Centre,
}

/// The workgroup of the tiled step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tile {
    pub threads: u32,
    /// Cells for each thread.
    pub slots: u32,
}

impl Tile {
    /// More would not fit a thread's registers.
    const MOST_SLOTS: u32 = 3;
    const MOST_THREADS: u32 = 1024;
    /// Hardware runs threads in groups of this many, or of twice it.
    const LOCKSTEP_THREADS: u32 = 32;

    /// The cells that fit in so much workgroup memory, beside the few words that every stage has there.
    pub fn cells_in(bytes: u32) -> u32 {
        bytes.saturating_sub(64) / 12
    }

    /// The least tile that holds a whole member, or else the largest that a device has.
    /// `None` if that holds under four rows, because overlaps would fill it.
    pub fn for_model(model: &Model, [most_threads, most_cells]: [u32; 2]) -> Option<Self> {
        let most_threads = most_threads.min(Self::MOST_THREADS);
        let most_cells = most_cells.min(Self::MOST_SLOTS * most_threads);
        let cells = (model.most_cells() as u32).min(most_cells);
        let slots = cells.div_ceil(most_threads);
        let groups =
            cells.div_ceil(slots * Self::LOCKSTEP_THREADS).min(most_cells.checked_div(slots * Self::LOCKSTEP_THREADS)?);
        let tile = Self { threads: groups * Self::LOCKSTEP_THREADS, slots };
        ((tile.threads * slots) as usize >= 4 * model.window.1).then_some(tile)
    }
}

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/", $name, ".wgsl"))
    };
}

fn constants(options: &GpuOptions) -> String {
    let [_, near, far] = SMOOTHER;
    let threads = options.workgroup[0] * options.workgroup[1];
    let whole = [
        ("THREADS", threads),
        ("WAVES", WAVES as u32),
        ("CENTRE_ROUNDS", CENTRE_ROUNDS),
        ("FEWEST_STEPS", FEWEST_STEPS),
        ("DAY_HOURS", DAY_HOURS),
    ];
    let real = [
        ("GRAVITY", GRAVITY as f32),
        ("EDGE_RAMP_CELLS", EDGE_RAMP_CELLS),
        ("RIM_CELLS", RIM_CELLS as f32),
        ("REFERENCE_STEP_S", REFERENCE_STEP_S as f32),
        ("FASTEST_SIGNAL", FASTEST_SIGNAL as f32),
        ("UNPHYSICAL", UNPHYSICAL),
        ("SMOOTHER_NEAR", near),
        ("SMOOTHER_FAR", far),
        ("SMOOTHER_FADE", SMOOTHER_FADE),
    ];
    let whole = whole.into_iter().chain(ENDINGS.map(|(name, _)| name).into_iter().zip(0..));
    let lines = whole.map(|(name, value)| format!("const {name} = {value}u;\n"));
    lines.chain(real.map(|(name, value)| format!("const {name} = {value:?}f;\n"))).collect()
}

pub fn source(stage: Stage, options: &GpuOptions) -> String {
    let storage = match options.precision {
        Precision::F32 => shader!("storage_f32"),
        Precision::F16 => shader!("storage_f16"),
    };
    let own = match stage {
        Stage::Plan => shader!("plan").into(),
        Stage::Drive => shader!("drive").into(),
        Stage::PlainStep => [shader!("step"), shader!("step_plain")].concat(),
        Stage::TiledStep(Tile { threads, slots }) => {
            let size = format!("const TILE_THREADS = {threads}u;\nconst TILE_SLOTS = {slots}u;\n");
            [&size, shader!("step"), shader!("step_tiled")].concat()
        }
        Stage::Smooth => shader!("smooth").into(),
        Stage::Snapshot => shader!("snapshot").into(),
        Stage::Centre => shader!("centre").into(),
    };
    [&constants(options), storage, shader!("shared"), &own].concat()
}
