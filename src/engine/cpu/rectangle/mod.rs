//! A simulation's members on the CPU.
//!
//! A member that is large, or that has several cores to itself, is cut into overlapping tiles ([`tiling`]). Each tile
//! takes some steps without its neighbours, and several of those in one pass through its memory ([`wavefront`]).
//! Every cell has the same arithmetic however its member is cut, so the result is the same to the last bit.

mod cells;
mod diffusion;
mod forcings;
mod member;
mod padded;
mod row;
mod tile;
mod tiling;
mod wavefront;

use super::Cpu;
use crate::engine::rectangle::{Fluid, Lockstep, Mesh, PendingStates, Physics, RowSpan, TimeStep, Traffic, WindRows};
use crate::error::Result;
use member::TiledMember;
use pulp::Arch;
use rayon::prelude::*;

struct CpuLockstep {
    arch: Arch,
    members: Vec<TiledMember>,
}

impl Cpu {
    /// Takes some members that share a mesh.
    pub fn lockstep(&self, mesh: &Mesh, members: &[(&Physics, &Fluid)]) -> Box<dyn Lockstep> {
        let threads_each = rayon::current_num_threads().div_ceil(members.len().max(1));
        let members =
            members.par_iter().map(|&(physics, fluid)| TiledMember::new(self.arch, mesh, physics, fluid, threads_each));
        Box::new(CpuLockstep { arch: self.arch, members: members.collect() })
    }
}

impl Lockstep for CpuLockstep {
    fn step(&mut self, legs: &[Vec<TimeStep>]) -> Result<()> {
        let arch = self.arch;
        (&mut self.members, legs).into_par_iter().with_max_len(1).for_each(|(member, steps)| member.step(arch, steps));
        Ok(())
    }

    fn frequencies(&mut self) -> Result<Vec<f32>> {
        Ok(self.members.iter().map(TiledMember::frequency).collect())
    }

    fn states(&mut self) -> Result<PendingStates> {
        let states = self.members.par_iter().map(TiledMember::state).collect();
        Ok(Box::new(|| Ok(states)))
    }

    fn wind_rows(&mut self, spans: &[RowSpan]) -> Result<Vec<WindRows>> {
        Ok(spans.par_iter().map(|span| self.members[span.member].wind_rows(span)).collect())
    }

    fn fluids(&mut self) -> Result<Vec<Fluid>> {
        Ok(self.members.par_iter().map(TiledMember::fluid).collect())
    }

    fn traffic(&self) -> Traffic {
        self.members.iter().map(|member| member.traffic).fold(Traffic::default(), Traffic::plus)
    }
}
