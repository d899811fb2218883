// Starts an hour: moves the window, and sets relaxation weights, driving fields and the cells that
// enter the circle. Twin of src/engine/cpu/drive.rs.

const TAU = 6.28318531;

fn shared_fields(member: u32, hour: u32, at: vec2<u32>) -> vec3<f32> {
    let first = ((hour % 2u) * params.sources + plans[member].source) * 3u;
    let cell = at.y * params.domain.x + at.x;
    return vec3(load_driving(first, cell), load_driving(first + 1u, cell), load_driving(first + 2u, cell));
}

// The member's own balanced flow at the start and the end of the hour.
fn wave_fields(member: u32, at: vec2<u32>, row: Line) -> Pair {
    var sum = Pair();
    for (var w = 0u; w < WAVES * plans[member].has_waves; w++) {
        let number = plans[member].wave_numbers[w];
        let amplitude = plans[member].wave_amplitudes[w];
        // A shader's sine is only specified on -pi..pi.
        let turns = dot(number.xy, vec2<f32>(at)) / TAU;
        let phase = TAU * (turns - round(turns));
        let psi = amplitude.xz * cos(phase) - amplitude.yw * sin(phase);
        let slope = -amplitude.xz * sin(phase) - amplitude.yw * cos(phase);
        let per_dx = 2.0 * row.half_inverse_dx;
        let by_slope = vec3(-number.y * per_dx * row.cosine, number.x * per_dx, row.beta_dy * number.z / GRAVITY);
        let by_psi = vec3(0.0, 0.0, row.coriolis / GRAVITY);
        sum.first += by_slope * slope.x + by_psi * psi.x;
        sum.second += by_slope * slope.y + by_psi * psi.y;
    }
    return sum;
}

// A uniform steering flow, and the height that balances it.
fn steering_fields(flow: Uniform, at: vec2<u32>, row: Line) -> vec3<f32> {
    let dy_over_g = 0.5 / (row.half_inverse_dx * row.cosine * GRAVITY);
    let x = f32(at.x) - flow.column;
    let y = f32(at.y) - flow.row;
    let height = row.coriolis * flow.north * x + flow.east * y * (0.5 * row.beta_dy * y - row.coriolis);
    return vec3(flow.east, flow.north / row.cosine, dy_over_g * height);
}

// The share of itself that a cell keeps, at position s in 0..1 across the ring: Q = sin²(πs/2).
fn keep_share(s: f32, stiffness: f32) -> f32 {
    let x = s * TAU / 4.0;
    let xx = x * x;
    let sine = x * (1.0 + xx * (-1.0 / 6.0 + xx * (1.0 / 120.0 + xx * (-1.0 / 5040.0 + xx / 362880.0))));
    let q = min(sine * sine, 1.0);
    return select((1.0 - q) / (1.0 - q + stiffness * q), 1.0, q == 0.0);
}

@compute @workgroup_size(TILE_X, TILE_Y)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if any(id.xy >= params.size) || plans[member].steps == 0u {
        return;
    }
    let cell = cell_at(id.xy);
    let origin = plans[member].origin;
    let at = domain_at(id.xy, origin);
    let row = lines[at.y];
    let column = lines[params.domain.y + at.x];
    let centre = plans[member].centre;

    let cos_dlon = column.cosine * centre.w + column.sine * centre.z;
    let chord = sqrt(max(2.0 - 2.0 * (row.sine * centre.x + row.cosine * centre.y * cos_dlon), 0.0));
    if chord > params.reach {
        state[keep_at(member, cell)] = -1.0;
        return;
    }
    let to_edges = min(at - origin, origin + params.size - 1u - at);
    let across_edge = 1.0 + (1.0 - f32(min(to_edges.x, to_edges.y))) / EDGE_RAMP_CELLS;
    let across_rim = 1.0 + (chord - params.chords.z) / params.chords.w;
    let across_ring = max((chord - params.chords.x) / (params.chords.y - params.chords.x), across_rim);
    var stiffness = plans[member].stiffness;
    if plans[member].has_relaxation_map != 0u {
        stiffness *= relaxation[(member * 18u + row.tile) * 36u + column.tile];
    }
    let keep = keep_share(saturate(max(across_ring, across_edge)), stiffness);
    let stayed = all(at == domain_at(id.xy, plans[member].previous_origin));
    let carried = stayed && keep > 0.0 && state[keep_at(member, cell)] > 0.0;
    state[keep_at(member, cell)] = keep;

    let hour = plans[member].hour;
    let waves = wave_fields(member, at, row);
    let steering = steering_fields(plans[member].steering, at, row);
    let now = shared_fields(member, hour, at) + waves.first + steering;
    store_target(member, cell, Pair(now, shared_fields(member, hour + 1u, at) + waves.second + steering - now));
    if carried && plans[member].has_steering != 0u {
        let slot = slot_after(member, 0u);
        let change = steering - steering_fields(plans[member].previous_steering, at, row);
        store_state(member, slot, cell, load_state(member, slot, cell) + change);
    }
    if !carried {
        store_state(member, slot_after(member, 0u), cell, now + vec3(0.0, 0.0, plans[member].depth));
        push_history(member, cell, 0u, vec3(0.0), vec3(0.0));
        push_history(member, cell, 1u, vec3(0.0), vec3(0.0));
    }
}
