// An hour's steps, each from device memory to device memory. Neighbours are left to the cache.

fn step_cell(member: u32, side: u32, number: u32, last: u32, clock: vec4<f32>) {
    var cell = load_cell(member, side, number);
    let neighbours = Neighbours(
        load_state(member, side, max(number, 1u) - 1u),
        load_state(member, side, min(number + 1u, last)),
        load_state(member, side, number - to_south(cell.links)),
        load_state(member, side, number + to_north(cell.links)),
    );
    advance(&cell, neighbours, clock);
    store_cell(member, 1u - side, number, cell);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let extent = extent_of(member, thread);
    var side = extent.side;
    var work = StepWork();
    var done = 0u;
    for (; done < extent.steps; done++) {
        let clock = clock_at(member, done, extent.steps);
        for (var number = thread; number < extent.cells; number += THREADS) {
            step_cell(member, side, number, extent.cells - 1u, clock);
            work.launched += THREADS;
        }
        work.loaded += extent.cells;
        work.stored += extent.cells;
        side = 1u - side;
        storageBarrier();
    }
    if thread == 0u {
        sign_off(member, side, done, work);
    }
}
