// Structs, bindings and addressing for every stage. The host puts its constants, and one of the
// storage_*.wgsl files, in front of this.
//
// A member's cells are stored on a torus: domain cell (i, j) lives at (i mod nx, j mod ny), so the
// window moves without copying. Triples are u, v and the full depth.

struct Params {
    // Columns and rows of a window, and of the domain.
    size: vec2<u32>,
    domain: vec2<u32>,
    // The inner, outer and stepped radii, and the row spacing, as chords of the unit sphere.
    chords: vec4<f32>,
    // The chord beyond which no free cell has a neighbour.
    reach: f32,
    search_rows: f32,
    sources: u32,
    // The step within the hour.
    index: u32,
}

// Fields are described in plan.rs, steering.rs and model.rs of src/engine.
struct Uniform {
    east: f32,
    north: f32,
    column: f32,
    row: f32,
}

struct Plan {
    origin: vec2<u32>,
    previous_origin: vec2<u32>,
    centre: vec4<f32>,
    guess: vec2<f32>,
    steps: u32,
    steps_before: u32,
    hour: u32,
    source: u32,
    depth: f32,
    stiffness: f32,
    hemisphere: f32,
    has_waves: u32,
    has_relaxation_map: u32,
    has_steering: u32,
    smoothing_floor: f32,
    padding: array<u32, 3>,
    steering: Uniform,
    previous_steering: Uniform,
    weights: array<vec4<f32>, 3>,
    wave_numbers: array<vec4<f32>, WAVES>,
    wave_amplitudes: array<vec4<f32>, WAVES>,
}

struct Line {
    sine: f32,
    cosine: f32,
    tile: u32,
    half_inverse_dx: f32,
    coriolis: f32,
    beta_dy: f32,
}

struct Report {
    at: vec2<f32>,
    vorticity: f32,
    peak_wind: f32,
    frequency: f32,
    steps: u32,
    hours: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> plans: array<Plan>;
// The domain's rows, then its columns.
@group(0) @binding(2) var<storage, read> lines: array<Line>;
// Binding 3 is the driving fields: [hour parity][source][field][row][column].
// [member][box row][box column]
@group(0) @binding(4) var<storage, read> relaxation: array<f32>;
// [member][plane][cell]. Planes 0-2 and 3-5 take turns to hold the state; plane 6 is the share of
// itself that a cell keeps each step, or -1 where the cell is not stepped at all.
@group(0) @binding(5) var<storage, read_write> state: array<f32>;
// Bindings 6 and 7 are the tendency history and the targets.
@group(0) @binding(8) var<storage, read_write> reports: array<Report>;

fn cells() -> u32 {
    return params.size.x * params.size.y;
}

fn cell_at(stored: vec2<u32>) -> u32 {
    return stored.y * params.size.x + stored.x;
}

// The domain column and row that a stored cell stands for.
fn domain_at(stored: vec2<u32>, origin: vec2<u32>) -> vec2<u32> {
    return origin + (stored + params.size - origin % params.size) % params.size;
}

// The stored cell a few columns and rows away.
fn neighbour(stored: vec2<u32>, offset: vec2<i32>) -> u32 {
    let size = vec2<i32>(params.size);
    let at = vec2<i32>(stored) + offset;
    return cell_at(vec2<u32>(select(select(at, at - size, at >= size), at + size, at < vec2(0))));
}

// Which planes hold the state after `steps` steps of this hour. The smoother swaps them too.
fn slot_after(member: u32, steps: u32) -> u32 {
    return (plans[member].steps_before + plans[member].hour + steps) % 2u;
}

fn load_state(member: u32, slot: u32, cell: u32) -> vec3<f32> {
    let at = (member * 7u + slot * 3u) * cells() + cell;
    return vec3(state[at], state[at + cells()], state[at + 2u * cells()]);
}

fn store_state(member: u32, slot: u32, cell: u32, value: vec3<f32>) {
    let at = (member * 7u + slot * 3u) * cells() + cell;
    state[at] = value.x;
    state[at + cells()] = value.y;
    state[at + 2u * cells()] = value.z;
}

fn keep_at(member: u32, cell: u32) -> u32 {
    return (member * 7u + 6u) * cells() + cell;
}

struct Pair {
    first: vec3<f32>,
    second: vec3<f32>,
}
