//! What the host tells a simulation's shader. `shaders/rectangle.wgsl` has the twins.

use super::tiles::{ABSENT, MemberKind};
use crate::engine::rectangle::Physics;
use bytemuck::{Pod, Zeroable};
use ndarray::ArcArray2;
use std::collections::HashMap;

/// What one dispatch shares.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Dispatch {
    /// Columns and rows.
    pub size: [u32; 2],
    pub has_walls: u32,
    /// Which of the leg's runs of steps it takes.
    pub run: u32,
}

/// One member's [`Physics`], and its part in the current leg.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MemberTerms {
    pub depth: f32,
    pub drag: f32,
    pub viscosity: f32,
    pub hyperviscosity: f32,
    pub steps: u32,
    /// The side that holds its state and history as the leg starts.
    pub side: u32,
    /// Its [`MemberKind`].
    pub kind: u32,
    /// The numbers of its planes among the forcings.
    pub topography: u32,
    pub sources: [u32; 3],
    pub rates: [u32; 3],
    pub targets: [u32; 3],
}

/// The distinct fields of a batch. Members that share a field share its plane.
#[derive(Default)]
pub struct ForcingPlanes {
    numbers: HashMap<*const f32, u32>,
    pub values: Vec<f32>,
}

impl ForcingPlanes {
    fn number(&mut self, field: &Option<ArcArray2<f32>>) -> u32 {
        let Some(field) = field else { return ABSENT };
        let next = self.numbers.len() as u32;
        *self.numbers.entry(field.as_ptr()).or_insert_with(|| {
            self.values.extend(field);
            next
        })
    }

    pub fn terms(&mut self, physics: &Physics) -> MemberTerms {
        MemberTerms {
            depth: physics.depth_m,
            drag: physics.drag_per_s,
            viscosity: physics.viscosity_m2s,
            hyperviscosity: physics.hyperviscosity_m4s,
            steps: 0,
            side: 0,
            kind: MemberKind::of(physics) as u32,
            topography: self.number(&physics.topography_m),
            sources: physics.sources.each_ref().map(|field| self.number(field)),
            rates: physics.rates.each_ref().map(|field| self.number(field)),
            targets: physics.targets.each_ref().map(|field| self.number(field)),
        }
    }
}
