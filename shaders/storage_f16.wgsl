// The functions of storage_f32.wgsl, with each pair of values packed into one word as two halves.
// The state and all arithmetic stay in single precision.

const PAIR_PLANES = 3u;
// Tendencies are kept per this many seconds, which lifts them clear of the subnormal halves.
const TENDENCY_SECONDS = 1024.0;

// Two neighbouring cells share a word.
fn load_driving(plane: u32, cell: u32) -> f32 {
    let count = (params.domain.x * params.domain.y + 1u) / 2u;
    let both = unpack2x16float(driving[plane * count + cell / 2u]);
    return select(both.x, both.y, cell % 2u == 1u);
}

fn load_pair(plane: u32, member: u32, cell: u32, scale: f32) -> Pair {
    let u = unpack2x16float(words[word_at(plane, member, cell)]) / scale;
    let v = unpack2x16float(words[word_at(plane + 1u, member, cell)]) / scale;
    let h = unpack2x16float(words[word_at(plane + 2u, member, cell)]) / scale;
    return Pair(vec3(u.x, v.x, h.x), vec3(u.y, v.y, h.y));
}

fn store_pair(plane: u32, member: u32, cell: u32, value: Pair, scale: f32) {
    words[word_at(plane, member, cell)] = pack2x16float(scale * vec2(value.first.x, value.second.x));
    words[word_at(plane + 1u, member, cell)] = pack2x16float(scale * vec2(value.first.y, value.second.y));
    words[word_at(plane + 2u, member, cell)] = pack2x16float(scale * vec2(value.first.z, value.second.z));
}

fn load_history(member: u32, side: u32, cell: u32) -> Pair {
    return load_pair(HISTORY + side * PAIR_PLANES, member, cell, TENDENCY_SECONDS);
}

fn store_history(member: u32, side: u32, cell: u32, value: Pair) {
    store_pair(HISTORY + side * PAIR_PLANES, member, cell, value, TENDENCY_SECONDS);
}

fn load_target(member: u32, cell: u32) -> Pair {
    return load_pair(TARGETS, member, cell, 1.0);
}

fn store_target(member: u32, cell: u32, value: Pair) {
    store_pair(TARGETS, member, cell, value, 1.0);
}
