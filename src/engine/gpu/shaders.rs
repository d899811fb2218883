//! Assembles each stage's WGSL, with the constants that it shares with its CPU twin.

use super::messages::{DAY_HOURS, ENDINGS};
use super::{GpuOptions, Precision};
use crate::engine::model::{EDGE_RAMP_CELLS, REFERENCE_STEP_S, RIM_CELLS};
use crate::engine::plan::{CENTRE_ROUNDS, FASTEST_SIGNAL, FEWEST_STEPS, SMOOTHER, SMOOTHER_FADE, UNPHYSICAL};
use crate::engine::{Model, WAVES};
use crate::geo::GRAVITY;

/// The most that one workgroup of a device can have.
#[derive(Debug, Clone, Copy)]
pub struct WorkgroupLimits {
    pub threads: u32,
    /// Of workgroup memory, for a tile.
    pub words: u32,
}

/// The parts of an hour, in the order that they run. It has one form of step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Plan,
    Drive,
    /// One step of a member that is split over several workgroups. `PlainStep` ends its hour.
    SplitStep,
    /// A run of steps of a member that is cut into squares, each with its own workgroup. `PlainStep` ends its hour.
    SquareSteps(Tile),
    PlainStep,
    TiledStep(Tile),
    SmoothInX,
    SmoothInY,
    Snapshot,
    Centre,
}

impl Stage {
    pub fn entry_point(self) -> &'static str {
        if self == Self::SplitStep { "one_step" } else { "main" }
    }

    /// Whether each part of a split member has a workgroup in it.
    pub fn is_split(self) -> bool {
        matches!(self, Self::Drive | Self::SplitStep | Self::SquareSteps(_) | Self::SmoothInX | Self::SmoothInY)
    }
}

/// The workgroup of the tiled step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tile {
    pub threads: u32,
    /// Cells for each thread.
    pub slots: u32,
}

impl Tile {
    /// The most threads with one, two and three cells each. On NVIDIA's cards a workgroup has 65,536 registers in all.
    pub const MOST_THREADS: [u32; 3] = [1024, 768, 576];
    /// Hardware runs threads in groups of this many, or of twice it.
    const LOCKSTEP_THREADS: u32 = 32;

    pub fn cells(self) -> u32 {
        self.threads * self.slots
    }

    /// The side of the largest square that it holds.
    fn side(self) -> u32 {
        self.cells().isqrt()
    }

    /// The steps that a square takes in one dispatch, which is also the width of its halo. It owns three quarters of its side.
    pub fn square_steps(self) -> u32 {
        (self.side() / 8).max(2)
    }

    /// The squares that cover a model's window.
    pub fn squares(self, model: &Model) -> u32 {
        let owned_side = self.side() - 2 * self.square_steps();
        (model.window.0 as u32).div_ceil(owned_side) * (model.window.1 as u32).div_ceil(owned_side)
    }

    /// The least tile that holds a whole member, or else the largest that a device has.
    pub fn for_model(model: &Model, limits: WorkgroupLimits) -> Self {
        let wanted = model.most_cells() as u32;
        let most_threads = limits.threads;
        let most_cells = limits.words / 3;
        let with_slots = |(fitting, slots): (u32, u32)| {
            let most =
                most_threads.min(fitting).min(most_cells / slots) / Self::LOCKSTEP_THREADS * Self::LOCKSTEP_THREADS;
            Self { threads: wanted.div_ceil(slots).next_multiple_of(Self::LOCKSTEP_THREADS).min(most), slots }
        };
        let tiles = Self::MOST_THREADS.into_iter().zip(1..).map(with_slots);
        tiles.min_by_key(|tile| wanted.saturating_sub(tile.cells())).expect("there are three sizes")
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

/// What the stages that step tiles share.
fn tile_source(tile: Tile) -> String {
    let sizes = [("TILE_THREADS", tile.threads), ("TILE_SLOTS", tile.slots), ("SQUARE_SIDE", tile.side())];
    let sizes: String = sizes.iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
    [&sizes, shader!("scheme"), shader!("step"), shader!("tile")].concat()
}

/// `can_be_coherent` is whether the device has that decoration. Those that lack it need none.
pub fn source(stage: Stage, options: &GpuOptions, can_be_coherent: bool) -> String {
    let storage = match options.precision {
        Precision::F32 => shader!("storage_f32"),
        Precision::F16 => shader!("storage_f16"),
    };
    let own = match stage {
        Stage::Plan => shader!("plan").into(),
        Stage::Drive => shader!("drive").into(),
        Stage::SplitStep | Stage::PlainStep => [shader!("scheme"), shader!("step"), shader!("step_plain")].concat(),
        Stage::TiledStep(tile) => tile_source(tile) + shader!("step_tiled"),
        Stage::SquareSteps(tile) => tile_source(tile) + shader!("step_squares"),
        Stage::SmoothInX | Stage::SmoothInY => {
            format!("const IS_IN_X = {};\n{}", stage == Stage::SmoothInX, shader!("smooth"))
        }
        Stage::Snapshot => shader!("snapshot").into(),
        Stage::Centre => shader!("centre").into(),
    };
    // Coherent storage passes by the nearest cache, so only the stages whose threads exchange values through it have it.
    let exchanges = stage != Stage::SplitStep && own.contains("storageBarrier");
    let shared = shader!("shared").replace("/* shared */", if can_be_coherent && exchanges { "@coherent" } else { "" });
    [&constants(options), storage, &shared, &own].concat()
}
