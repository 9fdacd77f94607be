// Multiplies each entry by its row's factor and its column's, both powers of two. Each invocation takes
// 16 rows of one strip: 16 trips.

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
@group(0) @binding(3) var<storage, read> colFactors: array<vec4i>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let top = 16u * (index / params.strips);
  let strip = index % params.strips;
  let colExponents = (colFactors[params.firstStrip + strip] >> vec4u(23u)) - 127;
  for (var row = top; row < min(top + 16u, params.rows); row++) {
    let place = at(params.a, row, strip);
    a[place] = eachTimesTwoTo(a[place], colExponents + floorLog2(rowFactors[row]));
  }
}
