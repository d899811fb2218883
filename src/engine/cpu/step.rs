//! One time step of a forecast's member. Twin of `shaders/step.wgsl`.
//!
//! The circle's blocks are listed once an hour, and a step is one loop over that list. It passes over vectors outside
//! the circle, and spares those inside the inner radius the relaxation's seven loads.
//! Each block's fluxes are computed once, about a row ahead of its update, into a ring that stays in
//! the L1 cache. Its four neighbours read them there, which also lets the state change in place.

use super::lanes::{BLOCK, Lanes, Strip};
use super::patch::{Block, Patch};
use super::scheme::{self, Differences, ENERGY, MASS_X, MASS_Y, Metric, NORTHWARD, TERMS, U_COS_LAT};
use crate::engine::model::Line;
use crate::engine::plan::Plan;
use crate::engine::{Member, Model};
use pulp::Simd;

/// Values in the ring for each term: room for three rows of the widest window. Only as much as is needed is touched.
const RING: usize = 8192;
/// The slack also keeps the terms from sharing cache sets.
const PLANE: usize = RING + 13 * BLOCK;

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Ring([[f32; PLANE]; TERMS]);

impl Ring {
    /// A term's values from `shift` cells east of a place. The remainder spares a bounds check.
    #[inline(always)]
    fn get<S: Simd>(&self, simd: S, term: usize, place: u16, shift: isize, part: usize) -> Lanes<S> {
        let first = (usize::from(place) % RING + BLOCK).wrapping_add_signed(shift);
        Lanes::load(simd, &self.0[term][first..].as_chunks().0[0], part)
    }

    #[inline(always)]
    fn set<S: Simd>(&mut self, term: usize, place: u16, part: usize, value: Lanes<S>) {
        value.store(&mut self.0[term][usize::from(place) % RING + BLOCK..].as_chunks_mut().0[0], part);
    }
}

/// One block of the circle. Its places are kept apart, or the compiler would pass them through a vector register.
#[derive(Clone, Copy)]
#[repr(C)]
struct CircleBlock {
    slot: u32,
    /// Places in the ring: its own, and those of the blocks to its south and north. Where there is no such
    /// block any place will do, because only cells that relaxation pins can read it.
    here: u16,
    /// A bit for each cell that is in the circle or its rim.
    stepped: u16,
    south: u16,
    /// A bit for each cell of each half that is free of relaxation.
    free: u16,
    north: u16,
    cosine: f32,
    /// −1/(2Δx) and −1/(2Δy).
    per_x: f32,
    per_y: f32,
    coriolis: f32,
}

impl CircleBlock {
    /// The bits of one vector's cells.
    #[inline(always)]
    fn cells_of<S: Simd>(part: usize) -> u16 {
        (u16::MAX >> (BLOCK - Lanes::<S>::WIDTH)) << (part * Lanes::<S>::WIDTH)
    }

    /// Whether a vector lies wholly outside the circle.
    #[inline(always)]
    fn skips<S: Simd>(&self, part: usize) -> bool {
        Lanes::<S>::PARTS > 1 && self.stepped & Self::cells_of::<S>(part) == 0
    }

    /// Whether a vector lies wholly inside the inner radius.
    #[inline(always)]
    fn is_free<S: Simd>(&self, part: usize) -> bool {
        !self.free & Self::cells_of::<S>(part) == 0
    }
}

pub struct Stepper {
    circle_blocks: Vec<CircleBlock>,
    /// The factors on each block's tendency. Empty for a member without any.
    factors: Vec<Strip>,
    /// How many blocks the fluxes run ahead.
    lead: usize,
    ring: Box<Ring>,
}

#[inline(always)]
fn fluxes<S: Simd>(simd: S, block: &Block, circle_block: &CircleBlock, ring: &mut Ring) {
    let cosine = Lanes::splat(simd, circle_block.cosine);
    for part in 0..Lanes::<S>::PARTS {
        if circle_block.skips::<S>(part) {
            continue;
        }
        let [u, v, h] = &block.state;
        let (u, v, h) = (Lanes::load(simd, &u.0, part), Lanes::load(simd, &v.0, part), Lanes::load(simd, &h.0, part));
        for (term, values) in scheme::terms(simd, [u, v, h], h, cosine).into_iter().enumerate() {
            ring.set(term, circle_block.here, part, values);
        }
    }
}

