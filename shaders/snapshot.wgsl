// Copies a member's window to the day's results. A cell that is not free gets a depth of zero.

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let extent = extent_of(member, thread);
    if extent.steps == 0u {
        return;
    }
    let area = params.size.x * params.size.y;
    let slot = (statuses[member].plan.begun - 1u) % DAY_HOURS / params.snapshot_hours;
    let first = (slot * params.members + member) * 3u * area;
    for (var k = thread; k < area; k += THREADS) {
        let cell = find_free_cell(member, statuses[member].origin + vec2(k % params.size.x, k / params.size.x));
        var state = vec3(0.0);
        if cell != ABSENT {
            state = load_state(member, extent.side, cell);
        }
        snapshots[first + k] = state.x;
        snapshots[first + area + k] = state.y;
        snapshots[first + 2u * area + k] = state.z;
    }
    if thread == 0u {
        statuses[member].stamp += 1u;
    }
}
