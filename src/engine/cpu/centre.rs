//! Ends an hour: finds the storm's centre and the next time step's limit. Twin of `shaders/centre.wgsl`.

use super::lanes::{BLOCK, Lanes, Strip};
use super::patch::Patch;
use crate::engine::Model;
use crate::engine::model::Line;
use crate::engine::plan::{CENTRE_ROUNDS, HourReport, Plan, UNPHYSICAL};
use crate::geo::GRAVITY;
use bytemuck::Zeroable;
use pulp::Simd;
use std::ops::Range;

/// Cells beyond the search radius that are read too, so that a small shift of the centre needs no others.
const SEARCH_MARGIN: f32 = 0.25;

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

/// Some cells of a row, as the centre finder sees them. One that is not free, or has a neighbour that is not, is calm.
#[derive(Clone, Copy, Zeroable)]
struct Spins {
    column: Strip,
    /// Cyclonic and relative.
    vorticity: Strip,
    speed_squared: Strip,
}

/// A box of cells about the storm. The rounds of the search visit nearly the same cells, and share it.
#[derive(Default)]
pub struct Neighbours {
    rows: Range<usize>,
    columns: Range<usize>,
    /// u and v in the box and one cell round it. NaN where a cell is not free.
    winds: Vec<[f32; 2]>,
    spins: Vec<Spins>,
}

impl Neighbours {
    fn holds(&self, rows: &Range<usize>, columns: &Range<usize>) -> bool {
        let within = |inner: &Range<usize>, outer: &Range<usize>| outer.start <= inner.start && inner.end <= outer.end;
        within(rows, &self.rows) && within(columns, &self.columns)
    }

    /// The box may not touch the domain's edge.
    #[inline(always)]
    fn fill(&mut self, patch: &Patch, lines: &[Line], hemisphere: f32, rows: Range<usize>, columns: Range<usize>) {
        self.winds.clear();
        for row in rows.start - 1..=rows.end {
            let wind = |column| patch.free_cell(row, column).map_or([f32::NAN; 2], |[u, v, _]| [u, v]);
            self.winds.extend((columns.start - 1..columns.end + 1).map(wind));
        }
        let (stride, blocks) = (columns.len() + 2, columns.len().div_ceil(BLOCK));
        self.spins.clear();
        self.spins.resize(rows.len() * blocks, Spins::zeroed());
        for (j, row) in rows.clone().enumerate() {
            let [south, here, north] = [0, 1, 2].map(|k| &self.winds[(j + k) * stride..][..stride]);
            for (i, column) in columns.clone().enumerate() {
                let [u, v] = here[i + 1];
                let dv = here[i + 2][1] - here[i][1];
                let du = north[i + 1][0] * lines[row + 1].cosine - south[i + 1][0] * lines[row - 1].cosine;
                let vorticity = hemisphere * (dv - du) * lines[row].half_inverse_dx;
                if !(vorticity + u).is_nan() {
                    let (spins, lane) = (&mut self.spins[j * blocks + i / BLOCK], i % BLOCK);
                    spins.column.0[lane] = column as f32;
                    spins.vorticity.0[lane] = vorticity.max(0.0);
                    spins.speed_squared.0[lane] = u * u + v * v;
                }
            }
        }
        (self.rows, self.columns) = (rows, columns);
    }

    /// One round: the mean of the cells within `radius` rows of a place, weighted by squared vorticity and a taper.
    #[inline(always)]
    fn centroid<S: Simd>(&self, simd: S, [x, y]: [f32; 2], radius: f32, cosine: f32) -> HourReport {
        let zero = Lanes::splat(simd, 0.0);
        let per_column_squared = Lanes::splat(simd, (cosine / radius).powi(2));
        // Each lane has its own sums, so that their order is the same at any vector width.
        let [mut moment_x, mut moment_y, mut mass] = [Strip::zeroed(); 3];
        let (mut vorticity, mut speed_squared) = (zero, zero);
        for (row, blocks) in self.rows.clone().zip(self.spins.chunks(self.columns.len().div_ceil(BLOCK).max(1))) {
            let dy = row as f32 - y;
            let row_taper = Lanes::splat(simd, 1.0 - (dy / radius).powi(2));
            for spins in blocks {
                for part in 0..Lanes::<S>::PARTS {
                    macro_rules! load {
                        ($strip:expr) => {
                            Lanes::load(simd, &$strip.0, part)
                        };
                    }
                    let dx = load!(spins.column) - Lanes::splat(simd, x);
                    let taper = (dx * dx).negated_mul_add(per_column_squared, row_taper);
                    let root = taper.if_above(zero, Lanes::splat(simd, 1e4) * load!(spins.vorticity) * taper, zero);
                    let weight = root * root;
                    weight.mul_add(dx, load!(moment_x)).store(&mut moment_x.0, part);
                    weight.mul_add(Lanes::splat(simd, dy), load!(moment_y)).store(&mut moment_y.0, part);
                    (weight + load!(mass)).store(&mut mass.0, part);
                    vorticity = vorticity.max(taper.if_above(zero, load!(spins.vorticity), zero));
                    speed_squared = speed_squared.max(taper.if_above(zero, load!(spins.speed_squared), zero));
                }
            }
        }
        let [moment_x, moment_y, mass] = [moment_x, moment_y, mass].map(|lanes| lanes.0.iter().sum::<f32>());
        HourReport {
            at: if mass > 0.0 { [x + moment_x / mass, y + moment_y / mass] } else { [x, y] },
            vorticity: vorticity.greatest(),
            peak_wind: speed_squared.greatest().sqrt(),
            ..HourReport::default()
        }
    }
}

/// The cells within a reach of a place, along an axis with so many. Those at its ends are left out.
fn cells_near(at: f32, reach: f32, count: usize) -> Range<usize> {
    let clip = |at: f32| (at as usize).clamp(1, count - 1);
    clip(at - reach + 1.0)..clip(at + reach + 1.0)
}

/// Shifts the centre to the centroid of the cells round it, again and again.
/// Unlike the position of the greatest vorticity, this varies smoothly with the fields.
#[inline(always)]
pub fn centre<S: Simd>(
    simd: S,
    patch: &Patch,
    around: &mut Neighbours,
    lines: &[Line],
    model: &Model,
    plan: &Plan,
) -> HourReport {
    let (radius, cosine) = (model.search_rows(), plan.centre[1]);
    let mut report = HourReport { at: plan.guess, ..HourReport::default() };
    for round in 0..CENTRE_ROUNDS {
        let [x, y] = report.at;
        let rows = |margin: f32| cells_near(y, radius + margin, model.grid.ny);
        let columns = |margin: f32| cells_near(x, radius / cosine + margin, model.grid.nx);
        if round == 0 || !around.holds(&rows(0.0), &columns(0.0)) {
            around.fill(patch, lines, plan.hemisphere, rows(SEARCH_MARGIN), columns(SEARCH_MARGIN));
        }
        report = around.centroid(simd, report.at, radius, cosine);
    }
    HourReport { frequency: frequency(simd, patch, lines), ..report }
}
