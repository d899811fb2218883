//! A simulation's members on the CPU, each on one thread.

mod diffusion;
mod padded;
mod step;

use super::Cpu;
use crate::engine::State;
use crate::engine::rectangle::{Fluid, Lockstep, Mesh, Physics, TimeStep};
use crate::error::Result;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use step::RectangleMember;

struct CpuLockstep<'a> {
    arch: Arch,
    members: Vec<RectangleMember<'a>>,
    frequencies: Vec<f32>,
}

/// Some steps and then the frequency, for `pulp` to compile once for each instruction set.
struct Leg<'a, 'b> {
    member: &'a mut RectangleMember<'b>,
    steps: &'a [TimeStep],
}

impl WithSimd for Leg<'_, '_> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f32 {
        self.member.run(simd, self.steps);
        self.member.frequency()
    }
}

impl Cpu {
    /// Takes some members that share a mesh.
    pub fn lockstep<'a>(&self, mesh: &'a Mesh, members: &[(&'a Physics, &Fluid)]) -> Box<dyn Lockstep + 'a> {
        let members: Vec<RectangleMember> =
            members.par_iter().map(|&(physics, fluid)| RectangleMember::new(mesh, physics, fluid)).collect();
        let frequencies = members.par_iter().map(RectangleMember::frequency).collect();
        Box::new(CpuLockstep { arch: self.arch, members, frequencies })
    }
}

impl Lockstep for CpuLockstep<'_> {
    fn step(&mut self, legs: &[Vec<TimeStep>]) -> Result<()> {
        let arch = self.arch;
        (&mut self.members, legs, &mut self.frequencies).into_par_iter().with_max_len(1).for_each(
            |(member, steps, frequency)| {
                if !steps.is_empty() {
                    *frequency = arch.dispatch(Leg { member, steps });
                }
            },
        );
        Ok(())
    }

    fn frequencies(&mut self) -> Result<Vec<f32>> {
        Ok(self.frequencies.clone())
    }

    fn states(&mut self) -> Result<Vec<State>> {
        Ok(self.members.par_iter().map(RectangleMember::state).collect())
    }

    fn fluids(&mut self) -> Result<Vec<Fluid>> {
        Ok(self.members.par_iter().map(RectangleMember::fluid).collect())
    }
}
