// Structs, bindings and addressing for every stage. The host puts its constants, and one of the
// storage_*.wgsl files, in front of this.
//
// A member has one workgroup, or in some stages several, each with a part of its cells. Only the cells of its circle are stored, row after row with no gaps,
// so a thread has a cell for as long as any are left. Triples are u, v and the full depth.

// Fields are described in src/engine/gpu/messages.rs, and in steering.rs and model.rs of src/engine.
struct Params {
    size: vec2<u32>,
    domain: vec2<u32>,
    chords: vec4<f32>,
    spacing: vec2<f32>,
    dy: f32,
    search_rows: f32,
    courant: f32,
    min_vorticity: f32,
    smoothed_rate: f32,
    follow: u32,
    fixed_steps: u32,
    members: u32,
    hours: u32,
    snapshot_hours: u32,
    parts: u32,
    ring_easing: f32,
    smoothing: f32,
    run_steps: u32,
}

struct Uniform {
    east: f32,
    north: f32,
    column: f32,
    row: f32,
}

struct Line {
    sine: f32,
    cosine: f32,
    tile: u32,
    half_inverse_dx: f32,
    coriolis: f32,
    beta_dy: f32,
}

struct HourInputs {
    frames: vec4<u32>,
    weights: vec4<f32>,
    flow: vec2<f32>,
    factors: u32,
    padding: u32,
    amplitudes: array<vec2<f32>, WAVES>,
}

// What the step stage did in an hour.
struct StepWork {
    launched: u32,
    loaded: u32,
    stored: u32,
}

// How a member spends the current hour. The plan stage makes it, and the host never sees it.
struct Plan {
    steering: Uniform,
    previous_steering: Uniform,
    // Sine and cosine of the circle's central latitude, then of its longitude.
    centre: vec4<f32>,
    // Seconds that multiply the newest, previous and oldest tendency, in the first, second and later steps.
    weights: array<vec4<f32>, 3>,
    previous_origin: vec2<u32>,
    // The hours begun, this one included.
    begun: u32,
    // Zero once the member has ended.
    steps: u32,
    step_seconds: f32,
    cells: u32,
    // The farthest that any cell is stored from its neighbour.
    longest_link: u32,
    // Which of the two sets of planes holds the state and its history.
    side: u32,
    work: StepWork,
}

struct MemberStatus {
    at: vec2<f32>,
    before: vec2<f32>,
    origin: vec2<u32>,
    frequency: f32,
    depth: f32,
    hemisphere: f32,
    greatest_factor: f32,
    has_waves: u32,
    has_steering: u32,
    has_factors: u32,
    ending: u32,
    stamp: u32,
    padding: u32,
    wave_numbers: array<vec4<f32>, WAVES>,
    plan: Plan,
}

struct Receipt {
    at: vec2<f32>,
    origin: vec2<u32>,
    peak_wind: f32,
    ending: u32,
    stamp: u32,
    steps: u32,
    cells: u32,
    work: StepWork,
}

@group(0) @binding(0) var<uniform> params: Params;
// Threads exchange values through this and `words`, so the host marks both coherent where a device needs that.
@group(0) @binding(1) /* shared */ var<storage, read_write> statuses: array<MemberStatus>;
// The domain's rows, then its columns.
@group(0) @binding(2) var<storage, read> lines: array<Line>;
// [frame][field][row][column], for every source that the device holds.
@group(0) @binding(3) var<storage, read> driving: array<u32>;
// [member][hour]
@group(0) @binding(4) var<storage, read> hours: array<HourInputs>;
// Maps of [box row][box column].
@group(0) @binding(5) var<storage, read> factors: array<f32>;
// [plane][member][cell]
@group(0) @binding(6) /* shared */ var<storage, read_write> words: array<u32>;
// [hour of the day][member]
@group(0) @binding(7) var<storage, read_write> receipts: array<Receipt>;
// [snapshot of the day][member][field][row][column]
@group(0) @binding(8) var<storage, read_write> snapshots: array<f32>;

// The first plane of each quantity. Those of the state and the history have two sides. The weights and
// the spans have two turns, for this hour and the last.
const STATE = 0u;
const KEEP = 6u;
const SPANS = 8u;
const LINKS = 10u;
const FACTOR = 11u;
const TARGETS = 12u;
const HISTORY = TARGETS + PAIR_PLANES;

struct Pair {
    first: vec3<f32>,
    second: vec3<f32>,
}

// The stepped part of a row: its first domain column, its length, and its first cell's number.
struct Span {
    first: u32,
    count: u32,
    offset: u32,
}

// The parts of a plan that loops and barriers depend on.
struct Extent {
    steps: u32,
    cells: u32,
    longest_link: u32,
    side: u32,
}

var<workgroup> agreed: Extent;

