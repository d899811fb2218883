//! The forms of a simulation's shader, and the tiles that each takes.

use crate::engine::gpu::shaders::WorkgroupLimits;
use crate::engine::rectangle::{LEG_STEPS, Mesh, Physics};
use crate::geo::GRAVITY;

/// The width of a tile's halo, in cells.
const HALO: u32 = 4;
/// The sides that a tile may have. The first owns 32 by 32 cells, and every device has room for the last.
const SIDES: [u32; 3] = [40, 32, 20];
/// With more threads than this, a workgroup would need more registers than NVIDIA's cards give it.
const MOST_THREADS: u32 = 512;
/// The columns and rows that one workgroup of the survey takes.
pub const SURVEY_SIDE: u32 = 64;
/// Marks a field that a member lacks.
pub const ABSENT: u32 = u32::MAX;

/// What a member's steps involve. Each kind has its own shader, so a member's result does not depend on its batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MemberKind {
    Free,
    /// With topography, sources, drag or relaxation.
    Forced,
    /// The same with viscosity or hyperviscosity.
    Diffusive,
}

impl MemberKind {
    pub fn of(physics: &Physics) -> Self {
        if physics.diffuses() {
            Self::Diffusive
        } else if physics.is_forced() {
            Self::Forced
        } else {
            Self::Free
        }
    }

    /// The planes of values that a tile has in workgroup memory.
    fn planes(self) -> u32 {
        match self {
            Self::Free => 3,
            Self::Forced => 4,
            Self::Diffusive => 7,
        }
    }

    /// The cells of each thread. Diffusion needs twice the registers for each.
    fn thread_cells(self) -> u32 {
        if self == Self::Diffusive { 2 } else { 4 }
    }

    /// The steps of one dispatch. Diffusion reaches two cells, and so spoils the halo twice as fast.
    pub fn run_steps(self) -> usize {
        HALO as usize / if self == Self::Diffusive { 2 } else { 1 }
    }
}

/// The square tiles of one kind of member on one device.
#[derive(Debug, Clone, Copy)]
pub struct SquareTiles {
    pub kind: MemberKind,
    /// With the halo.
    side: u32,
}

impl SquareTiles {
    /// The largest that a device has room for.
    pub fn new(kind: MemberKind, limits: WorkgroupLimits) -> Self {
        let [.., smallest] = SIDES;
        let side = SIDES.into_iter().find(|side| {
            side * side <= limits.threads.min(MOST_THREADS) * kind.thread_cells()
                && side * side * kind.planes() <= limits.words
        });
        Self { kind, side: side.unwrap_or(smallest) }
    }

    #[cfg(test)]
    pub fn threads(self) -> u32 {
        self.side * self.side / self.kind.thread_cells()
    }

    /// The tiles across one member, and up it.
    pub fn count(self, mesh: &Mesh) -> [u32; 2] {
        [mesh.nx, mesh.ny()].map(|cells| (cells as u32).div_ceil(self.side - 2 * HALO))
    }

    /// The bytes that one dispatch moves for one member: the state and two tendencies of each cell that a tile holds,
    /// and again of each that it owns.
    pub fn moved_bytes(self, mesh: &Mesh) -> u64 {
        let held_cells = self.count(mesh).into_iter().map(|tiles| u64::from(tiles * self.side)).product::<u64>();
        size_of::<[[f32; 3]; 3]>() as u64 * (held_cells + (mesh.nx * mesh.ny()) as u64)
    }

    /// The shader, whose entry points are `advance` and `survey`.
    pub fn source(self) -> String {
        let Self { kind, side } = self;
        let whole = [
            ("KIND", kind as u32),
            ("SIDE", side),
            ("HALO", HALO),
            ("THREAD_CELLS", kind.thread_cells()),
            ("PLANES", kind.planes()),
            ("RUN_STEPS", kind.run_steps() as u32),
            ("LEG_STEPS", LEG_STEPS as u32),
            ("SURVEY_SIDE", SURVEY_SIDE),
            ("ABSENT", ABSENT),
        ];
        let mut text: String = whole.iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
        text += &format!("const IS_FORCED = {};\n", kind != MemberKind::Free);
        text += &format!("const DIFFUSES = {};\n", kind == MemberKind::Diffusive);
        text += &format!("const GRAVITY = {GRAVITY:?}f;\n");
        text + include_str!("../../../../shaders/scheme.wgsl") + include_str!("../../../../shaders/rectangle.wgsl")
    }
}
