// Repeats a panel's row swaps in the strips outside it. Each invocation takes one strip: 32 trips.

struct Params {
  a: vec2u,
  strips: u32,
  firstSwap: u32,
  endSwap: u32,
  // The panel's own strips, which are left alone.
  firstSkipped: u32,
  endSkipped: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> a: array<vec4f>;
@group(0) @binding(2) var<storage, read> swaps: array<f32>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let strip = 64u * groupIndex(id) + id.local;
  if strip >= params.strips || (strip >= params.firstSkipped && strip < params.endSkipped) {
    return;
  }
  for (var j = params.firstSwap; j < params.endSwap; j++) {
    let upper = at(params.a, j, strip);
    let lower = at(params.a, u32(swaps[j]), strip);
    let saved = a[upper];
    a[upper] = a[lower];
    a[lower] = saved;
  }
}
