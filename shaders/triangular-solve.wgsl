// B ← T⁻¹·B by substitution, for T of order 64 at most. Each invocation solves one strip of B, a tile at
// a time. All read the same entries of T and adjacent vec4s of B, and none waits for another.

struct Params {
  b: vec2u,
  t: vec2u,
  order: u32,
  strips: u32,
  transposed: u32,
  lower: u32,
  unitDiagonal: u32,
}

// A buffer that is written cannot be bound twice, so a T in B's buffer is read through `b`.
override T_IN_B: bool;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> b: array<vec4f>;
@group(0) @binding(2) var<storage, read> t: array<vec4f>;

fn tileInB(first: u32, stride: u32) -> mat4x4f {
  return mat4x4f(b[first], b[first + stride], b[first + 2u * stride], b[first + 3u * stride]);
}

fn loadT(i: u32, k: u32) -> mat4x4f {
  let first = select(at(params.t, 4u * i, k), at(params.t, 4u * k, i), params.transposed != 0u);
  let stride = params.t.y;
  var tile: mat4x4f;
  if T_IN_B {
    tile = tileInB(first, stride);
  } else {
    tile = mat4x4f(t[first], t[first + stride], t[first + 2u * stride], t[first + 3u * stride]);
  }
  if params.transposed != 0u {
    return transpose(tile);
  }
  return tile;
}

fn solveTile(i: u32, x: mat4x4f) -> mat4x4f {
  let d = loadT(i, i);
  let isDivided = (LANES + 4u * i < vec4u(params.order)) & vec4<bool>(params.unitDiagonal == 0u);
  let pivots = select(vec4f(1.0), vec4f(d[0].x, d[1].y, d[2].z, d[3].w), isDivided);
  if params.lower != 0u {
    let x0 = x[0] / pivots.x;
    let x1 = (x[1] - d[1].x * x0) / pivots.y;
    let x2 = (x[2] - d[2].x * x0 - d[2].y * x1) / pivots.z;
    return mat4x4f(x0, x1, x2, (x[3] - d[3].x * x0 - d[3].y * x1 - d[3].z * x2) / pivots.w);
  }
  let x3 = x[3] / pivots.w;
  let x2 = (x[2] - d[2].w * x3) / pivots.z;
  let x1 = (x[1] - d[1].w * x3 - d[1].z * x2) / pivots.y;
  return mat4x4f((x[0] - d[0].w * x3 - d[0].z * x2 - d[0].y * x1) / pivots.x, x1, x2, x3);
}

// The row of tiles that is solved at `step`.
fn tileRow(step: u32) -> u32 {
  return select(tilesIn(params.order) - 1u - step, step, params.lower != 0u);
}

@compute @workgroup_size(32)
fn main(id: Invocation) {
  let strip = 32u * groupIndex(id) + id.local;
  if strip >= params.strips {
    return;
  }
  let stride = params.b.y;
  for (var step = 0u; step < tilesIn(params.order); step++) {
    let i = tileRow(step);
    var known = mat4x4f();
    for (var earlier = 0u; earlier < step; earlier++) {
      let k = tileRow(earlier);
      known = multiplyAdd(known, loadT(i, k), tileInB(at(params.b, 4u * k, strip), stride));
    }
    let first = at(params.b, 4u * i, strip);
    let x = solveTile(i, tileInB(first, stride) - known);
    b[first] = x[0];
    b[first + stride] = x[1];
    b[first + 2u * stride] = x[2];
    b[first + 3u * stride] = x[3];
  }
}
