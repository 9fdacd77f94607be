// Multiplies each entry by its row's factor and its column's, 16 rows of a strip an invocation.

struct Params {
  a: vec2u,
  rows: u32,
  strips: u32,
  // Where A's columns start among the factors.
  firstStrip: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> a: array<vec4f>;
@group(0) @binding(2) var<storage, read> rowFactors: array<f32>;
@group(0) @binding(3) var<storage, read> colFactors: array<vec4f>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let top = 16u * (index / params.strips);
  let strip = index % params.strips;
  let factors = colFactors[params.firstStrip + strip];
  for (var row = top; row < min(top + 16u, params.rows); row++) {
    a[at(params.a, row, strip)] *= rowFactors[row] * factors;
  }
}
