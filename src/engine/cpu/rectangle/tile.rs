//! One tile of a member: its cells, its halo and its share of the member's physics.

use super::cells::{CellBlock, STATE, row_of, strip_from};
use super::forcings::Forcings;
use super::tiling::Cut;
use crate::engine::State;
use crate::engine::cpu::lanes::BLOCK;
use crate::engine::rectangle::{Fluid, Mesh, Physics, RowTerms};
use crate::geo::GRAVITY;
use bytemuck::Zeroable;
use pulp::{Arch, Simd, WithSimd};

/// A larger tile does not stay in a core's own caches.
const CACHED_BYTES: usize = 1 << 20;
/// The steps in one pass. A large tile takes as many as keep their rows in the second cache, and a small one as many as
/// keep them in the first.
const LARGE_PASS_STEPS: usize = 8;
const SMALL_PASS_STEPS: usize = 2;

/// A tile is stepped as if it were a whole member. Where it was cut from a larger one, its own wall or wrap is false,
/// and spoils only its halo.
pub struct CpuTile {
    columns: Cut,
    rows: Cut,
    pub mesh: Mesh,
    pub row_terms: Vec<RowTerms>,
    pub depth_m: f32,
    /// `None` for a member that has its own dynamics alone.
    pub forcings: Option<Forcings>,
    /// Row after row.
    pub blocks: Vec<CellBlock>,
    /// Which of the two tendencies is the older. The next step overwrites it.
    pub oldest: usize,
    /// The places among `blocks` of those that other tiles own, wholly or in part.
    halo: Vec<usize>,
    /// Room for those blocks' new values, which is kept from one leg to the next.
    pub inbox: Vec<CellBlock>,
    /// The greatest frequency of its own cells. Positive numbers are in the order of their bits, and NaN lies beyond them all.
    pub frequency_bits: u32,
}

/// A tile's part of a member's state and history.
fn cut_blocks(fluid: &Fluid, [columns, rows]: [&Cut; 2]) -> Vec<CellBlock> {
    let triples = std::iter::once(&fluid.state).chain(fluid.history.iter().flatten());
    let planes: Vec<_> = triples.flat_map(State::planes).map(|plane| plane.as_standard_layout()).collect();
    let firsts: Vec<usize> = (0..columns.held).step_by(BLOCK).map(|column| columns.in_member(column)).collect();
    let mut blocks = Vec::with_capacity(firsts.len() * rows.held);
    for row in 0..rows.held {
        blocks.resize(blocks.len() + firsts.len(), CellBlock::zeroed());
        for (number, plane) in planes.iter().enumerate() {
            let whole_row = row_of(plane.view(), rows.in_member(row));
            for (block, &first) in blocks[row * firsts.len()..].iter_mut().zip(&firsts) {
                block.0.as_flattened_mut()[number] = strip_from(whole_row, first);
            }
        }
    }
    blocks
}

fn halo_of([columns, rows]: [&Cut; 2]) -> Vec<usize> {
    let across = columns.held.div_ceil(BLOCK);
    let owned = columns.owned_in_tile();
    let owned_blocks = if columns.is_whole() { 0..across } else { owned.start / BLOCK..owned.end / BLOCK };
    (0..across * rows.held)
        .filter(|place| !rows.owned_in_tile().contains(&(place / across)) || !owned_blocks.contains(&(place % across)))
        .collect()
}

