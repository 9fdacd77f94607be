// B ← T⁻¹·B by substitution, for T of order 64 at most. A workgroup takes four strips of B, and each
// invocation holds one tile of them. At each step one row of tiles is solved and the others subtract it.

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

// Steps use the two halves in turn, so that one barrier a step is enough.
var<workgroup> solved: array<array<mat4x4f, 4>, 2>;

fn loadT(i: u32, k: u32) -> mat4x4f {
  let first = select(at(params.t, 4u * i, k), at(params.t, 4u * k, i), params.transposed != 0u);
  let stride = params.t.y;
  var tile: mat4x4f;
  if T_IN_B {
    tile = mat4x4f(b[first], b[first + stride], b[first + 2u * stride], b[first + 3u * stride]);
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

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let lane = id.local % 4u;
  let ownStep = id.local / 4u;
  let strip = 4u * groupIndex(id) + lane;
  let isActive = ownStep < tilesIn(params.order) && strip < params.strips;
  let i = tileRow(ownStep);
  let first = at(params.b, 4u * i, strip);
  let stride = params.b.y;

  var x = mat4x4f();
  if isActive {
    x = mat4x4f(b[first], b[first + stride], b[first + 2u * stride], b[first + 3u * stride]);
  }
  for (var step = 0u; step < tilesIn(params.order); step++) {
    if isActive && step == ownStep {
      x = solveTile(i, x);
      solved[step % 2u][lane] = x * -1.0;
    }
    workgroupBarrier();
    if isActive && step < ownStep {
      x = multiplyAdd(x, loadT(i, tileRow(step)), solved[step % 2u][lane]);
    }
  }
  if isActive {
    for (var r = 0u; r < 4u; r++) {
      b[first + r * stride] = x[r];
    }
  }
}
