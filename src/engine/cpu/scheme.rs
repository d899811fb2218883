//! The tendency and the time scheme, which forecasts and simulations share. Twin of `shaders/scheme.wgsl`.

use super::lanes::Lanes;
use crate::geo::GRAVITY;
use pulp::Simd;

/// The places of the terms that a cell's neighbours read. E = gh + (u² + v²)/2.
pub const ENERGY: usize = 0;
/// hu
pub const MASS_X: usize = 1;
/// v
pub const NORTHWARD: usize = 2;
/// hv cos φ
pub const MASS_Y: usize = 3;
/// u cos φ
pub const U_COS_LAT: usize = 4;
pub const TERMS: usize = 5;

/// The terms of some cells. `surface` is the height of the fluid's top, above any level.
#[inline(always)]
pub fn terms<S: Simd>(simd: S, [u, v, depth]: [Lanes<S>; 3], surface: Lanes<S>, cosine: Lanes<S>) -> [Lanes<S>; TERMS] {
    let geopotential = Lanes::splat(simd, GRAVITY as f32) * surface;
    let energy = u.mul_add(u, v * v).mul_add(Lanes::splat(simd, 0.5), geopotential);
    [energy, depth * u, v, depth * v * cosine, u * cosine]
}

/// Terms to the east less those to the west, and to the north less those to the south.
pub struct Differences<S: Simd> {
    pub energy_x: Lanes<S>,
    pub energy_y: Lanes<S>,
    pub mass_x: Lanes<S>,
    pub mass_y: Lanes<S>,
    pub northward_x: Lanes<S>,
    pub u_cos_lat_y: Lanes<S>,
}

/// What is the same along a row.
#[derive(Clone, Copy)]
pub struct Metric<S: Simd> {
    /// −1/(2Δx) and −1/(2Δy).
    pub per_x: Lanes<S>,
    pub per_y: Lanes<S>,
    pub coriolis: Lanes<S>,
}

/// ∂u/∂t = ηv − ∂E/∂x, ∂v/∂t = −ηu − ∂E/∂y and ∂h/∂t = −∇·(h𝐯).
#[inline(always)]
pub fn tendency<S: Simd>(u: Lanes<S>, v: Lanes<S>, across: Differences<S>, metric: Metric<S>) -> [Lanes<S>; 3] {
    let absolute_vorticity = (across.u_cos_lat_y - across.northward_x).mul_add(metric.per_x, metric.coriolis);
    [
        absolute_vorticity.mul_add(v, across.energy_x * metric.per_x),
        absolute_vorticity.negated_mul_add(u, across.energy_y * metric.per_y),
        (across.mass_x + across.mass_y) * metric.per_x,
    ]
}

/// A value after one step, from its newest, previous and oldest tendency. The newest is ready last, so it is added last.
#[inline(always)]
pub fn adams_bashforth<S: Simd>(value: Lanes<S>, tendencies: [Lanes<S>; 3], weights: [Lanes<S>; 3]) -> Lanes<S> {
    weights[0].mul_add(tendencies[0], weights[1].mul_add(tendencies[1], weights[2].mul_add(tendencies[2], value)))
}

/// The same with relaxation, under which a cell keeps only a share of its departure from a target.
#[inline(always)]
pub fn relaxed<S: Simd>(
    value: Lanes<S>,
    tendencies: [Lanes<S>; 3],
    weights: [Lanes<S>; 3],
    target: Lanes<S>,
    keep: Lanes<S>,
) -> Lanes<S> {
    keep.mul_add(adams_bashforth(value - target, tendencies, weights), target)
}
