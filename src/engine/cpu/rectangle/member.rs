//! One member as tiles, which are stepped in rounds and renew their halos in between.

use super::cells::{CellBlock, HISTORY, STATE};
use super::tile::CpuTile;
use super::tiling::{HALO, Tiling};
use super::wavefront::take_steps;
use crate::engine::State;
use crate::engine::cpu::lanes::BLOCK;
use crate::engine::rectangle::{Fluid, Mesh, Physics, RowSpan, TimeStep, Traffic, WindRows};
use bytemuck::Zeroable;
use ndarray::Array2;
use pulp::Arch;
use rayon::prelude::*;

/// The rows that one thread copies out of the tiles at a time.
const COPIED_ROWS: usize = 128;

pub struct TiledMember {
    nx: usize,
    ny: usize,
    tiling: Tiling,
    tiles: Vec<CpuTile>,
    /// The most steps between renewals of the halos.
    round_steps: usize,
    pub traffic: Traffic,
}

impl TiledMember {
    pub fn new(arch: Arch, mesh: &Mesh, physics: &Physics, fluid: &Fluid, threads: usize) -> Self {
        let tiling = Tiling::new(mesh, threads);
        let rows = physics.rows(mesh);
        let tiles: Vec<CpuTile> =
            tiling.tiles().into_par_iter().map(|cuts| CpuTile::new(arch, cuts, mesh, &rows, physics, fluid)).collect();
        let round_steps = if tiles.len() == 1 { usize::MAX } else { HALO / physics.reach_cells() };
        Self { nx: mesh.nx, ny: mesh.ny(), tiling, tiles, round_steps, traffic: Traffic::default() }
    }

    /// Sixteen cells of a row, from some column on, as their owners have them.
    fn owned_block(&self, first_column: usize, row: usize) -> CellBlock {
        if first_column.is_multiple_of(BLOCK) && first_column + BLOCK <= self.nx {
            let (tile, [column, row]) = self.tiling.owner(first_column, row);
            return self.tiles[tile].row(row)[column / BLOCK];
        }
        let mut block = CellBlock::zeroed();
        for lane in 0..BLOCK {
            let (tile, [column, row]) = self.tiling.owner((first_column + lane) % self.nx, row);
            block.copy_cell(lane, &self.tiles[tile].row(row)[column / BLOCK], column % BLOCK);
        }
        block
    }

    /// Copies what a tile's halo should now hold into its inbox.
    fn fill_inbox(&self, tile: &CpuTile, inbox: &mut Vec<CellBlock>) {
        inbox.clear();
        inbox.extend(tile.halo_blocks().map(|[column, row]| self.owned_block(column, row)));
    }

    pub fn step(&mut self, arch: Arch, steps: &[TimeStep]) {
        let rounds = steps.len().div_ceil(self.round_steps);
        let mut inboxes: Vec<_> = self.tiles.iter_mut().map(|tile| std::mem::take(&mut tile.inbox)).collect();
        for (round, steps) in steps.chunks(self.round_steps).enumerate() {
            (&self.tiles, &mut inboxes).into_par_iter().for_each(|(tile, inbox)| self.fill_inbox(tile, inbox));
            (&mut self.tiles, &inboxes).into_par_iter().with_max_len(1).for_each(|(tile, inbox)| {
                tile.renew_halo(inbox);
                take_steps(arch, tile, steps);
                if round + 1 == rounds {
                    tile.survey(arch);
                }
            });
            self.traffic.bytes += self.tiles.iter().map(|tile| tile.moved_bytes(steps.len()) as u64).sum::<u64>();
        }
        for (tile, inbox) in self.tiles.iter_mut().zip(inboxes) {
            tile.inbox = inbox;
        }
        self.traffic.cell_steps += (steps.len() * self.nx * self.ny) as u64;
    }

    /// See [`Lockstep::frequencies`](crate::engine::rectangle::Lockstep::frequencies).
    pub fn frequency(&self) -> f32 {
        f32::from_bits(self.tiles.iter().map(|tile| tile.frequency_bits).max().unwrap_or_default())
    }

    /// Copies one row of one field out of the tiles that own it.
    fn copy_row(&self, triple: usize, field: usize, row: usize, values: &mut [f32]) {
        for columns in &self.tiling.columns {
            let (tile, [first, row]) = self.tiling.owner(columns.owned.start, row);
            let mut blocks = self.tiles[tile].row(row)[first / BLOCK..].iter().map(|block| &block.0[triple][field].0);
            let (whole, rest) = values[columns.owned.clone()].as_chunks_mut::<BLOCK>();
            whole.iter_mut().zip(&mut blocks).for_each(|(cells, strip)| *cells = *strip);
            if let Some(strip) = blocks.next() {
                rest.copy_from_slice(&strip[..rest.len()]);
            }
        }
    }

    /// So many rows of one field, from some row on. They wrap round.
    fn plane(&self, triple: usize, field: usize, first_row: usize, rows: usize) -> Array2<f32> {
        let mut values = vec![0.0; rows * self.nx];
        values
            .par_chunks_mut(self.nx)
            .enumerate()
            .with_min_len(COPIED_ROWS)
            .for_each(|(row, values)| self.copy_row(triple, field, (first_row + row) % self.ny, values));
        Array2::from_shape_vec((rows, self.nx), values).expect("each row has nx cells")
    }

    fn triple(&self, triple: usize) -> State {
        let [u, v, h] = [0, 1, 2].map(|field| self.plane(triple, field, 0, self.ny));
        State { u, v, h }
    }

    pub fn state(&self) -> State {
        self.triple(STATE)
    }

    pub fn wind_rows(&self, span: &RowSpan) -> WindRows {
        [0, 1].map(|field| self.plane(STATE, field, span.first_row, span.rows))
    }

    pub fn fluid(&self) -> Fluid {
        let oldest = self.tiles[0].oldest;
        Fluid { state: self.state(), history: Some([self.triple(HISTORY + 1 - oldest), self.triple(HISTORY + oldest)]) }
    }
}
