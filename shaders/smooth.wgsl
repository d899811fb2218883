// The hourly smoother-desmoother (Shapiro 1970), in x and then in y, each by its own dispatch.
// Twin of src/engine/cpu/smooth.rs.

// The filter over five consecutive values, written as a correction so that a constant stays exact.
fn five_point(a: vec3<f32>, b: vec3<f32>, c: vec3<f32>, d: vec3<f32>, e: vec3<f32>) -> vec3<f32> {
    return c + SMOOTHER_FAR * ((a - c) + (e - c)) + SMOOTHER_NEAR * ((b - c) + (d - c));
}

// Near a row's end this takes in cells of another row. No cell that is smoothed is so near the rim.
fn in_x(member: u32, side: u32, cell: u32, last: u32) -> vec3<f32> {
    return five_point(
        load_state(member, side, max(cell, 2u) - 2u),
        load_state(member, side, max(cell, 1u) - 1u),
        load_state(member, side, cell),
        load_state(member, side, min(cell + 1u, last)),
        load_state(member, side, min(cell + 2u, last)),
    );
}

fn in_y(member: u32, side: u32, cell: u32) -> vec3<f32> {
    let south = cell - to_south(links_of(member, cell));
    let north = cell + to_north(links_of(member, cell));
    return five_point(
        load_state(member, side, south - to_south(links_of(member, south))),
        load_state(member, side, south),
        load_state(member, side, cell),
        load_state(member, side, north),
        load_state(member, side, north + to_north(links_of(member, north))),
    );
}

fn smooth_cell(member: u32, extent: Extent, cell: u32) {
    let spare = 1u - extent.side;
    if IS_IN_X {
        store_state(member, spare, cell, in_x(member, extent.side, cell, extent.cells - 1u));
        return;
    }
    let least_keep = 1.0 / (1.0 + statuses[member].plan.step_seconds / REFERENCE_STEP_S * params.smoothed_rate);
    let fade = SMOOTHER_FADE * (1.0 - least_keep);
    let share = params.smoothing * min((keep_of(member, cell) - least_keep) / fade, 1.0);
    if share > 0.0 {
        let plain = load_state(member, extent.side, cell);
        store_state(member, extent.side, cell, plain + share * (in_y(member, spare, cell) - plain));
    }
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
        smooth_cell(member, extent, cell);
    }
    if share.x == 0u {
        statuses[member].stamp += 1u;
    }
}
