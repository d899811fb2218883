// The tendency and the time scheme, which forecasts and simulations share. Twin of src/engine/cpu/scheme.rs.

// Each is u, v, the depth, and the height of the fluid's top above any level.
struct Neighbours {
    west: vec4<f32>,
    east: vec4<f32>,
    south: vec4<f32>,
    north: vec4<f32>,
}

// What is the same along a row.
struct Metric {
    // cos φ to the south, here and to the north.
    cosines: vec3<f32>,
    // 1/(2Δx) and f.
    per_x: f32,
    coriolis: f32,
}

// E = gh + (u² + v²)/2
fn energy(cell: vec4<f32>) -> f32 {
    return GRAVITY * cell.w + 0.5 * dot(cell.xy, cell.xy);
}

// ∂u/∂t = ηv − ∂E/∂x, ∂v/∂t = −ηu − ∂E/∂y and ∂h/∂t = −∇·(hv).
fn tendency(wind: vec2<f32>, n: Neighbours, metric: Metric) -> vec3<f32> {
    let cos_south = metric.cosines.x;
    let cos_north = metric.cosines.z;
    let per_y = metric.per_x * metric.cosines.y;
    let circulation = (n.east.y - n.west.y) - (n.north.x * cos_north - n.south.x * cos_south);
    let absolute_vorticity = circulation * metric.per_x + metric.coriolis;
    let mass_x = n.east.z * n.east.x - n.west.z * n.west.x;
    let mass_y = n.north.z * n.north.y * cos_north - n.south.z * n.south.y * cos_south;
    return vec3(
        absolute_vorticity * wind.y - (energy(n.east) - energy(n.west)) * metric.per_x,
        -absolute_vorticity * wind.x - (energy(n.north) - energy(n.south)) * per_y,
        -(mass_x + mass_y) * metric.per_x,
    );
}

// An Adams-Bashforth step from the newest, previous and oldest tendency. Under relaxation a cell keeps only a share of
// its departure from a goal.
fn stepped(state: vec3<f32>, tendencies: mat3x3<f32>, weights: vec3<f32>, goal: vec3<f32>, keep: vec3<f32>) -> vec3<f32> {
    let departure = state - goal + weights.z * tendencies[2] + weights.y * tendencies[1] + weights.x * tendencies[0];
    return goal + keep * departure;
}
