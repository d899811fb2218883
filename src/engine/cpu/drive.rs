//! Starts an hour: relaxation weights, driving fields, and cells that enter the circle.
//! Twin of `shaders/drive.wgsl`.

use super::lanes::{BLOCK, Lanes, Strip};
use super::patch::Patch;
use crate::engine::model::{EDGE_RAMP_CELLS, Line};
use crate::engine::plan::Plan;
use crate::engine::steering::RowFlow;
use crate::engine::{Member, Model, WAVES};
use bytemuck::Zeroable;
use pulp::Simd;
use rustfft::num_complex::Complex32;

/// What `drive` needs of each block of domain columns.
#[derive(Clone, Copy, Zeroable)]
struct ColumnTables {
    index: Strip,
    sine: Strip,
    cosine: Strip,
    /// Cosine and sine of each wave's phase.
    waves: [[Strip; 2]; WAVES],
}

/// One member's tables.
pub struct Tables {
    columns: Vec<ColumnTables>,
    row_phases: Vec<[Complex32; WAVES]>,
    /// This hour's [`keep`] for each slot of the patch.
    keeps: Vec<Strip>,
}

impl Tables {
    pub fn new(model: &Model, member: &Member) -> Self {
        let mut columns = vec![ColumnTables::zeroed(); model.grid.nx.div_ceil(BLOCK)];
        for i in 0..columns.len() * BLOCK {
            let (block, lane, line) = (&mut columns[i / BLOCK], i % BLOCK, model.column(i));
            block.index.0[lane] = i as f32;
            (block.sine.0[lane], block.cosine.0[lane]) = (line.sine, line.cosine);
            for (table, phase) in block.waves.iter_mut().zip(member.waves.iter().flat_map(|waves| waves.phases(0, i))) {
                (table[0].0[lane], table[1].0[lane]) = (phase.re, phase.im);
            }
        }
        let row_phases = member.waves.iter().flat_map(|waves| (0..model.grid.ny).map(|j| waves.phases(1, j))).collect();
        Self { columns, row_phases, keeps: vec![] }
    }
}