// Compilers allow a barrier only under conditions that they know to be the same for every thread.
fn extent_of(member: u32, thread: u32) -> Extent {
    if thread == 0u {
        let plan = &statuses[member].plan;
        agreed = Extent((*plan).steps, (*plan).cells, (*plan).longest_link, (*plan).side);
    }
    return workgroupUniformLoad(&agreed);
}

fn word_at(plane: u32, member: u32, cell: u32) -> u32 {
    return (plane * params.members + member) * params.size.x * params.size.y + cell;
}

fn load_value(plane: u32, member: u32, cell: u32) -> f32 {
    return bitcast<f32>(words[word_at(plane, member, cell)]);
}

fn store_value(plane: u32, member: u32, cell: u32, value: f32) {
    words[word_at(plane, member, cell)] = bitcast<u32>(value);
}

fn load_triple(plane: u32, member: u32, cell: u32) -> vec3<f32> {
    return vec3(load_value(plane, member, cell), load_value(plane + 1u, member, cell), load_value(plane + 2u, member, cell));
}

fn store_triple(plane: u32, member: u32, cell: u32, value: vec3<f32>) {
    store_value(plane, member, cell, value.x);
    store_value(plane + 1u, member, cell, value.y);
    store_value(plane + 2u, member, cell, value.z);
}

fn load_state(member: u32, side: u32, cell: u32) -> vec3<f32> {
    return load_triple(STATE + 3u * side, member, cell);
}

fn store_state(member: u32, side: u32, cell: u32, value: vec3<f32>) {
    store_triple(STATE + 3u * side, member, cell, value);
}

fn turn_of(member: u32) -> u32 {
    return statuses[member].plan.begun % 2u;
}

// The share of itself that a cell keeps each step.
fn keep_of(member: u32, cell: u32) -> f32 {
    return load_value(KEEP + turn_of(member), member, cell);
}

// `row` is the window's.
fn load_span(member: u32, turn: u32, row: u32) -> Span {
    let at = word_at(SPANS + turn, member, 2u * row);
    return Span(words[at] & 0xffffu, words[at] >> 16u, words[at + 1u]);
}

// The steps of this hour that a part of a split member has taken. The counts follow the spans of turn 0.
fn progress_at(member: u32, part: u32) -> u32 {
    return word_at(SPANS, member, 2u * params.size.y + part);
}

// What one of a member's squares does in each dispatch of this hour: the cells that it loads, and then its threads'
// turns at a cell in each step. These follow the counts of steps.
fn square_work_at(member: u32, part: u32) -> u32 {
    return progress_at(member, params.parts + 2u * part);
}

// A thread's first cell, and the step to its next.
fn share_of(part: u32, thread: u32) -> vec2<u32> {
    return vec2(part * THREADS + thread, params.parts * THREADS);
}

const ABSENT = 0xffffffffu;

// The number of the cell at a domain column and row, if it is stepped. Outside, the differences wrap round.
fn find_cell(member: u32, turn: u32, origin: vec2<u32>, at: vec2<u32>) -> u32 {
    let row = at.y - origin.y;
    if row >= params.size.y {
        return ABSENT;
    }
    let span = load_span(member, turn, row);
    return select(ABSENT, span.offset + at.x - span.first, at.x - span.first < span.count);
}

// The same this hour, if relaxation does not pin it.
fn find_free_cell(member: u32, at: vec2<u32>) -> u32 {
    let cell = find_cell(member, turn_of(member), statuses[member].origin, at);
    if cell == ABSENT || keep_of(member, cell) <= 0.0 {
        return ABSENT;
    }
    return cell;
}

// A cell's links are one word: its row of the window, and how far its south and north neighbours are stored.
fn pack_links(row: u32, to_south: u32, to_north: u32) -> u32 {
    return (row << 22u) | (to_south << 11u) | to_north;
}

fn links_of(member: u32, cell: u32) -> u32 {
    return words[word_at(LINKS, member, cell)];
}

fn to_south(links: u32) -> u32 {
    return (links >> 11u) & 0x7ffu;
}

fn to_north(links: u32) -> u32 {
    return links & 0x7ffu;
}

fn domain_row(member: u32, links: u32) -> u32 {
    return statuses[member].origin.y + (links >> 22u);
}

// The chord from the circle's centre to a domain column and row.
fn chord_to(centre: vec4<f32>, at: vec2<u32>) -> f32 {
    let row = lines[at.y];
    let column = lines[params.domain.y + at.x];
    let cos_dlon = column.cosine * centre.w + column.sine * centre.z;
    return sqrt(max(2.0 - 2.0 * (row.sine * centre.x + row.cosine * centre.y * cos_dlon), 0.0));
}

// Where a member's inputs for an hour from the start are.
fn hour_at(member: u32, hour: u32) -> u32 {
    return member * (params.hours + 1u) + hour;
}
