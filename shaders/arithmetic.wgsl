// Nothing but multiply-adds, for the arithmetic peak that src/engine/gpu/limits.rs measures: 256 turns of 64 in each thread.

@group(0) @binding(0) var<storage, read_write> sums: array<f32>;

fn four_times(x: vec4<f32>, factor: vec4<f32>) -> vec4<f32> {
    return fma(fma(fma(fma(x, factor, factor), factor, factor), factor, factor), factor, factor);
}

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    // The values come from memory, so that the compiler cannot know them.
    let factor = vec4(0.5 + 0.01 * fract(sums[id.x]));
    var a = factor + vec4(1.0, 2.0, 3.0, 4.0);
    var b = a + 4.0;
    var c = a + 8.0;
    var d = a + 12.0;
    for (var turn = 0u; turn < 256u; turn++) {
        a = four_times(a, factor);
        b = four_times(b, factor);
        c = four_times(c, factor);
        d = four_times(d, factor);
    }
    sums[id.x] = dot(a, b) + dot(c, d);
}