/// The driving fields at one hour, as flat planes with their weights.
struct DrivingBlock<'a> {
    frames: Vec<([&'a [f32]; 3], f32)>,
    hour: u32,
}

impl<'a> DrivingBlock<'a> {
    fn new(member: &'a Member, hour: u32) -> Self {
        let flat = |plane: &'a ndarray::Array2<f32>| plane.as_slice().expect("driving frames are in row order");
        let frames =
            member.driving.spline(hour.into()).map(|(k, weight)| (member.driving.frames[k].planes().map(flat), weight));
        Self { frames: frames.collect(), hour }
    }
}

type WaveTerms = Option<[[[f32; 2]; 3]; WAVES]>;

/// The member's u, v and full depth for part of a block that starts at `cell` of the flat domain.
/// The last block of a row may run on into the next; those lanes lie outside the window.
#[inline(always)]
fn sample<S: Simd>(
    simd: S,
    source: &DrivingBlock,
    waves: &WaveTerms,
    (columns, cell, part): (&ColumnTables, usize, usize),
    depth: f32,
) -> [Lanes<S>; 3] {
    let mut sum = [Lanes::splat(simd, 0.0); 3];
    for (planes, weight) in &source.frames {
        for f in 0..3 {
            let values = Lanes::load(simd, &planes[f][cell..].as_chunks::<BLOCK>().0[0], part);
            sum[f] = values.mul_add(Lanes::splat(simd, *weight), sum[f]);
        }
    }
    if let Some(waves) = waves {
        let mut odd = [Lanes::splat(simd, 0.0); 3];
        for (terms, [cosine, sine]) in waves.iter().zip(&columns.waves) {
            let (cosine, sine) = (Lanes::load(simd, &cosine.0, part), Lanes::load(simd, &sine.0, part));
            for f in 0..3 {
                sum[f] = cosine.mul_add(Lanes::splat(simd, terms[f][0]), sum[f]);
                odd[f] = sine.mul_add(Lanes::splat(simd, terms[f][1]), odd[f]);
            }
        }
        sum = [sum[0] + odd[0], sum[1] + odd[1], sum[2] + odd[2]];
    }
    [sum[0], sum[1], sum[2] + Lanes::splat(simd, depth)]
}

/// The steering flow's u, v and height at some columns of a row.
#[inline(always)]
fn steer<S: Simd>(simd: S, flow: RowFlow, columns: Lanes<S>) -> [Lanes<S>; 3] {
    let height = columns.mul_add(Lanes::splat(simd, flow.slope), Lanes::splat(simd, flow.height));
    [Lanes::splat(simd, flow.u), Lanes::splat(simd, flow.v), height]
}

/// The share of itself that a cell keeps, at position `s` in 0..1 across the ring.
///
/// Weber blends with Q = sin²(πs/2) every step. That is a backward-Euler step of relaxation at the
/// rate Q/(1−Q) per reference step, and this keeps the rate for any step.
#[inline(always)]
fn keep<S: Simd>(simd: S, s: Lanes<S>, stiffness: Lanes<S>) -> Lanes<S> {
    let one = Lanes::splat(simd, 1.0);
    let x = s * Lanes::splat(simd, std::f32::consts::FRAC_PI_2);
    let mut series = Lanes::splat(simd, 1.0 / 362_880.0);
    for coefficient in [-1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0] {
        series = series.mul_add(x * x, Lanes::splat(simd, coefficient));
    }
    // The series overshoots at s = 1, so the minimum makes Q exactly one there.
    let q = (series * x * series * x).min(one);
    (one - q) / stiffness.mul_add(q, one - q)
}

/// Works out the share of itself that each active cell keeps this hour.
#[inline(always)]
fn weigh<S: Simd>(simd: S, patch: &Patch, tables: &mut Tables, lines: &[Line], model: &Model, plan: &Plan) {
    macro_rules! splat {
        ($value:expr) => {
            Lanes::splat(simd, $value)
        };
    }
    let [inner, outer, stepped, spacing] = model.chords();
    let [sin_lat, cos_lat, sin_lon, cos_lon] = plan.centre;
    let window = patch.window;
    let (zero, one) = (splat!(0.0), splat!(1.0));
    let easing = splat!(model.ring.easing());
    let (west, east) = (splat!(window.i0 as f32), splat!((window.i0 + window.nx - 1) as f32));
    tables.keeps.resize(patch.blocks.len(), Strip::zeroed());
    for row in patch.rows() {
        let (line, active) = (&lines[row], &patch.active[row]);
        let to_edge = splat!((row - window.j0).min(window.j0 + window.ny - 1 - row) as f32);
        for (columns, keeps) in tables.columns[active.clone()].iter().zip(&mut tables.keeps[patch.slots(row, active)]) {
            for part in 0..Lanes::<S>::PARTS {
                let index = Lanes::load(simd, &columns.index.0, part);
                let sine = Lanes::load(simd, &columns.sine.0, part);
                let cos_dlon =
                    Lanes::load(simd, &columns.cosine.0, part).mul_add(splat!(cos_lon), sine * splat!(sin_lon));
                let chord =
                    cos_dlon.mul_add(splat!(-2.0 * line.cosine * cos_lat), splat!(2.0 - 2.0 * line.sine * sin_lat));
                let chord = chord.max(zero).sqrt();
                let across_rim = (chord - splat!(stepped)).mul_add(splat!(1.0 / spacing), one);
                let across_ring = ((chord - splat!(inner)) * splat!(1.0 / (outer - inner))).max(zero);
                let eased = across_ring * easing.mul_add(across_ring - one, one);
                let to_edge = (index - west).min(east - index).min(to_edge);
                let across_edge = (one - to_edge).mul_add(splat!(1.0 / EDGE_RAMP_CELLS), one);
                let s = eased.max(across_rim).max(across_edge).min(one);
                keep(simd, s, splat!(plan.stiffness)).store(&mut keeps.0, part);
            }
        }
    }
}

#[inline(always)]
pub fn drive<S: Simd>(
    simd: S,
    patch: &mut Patch,
    tables: &mut Tables,
    lines: &[Line],
    model: &Model,
    member: &Member,
    plan: &Plan,
) {
    weigh(simd, patch, tables, lines, model, plan);
    let (start, end) = (DrivingBlock::new(member, plan.hour), DrivingBlock::new(member, plan.hour + 1));
    let zero = Lanes::splat(simd, 0.0);
    for row in patch.rows() {
        let (line, active, was_active) = (&lines[row], patch.active[row].clone(), patch.was_active[row].clone());
        let entering = active.start < was_active.start || active.end > was_active.end;
        let (mut start_waves, mut end_waves) = (None, None);
        if let Some(waves) = &member.waves {
            end_waves = Some(waves.row_terms(end.hour, &tables.row_phases[row], line));
            if entering {
                start_waves = Some(waves.row_terms(start.hour, &tables.row_phases[row], line));
            }
        }
        let (flow, last_flow) = (plan.steering.along(row, line), plan.previous_steering.along(row, line));
        for number in active {
            let (at, columns) = (patch.index(row, number), &tables.columns[number]);
            let (block, cell, known) =
                (&mut patch.blocks[at], row * model.grid.nx + number * BLOCK, was_active.contains(&number));
            for part in 0..Lanes::<S>::PARTS {
                macro_rules! load {
                    ($strip:expr) => {
                        Lanes::load(simd, &$strip.0, part)
                    };
                }
                let keep = load!(tables.keeps[at]);
                let carried = if known || plan.hour == 0 { keep.min(load!(block.keep)) } else { zero };
                keep.store(&mut block.keep.0, part);

                let place = (columns, cell, part);
                let mut later = sample(simd, &end, &end_waves, place, member.depth_m);
                let mut now = later;
                if known {
                    for (f, value) in now.iter_mut().enumerate() {
                        *value = load!(block.target[f]) + load!(block.change[f]);
                    }
                } else {
                    now = sample(simd, &start, &start_waves, place, member.depth_m);
                }
                let mut state = [load!(block.state[0]), load!(block.state[1]), load!(block.state[2])];
                if member.steering.is_some() {
                    let steering = steer(simd, flow, load!(columns.index));
                    let before = steer(simd, last_flow, load!(columns.index));
                    for f in 0..3 {
                        let change = steering[f] - before[f];
                        // A known block's targets hold the last hour's flow already.
                        now[f] = now[f] + if known { change } else { steering[f] };
                        later[f] = later[f] + steering[f];
                        state[f] = state[f] + change;
                    }
                }
                for f in 0..3 {
                    now[f].store(&mut block.target[f].0, part);
                    (later[f] - now[f]).store(&mut block.change[f].0, part);
                    carried.if_above(zero, state[f], now[f]).store(&mut block.state[f].0, part);
                    for history in &mut block.history {
                        carried.if_above(zero, load!(history[f]), zero).store(&mut history[f].0, part);
                    }
                }
            }
        }
    }
}
