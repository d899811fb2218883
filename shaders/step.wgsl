// One cell's time step: tendency, Adams-Bashforth update and relaxation. Twin of src/engine/cpu/step.rs.
// step_plain.wgsl and step_tiled.wgsl are two ways to take a member through an hour of these.

// All that a cell's step needs, but for its neighbours.
struct Cell {
    state: vec3<f32>,
    keep: f32,
    history: Pair,
    goal: Pair,
    // cos φ to the south, here and to the north.
    cosines: vec3<f32>,
    links: u32,
    // 1/(2Δx) and f. The tendency is linear in them, so they carry its random factor.
    per_x: f32,
    coriolis: f32,
}

struct Neighbours {
    west: vec3<f32>,
    east: vec3<f32>,
    south: vec3<f32>,
    north: vec3<f32>,
}

fn load_cell(member: u32, side: u32, number: u32) -> Cell {
    var cell = Cell();
    cell.state = load_state(member, side, number);
    cell.keep = keep_of(member, number);
    cell.history = load_history(member, side, number);
    cell.links = links_of(member, number);
    if cell.keep < 1.0 {
        cell.goal = load_target(member, number);
    }
    cell.goal.first.z += flights[member].depth;
    var factor = 1.0;
    if flights[member].has_factors != 0u {
        factor = load_value(FACTOR, member, number);
    }
    let j = domain_row(member, cell.links);
    cell.cosines = vec3(lines[j - 1u].cosine, lines[j].cosine, lines[j + 1u].cosine);
    cell.per_x = factor * lines[j].half_inverse_dx;
    cell.coriolis = factor * lines[j].coriolis;
    return cell;
}

fn store_cell(member: u32, side: u32, number: u32, cell: Cell) {
    store_state(member, side, number, cell.state);
    store_history(member, side, number, cell.history);
}

// E = gh + (u² + v²)/2
fn energy(s: vec3<f32>) -> f32 {
    return GRAVITY * s.z + 0.5 * dot(s.xy, s.xy);
}

fn tendency(cell: Cell, n: Neighbours) -> vec3<f32> {
    let cos_south = cell.cosines.x;
    let cos_north = cell.cosines.z;
    let per_y = cell.per_x * cell.cosines.y;
    let circulation = (n.east.y - n.west.y) - (n.north.x * cos_north - n.south.x * cos_south);
    let absolute_vorticity = circulation * cell.per_x + cell.coriolis;
    let mass_x = n.east.z * n.east.x - n.west.z * n.west.x;
    let mass_y = n.north.z * n.north.y * cos_north - n.south.z * n.south.y * cos_south;
    return vec3(
        absolute_vorticity * cell.state.y - (energy(n.east) - energy(n.west)) * cell.per_x,
        -absolute_vorticity * cell.state.x - (energy(n.north) - energy(n.south)) * per_y,
        -(mass_x + mass_y) * cell.per_x,
    );
}

// The Adams-Bashforth weights of a step, and the share of the hour that has passed when it ends.
fn clock_at(member: u32, index: u32, steps: u32) -> vec4<f32> {
    return vec4(flights[member].plan.weights[min(index, 2u)].xyz, f32(index + 1u) / f32(steps));
}

fn advance(cell: ptr<function, Cell>, neighbours: Neighbours, clock: vec4<f32>) {
    let newest = select(vec3(0.0), tendency(*cell, neighbours), (*cell).keep > 0.0);
    let past = (*cell).history;
    let goal = (*cell).goal.first + clock.w * (*cell).goal.second;
    let departure = (*cell).state - goal + clock.z * past.second + clock.y * past.first + clock.x * newest;
    (*cell).state = goal + (*cell).keep * departure;
    (*cell).history = Pair(newest, past.first);
}

// The stamp rises by the steps that were really taken.
fn sign_off(member: u32, side: u32, steps: u32, work: StepWork) {
    flights[member].plan.side = side;
    flights[member].plan.work = work;
    flights[member].stamp += steps;
}
