// Some of a forecast's steps in one tile. The tile's state lies in workgroup memory, and the rest of each cell in its
// thread's registers, so device memory is touched only before and after a run of steps.

// Each thread holds one, two or three cells.
const TILE_CELLS = TILE_THREADS * TILE_SLOTS;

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

// A square's rows are all of one length, so its cells' links are replaced. `row_length` is zero in a band.
fn enter(member: u32, side: u32, number: u32, row_length: u32) -> Cell {
    if number == ABSENT {
        return Cell();
    }
    var cell = load_cell(member, side, number);
    if row_length > 0u {
        cell.links = pack_links(0u, row_length, row_length);
    }
    return cell;
}

fn leave(member: u32, side: u32, number: u32, is_stored: bool, cell: Cell) {
    if is_stored {
        store_cell(member, 1u - side, number, cell);
    }
}

// A thread's places in the tile.
fn places_of(thread: u32) -> vec3<u32> {
    return thread + TILE_THREADS * vec3(0u, 1u, 2u);
}

// The numbers of a thread's cells, and which of them are still sound after the run.
struct Holding {
    numbers: vec3<u32>,
    are_stored: vec3<bool>,
    row_length: u32,
}

// Takes a tile from one step of the hour to another. The cells are named, not indexed, to keep them in registers.
fn run_tile(member: u32, thread: u32, extent: Extent, holding: Holding, steps: vec2<u32>) {
    let places = places_of(thread);
    let numbers = holding.numbers;
    var a = enter(member, extent.side, numbers.x, holding.row_length);
    var b = enter(member, extent.side, select(ABSENT, numbers.y, TILE_SLOTS > 1u), holding.row_length);
    var c = enter(member, extent.side, select(ABSENT, numbers.z, TILE_SLOTS > 2u), holding.row_length);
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
    leave(member, extent.side, numbers.x, holding.are_stored.x, a);
    if TILE_SLOTS > 1u { leave(member, extent.side, numbers.y, holding.are_stored.y, b); }
    if TILE_SLOTS > 2u { leave(member, extent.side, numbers.z, holding.are_stored.z, c); }
}
