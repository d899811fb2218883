// An hour's steps in tiles. A tile's state lies in workgroup memory, and the rest of each cell in its
// thread's registers, so device memory is touched only before and after a run of steps.
//
// A member that fits one tile takes the whole hour in one run. A larger one is cut into bands that
// overlap: each step spoils one more row at either end, and only what is still sound is stored.

// Each thread holds one, two or three cells.
const TILE_CELLS = TILE_THREADS * TILE_SLOTS;
const MOST_BAND_STEPS = 4u;

var<workgroup> tile: array<array<f32, TILE_CELLS>, 3>;

fn publish(place: u32, state: vec3<f32>) {
    tile[0][place] = state.x;
    tile[1][place] = state.y;
    tile[2][place] = state.z;
}

// Past either end of the tile, any value will do.
fn published(place: u32) -> vec3<f32> {
    let within = min(place, TILE_CELLS - 1u);
    return vec3(tile[0][within], tile[1][within], tile[2][within]);
}

fn step_cell(cell: ptr<function, Cell>, place: u32, clock: vec4<f32>) {
    let links = (*cell).links;
    let neighbours = over_flat_ground(
        published(place - 1u),
        published(place + 1u),
        published(place - to_south(links)),
        published(place + to_north(links)),
    );
    advance(cell, neighbours, clock);
}

// Cell numbers: those that a tile holds from `start`, and those of them that it stores.
struct Band {
    start: u32,
    first: u32,
    end: u32,
}

fn enter(member: u32, side: u32, number: u32, cells: u32) -> Cell {
    if number >= cells {
        return Cell();
    }
    return load_cell(member, side, number);
}

fn leave(member: u32, side: u32, number: u32, band: Band, cell: Cell) {
    if number >= band.first && number < band.end {
        store_cell(member, 1u - side, number, cell);
    }
}

// Takes a band from one step of the hour to another. The cells are named, not indexed, to keep them in registers.
fn run_band(member: u32, thread: u32, extent: Extent, band: Band, steps: vec2<u32>) {
    let places = thread + TILE_THREADS * vec3(0u, 1u, 2u);
    let numbers = band.start + places;
    var a = enter(member, extent.side, numbers.x, extent.cells);
    var b = enter(member, extent.side, select(ABSENT, numbers.y, TILE_SLOTS > 1u), extent.cells);
    var c = enter(member, extent.side, select(ABSENT, numbers.z, TILE_SLOTS > 2u), extent.cells);
    for (var index = steps.x; index < steps.y; index++) {
        let clock = clock_at(member, index, extent.steps);
        workgroupBarrier();
        publish(places.x, a.state);
        if TILE_SLOTS > 1u { publish(places.y, b.state); }
        if TILE_SLOTS > 2u { publish(places.z, c.state); }
        workgroupBarrier();
        step_cell(&a, places.x, clock);
        if TILE_SLOTS > 1u { step_cell(&b, places.y, clock); }
        if TILE_SLOTS > 2u { step_cell(&c, places.z, clock); }
    }
    leave(member, extent.side, numbers.x, band, a);
    if TILE_SLOTS > 1u { leave(member, extent.side, numbers.y, band, b); }
    if TILE_SLOTS > 2u { leave(member, extent.side, numbers.z, band, c); }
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
