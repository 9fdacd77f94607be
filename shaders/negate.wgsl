// A ← −A, one vec4 an invocation.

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
  if index < params.rows * params.strips {
    let place = at(params.a, index / params.strips, index % params.strips);
    a[place] = vec4f() - a[place];
  }
}
