// The hourly smoother-desmoother (Shapiro 1970), in x and then in y. Twin of src/engine/cpu/smooth.rs.

// The filter over five consecutive values, written as a correction so that a constant stays exact.
fn five_point(a: vec3<f32>, b: vec3<f32>, c: vec3<f32>, d: vec3<f32>, e: vec3<f32>) -> vec3<f32> {
    return c + SMOOTHER_FAR * ((a - c) + (e - c)) + SMOOTHER_NEAR * ((b - c) + (d - c));
}

fn in_x(member: u32, slot: u32, stored: vec2<u32>, dy: i32) -> vec3<f32> {
    var row: array<vec3<f32>, 5>;
    for (var k = 0; k < 5; k++) {
        row[k] = load_state(member, slot, neighbour(stored, vec2(k - 2, dy)));
    }
    return five_point(row[0], row[1], row[2], row[3], row[4]);
}

@compute @workgroup_size(TILE_X, TILE_Y)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let member = id.z;
    if any(id.xy >= params.size) || plans[member].steps == 0u {
        return;
    }
    let cell = cell_at(id.xy);
    let keep = state[keep_at(member, cell)];
    if keep < 0.0 {
        return;
    }
    let slot = slot_after(member, plans[member].steps);
    var value = load_state(member, slot, cell);
    if keep > plans[member].smoothing_floor {
        var rows: array<vec3<f32>, 5>;
        for (var k = 0; k < 5; k++) {
            rows[k] = in_x(member, slot, id.xy, k - 2);
        }
        value = five_point(rows[0], rows[1], rows[2], rows[3], rows[4]);
    }
    store_state(member, 1u - slot, cell, value);
}
