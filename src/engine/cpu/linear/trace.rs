//! Runs a member, and keeps its fields at every time step.

use super::layout::{CellLayout, FlatField};
use super::{Base, LinearHour, Trajectory};
use crate::engine::cpu::lanes::{BLOCK, Strip};
use crate::engine::cpu::patch::{Block, Patch};
use crate::engine::cpu::{Cpu, Workspace};
use crate::engine::model::Line;
use crate::engine::pilot::Pilot;
use crate::engine::plan::Plan;
use crate::engine::{Job, Member, Model, Window};
use crate::error::Result;
use crate::progress::Progress;

/// One value of each stepped cell. The rest are zero.
fn flattened(layout: CellLayout, patch: &Patch, pick: impl Fn(&Block) -> &Strip) -> FlatField {
    let (window, mut plane) = (patch.window, layout.plane());
    for row in patch.rows() {
        for number in patch.active[row].clone() {
            let columns = (number * BLOCK).max(window.i0)..((number + 1) * BLOCK).min(window.i0 + window.nx);
            let values = &pick(&patch.blocks[patch.index(row, number)]).0[columns.start % BLOCK..][..columns.len()];
            plane[layout.cell(row - window.j0, columns.start - window.i0)..][..values.len()].copy_from_slice(values);
        }
    }
    plane
}

impl Base {
    fn new(layout: CellLayout, patch: &Patch, lines: &[Line]) -> Self {
        let [u, v, depth] = [0, 1, 2].map(|field| flattened(layout, patch, |block| &block.state[field]));
        let mut absolute_vorticity = layout.plane();
        for row in patch.rows() {
            let (first, [south, line, north]) =
                (layout.cell(row - patch.window.j0, 0), [row - 1, row, row + 1].map(|row| lines[row]));
            for cell in first..first + layout.nx {
                let shear = u[cell + layout.nx] * north.cosine - u[cell - layout.nx] * south.cosine;
                absolute_vorticity[cell] = line.coriolis + (v[cell + 1] - v[cell - 1] - shear) * line.half_inverse_dx;
            }
        }
        Self { u, v, depth, absolute_vorticity }
    }
}

/// As `drive` does, this keeps the cells that are free in both hours.
fn carried(layout: CellLayout, window: Window, keep: &FlatField, before: Option<&LinearHour>) -> Vec<[usize; 2]> {
    let earlier = |j: usize, i: usize| {
        let Some(before) = before else { return Some(layout.cell(j, i)) };
        let j = (window.j0 + j).checked_sub(before.window.j0).filter(|&j| j < layout.ny)?;
        let i = (window.i0 + i).checked_sub(before.window.i0).filter(|&i| i < layout.nx)?;
        Some(layout.cell(j, i)).filter(|&cell| before.keep[cell] > 0.0)
    };
    let free = ndarray::indices((layout.ny, layout.nx)).into_iter().filter(|&(j, i)| keep[layout.cell(j, i)] > 0.0);
    free.filter_map(|(j, i)| Some([earlier(j, i)?, layout.cell(j, i)])).collect()
}

impl LinearHour {
    fn new(layout: CellLayout, patch: &Patch, lines: &[Line], plan: &Plan, before: Option<&Self>) -> Self {
        let (window, keep) = (patch.window, flattened(layout, patch, |block| &block.keep));
        Self {
            window,
            carried: carried(layout, window, &keep, before),
            smoothing: keep
                .iter()
                .map(|keep| plan.smoothing * ((keep - plan.smoothing_floor) / plan.smoothing_fade()).clamp(0.0, 1.0))
                .collect(),
            keep,
            cosine: layout.plane_of(|j, _| lines[window.j0 + j].cosine),
            per_x: layout.plane_of(|j, _| -lines[window.j0 + j].half_inverse_dx),
            weights: plan.weights,
            steps: vec![],
        }
    }
}

impl Trajectory {
    /// About the memory that each hour of a member's trajectory takes.
    pub fn bytes_per_hour(model: &Model, member: &Member) -> usize {
        let (ny, nx) = model.window;
        4 * size_of::<f32>() * CellLayout { ny, nx }.length() * model.steps_for(member) as usize
    }
}

impl Cpu {
    /// The member must have no factors on its tendency.
    pub fn trace(&self, model: &Model, member: Member, hours: u32, progress: &dyn Progress) -> Result<Trajectory> {
        let same = |_| member.clone();
        let job = Job { model, hours, snapshot_hours: None, count: 1, member: &same, done: &|_, _| {}, progress };
        let (lines, layout) = (model.rows(), CellLayout { ny: model.window.0, nx: model.window.1 });
        let mut pilot = Pilot::new(&job, &lines, member.clone());
        let mut work = Workspace::new(model, &lines, &mut pilot);
        let mut traced: Vec<LinearHour> = vec![];
        while let Some(plan) = pilot.plan(&lines) {
            job.check_cancelled()?;
            work.begin_hour(self.arch, &pilot, &plan);
            let mut hour = LinearHour::new(layout, &work.patch, &lines, &plan, traced.last());
            for step in 0..plan.steps {
                hour.steps.push(Base::new(layout, &work.patch, &lines));
                work.step(self.arch, &member, &plan, step..step + 1);
            }
            traced.push(hour);
            pilot.accept(&work.end_hour(self.arch, &member, &plan));
        }
        let centres: Vec<_> = pilot.finish().centres.iter().map(|centre| centre.position).collect();
        traced.truncate(centres.len() - 1);
        Ok(Trajectory { arch: self.arch, layout, per_y: (-0.5 / model.dy()) as f32, hours: traced, centres })
    }
}