impl CpuTile {
    /// `row_terms` are the whole member's.
    pub fn new(
        arch: Arch,
        cuts: [&Cut; 2],
        mesh: &Mesh,
        row_terms: &[RowTerms],
        physics: &Physics,
        fluid: &Fluid,
    ) -> Self {
        let [columns, rows] = cuts;
        let member_rows = (0..rows.held).map(|row| rows.in_member(row));
        let mut tile = Self {
            columns: columns.clone(),
            rows: rows.clone(),
            mesh: Mesh {
                nx: columns.held,
                spacing_m: mesh.spacing_m,
                cosines: member_rows.clone().map(|row| mesh.cosines[row]).collect(),
                has_walls: mesh.has_walls || !rows.is_whole(),
            },
            row_terms: member_rows.map(|row| row_terms[row]).collect(),
            depth_m: physics.depth_m,
            forcings: physics.is_forced().then(|| Forcings::new(physics, cuts)),
            blocks: cut_blocks(fluid, cuts),
            oldest: 1,
            halo: halo_of(cuts),
            inbox: vec![],
            frequency_bits: 0,
        };
        tile.survey(arch);
        tile
    }

    #[inline(always)]
    pub fn blocks_across(&self) -> usize {
        self.mesh.nx.div_ceil(BLOCK)
    }

    #[inline(always)]
    pub fn is_large(&self) -> bool {
        size_of_val(&self.blocks[..]) > CACHED_BYTES
    }

    /// The steps that it takes in one pass. Diffusion is prepared for the whole tile before each step, so it allows only one.
    pub fn pass_steps(&self) -> usize {
        match self.forcings {
            Some(Forcings { diffusion: Some(_), .. }) => 1,
            _ if self.is_large() => LARGE_PASS_STEPS,
            _ => SMALL_PASS_STEPS,
        }
    }

    /// The most bytes that a round of steps moves to and from main memory. Each pass reads and writes a large tile, and
    /// only the first does a small one. A halo is read, put in the inbox, and taken out again.
    pub fn moved_bytes(&self, steps: usize) -> usize {
        let passes = if self.is_large() { steps.div_ceil(self.pass_steps()) } else { 1 };
        size_of::<CellBlock>() * (2 * passes * self.blocks.len() + 3 * self.halo.len())
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[CellBlock] {
        &self.blocks[row * self.blocks_across()..][..self.blocks_across()]
    }

    /// The member's first column, and its row, for each block of the halo.
    pub fn halo_blocks(&self) -> impl Iterator<Item = [usize; 2]> {
        let across = self.blocks_across();
        self.halo
            .iter()
            .map(move |place| [self.columns.in_member(place % across * BLOCK), self.rows.in_member(place / across)])
    }

    /// `blocks` are in the order of [`Self::halo_blocks`].
    pub fn renew_halo(&mut self, blocks: &[CellBlock]) {
        for (&place, block) in self.halo.iter().zip(blocks) {
            self.blocks[place] = *block;
        }
    }

    /// Brings `frequency_bits` up to date.
    pub fn survey(&mut self, arch: Arch) {
        self.frequency_bits = arch.dispatch(FrequencySurvey(self));
    }
}

/// Finds a tile's greatest frequency. `pulp` compiles it for each instruction set.
struct FrequencySurvey<'a>(&'a CpuTile);

impl WithSimd for FrequencySurvey<'_> {
    type Output = u32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> u32 {
        let tile = self.0;
        let owned = tile.columns.owned_in_tile();
        let mut greatest = [0u32; BLOCK];
        for row in tile.rows.owned_in_tile() {
            let terms = tile.row_terms[row];
            let stiffness = GRAVITY as f32 * (1.0 + terms.cosine * terms.cosine);
            for first in owned.clone().step_by(BLOCK) {
                let [u, v, h] = &tile.row(row)[first / BLOCK].0[STATE];
                let lanes = (owned.end - first).min(BLOCK) as u32;
                for (lane, greatest) in greatest.iter_mut().enumerate() {
                    let waves = (stiffness * (h.0[lane] + tile.depth_m)).sqrt();
                    let speed = u.0[lane].abs() + v.0[lane].abs() * terms.cosine + waves;
                    let bits = (2.0 * terms.half_inverse_dx * speed).to_bits();
                    *greatest = (*greatest).max(if (lane as u32) < lanes { bits } else { 0 });
                }
            }
        }
        greatest.into_iter().max().unwrap_or_default()
    }
}