/// What is the same for every cell in a step.
struct Clock<S: Simd> {
    weights: [Lanes<S>; 3],
    /// The share of the hour that has passed when the step ends.
    elapsed: Lanes<S>,
}

/// `OLDEST` is the history slot with the older tendency, which this step overwrites.
#[inline(always)]
fn update<S: Simd, const OLDEST: usize>(
    simd: S,
    block: &mut Block,
    circle_block: &CircleBlock,
    factors: Option<&Strip>,
    ring: &Ring,
    clock: &Clock<S>,
) {
    let metric = Metric {
        per_x: Lanes::splat(simd, circle_block.per_x),
        per_y: Lanes::splat(simd, circle_block.per_y),
        coriolis: Lanes::splat(simd, circle_block.coriolis),
    };
    for part in 0..Lanes::<S>::PARTS {
        if circle_block.skips::<S>(part) {
            continue;
        }
        macro_rules! load {
            ($strip:expr) => {
                Lanes::load(simd, &$strip.0, part)
            };
        }
        macro_rules! across_x {
            ($term:expr) => {
                ring.get(simd, $term, circle_block.here, 1, part) - ring.get(simd, $term, circle_block.here, -1, part)
            };
        }
        macro_rules! across_y {
            ($term:expr) => {
                ring.get(simd, $term, circle_block.north, 0, part) - ring.get(simd, $term, circle_block.south, 0, part)
            };
        }
        let state = [load!(block.state[0]), load!(block.state[1]), load!(block.state[2])];
        let differences = Differences {
            energy_x: across_x!(ENERGY),
            energy_y: across_y!(ENERGY),
            mass_x: across_x!(MASS_X),
            mass_y: across_y!(MASS_Y),
            northward_x: across_x!(NORTHWARD),
            u_cos_lat_y: across_y!(U_COS_LAT),
        };
        let mut tendency = scheme::tendency(state[0], state[1], differences, metric);
        if let Some(factors) = factors {
            for rate in &mut tendency {
                *rate = *rate * load!(factors);
            }
        }
        if circle_block.is_free::<S>(part) {
            for f in 0..3 {
                let tendencies = [tendency[f], load!(block.history[1 - OLDEST][f]), load!(block.history[OLDEST][f])];
                tendency[f].store(&mut block.history[OLDEST][f].0, part);
                scheme::adams_bashforth(state[f], tendencies, clock.weights).store(&mut block.state[f].0, part);
            }
            continue;
        }
        let keep = load!(block.keep);
        for f in 0..3 {
            let target = clock.elapsed.mul_add(load!(block.change[f]), load!(block.target[f]));
            let tendencies = [tendency[f], load!(block.history[1 - OLDEST][f]), load!(block.history[OLDEST][f])];
            tendency[f].store(&mut block.history[OLDEST][f].0, part);
            scheme::relaxed(state[f], tendencies, clock.weights, target, keep).store(&mut block.state[f].0, part);
        }
    }
}

impl Stepper {
    pub fn new() -> Self {
        Self { circle_blocks: vec![], factors: vec![], lead: 0, ring: bytemuck::zeroed_box() }
    }

