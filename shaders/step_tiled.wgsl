// An hour's steps of one member in one workgroup, by tile.wgsl.
//
// A member that fits one tile takes the whole hour in one run. A larger one is cut into bands that
// overlap: each step spoils one more row at either end, and only what is still sound is stored.

const MOST_BAND_STEPS = 4u;

// Cell numbers: those that a tile holds from `start`, and those of them that it stores.
struct Band {
    start: u32,
    first: u32,
    end: u32,
}

fn run_band(member: u32, thread: u32, extent: Extent, band: Band, steps: vec2<u32>) {
    let numbers = band.start + places_of(thread);
    let are_stored = (numbers >= vec3(band.first)) & (numbers < vec3(band.end));
    let held = select(vec3(ABSENT), numbers, numbers < vec3(extent.cells));
    run_tile(member, thread, extent, Holding(held, are_stored, 0u), steps);
}

@compute @workgroup_size(TILE_THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    var extent = extent_of(member, thread);
    let is_whole = extent.cells <= TILE_CELLS;
    // The overlaps take at most half of a tile, because the host sees that it holds four rows.
    let run = select(clamp(TILE_CELLS / (4u * extent.longest_link), 1u, MOST_BAND_STEPS), extent.steps, is_whole);
    let overlap = select(run * extent.longest_link, 0u, is_whole);
    var work = StepWork();
    var done = 0u;
    while done < extent.steps {
        let until = min(done + run, extent.steps);
        var band = Band();
        while band.end < extent.cells {
            band.first = band.end;
            band.start = max(band.first, overlap) - overlap;
            let held = min(band.start + TILE_CELLS, extent.cells);
            band.end = select(held - overlap, held, held == extent.cells);
            run_band(member, thread, extent, band, vec2(done, until));
            work.launched += TILE_CELLS * (until - done);
            work.loaded += held - band.start;
        }
        work.stored += extent.cells;
        extent.side = 1u - extent.side;
        done = until;
        storageBarrier();
    }
    if thread == 0u {
        sign_off(member, extent.side, done, work);
    }
}
