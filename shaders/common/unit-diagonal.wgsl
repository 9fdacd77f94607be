// Puts ones on the diagonal. Each invocation sets one entry.

struct Params {
  a: vec2u,
  order: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> a: array<vec4f>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let i = 64u * groupIndex(id) + id.local;
  if i < params.order {
    let index = at(params.a, i, i / 4u);
    a[index] = select(a[index], vec4f(1.0), LANES == vec4u(i % 4u));
  }
}
