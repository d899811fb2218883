//! The CPU engine: members across threads, each stepped start to finish in one core's cache.

mod centre;
mod drive;
mod lanes;
mod limits;
pub mod linear;
mod patch;
mod rectangle;
mod scheme;
mod smooth;
mod step;

use super::model::Line;
use super::pilot::Pilot;
use super::plan::{HourReport, Plan};
use super::{Engine, Job, Member, Model, Outcome};
use crate::error::Result;
use patch::Patch;
use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;
use std::ops::Range;

/// The processor's name, or else its architecture.
pub fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info
        .lines()
        .find_map(|line| Some(line.strip_prefix("model name")?.trim_start_matches([' ', '\t', ':']).to_string()));
    name.unwrap_or_else(|| std::env::consts::ARCH.into())
}

/// Runs on the current rayon pool.
#[derive(Debug, Clone, Copy)]
pub struct Cpu {
    arch: Arch,
}

impl Cpu {
    /// With the widest vectors that this processor has, or with AVX2 if `BAROTROPE_SIMD` is `avx2`.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) =
            pulp::x86::V3::try_new().filter(|_| std::env::var("BAROTROPE_SIMD").is_ok_and(|name| name == "avx2"))
        {
            return Self { arch: Arch::V3(simd) };
        }
        Self { arch: Arch::new() }
    }

    /// The same kernels one cell at a time: the baseline for benchmarks.
    pub fn scalar() -> Self {
        Self { arch: Arch::Scalar }
    }

    pub fn instruction_set(&self) -> &'static str {
        match self.arch {
            #[cfg(target_arch = "x86_64")]
            Arch::V4(_) => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Arch::V3(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(_) => "NEON",
            _ => "scalar",
        }
    }

    fn integrate(&self, job: &Job, lines: &[Line], member: Member) -> Outcome {
        let mut pilot = Pilot::new(job, lines, member);
        let mut work = Workspace::new(job.model, lines, &mut pilot);
        while let Some(plan) = pilot.plan(lines) {
            work.begin_hour(self.arch, &pilot, &plan);
            work.step(self.arch, &pilot.member, &plan, 0..plan.steps);
            let report = work.end_hour(self.arch, &pilot.member, &plan);
            if pilot.accept(&report) {
                pilot.snapshot(|row, column| work.patch.free_cell(row, column));
            }
        }
        pilot.finish()
    }
}

impl Engine for Cpu {
    fn describe(&self) -> String {
        let threads = rayon::current_num_threads();
        format!("cpu ({}, {threads} thread{})", self.instruction_set(), if threads == 1 { "" } else { "s" })
    }

    fn run(&self, job: &Job) -> Result<()> {
        let lines = job.model.rows();
        let run_one = |index: usize| {
            job.check_cancelled()?;
            (job.done)(index, self.integrate(job, &lines, (job.member)(index)));
            Ok(())
        };
        (0..job.count).into_par_iter().with_max_len(1).try_for_each(run_one)
    }
}

/// One member's memory.
struct Workspace<'a> {
    model: &'a Model,
    lines: &'a [Line],
    patch: Patch,
    tables: drive::Tables,
    stepper: step::Stepper,
    scratch: smooth::Scratch,
    around: centre::Neighbours,
}

enum CpuStage {
    Drive,
    Steps(Range<u32>),
    Smooth,
    Centre,
}

impl<'a> Workspace<'a> {
    fn new(model: &'a Model, lines: &'a [Line], pilot: &mut Pilot) -> Self {
        let patch = Patch::new(model, pilot.window, &pilot.take_initial(), pilot.member.depth_m);
        let (stepper, scratch) = (step::Stepper::new(), smooth::Scratch::new(&patch));
        let tables = drive::Tables::new(model, &pilot.member);
        Self { model, lines, patch, tables, stepper, scratch, around: Default::default() }
    }

    fn stage(&mut self, arch: Arch, member: &Member, plan: &Plan, stage: CpuStage) -> HourReport {
        let mut report = HourReport::default();
        arch.dispatch(Kernel { work: self, member, plan, stage, report: &mut report });
        report
    }

    fn begin_hour(&mut self, arch: Arch, pilot: &Pilot, plan: &Plan) {
        self.patch.follow(pilot);
        self.stage(arch, &pilot.member, plan, CpuStage::Drive);
        self.stepper.route(&self.patch, &pilot.spans, self.lines);
        self.stepper.set_factors(&self.patch, self.lines, self.model, &pilot.member, plan.hour);
    }

    fn step(&mut self, arch: Arch, member: &Member, plan: &Plan, steps: Range<u32>) {
        self.stage(arch, member, plan, CpuStage::Steps(steps));
    }

    fn end_hour(&mut self, arch: Arch, member: &Member, plan: &Plan) -> HourReport {
        self.stage(arch, member, plan, CpuStage::Smooth);
        self.stage(arch, member, plan, CpuStage::Centre)
    }
}

/// A stage, for `pulp` to compile once for each instruction set.
struct Kernel<'a, 'b> {
    work: &'a mut Workspace<'b>,
    member: &'a Member,
    plan: &'a Plan,
    stage: CpuStage,
    report: &'a mut HourReport,
}

impl WithSimd for Kernel<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Workspace { model, lines, patch, tables, stepper, scratch, around } = self.work;
        match self.stage {
            CpuStage::Drive => drive::drive(simd, patch, tables, lines, model, self.member, self.plan),
            CpuStage::Steps(steps) => stepper.run(simd, patch, self.plan, steps),
            CpuStage::Smooth => smooth::smooth(simd, patch, scratch, self.plan),
            CpuStage::Centre => *self.report = centre::centre(simd, patch, around, lines, model, self.plan),
        }
    }
}
