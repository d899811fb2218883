// One run of steps of a large member, whose window is cut into squares. Each has a workgroup, and steps by tile.wgsl.
//
// A square owns its middle, and holds a halo as wide as the run is long. The host cannot know how many runs an hour
// needs, so it dispatches some to spare, and step_plain.wgsl then takes any steps that are left.

// The steps that this square has taken in this hour, and the cells of the circle that it holds.
var<workgroup> standing: vec2<u32>;

fn owned_side() -> u32 {
    return SQUARE_SIDE - 2u * params.run_steps;
}

// The domain column and row of a square's first cell. Before the domain's own first, they wrap round.
fn corner_of(member: u32, square: u32) -> vec2<u32> {
    let across = (params.size.x + owned_side() - 1u) / owned_side();
    return statuses[member].origin + vec2(square % across, square / across) * owned_side() - params.run_steps;
}

fn cells_held(member: u32, corner: vec2<u32>) -> u32 {
    var count = 0;
    for (var j = 0u; j < SQUARE_SIDE; j++) {
        let row = corner.y + j - statuses[member].origin.y;
        if row < params.size.y {
            let span = load_span(member, turn_of(member), row);
            let first = i32(span.first - corner.x);
            count += max(min(first + i32(span.count), i32(SQUARE_SIDE)) - max(first, 0), 0);
        }
    }
    return u32(count);
}

fn number_at(member: u32, corner: vec2<u32>, place: u32) -> u32 {
    if place >= SQUARE_SIDE * SQUARE_SIDE {
        return ABSENT;
    }
    return find_cell(member, turn_of(member), statuses[member].origin, corner + vec2(place % SQUARE_SIDE, place / SQUARE_SIDE));
}

@compute @workgroup_size(TILE_THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let square = group.y;
    let corner = corner_of(member, square);
    var extent = extent_of(member, thread);
    if thread == 0u {
        let done = words[progress_at(member, square)];
        let work_at = square_work_at(member, square);
        if done == 0u {
            let held = cells_held(member, corner);
            words[work_at] = held;
            words[work_at + 1u] = select(0u, TILE_CELLS, held > 0u);
        }
        standing = vec2(done, words[work_at]);
        if done < extent.steps {
            words[progress_at(member, square)] = min(done + params.run_steps, extent.steps);
        }
    }
    let before = workgroupUniformLoad(&standing);
    if before.x >= extent.steps || before.y == 0u {
        return;
    }
    extent.side ^= before.x / params.run_steps % 2u;
    let places = places_of(thread);
    let numbers = vec3(number_at(member, corner, places.x), number_at(member, corner, places.y), number_at(member, corner, places.z));
    let are_owned = max(places % SQUARE_SIDE - params.run_steps, places / SQUARE_SIDE - params.run_steps) < vec3(owned_side());
    let holding = Holding(numbers, are_owned & (numbers != vec3(ABSENT)), SQUARE_SIDE);
    run_tile(member, thread, extent, holding, vec2(before.x, min(before.x + params.run_steps, extent.steps)));
}
