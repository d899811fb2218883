//! Ends an hour: finds the storm's centre and the next time step's limit. Twin of `shaders/centre.wgsl`.

use super::lanes::Lanes;
use super::patch::Patch;
use crate::engine::Model;
use crate::engine::model::Line;
use crate::engine::plan::{CENTRE_ROUNDS, Plan, Report, UNPHYSICAL};
use crate::geo::GRAVITY;
use pulp::Simd;

/// Rows and columns in the centre finder's table.
const KEPT: usize = 16;

/// The greatest |u|/Δx + |v|/Δy + √(gh (1/Δx² + 1/Δy²)). Cells that relaxation damps hard count for less.
#[inline(always)]
fn frequency<S: Simd>(simd: S, patch: &Patch, lines: &[Line]) -> f32 {
    let (zero, one, three) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0), Lanes::splat(simd, 3.0));
    let (mut highest, unphysical) = (zero, Lanes::splat(simd, UNPHYSICAL));
    for row in patch.rows() {
        let line = &lines[row];
        let (per_dx, cosine) = (Lanes::splat(simd, 2.0 * line.half_inverse_dx), Lanes::splat(simd, line.cosine));
        let stiffness = Lanes::splat(simd, GRAVITY as f32 * (1.0 + line.cosine * line.cosine));
        for block in &patch.blocks[patch.slots(row, &patch.active[row])] {
            for part in 0..Lanes::<S>::PARTS {
                let ([u, v, h], keep) = (&block.state, Lanes::load(simd, &block.keep.0, part));
                let flow = Lanes::load(simd, &v.0, part).abs().mul_add(cosine, Lanes::load(simd, &u.0, part).abs());
                let local =
                    (flow + (Lanes::load(simd, &h.0, part) * stiffness).sqrt()) * per_dx * (three * keep).min(one);
                let local = unphysical.if_above(local, local, unphysical);
                highest = highest.max(keep.if_above(zero, local, zero));
            }
        }
    }
    highest.greatest()
}

/// Cyclonic relative vorticity and the squared wind speed, where the cell and its neighbours are free.
#[inline(always)]
fn spin(patch: &Patch, lines: &[Line], hemisphere: f32, row: usize, column: usize) -> Option<(f32, f32)> {
    let [u, v, _] = patch.free_cell(row, column)?;
    let dv = patch.free_cell(row, column + 1)?[1] - patch.free_cell(row, column - 1)?[1];
    let du = patch.free_cell(row + 1, column)?[0] * lines[row + 1].cosine
        - patch.free_cell(row - 1, column)?[0] * lines[row - 1].cosine;
    Some((hemisphere * (dv - du) * lines[row].half_inverse_dx, u * u + v * v))
}

/// Shifts the centre to the mean of the cells round it, weighted by squared vorticity and a taper.
/// Unlike the position of the greatest value, this varies smoothly with the fields.
#[inline(always)]
fn locate(patch: &Patch, lines: &[Line], model: &Model, plan: &Plan) -> Report {
    let (radius, cosine) = (model.search_rows(), plan.centre[1]);
    let mut report = Report { at: plan.guess, ..Report::default() };
    // The rounds visit nearly the same cells, so each cell's spin is kept, in a table that wraps round.
    let mut known = [(usize::MAX, None); KEPT * KEPT];
    let mut spin = |row: usize, column: usize| {
        let (cell, slot) = (row * model.grid.nx + column, &mut known[row % KEPT * KEPT + column % KEPT]);
        if slot.0 != cell {
            *slot = (cell, spin(patch, lines, plan.hemisphere, row, column));
        }
        slot.1
    };
    for _ in 0..CENTRE_ROUNDS {
        let [x, y] = report.at;
        let (mut sum, mut vorticity, mut wind) = ([0.0f32; 3], 0.0f32, 0.0f32);
        for row in (y - radius).ceil() as usize..=(y + radius) as usize {
            for column in (x - radius / cosine).ceil() as usize..=(x + radius / cosine) as usize {
                let (dx, dy) = (column as f32 - x, row as f32 - y);
                let taper = 1.0 - ((dx * cosine).powi(2) + dy * dy) / (radius * radius);
                if taper > 0.0
                    && let Some((zeta, speed)) = spin(row, column)
                {
                    let weight = (1e4 * zeta.max(0.0) * taper).powi(2);
                    sum = [sum[0] + weight * dx, sum[1] + weight * dy, sum[2] + weight];
                    (vorticity, wind) = (vorticity.max(zeta), wind.max(speed));
                }
            }
        }
        if sum[2] > 0.0 {
            report.at = [x + sum[0] / sum[2], y + sum[1] / sum[2]];
        }
        (report.vorticity, report.peak_wind) = (vorticity, wind.sqrt());
    }
    report
}

#[inline(always)]
pub fn centre<S: Simd>(simd: S, patch: &Patch, lines: &[Line], model: &Model, plan: &Plan) -> Report {
    Report { frequency: frequency(simd, patch, lines), ..locate(patch, lines, model, plan) }
}
