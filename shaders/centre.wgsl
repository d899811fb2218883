// Ends an hour: finds the storm's centre, the next time step's limit, and whether the member goes on.
// Twin of src/engine/cpu/centre.rs.

// The search covers about this many cells at 0.5°.
const SEARCHERS = 64u;

var<workgroup> sums: array<vec3<f32>, SEARCHERS>;
var<workgroup> peaks: array<vec2<f32>, SEARCHERS>;

// Leaves the workgroup's sum and maximum in element 0 of each array.
fn reduce(thread: u32, sum: vec3<f32>, peak: vec2<f32>) {
    workgroupBarrier();
    sums[thread] = sum;
    peaks[thread] = peak;
    for (var half = SEARCHERS / 2u; half > 0u; half /= 2u) {
        workgroupBarrier();
        if thread < half {
            sums[thread] += sums[thread + half];
            peaks[thread] = max(peaks[thread], peaks[thread + half]);
        }
    }
    workgroupBarrier();
}

// A shader may assume that NaN never occurs, so the test looks at the exponent's bits.
fn is_physical(s: vec3<f32>) -> bool {
    return all((bitcast<vec3<u32>>(s) & vec3(0x7f800000u)) < vec3(0x4f000000u)) && s.z >= 0.0;
}

fn frequency(member: u32, extent: Extent, thread: u32) -> f32 {
    var highest = 0.0;
    for (var cell = thread; cell < extent.cells; cell += SEARCHERS) {
        let keep = keep_of(member, cell);
        if keep > 0.0 {
            let row = lines[domain_row(member, links_of(member, cell))];
            let s = load_state(member, extent.side, cell);
            let speed = abs(s.x) + abs(s.y) * row.cosine + sqrt(GRAVITY * s.z * (1.0 + row.cosine * row.cosine));
            let local = speed * 2.0 * row.half_inverse_dx * min(3.0 * keep, 1.0);
            highest = max(highest, select(UNPHYSICAL, local, is_physical(s)));
        }
    }
    return highest;
}

// Cyclonic relative vorticity and the squared wind speed; zero unless the cell and its neighbours are free.
fn spin(member: u32, side: u32, at: vec2<u32>) -> vec2<f32> {
    let cell = find_free_cell(member, at);
    if cell == ABSENT {
        return vec2(0.0);
    }
    let south = cell - to_south(links_of(member, cell));
    let north = cell + to_north(links_of(member, cell));
    let keeps = vec4(keep_of(member, cell - 1u), keep_of(member, cell + 1u), keep_of(member, south), keep_of(member, north));
    if any(keeps <= vec4(0.0)) {
        return vec2(0.0);
    }
    let dv = load_state(member, side, cell + 1u).y - load_state(member, side, cell - 1u).y;
    let du = load_state(member, side, north).x * lines[at.y + 1u].cosine - load_state(member, side, south).x * lines[at.y - 1u].cosine;
    let wind = load_state(member, side, cell).xy;
    return vec2(statuses[member].hemisphere * (dv - du) * lines[at.y].half_inverse_dx, dot(wind, wind));
}

struct Found {
    at: vec2<f32>,
    vorticity: f32,
    peak_wind: f32,
}

fn locate(member: u32, side: u32, thread: u32) -> Found {
    let radii = params.search_rows / vec2(max(statuses[member].plan.centre.y, 0.1), 1.0);
    let box = vec2<u32>(2.0 * radii) + 1u;
    var found = Found(2.0 * statuses[member].at - statuses[member].before, 0.0, 0.0);
    for (var round = 0u; round < CENTRE_ROUNDS; round++) {
        var sum = vec3(0.0);
        var peak = vec2(0.0);
        for (var k = thread; k < box.x * box.y; k += SEARCHERS) {
            let at = vec2<i32>(ceil(found.at - radii)) + vec2<i32>(vec2(k % box.x, k / box.x));
            let offset = vec2<f32>(at) - found.at;
            let taper = 1.0 - dot(offset / radii, offset / radii);
            if taper > 0.0 {
                let local = spin(member, side, bitcast<vec2<u32>>(at));
                let root = 1e4 * max(local.x, 0.0) * taper;
                sum += root * root * vec3(offset, 1.0);
                peak = max(peak, local);
            }
        }
        reduce(thread, sum, peak);
        if sums[0].z > 0.0 {
            found.at += sums[0].xy / sums[0].z;
        }
        found.vorticity = peaks[0].x;
        found.peak_wind = sqrt(peaks[0].y);
    }
    return found;
}

fn ending_of(found: Found, frequency: f32) -> u32 {
    let margin = vec2(EDGE_RAMP_CELLS + params.search_rows);
    if frequency * params.dy > FASTEST_SIGNAL {
        return BLEW_UP;
    } else if params.follow == 0u {
        return RUNNING;
    } else if found.vorticity < params.min_vorticity {
        return DISSIPATED;
    } else if all(found.at >= margin) && all(found.at <= vec2<f32>(params.domain - 1u) - margin) {
        return RUNNING;
    }
    return LEFT_DOMAIN;
}

fn end_hour(member: u32, extent: Extent, found: Found, frequency: f32) {
    let status = &statuses[member];
    (*status).frequency = frequency;
    (*status).ending = ending_of(found, frequency);
    (*status).stamp += 1u;
    if params.follow != 0u {
        (*status).before = (*status).at;
        (*status).at = found.at;
    }
    receipts[((*status).plan.begun - 1u) % DAY_HOURS * params.members + member] = Receipt(
        (*status).at,
        (*status).origin,
        found.peak_wind,
        (*status).ending,
        (*status).stamp,
        extent.steps,
        extent.cells,
        (*status).plan.work,
    );
}

@compute @workgroup_size(SEARCHERS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let extent = extent_of(member, thread);
    if extent.steps == 0u {
        return;
    }
    let found = locate(member, extent.side, thread);
    reduce(thread, vec3(0.0), vec2(frequency(member, extent, thread), 0.0));
    storageBarrier();
    if thread == 0u {
        end_hour(member, extent, found, peaks[0].x);
    }
}
