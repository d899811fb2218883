// Driving fields, targets and the tendency history in single precision.

const PAIR_PLANES = 6u;

fn load_driving(plane: u32, cell: u32) -> f32 {
    return bitcast<f32>(driving[plane * params.domain.x * params.domain.y + cell]);
}

// The previous and the oldest tendency.
fn load_history(member: u32, side: u32, cell: u32) -> Pair {
    let plane = HISTORY + side * PAIR_PLANES;
    return Pair(load_triple(plane, member, cell), load_triple(plane + 3u, member, cell));
}

fn store_history(member: u32, side: u32, cell: u32, value: Pair) {
    let plane = HISTORY + side * PAIR_PLANES;
    store_triple(plane, member, cell, value.first);
    store_triple(plane + 3u, member, cell, value.second);
}

// The driving fields at the start of the hour, and their change over it. Heights omit the resting depth.
fn load_target(member: u32, cell: u32) -> Pair {
    return Pair(load_triple(TARGETS, member, cell), load_triple(TARGETS + 3u, member, cell));
}

fn store_target(member: u32, cell: u32, value: Pair) {
    store_triple(TARGETS, member, cell, value.first);
    store_triple(TARGETS + 3u, member, cell, value.second);
}
