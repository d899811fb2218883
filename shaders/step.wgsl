// One cell's time step in a forecast. Twin of src/engine/cpu/step.rs.
// step_plain.wgsl, step_tiled.wgsl and step_squares.wgsl are three ways to take a member through an hour of these.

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

// A forecast has no topography, so its surface is its depth.
fn over_flat_ground(west: vec3<f32>, east: vec3<f32>, south: vec3<f32>, north: vec3<f32>) -> Neighbours {
    return Neighbours(west.xyzz, east.xyzz, south.xyzz, north.xyzz);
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
    cell.goal.first.z += statuses[member].depth;
    var factor = 1.0;
    if statuses[member].has_factors != 0u {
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

// The Adams-Bashforth weights of a step, and the share of the hour that has passed when it ends.
fn clock_at(member: u32, index: u32, steps: u32) -> vec4<f32> {
    return vec4(statuses[member].plan.weights[min(index, 2u)].xyz, f32(index + 1u) / f32(steps));
}

fn advance(cell: ptr<function, Cell>, neighbours: Neighbours, clock: vec4<f32>) {
    let metric = Metric((*cell).cosines, (*cell).per_x, (*cell).coriolis);
    let newest = select(vec3(0.0), tendency((*cell).state.xy, neighbours, metric), (*cell).keep > 0.0);
    let past = (*cell).history;
    let goal = (*cell).goal.first + clock.w * (*cell).goal.second;
    (*cell).state = stepped((*cell).state, mat3x3(newest, past.first, past.second), clock.xyz, goal, vec3((*cell).keep));
    (*cell).history = Pair(newest, past.first);
}

// The stamp rises by the steps that were really taken.
fn sign_off(member: u32, side: u32, steps: u32, work: StepWork) {
    statuses[member].plan.side = side;
    statuses[member].plan.work = work;
    statuses[member].stamp += steps;
}