    /// Lists the patch's active blocks. A row's fluxes lie side by side in the ring, and never wrap.
    pub fn route(&mut self, patch: &Patch, spans: &[std::ops::Range<usize>], lines: &[Line]) {
        self.lead = patch.width + 1;
        let (capacity, mut next) = (3 * self.lead, 0);
        assert!(capacity * BLOCK <= RING, "the window is wider than the settings allow");
        let start = |active: &std::ops::Range<usize>| {
            let first = if next + active.len() > capacity { 0 } else { next };
            next = first + active.len();
            first
        };
        let top = patch.window.j0;
        let starts: Vec<usize> = patch.active[top..top + patch.window.ny].iter().map(start).collect();
        self.circle_blocks.clear();
        for row in patch.rows() {
            let Line { cosine, half_inverse_dx, coriolis, .. } = lines[row];
            let place = |row: usize, number: usize| {
                let active = &patch.active[row];
                if active.contains(&number) { ((starts[row - top] + number - active.start) * BLOCK) as u16 } else { 0 }
            };
            let before =
                |column: usize, number: usize| ((1u32 << column.saturating_sub(number * BLOCK).min(BLOCK)) - 1) as u16;
            // The free cells of a row lie side by side, so the ends of a half speak for it.
            let free = |keep: &Strip| {
                let is_free = |first: usize| keep.0[first] == 1.0 && keep.0[first + BLOCK / 2 - 1] == 1.0;
                0x00ff * u16::from(is_free(0)) + 0xff00 * u16::from(is_free(BLOCK / 2))
            };
            let span = &spans[row - top];
            self.circle_blocks.extend(patch.active[row].clone().map(|number| CircleBlock {
                stepped: before(span.end, number) & !before(span.start, number),
                free: free(&patch.blocks[patch.index(row, number)].keep),
                slot: patch.index(row, number) as u32,
                here: place(row, number),
                south: place(row - 1, number),
                north: place(row + 1, number),
                cosine,
                per_x: -half_inverse_dx,
                per_y: -half_inverse_dx * cosine,
                coriolis,
            }));
        }
    }

    pub fn set_factors(&mut self, patch: &Patch, lines: &[Line], model: &Model, member: &Member, hour: u32) {
        self.factors.clear();
        let Some(map) = &member.tendencies else { return };
        for row in patch.rows() {
            let boxes = &map.factors[map.period(hour)][lines[row].tile as usize];
            let strip = |number: usize| {
                Strip(std::array::from_fn(|lane| boxes[model.column_tile(number * BLOCK + lane) as usize]))
            };
            self.factors.extend(patch.active[row].clone().map(strip));
        }
    }

    #[inline(always)]
    fn sweep<S: Simd, const OLDEST: usize, const SCALED: bool>(
        &mut self,
        simd: S,
        blocks: &mut [Block],
        clock: &Clock<S>,
    ) {
        let (circle_blocks, ring) = (&self.circle_blocks[..], &mut *self.ring);
        let (first, ahead) = circle_blocks.split_at(self.lead.min(circle_blocks.len()));
        let mut factors = self.factors.iter();
        for circle_block in first {
            fluxes(simd, &blocks[circle_block.slot as usize], circle_block, ring);
        }
        for (circle_block, later) in circle_blocks.iter().zip(ahead) {
            fluxes(simd, &blocks[later.slot as usize], later, ring);
            let factors = if SCALED { factors.next() } else { None };
            update::<S, OLDEST>(simd, &mut blocks[circle_block.slot as usize], circle_block, factors, ring, clock);
        }
        for circle_block in &circle_blocks[ahead.len()..] {
            update::<S, OLDEST>(
                simd,
                &mut blocks[circle_block.slot as usize],
                circle_block,
                factors.next(),
                ring,
                clock,
            );
        }
    }

    /// Takes some of an hour's steps.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, patch: &mut Patch, plan: &Plan, steps: std::ops::Range<u32>) {
        for index in steps {
            let [a, b, c] = plan.weights[index.min(2) as usize];
            let weights = [Lanes::splat(simd, a), Lanes::splat(simd, b), Lanes::splat(simd, c)];
            let clock = Clock { weights, elapsed: Lanes::splat(simd, (index + 1) as f32 / plan.steps as f32) };
            match ((plan.steps_before + index) % 2, self.factors.is_empty()) {
                (0, true) => self.sweep::<S, 0, false>(simd, &mut patch.blocks, &clock),
                (_, true) => self.sweep::<S, 1, false>(simd, &mut patch.blocks, &clock),
                (0, false) => self.sweep::<S, 0, true>(simd, &mut patch.blocks, &clock),
                (_, false) => self.sweep::<S, 1, true>(simd, &mut patch.blocks, &clock),
            }
        }
    }
}
