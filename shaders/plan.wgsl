// Plans an hour: the window, the steering flow, the time step, and the cells to step.
// Twin of src/engine/pilot.rs.

// The sine and cosine at a fractional index, from the nearest line of a table. `step` is in radians.
fn angle_at(first_line: u32, index: f32, step: f32) -> vec2<f32> {
    let nearest = floor(index + 0.5);
    let line = lines[first_line + u32(nearest)];
    let d = (index - nearest) * step;
    return vec2(line.sine, line.cosine) * (1.0 - 0.5 * d * d) + vec2(line.cosine, -line.sine) * d * (1.0 - d * d / 6.0);
}

// Weights for a step `dt` that follows steps of `a` and, before it, `b` seconds. Zero means no such step.
fn adams_bashforth(dt: f32, a: f32, b: f32) -> vec4<f32> {
    var past = vec2(0.0);
    if a > 0.0 && b > 0.0 {
        past = dt * dt * vec2(-(dt / 3.0 + (a + b) / 2.0) / (a * b), (dt / 3.0 + a / 2.0) / ((a + b) * b));
    } else if a > 0.0 {
        past.x = -0.5 * dt * dt / a;
    }
    return vec4(dt - past.x - past.y, past, 0.0);
}

// Sets the hour's steering flow, and returns the frequency with its change allowed for.
fn steer(member: u32, hour: u32, cosine: f32) -> f32 {
    let status = &statuses[member];
    if (*status).has_steering == 0u {
        return (*status).frequency;
    }
    let flow = hours[hour_at(member, hour)].flow;
    let change = flow - select(hours[hour_at(member, max(hour, 1u) - 1u)].flow, vec2(0.0), hour == 0u);
    (*status).plan.previous_steering = (*status).plan.steering;
    (*status).plan.steering = Uniform(flow.x, flow.y * cosine, (*status).at.x, (*status).at.y);
    return min((*status).frequency + 2.0 * length(change) / (params.dy * cosine), FASTEST_SIGNAL / params.dy);
}

fn begin_hour(member: u32) {
    let status = &statuses[member];
    let plan = &statuses[member].plan;
    if (*status).ending != RUNNING {
        (*plan).steps = 0u;
        return;
    }
    let hour = (*plan).begun;
    let at = (*status).at;
    (*plan).begun = hour + 1u;
    // The drive stage copies the state to its other side.
    (*plan).side = 1u - (*plan).side;
    (*plan).previous_origin = (*status).origin;
    if hour > 0u && params.follow != 0u {
        let corner = max(floor(at + 0.5) - vec2<f32>(params.size / 2u), vec2(0.0));
        (*status).origin = min(vec2<u32>(corner), params.domain - params.size);
    }
    let latitude = angle_at(0u, at.y, params.spacing.y);
    (*plan).centre = vec4(latitude, angle_at(params.domain.y, at.x, params.spacing.x));

    let frequency = steer(member, hour, latitude.y) * (*status).greatest_factor;
    let needed = u32(ceil(3600.0 * frequency / params.courant));
    let steps = max(select(needed, params.fixed_steps, params.fixed_steps > 0u), FEWEST_STEPS);
    let dt = 3600.0 / f32(steps);
    let before = (*plan).step_seconds;
    (*plan).weights[0] = adams_bashforth(dt, before, before);
    (*plan).weights[1] = adams_bashforth(dt, dt, before);
    (*plan).weights[2] = adams_bashforth(dt, dt, dt);
    (*plan).steps = steps;
    (*plan).step_seconds = dt;
    (*status).stamp += 1u;
}

// The last column within reach, going from one that is toward one that need not be.
fn last_within(centre: vec4<f32>, reach: f32, row: u32, start: u32, limit: u32) -> u32 {
    var inside = i32(start);
    var outside = i32(limit);
    while abs(outside - inside) > 1 {
        let middle = (inside + outside) / 2;
        if chord_to(centre, vec2(u32(middle), row)) <= reach {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    return u32(inside);
}

// A row's first column and its length, as one word: the circle and one cell more, short of the window's edges.
fn span_of(member: u32, row: u32) -> u32 {
    let origin = statuses[member].origin;
    let centre = statuses[member].plan.centre;
    let reach = params.chords.z + RIM_CELLS * params.chords.w;
    let east_edge = origin.x + params.size.x - 1u;
    let nearest = vec2(clamp(u32(statuses[member].at.x + 0.5), origin.x + 1u, east_edge - 1u), origin.y + row);
    if row == 0u || row == params.size.y - 1u || chord_to(centre, nearest) > reach {
        return 0u;
    }
    let first = last_within(centre, reach, nearest.y, nearest.x, origin.x);
    let last = last_within(centre, reach, nearest.y, nearest.x, east_edge);
    return first | ((last + 1u - first) << 16u);
}

fn number_cells(member: u32) {
    let turn = turn_of(member);
    var cells = 0u;
    var longest = 1u;
    var south = Span();
    for (var row = 0u; row < params.size.y; row++) {
        let span = load_span(member, turn, row);
        words[word_at(SPANS + turn, member, 2u * row + 1u)] = cells;
        if span.count > 0u && south.count > 0u {
            longest = max(longest, south.first + south.count - span.first);
        }
        cells += span.count;
        south = span;
    }
    statuses[member].plan.cells = cells;
    statuses[member].plan.longest_link = longest;
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    if thread == 0u {
        begin_hour(member);
    }
    storageBarrier();
    if extent_of(member, thread).steps == 0u {
        return;
    }
    for (var row = thread; row < params.size.y; row += THREADS) {
        words[word_at(SPANS + turn_of(member), member, 2u * row)] = span_of(member, row);
    }
    for (var part = thread; part < params.parts; part += THREADS) {
        words[progress_at(member, part)] = 0u;
    }
    storageBarrier();
    if thread == 0u {
        number_cells(member);
    }
}
