// A simulation's members, in square tiles that each take several steps in workgroup memory. Twin of src/engine/cpu/rectangle.
//
// A tile owns its middle, and holds a halo round that. Each step spoils the halo's outermost sound cells, so after a run
// of steps only the middle is stored. Each thread has two or four cells of one column, and keeps their history in registers.
// The host puts its constants and scheme.wgsl in front of this. Triples are u, v and the depth's departure from rest.

// Fields are described in src/engine/gpu/rectangle.rs and src/engine/rectangle.rs.
struct Dispatch {
    size: vec2<u32>,
    has_walls: u32,
    run: u32,
}

struct MemberTerms {
    depth: f32,
    drag: f32,
    viscosity: f32,
    hyperviscosity: f32,
    steps: u32,
    side: u32,
    kind: u32,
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
// Each is [member][side][field][cell]. A run of steps reads one side and writes the other.
@group(0) @binding(5) var<storage, read_write> states: array<f32>;
@group(0) @binding(6) var<storage, read_write> previous_tendencies: array<f32>;
@group(0) @binding(7) var<storage, read_write> oldest_tendencies: array<f32>;
@group(0) @binding(8) var<storage, read_write> tallies: array<Tally>;

const TILE_CELLS = SIDE * SIDE;
const THREADS = TILE_CELLS / THREAD_CELLS;
const HAS_FOUR = THREAD_CELLS == 4u;
const OWNED_SIDE = SIDE - 2u * HALO;

// The tile's u, v and depth; its topography if it is forced; and the three potentials of its diffusion if it has any.
var<workgroup> tile: array<f32, PLANES * TILE_CELLS>;
const STATE = 0u;
// A shader that lacks these planes never reads them, but its indices must still lie in the tile.
const TOPOGRAPHY = select(0u, 3u, IS_FORCED);
const POTENTIAL = select(0u, 4u, DIFFUSES);

// One of a thread's cells.
struct Cell {
    state: vec3<f32>,
    previous: vec3<f32>,
    oldest: vec3<f32>,
    // The member's row.
    row: u32,
}

// What a thread's cells share.
struct Column {
    member: u32,
    // The member's column.
    number: u32,
}

// The places in the tile of a cell's neighbours to the west, east, south and north.
struct Stencil {
    around: vec4<u32>,
    // The member's rows to the south and north. At a wall that is the cell's own.
    beside: vec2<u32>,
    // What v to the south and north is multiplied by. A wall reverses it.
    signs: vec2<f32>,
}

// At the tile's edge any neighbour will do, because that cell is spoilt.
fn stencil_at(place: u32, row: u32) -> Stencil {
    let last = dispatch.size.y - 1u;
    let is_edge = vec2(row == 0u, row == last);
    let is_wall = is_edge & vec2(dispatch.has_walls != 0u);
    let beside = select(select(vec2(row - 1u, row + 1u), vec2(last, 0u), is_edge), vec2(row), is_wall);
    let around = vec4(place - 1u, place + 1u, select(vec2(place - SIDE, place + SIDE), vec2(place), is_wall));
    return Stencil(min(around, vec4(TILE_CELLS - 1u)), beside, select(vec2(1.0), vec2(-1.0), is_wall));
}

fn cell_count() -> u32 {
    return dispatch.size.x * dispatch.size.y;
}

// Where a cell's u, v and h are stored on one side.
fn triple_at(member: u32, side: u32, cell: u32) -> vec3<u32> {
    return (3u * (2u * member + side) + vec3(0u, 1u, 2u)) * cell_count() + cell;
}

// This is inlined dozens of times. With a branch in each copy, SwiftShader runs out of memory compiling it.
fn forcing(plane: u32, cell: u32) -> f32 {
    let is_present = plane != ABSENT;
    return select(0.0, forcings[select(0u, plane * cell_count() + cell, is_present)], is_present);
}

fn forcing_triple(planes: array<u32, 3>, cell: u32) -> vec3<f32> {
    return vec3(forcing(planes[0], cell), forcing(planes[1], cell), forcing(planes[2], cell));
}

fn publish(plane: u32, place: u32, triple: vec3<f32>) {
    tile[plane * TILE_CELLS + place] = triple.x;
    tile[(plane + 1u) * TILE_CELLS + place] = triple.y;
    tile[(plane + 2u) * TILE_CELLS + place] = triple.z;
}

fn published(plane: u32, place: u32, sign_of_v: f32) -> vec3<f32> {
    let first = plane * TILE_CELLS + place;
    return vec3(tile[first], sign_of_v * tile[first + TILE_CELLS], tile[first + 2u * TILE_CELLS]);
}

// u, v, the whole depth and the surface.
fn fluid_at(member: u32, place: u32, sign_of_v: f32) -> vec4<f32> {
    let state = published(STATE, place, sign_of_v);
    var surface = state.z;
    if IS_FORCED {
        surface += tile[TOPOGRAPHY * TILE_CELLS + place];
    }
    return vec4(state.xy, state.z + members[member].depth, surface);
}

fn neighbours_of(member: u32, stencil: Stencil) -> Neighbours {
    return Neighbours(
        fluid_at(member, stencil.around.x, 1.0),
        fluid_at(member, stencil.around.y, 1.0),
        fluid_at(member, stencil.around.z, stencil.signs.x),
        fluid_at(member, stencil.around.w, stencil.signs.y),
    );
}

// The columns of `around` are the values to the west, east, south and north.
fn laplacian(here: vec3<f32>, around: mat4x3<f32>, row: RowTerms) -> vec3<f32> {
    let zonal = (around[0] - here) + (around[1] - here);
    return row.zonal * zonal + (row.south * (around[2] - here) + row.north * (around[3] - here));
}

// The potential νq − ν₄∇²q, whose Laplacian is the diffusion. Viscosity leaves the surface alone.
fn set_potential(member: u32, place: u32, row: u32) {
    let here = fluid_at(member, place, 1.0).xyw;
    let n = neighbours_of(member, stencil_at(place, row));
    let around = mat4x3(n.west.xyw, n.east.xyw, n.south.xyw, n.north.xyw);
    let curvature = laplacian(here, around, rows[member * dispatch.size.y + row]);
    let viscous = members[member].viscosity * vec3(here.xy, 0.0);
    publish(POTENTIAL, place, viscous - members[member].hyperviscosity * curvature);
}

fn diffusion(place: u32, stencil: Stencil, row: RowTerms) -> vec3<f32> {
    let around = mat4x3(
        published(POTENTIAL, stencil.around.x, 1.0),
        published(POTENTIAL, stencil.around.y, 1.0),
        published(POTENTIAL, stencil.around.z, stencil.signs.x),
        published(POTENTIAL, stencil.around.w, stencil.signs.y),
    );
    return laplacian(published(POTENTIAL, place, 1.0), around, row);
}

// `clock` is the step's Adams-Bashforth weights, and its length.
fn step_cell(cell: ptr<function, Cell>, column: Column, place: u32, clock: vec4<f32>) {
    let member = column.member;
    let state = (*cell).state;
    let stencil = stencil_at(place, (*cell).row);
    let first_row = member * dispatch.size.y;
    let row = rows[first_row + (*cell).row];
    let cosines = vec3(rows[first_row + stencil.beside.x].cosine, row.cosine, rows[first_row + stencil.beside.y].cosine);
    var newest = tendency(state.xy, neighbours_of(member, stencil), Metric(cosines, row.half_inverse_dx, row.coriolis));
    var goal = vec3(0.0);
    var keep = vec3(1.0);
    if IS_FORCED {
        let number = (*cell).row * dispatch.size.x + column.number;
        newest += forcing_triple(members[member].sources, number) - members[member].drag * vec3(state.xy, 0.0);
        let rates = forcing_triple(members[member].rates, number);
        // A device's division is not exact, and a cell that does not relax must keep all of itself.
        keep = select(1.0 / (1.0 + rates * clock.w), keep, rates == vec3(0.0));
        goal = forcing_triple(members[member].targets, number);
    }
    if DIFFUSES {
        newest += diffusion(place, stencil, row);
    }
    (*cell).state = stepped(state, mat3x3(newest, (*cell).previous, (*cell).oldest), clock.xyz, goal, keep);
    (*cell).oldest = (*cell).previous;
    (*cell).previous = newest;
}

// The member's column and row at a place of a tile, before they wrap. They are beyond its size in the halo.
fn unwrapped(tile_number: vec2<u32>, place: u32) -> vec2<u32> {
    return tile_number * OWNED_SIDE + vec2(place % SIDE, place / SIDE) - HALO;
}

fn wrapped(tile_number: vec2<u32>, place: u32) -> vec2<u32> {
    return (unwrapped(tile_number, place) + HALO * dispatch.size) % dispatch.size;
}

fn load_cell(member: u32, side: u32, tile_number: vec2<u32>, place: u32) -> Cell {
    let position = wrapped(tile_number, place);
    let number = position.y * dispatch.size.x + position.x;
    if IS_FORCED {
        tile[TOPOGRAPHY * TILE_CELLS + place] = forcing(members[member].topography, number);
    }
    let at = triple_at(member, side, number);
    return Cell(
        vec3(states[at.x], states[at.y], states[at.z]),
        vec3(previous_tendencies[at.x], previous_tendencies[at.y], previous_tendencies[at.z]),
        vec3(oldest_tendencies[at.x], oldest_tendencies[at.y], oldest_tendencies[at.z]),
        position.y,
    );
}

fn store_cell(member: u32, side: u32, tile_number: vec2<u32>, place: u32, cell: Cell) {
    let position = unwrapped(tile_number, place);
    if any(position - tile_number * OWNED_SIDE >= vec2(OWNED_SIDE)) || any(position >= dispatch.size) {
        return;
    }
    let at = triple_at(member, side, position.y * dispatch.size.x + position.x);
    states[at.x] = cell.state.x;
    states[at.y] = cell.state.y;
    states[at.z] = cell.state.z;
    previous_tendencies[at.x] = cell.previous.x;
    previous_tendencies[at.y] = cell.previous.y;
    previous_tendencies[at.z] = cell.previous.z;
    oldest_tendencies[at.x] = cell.oldest.x;
    oldest_tendencies[at.y] = cell.oldest.y;
    oldest_tendencies[at.z] = cell.oldest.z;
}

// One run of steps, for the members of this shader's kind. The cells are named, not indexed, to keep them in registers.
@compute @workgroup_size(THREADS)
fn advance(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.z;
    let first = dispatch.run * RUN_STEPS;
    let end = min(first + RUN_STEPS, members[member].steps);
    if members[member].kind != KIND || first >= end {
        return;
    }
    let side = (members[member].side + dispatch.run) % 2u;
    let column = Column(member, wrapped(group.xy, thread).x);
    let places = thread + THREADS * vec4(0u, 1u, 2u, 3u);
    var a = load_cell(member, side, group.xy, places.x);
    var b = load_cell(member, side, group.xy, places.y);
    var c = Cell();
    var d = Cell();
    if HAS_FOUR {
        c = load_cell(member, side, group.xy, places.z);
        d = load_cell(member, side, group.xy, places.w);
    }
    for (var step = first; step < end; step++) {
        workgroupBarrier();
        publish(STATE, places.x, a.state);
        publish(STATE, places.y, b.state);
        if HAS_FOUR {
            publish(STATE, places.z, c.state);
            publish(STATE, places.w, d.state);
        }
        workgroupBarrier();
        // A shader that diffuses has two cells for each thread.
        if DIFFUSES {
            set_potential(member, places.x, a.row);
            set_potential(member, places.y, b.row);
            workgroupBarrier();
        }
        let clock = steps[member * LEG_STEPS + step];
        step_cell(&a, column, places.x, clock);
        step_cell(&b, column, places.y, clock);
        if HAS_FOUR {
            step_cell(&c, column, places.z, clock);
            step_cell(&d, column, places.w, clock);
        }
    }
    store_cell(member, 1u - side, group.xy, places.x, a);
    store_cell(member, 1u - side, group.xy, places.y, b);
    if HAS_FOUR {
        store_cell(member, 1u - side, group.xy, places.z, c);
        store_cell(member, 1u - side, group.xy, places.w, d);
    }
    if thread == 0u && all(group.xy == vec2(0u)) {
        atomicAdd(&tallies[member].steps, end - first);
    }
}

// The bits of infinity. A compiler may assume that no comparison meets NaN, so the bits are what is tested.
const UNBOUNDED = 0x7f800000u;

// Each thread surveys part of one column. The host dispatches this with the sides brought up to date.
@compute @workgroup_size(SURVEY_SIDE)
fn survey(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if id.x >= dispatch.size.x {
        return;
    }
    var greatest = 0u;
    for (var j = id.y * SURVEY_SIDE; j < min((id.y + 1u) * SURVEY_SIDE, dispatch.size.y); j++) {
        let row = rows[member * dispatch.size.y + j];
        let at = triple_at(member, members[member].side, j * dispatch.size.x + id.x);
        let fluid = vec3(states[at.x], states[at.y], states[at.z] + members[member].depth);
        let is_sound = all((bitcast<vec3<u32>>(fluid) & vec3(UNBOUNDED)) != vec3(UNBOUNDED)) && fluid.z >= 0.0;
        let speed = abs(fluid.x) + abs(fluid.y) * row.cosine + sqrt(GRAVITY * (1.0 + row.cosine * row.cosine) * fluid.z);
        greatest = max(greatest, select(UNBOUNDED, bitcast<u32>(2.0 * row.half_inverse_dx * speed), is_sound));
    }
    if greatest > atomicLoad(&tallies[member].frequency) {
        atomicMax(&tallies[member].frequency, greatest);
    }
}
