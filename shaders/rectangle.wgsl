// A simulation's members, one step in each dispatch and one cell in each thread. Twin of src/engine/cpu/rectangle.
// The host puts its constants and scheme.wgsl in front of this. Triples are u, v and the depth's departure from rest.

// Fields are described in src/engine/gpu/rectangle.rs and src/engine/rectangle.rs.
struct Dispatch {
    size: vec2<u32>,
    has_walls: u32,
    step: u32,
}

struct MemberTerms {
    depth: f32,
    drag: f32,
    viscosity: f32,
    hyperviscosity: f32,
    steps: u32,
    side: u32,
    topography: u32,
    sources: array<u32, 3>,
    rates: array<u32, 3>,
    targets: array<u32, 3>,
}

struct RowTerms {
    cosine: f32,
    half_inverse_dx: f32,
    coriolis: f32,
    zonal: f32,
    south: f32,
    north: f32,
}

struct Tally {
    // The bits of the greatest frequency. Positive numbers are in the order of their bits.
    frequency: atomic<u32>,
    steps: atomic<u32>,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> members: array<MemberTerms>;
// [member][row]
@group(0) @binding(2) var<storage, read> rows: array<RowTerms>;
// [member][step]: the Adams-Bashforth weights, and the step's length.
@group(0) @binding(3) var<storage, read> steps: array<vec4<f32>>;
// [plane][cell], for the members' topography, sources, rates and targets.
@group(0) @binding(4) var<storage, read> forcings: array<f32>;
// [member][triple][field][cell]
@group(0) @binding(5) var<storage, read_write> triples: array<f32>;
@group(0) @binding(6) var<storage, read_write> tallies: array<Tally>;

// The first of each quantity's triples. The state and the history have two sides, which change places at each step.
const STATE = 0u;
const HISTORY = 2u;
const POTENTIAL = 4u;

// A cell, and its neighbours to the west, east, south and north.
struct Stencil {
    here: u32,
    around: vec4<u32>,
    // The rows to the south and north. At a wall that is the cell's own.
    beside: vec2<u32>,
    // What the triples to the south and north are multiplied by. A wall reverses v.
    south_sign: vec3<f32>,
    north_sign: vec3<f32>,
}

fn stencil_at(at: vec2<u32>) -> Stencil {
    let size = dispatch.size;
    let last = size - 1u;
    let beyond = select(vec2(last.y, 0u), vec2(0u, last.y), dispatch.has_walls != 0u);
    let beside = select(vec2(at.y - 1u, at.y + 1u), beyond, vec2(at.y == 0u, at.y == last.y));
    let columns = select(vec2(at.x - 1u, at.x + 1u), vec2(last.x, 0u), vec2(at.x == 0u, at.x == last.x));
    let signs = select(vec2(1.0), vec2(-1.0), beside == vec2(at.y));
    let around = vec4(at.y * size.x + columns, beside * size.x + at.x);
    return Stencil(at.y * size.x + at.x, around, beside, vec3(1.0, signs.x, 1.0), vec3(1.0, signs.y, 1.0));
}

fn cell_count() -> u32 {
    return dispatch.size.x * dispatch.size.y;
}

fn load(member: u32, triple: u32, cell: u32) -> vec3<f32> {
    let first = (member * TRIPLES + triple) * 3u * cell_count() + cell;
    return vec3(triples[first], triples[first + cell_count()], triples[first + 2u * cell_count()]);
}

fn store(member: u32, triple: u32, cell: u32, value: vec3<f32>) {
    let first = (member * TRIPLES + triple) * 3u * cell_count() + cell;
    triples[first] = value.x;
    triples[first + cell_count()] = value.y;
    triples[first + 2u * cell_count()] = value.z;
}

fn forcing(plane: u32, cell: u32) -> f32 {
    if plane == ABSENT {
        return 0.0;
    }
    return forcings[plane * cell_count() + cell];
}

fn forcing_triple(planes: array<u32, 3>, cell: u32) -> vec3<f32> {
    return vec3(forcing(planes[0], cell), forcing(planes[1], cell), forcing(planes[2], cell));
}

// The side that holds the state as this step starts.
fn side_of(member: u32) -> u32 {
    return (members[member].side + dispatch.step) % 2u;
}

// u, v, the whole depth and the surface.
fn fluid_at(member: u32, cell: u32, sign: vec3<f32>) -> vec4<f32> {
    let state = sign * load(member, STATE + side_of(member), cell);
    return vec4(state.xy, state.z + members[member].depth, state.z + forcing(members[member].topography, cell));
}

fn neighbours_of(member: u32, stencil: Stencil) -> Neighbours {
    return Neighbours(
        fluid_at(member, stencil.around.x, vec3(1.0)),
        fluid_at(member, stencil.around.y, vec3(1.0)),
        fluid_at(member, stencil.around.z, stencil.south_sign),
        fluid_at(member, stencil.around.w, stencil.north_sign),
    );
}

// The columns of `around` are the values to the west, east, south and north.
fn laplacian(here: vec3<f32>, around: mat4x3<f32>, row: RowTerms) -> vec3<f32> {
    let zonal = (around[0] - here) + (around[1] - here);
    return row.zonal * zonal + (row.south * (around[2] - here) + row.north * (around[3] - here));
}

fn diffuses(member: u32) -> bool {
    return members[member].viscosity > 0.0 || members[member].hyperviscosity > 0.0;
}

fn has_step(id: vec3<u32>) -> bool {
    return all(id.xy < dispatch.size) && dispatch.step < members[id.z].steps;
}

// The potential νq − ν₄∇²q, whose Laplacian is the diffusion. Viscosity leaves the surface alone.
@compute @workgroup_size(COLUMNS, ROWS)
fn prepare_diffusion(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if !has_step(id) || !diffuses(member) {
        return;
    }
    let stencil = stencil_at(id.xy);
    let here = fluid_at(member, stencil.here, vec3(1.0)).xyw;
    let n = neighbours_of(member, stencil);
    let row = rows[member * dispatch.size.y + id.y];
    let curvature = laplacian(here, mat4x3(n.west.xyw, n.east.xyw, n.south.xyw, n.north.xyw), row);
    let viscous = members[member].viscosity * vec3(here.xy, 0.0);
    store(member, POTENTIAL, stencil.here, viscous - members[member].hyperviscosity * curvature);
}

fn diffusion(member: u32, stencil: Stencil, row: RowTerms) -> vec3<f32> {
    let around = mat4x3(
        load(member, POTENTIAL, stencil.around.x),
        load(member, POTENTIAL, stencil.around.y),
        load(member, POTENTIAL, stencil.around.z) * stencil.south_sign,
        load(member, POTENTIAL, stencil.around.w) * stencil.north_sign,
    );
    return laplacian(load(member, POTENTIAL, stencil.here), around, row);
}

@compute @workgroup_size(COLUMNS, ROWS)
fn advance(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if !has_step(id) {
        return;
    }
    let stencil = stencil_at(id.xy);
    let cell = stencil.here;
    let side = side_of(member);
    let first_row = member * dispatch.size.y;
    let row = rows[first_row + id.y];
    let cosines = vec3(rows[first_row + stencil.beside.x].cosine, row.cosine, rows[first_row + stencil.beside.y].cosine);
    let state = load(member, STATE + side, cell);

    var newest = tendency(state.xy, neighbours_of(member, stencil), Metric(cosines, row.half_inverse_dx, row.coriolis));
    newest += forcing_triple(members[member].sources, cell) - members[member].drag * vec3(state.xy, 0.0);
    if diffuses(member) {
        newest += diffusion(member, stencil, row);
    }

    let clock = steps[member * LEG_STEPS + dispatch.step];
    let tendencies = mat3x3(newest, load(member, HISTORY + side, cell), load(member, HISTORY + 1u - side, cell));
    let rates = forcing_triple(members[member].rates, cell);
    // A device's division is not exact, and a cell that does not relax must keep all of itself.
    let keep = select(1.0 / (1.0 + rates * clock.w), vec3(1.0), rates == vec3(0.0));
    let goal = forcing_triple(members[member].targets, cell);
    store(member, STATE + 1u - side, cell, stepped(state, tendencies, clock.xyz, goal, keep));
    store(member, HISTORY + 1u - side, cell, newest);
    if cell == 0u {
        atomicAdd(&tallies[member].steps, 1u);
    }
}

// The bits of infinity. A compiler may assume that no comparison meets NaN, so the bits are what is tested.
const UNBOUNDED = 0x7f800000u;

// Each thread surveys one row. The host dispatches this with `step` at zero, and with the sides brought up to date.
@compute @workgroup_size(COLUMNS)
fn survey(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if id.x >= dispatch.size.y {
        return;
    }
    let row = rows[member * dispatch.size.y + id.x];
    var greatest = 0u;
    for (var column = 0u; column < dispatch.size.x; column++) {
        let fluid = fluid_at(member, id.x * dispatch.size.x + column, vec3(1.0)).xyz;
        let is_sound = all((bitcast<vec3<u32>>(fluid) & vec3(UNBOUNDED)) != vec3(UNBOUNDED)) && fluid.z >= 0.0;
        let speed = abs(fluid.x) + abs(fluid.y) * row.cosine + sqrt(GRAVITY * (1.0 + row.cosine * row.cosine) * fluid.z);
        greatest = max(greatest, select(UNBOUNDED, bitcast<u32>(2.0 * row.half_inverse_dx * speed), is_sound));
    }
    atomicMax(&tallies[member].frequency, greatest);
}
