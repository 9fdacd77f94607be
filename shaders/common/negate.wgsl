// A ← −A. Each invocation takes 16 rows of one strip: 16 trips.

struct Params {
  a: vec2u,
  rows: u32,
  strips: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> a: array<vec4f>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let top = 16u * (index / params.strips);
  for (var row = top; row < min(top + 16u, params.rows); row++) {
    let place = at(params.a, row, index % params.strips);
    a[place] = vec4f() - a[place];
  }
}
