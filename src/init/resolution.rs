//! The grid that a vortex needs if it is to hold together.
//!
//! Centred differences tear a vortex apart when its wind peaks within too few cells. How much of its wind it keeps for
//! five days depends on little but that number: about 90% at 2.0 cells, 80% at 1.8 and 60% at 1.4, after which it is a
//! tripole. `validation/vortex.rs` holds the model to this.

use super::{InitSettings, SyntheticVortex};
use crate::engine::Model;
use crate::geo::KM_PER_DEGREE;
use crate::storm::Advisory;

/// Weber's grid, and the coarsest that is chosen.
pub const USUAL_DEG: f64 = 0.5;
/// The grids to choose from. Each costs about 1.4 times as much as the one before.
const CHOICES_DEG: [f64; 9] = [USUAL_DEG, 0.45, 0.4, 0.36, 0.32, 0.28, 0.25, 0.225, 0.2];
/// The cells in the peak's width with which a vortex keeps 80% of its wind, under the usual smoothing.
const FEWEST_CELLS: f64 = 1.8;
/// The further cells that it needs for each unit of smoothing beyond the usual.
const CELLS_FOR_SMOOTHING: f64 = 0.45;
/// A chosen grid gives this many more, for a storm that moves and for the members that are smaller than the control.
const SPARE_CELLS: f64 = 0.15;

/// The cells in the width of a vortex's peak, beyond those that it needs. Negative if the grid cannot carry it.
pub fn cells_to_spare(vortex: SyntheticVortex, resolution_deg: f64, smoothing: f64) -> f64 {
    let needed = FEWEST_CELLS + CELLS_FOR_SMOOTHING * (smoothing - Model::SMOOTHING).max(0.0);
    vortex.peak_width_km() / (resolution_deg * KM_PER_DEGREE) - needed
}

/// The coarsest grid that carries a storm's vortex, or else the finest of the choices.
pub fn for_storm(advisory: &Advisory, settings: &InitSettings, smoothing: f64) -> f64 {
    for resolution_deg in CHOICES_DEG {
        let vortex = settings.vortex(advisory, resolution_deg, 1.0);
        if cells_to_spare(vortex, resolution_deg, smoothing) >= SPARE_CELLS {
            return resolution_deg;
        }
    }
    CHOICES_DEG[CHOICES_DEG.len() - 1]
}
