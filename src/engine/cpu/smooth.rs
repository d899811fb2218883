//! The hourly smoother-desmoother (Shapiro 1970), in x and then in y. Twin of `shaders/smooth.wgsl`.

use super::lanes::{BLOCK, Lanes, blocks_from};
use super::patch::{Patch, Rows};
use crate::engine::plan::{Plan, SMOOTHER};
use pulp::Simd;

/// Scratch rows: one as it was, and five smoothed in x.
pub struct Scratch {
    plain: Rows,
    filtered: Rows,
}

impl Scratch {
    pub fn new(patch: &Patch) -> Self {
        Self { plain: Rows::new(patch, 1), filtered: Rows::new(patch, 5) }
    }
}

/// The filter over five consecutive values, written as a correction so that a constant stays exact.
#[inline(always)]
fn filter<S: Simd>(simd: S, taps: &[&[[f32; BLOCK]]; 5], k: usize, part: usize) -> Lanes<S> {
    let middle = Lanes::load(simd, &taps[2][k], part);
    let near = (Lanes::load(simd, &taps[1][k], part) - middle) + (Lanes::load(simd, &taps[3][k], part) - middle);
    let far = (Lanes::load(simd, &taps[0][k], part) - middle) + (Lanes::load(simd, &taps[4][k], part) - middle);
    near.mul_add(Lanes::splat(simd, SMOOTHER[1]), far.mul_add(Lanes::splat(simd, SMOOTHER[2]), middle))
}

#[inline(always)]
fn filter_in_x<S: Simd>(simd: S, patch: &Patch, scratch: &mut Scratch, row: usize) {
    let Some(active) = patch.active.get(row).filter(|active| !active.is_empty()) else { return };
    let (first, count) = (active.start - patch.first_block, active.len());
    for (f, copy) in scratch.plain.fields_mut(0, first, count).into_iter().enumerate() {
        for (strip, block) in copy.iter_mut().zip(&patch.blocks[patch.slots(row, active)]) {
            *strip = block.state[f];
        }
    }
    for (f, out) in scratch.filtered.fields_mut(row, first, count).into_iter().enumerate() {
        let mut taps: [&[[f32; BLOCK]]; 5] = [&[]; 5];
        for (d, tap) in taps.iter_mut().enumerate() {
            *tap = blocks_from(scratch.plain.field(0, f), (first + 1) * BLOCK + d - 2, count);
        }
        for (k, strip) in out.iter_mut().enumerate() {
            for part in 0..Lanes::<S>::PARTS {
                filter(simd, &taps, k, part).store(&mut strip.0, part);
            }
        }
    }
}

#[inline(always)]
pub fn smooth<S: Simd>(simd: S, patch: &mut Patch, scratch: &mut Scratch, plan: &Plan) {
    let (rows, floor) = (patch.rows(), Lanes::splat(simd, plan.smoothing_floor));
    let zero = Lanes::splat(simd, 0.0);
    let full_share = Lanes::splat(simd, plan.smoothing);
    let share_per_keep = Lanes::splat(simd, plan.smoothing / plan.smoothing_fade());
    filter_in_x(simd, patch, scratch, rows.start);
    filter_in_x(simd, patch, scratch, rows.start + 1);
    for row in rows {
        filter_in_x(simd, patch, scratch, row + 2);
        let active = patch.active[row].clone();
        if active.is_empty() {
            continue;
        }
        let (at, slots) = ((active.start - patch.first_block + 1) * BLOCK, patch.slots(row, &active));
        for f in 0..3 {
            // Rows wrap modulo five, so row + 3 stands for row − 2.
            let mut taps: [&[[f32; BLOCK]]; 5] = [&[]; 5];
            for (d, tap) in taps.iter_mut().enumerate() {
                *tap = blocks_from(scratch.filtered.field(row + 3 + d, f), at, active.len());
            }
            for (k, block) in patch.blocks[slots.clone()].iter_mut().enumerate() {
                for part in 0..Lanes::<S>::PARTS {
                    let (keep, plain) =
                        (Lanes::load(simd, &block.keep.0, part), Lanes::load(simd, &block.state[f].0, part));
                    let share = ((keep - floor) * share_per_keep).min(full_share);
                    // A choice between the result and `plain` would compile to a masked store, which AMD's cores do slowly.
                    let change = share.if_above(zero, filter(simd, &taps, k, part) - plain, zero);
                    share.mul_add(change, plain).store(&mut block.state[f].0, part);
                }
            }
        }
    }
}
