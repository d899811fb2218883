// One time step of every member: tendency, Adams-Bashforth update and relaxation.
// Twin of src/engine/cpu/step.rs.

// E = gh + (u² + v²)/2
fn energy(s: vec3<f32>) -> f32 {
    return GRAVITY * s.z + 0.5 * dot(s.xy, s.xy);
}

fn tendency(member: u32, slot: u32, stored: vec2<u32>, here: vec3<f32>) -> vec3<f32> {
    let j = domain_at(stored, plans[member].origin).y;
    let west = load_state(member, slot, neighbour(stored, vec2(-1, 0)));
    let east = load_state(member, slot, neighbour(stored, vec2(1, 0)));
    let south = load_state(member, slot, neighbour(stored, vec2(0, -1)));
    let north = load_state(member, slot, neighbour(stored, vec2(0, 1)));
    let cos_south = lines[j - 1u].cosine;
    let cos_north = lines[j + 1u].cosine;
    let per_x = lines[j].half_inverse_dx;
    let per_y = per_x * lines[j].cosine;

    let absolute_vorticity = ((east.y - west.y) - (north.x * cos_north - south.x * cos_south)) * per_x + lines[j].coriolis;
    let mass_x = east.z * east.x - west.z * west.x;
    let mass_y = north.z * north.y * cos_north - south.z * south.y * cos_south;
    return vec3(
        absolute_vorticity * here.y - (energy(east) - energy(west)) * per_x,
        -absolute_vorticity * here.x - (energy(north) - energy(south)) * per_y,
        -(mass_x + mass_y) * per_x,
    );
}

@compute @workgroup_size(TILE_X, TILE_Y)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if any(id.xy >= params.size) || params.index >= plans[member].steps {
        return;
    }
    let cell = cell_at(id.xy);
    if cell == 0u {
        reports[member].steps += 1u;
    }
    let keep = state[keep_at(member, cell)];
    if keep < 0.0 {
        return;
    }
    let slot = slot_after(member, params.index);
    var next = vec3(0.0);
    if keep > 0.0 {
        let here = load_state(member, slot, cell);
        let newest = tendency(member, slot, id.xy, here);
        let turn = (plans[member].steps_before + params.index) % 2u;
        let past = load_history(member, cell, turn);
        let weights = plans[member].weights[min(params.index, 2u)];
        next = here + weights.z * past.second + weights.y * past.first + weights.x * newest;
        push_history(member, cell, turn, newest, past.first);
    }
    if keep < 1.0 {
        let hourly = load_target(member, cell);
        let elapsed = f32(params.index + 1u) / f32(plans[member].steps);
        let goal = hourly.first + vec3(0.0, 0.0, plans[member].depth) + elapsed * hourly.second;
        next = goal + keep * (next - goal);
    }
    store_state(member, 1u - slot, cell, next);
}
