// An hour's steps, each from device memory to device memory. Neighbours are left to the cache.
//
// Workgroups cannot wait for one another, so a member that is split over several takes one step in each dispatch of
// `one_step`. The host cannot know how many an hour needs, so `main` follows, and takes any that are left. It
// does the same after step_squares.wgsl.

var<workgroup> taken: u32;

// The steps that every one of some parts has taken. It is past the hour's end if they differ.
fn steps_taken(member: u32, parts: vec2<u32>, thread: u32) -> u32 {
    if thread == 0u {
        taken = words[progress_at(member, parts.x)];
        for (var part = parts.x + 1u; part < parts.y; part++) {
            taken = select(ABSENT, taken, words[progress_at(member, part)] == taken);
        }
    }
    return workgroupUniformLoad(&taken);
}

fn step_cell(member: u32, side: u32, number: u32, last: u32, clock: vec4<f32>) {
    var cell = load_cell(member, side, number);
    let neighbours = over_flat_ground(
        load_state(member, side, max(number, 1u) - 1u),
        load_state(member, side, min(number + 1u, last)),
        load_state(member, side, number - to_south(cell.links)),
        load_state(member, side, number + to_north(cell.links)),
    );
    advance(&cell, neighbours, clock);
    store_cell(member, 1u - side, number, cell);
}

@compute @workgroup_size(THREADS)
fn one_step(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let extent = extent_of(member, thread);
    let done = steps_taken(member, group.y + vec2(0u, 1u), thread);
    if done >= extent.steps {
        return;
    }
    let clock = clock_at(member, done, extent.steps);
    let share = share_of(group.y, thread);
    for (var number = share.x; number < extent.cells; number += share.y) {
        step_cell(member, extent.side ^ (done % 2u), number, extent.cells - 1u, clock);
    }
    if thread == 0u {
        words[progress_at(member, group.y)] = done + 1u;
    }
}

// What a member's parts did in some runs, which took so many steps in all.
fn work_of_parts(member: u32, cells: u32, steps: u32, runs: u32) -> StepWork {
    let threads = params.parts * THREADS;
    // The cells that are loaded in a run, and the threads that are launched for a step.
    var each = vec2(cells, threads * ((cells + threads - 1u) / threads));
    if params.run_steps > 1u {
        each = vec2(0u);
        for (var square = 0u; square < params.parts; square++) {
            each += vec2(words[square_work_at(member, square)], words[square_work_at(member, square) + 1u]);
        }
    }
    return StepWork(steps * each.y, runs * each.x, runs * cells);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let extent = extent_of(member, thread);
    if extent.steps == 0u {
        return;
    }
    var done = steps_taken(member, vec2(0u, params.parts), thread);
    let runs = (done + params.run_steps - 1u) / params.run_steps;
    var side = extent.side ^ (runs % 2u);
    var work = StepWork();
    if thread == 0u {
        work = work_of_parts(member, extent.cells, done, runs);
    }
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
        sign_off(member, side, select(0u, done, done == extent.steps), work);
    }
}
