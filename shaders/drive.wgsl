// Starts an hour: moves the window, and sets relaxation weights, driving fields and the cells that
// enter the circle. Twin of src/engine/cpu/drive.rs.

const TAU = 6.28318531;

// The source's fields at a whole hour: a spline through four of its frames.
fn shared_fields(member: u32, hour: u32, at: vec2<u32>) -> vec3<f32> {
    let cell = at.y * params.domain.x + at.x;
    var sum = vec3(0.0);
    for (var k = 0u; k < 4u; k++) {
        let weight = hours[hour_at(member, hour)].weights[k];
        if weight != 0.0 {
            let first = 3u * hours[hour_at(member, hour)].frames[k];
            sum += weight * vec3(load_driving(first, cell), load_driving(first + 1u, cell), load_driving(first + 2u, cell));
        }
    }
    return sum;
}

// The cosine and sine of so many turns, by the series of half the angle. Vulkan lets a device's own be out by 1 in 2,048.
fn cos_sin(turns: f32) -> vec2<f32> {
    let x = 0.5 * TAU * (turns - round(turns));
    let xx = x * x;
    let s = x * (1.0 + xx * (-1.0 / 6.0 + xx * (1.0 / 120.0 + xx * (-1.0 / 5040.0 + xx * (1.0 / 362880.0 - xx / 39916800.0)))));
    let c = 1.0 + xx * (-0.5 + xx * (1.0 / 24.0 + xx * (-1.0 / 720.0 + xx * (1.0 / 40320.0 - xx / 3628800.0))));
    return vec2(1.0 - 2.0 * s * s, 2.0 * s * c);
}

// The member's own balanced flow at the start and the end of the hour.
fn wave_fields(member: u32, hour: u32, at: vec2<u32>, row: Line) -> Pair {
    var sum = Pair();
    let inputs = hour_at(member, hour);
    for (var w = 0u; w < WAVES * statuses[member].has_waves; w++) {
        let number = statuses[member].wave_numbers[w];
        let amplitude = vec4(hours[inputs].amplitudes[w], hours[inputs + 1u].amplitudes[w]);
        let phase = cos_sin(dot(number.xy, vec2<f32>(at)) / TAU);
        let psi = amplitude.xz * phase.x - amplitude.yw * phase.y;
        let slope = -amplitude.xz * phase.y - amplitude.yw * phase.x;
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

fn keep_at(member: u32, at: vec2<u32>) -> f32 {
    let origin = statuses[member].origin;
    let chord = chord_to(statuses[member].plan.centre, at);
    let to_edges = min(at - origin, origin + params.size - 1u - at);
    let across_edge = 1.0 + (1.0 - f32(min(to_edges.x, to_edges.y))) / EDGE_RAMP_CELLS;
    let across_rim = 1.0 + (chord - params.chords.z) / params.chords.w;
    let across_ring = max((chord - params.chords.x) / (params.chords.y - params.chords.x), 0.0);
    let eased = across_ring * (1.0 + params.ring_easing * (across_ring - 1.0));
    let stiffness = statuses[member].plan.step_seconds / REFERENCE_STEP_S;
    return keep_share(saturate(max(max(eased, across_rim), across_edge)), stiffness);
}

// The domain column and row of a cell. Its row is the last that starts at or before it.
fn place_of(member: u32, cell: u32) -> vec2<u32> {
    var low = 0u;
    var high = params.size.y;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if load_span(member, turn_of(member), middle).offset <= cell {
            low = middle;
        } else {
            high = middle;
        }
    }
    let span = load_span(member, turn_of(member), low);
    return vec2(span.first + cell - span.offset, statuses[member].origin.y + low);
}

// A cell that lacks a neighbour is linked to itself. Relaxation pins all such cells.
fn link(member: u32, cell: u32, at: vec2<u32>) {
    let origin = statuses[member].origin;
    let south = find_cell(member, turn_of(member), origin, at - vec2(0u, 1u));
    let north = find_cell(member, turn_of(member), origin, at + vec2(0u, 1u));
    words[word_at(LINKS, member, cell)] =
    pack_links(at.y - origin.y, select(cell - south, 0u, south == ABSENT), select(north - cell, 0u, north == ABSENT));
}

// The cell's number in the last hour, if it was free then. The first state covers the whole window.
fn earlier_cell(member: u32, hour: u32, at: vec2<u32>) -> u32 {
    let origin = statuses[member].plan.previous_origin;
    if hour == 0u {
        return (at.y - origin.y) * params.size.x + at.x - origin.x;
    }
    let turn = 1u - turn_of(member);
    let cell = find_cell(member, turn, origin, at);
    if cell == ABSENT || load_value(KEEP + turn, member, cell) <= 0.0 {
        return ABSENT;
    }
    return cell;
}

fn drive_cell(member: u32, side: u32, cell: u32) {
    let hour = statuses[member].plan.begun - 1u;
    let at = place_of(member, cell);
    let row = lines[at.y];
    let keep = keep_at(member, at);
    link(member, cell, at);
    store_value(KEEP + turn_of(member), member, cell, keep);
    if statuses[member].has_factors != 0u {
        let map = hours[hour_at(member, hour)].factors;
        store_value(FACTOR, member, cell, factors[(map * 18u + row.tile) * 36u + lines[params.domain.y + at.x].tile]);
    }

    let waves = wave_fields(member, hour, at, row);
    let steering = steering_fields(statuses[member].plan.steering, at, row);
    let now = shared_fields(member, hour, at) + waves.first + steering;
    store_target(member, cell, Pair(now, shared_fields(member, hour + 1u, at) + waves.second + steering - now));

    var state = now + vec3(0.0, 0.0, statuses[member].depth);
    var history = Pair();
    let earlier = earlier_cell(member, hour, at);
    if keep > 0.0 && earlier != ABSENT {
        let change = steering - steering_fields(statuses[member].plan.previous_steering, at, row);
        state = load_state(member, side, earlier) + change;
        if hour > 0u {
            history = load_history(member, side, earlier);
        }
    }
    store_state(member, 1u - side, cell, state);
    store_history(member, 1u - side, cell, history);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let extent = extent_of(member, thread);
    if extent.steps == 0u {
        return;
    }
    let share = share_of(group.y, thread);
    for (var cell = share.x; cell < extent.cells; cell += share.y) {
        drive_cell(member, 1u - extent.side, cell);
    }
    if share.x == 0u {
        statuses[member].stamp += 1u;
    }
}
