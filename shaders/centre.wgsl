// Ends an hour: one workgroup for each member finds the storm's centre and the next time step's
// limit. Twin of src/engine/cpu/centre.rs.

const THREADS = 256u;

var<workgroup> sums: array<vec3<f32>, THREADS>;
var<workgroup> peaks: array<vec2<f32>, THREADS>;

// Leaves the workgroup's sum and maximum in element 0 of each array.
fn reduce(thread: u32, sum: vec3<f32>, peak: vec2<f32>) {
    workgroupBarrier();
    sums[thread] = sum;
    peaks[thread] = peak;
    for (var half = THREADS / 2u; half > 0u; half /= 2u) {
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

fn frequency(member: u32, slot: u32, thread: u32) -> f32 {
    var highest = 0.0;
    for (var cell = thread; cell < cells(); cell += THREADS) {
        let keep = state[keep_at(member, cell)];
        if keep > 0.0 {
            let row = lines[domain_at(vec2(0u, cell / params.size.x), plans[member].origin).y];
            let s = load_state(member, slot, cell);
            let speed = abs(s.x) + abs(s.y) * row.cosine + sqrt(GRAVITY * s.z * (1.0 + row.cosine * row.cosine));
            let local = speed * 2.0 * row.half_inverse_dx * min(3.0 * keep, 1.0);
            highest = max(highest, select(UNPHYSICAL, local, is_physical(s)));
        }
    }
    return highest;
}

// Cyclonic relative vorticity and the squared wind speed; zero unless the cell and its neighbours are free.
fn spin(member: u32, slot: u32, at: vec2<i32>) -> vec2<f32> {
    let inside = at - vec2<i32>(plans[member].origin);
    if any(inside < vec2(1)) || any(inside >= vec2<i32>(params.size) - 1) {
        return vec2(0.0);
    }
    let stored = vec2<u32>(at) % params.size;
    var offsets = array(vec2(0, 0), vec2(-1, 0), vec2(1, 0), vec2(0, -1), vec2(0, 1));
    var s: array<vec3<f32>, 5>;
    for (var k = 0; k < 5; k++) {
        let cell = neighbour(stored, offsets[k]);
        if state[keep_at(member, cell)] <= 0.0 {
            return vec2(0.0);
        }
        s[k] = load_state(member, slot, cell);
    }
    let circulation = (s[2].y - s[1].y) - (s[4].x * lines[at.y + 1].cosine - s[3].x * lines[at.y - 1].cosine);
    return vec2(plans[member].hemisphere * circulation * lines[at.y].half_inverse_dx, dot(s[0].xy, s[0].xy));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let member = group.x;
    let slot = slot_after(member, plans[member].steps + 1u);
    let radii = params.search_rows / vec2(max(plans[member].centre.y, 0.1), 1.0);
    let box = vec2<u32>(2.0 * radii) + 1u;
    var report = Report();
    report.at = plans[member].guess;
    for (var round = 0u; round < CENTRE_ROUNDS; round++) {
        var sum = vec3(0.0);
        var peak = vec2(0.0);
        for (var k = thread; k < box.x * box.y; k += THREADS) {
            let at = vec2<i32>(ceil(report.at - radii)) + vec2<i32>(vec2(k % box.x, k / box.x));
            let offset = vec2<f32>(at) - report.at;
            let taper = 1.0 - dot(offset / radii, offset / radii);
            if taper > 0.0 {
                let local = spin(member, slot, at);
                let root = 1e4 * max(local.x, 0.0) * taper;
                sum += root * root * vec3(offset, 1.0);
                peak = max(peak, local);
            }
        }
        reduce(thread, sum, peak);
        if sums[0].z > 0.0 {
            report.at += sums[0].xy / sums[0].z;
        }
        report.vorticity = peaks[0].x;
        report.peak_wind = sqrt(peaks[0].y);
    }
    reduce(thread, vec3(0.0), vec2(frequency(member, slot, thread), 0.0));
    if thread == 0u {
        report.frequency = peaks[0].x;
        report.steps = reports[member].steps;
        report.hours = reports[member].hours + 1u;
        reports[member] = report;
    }
}
