// The operands of C ← (overwrite ? 0 : C) + sign·A·B, shared by the four GEMM kernels.
// Sizes and positions are in tiles. The host cuts a product so that k is 2048 at most.

struct Params {
  c: vec2u,
  a: vec2u,
  b: vec2u,
  m: u32,
  n: u32,
  k: u32,
  overwrite: u32,
  sign: f32,
}

override A_TRANSPOSED: bool;
override B_TRANSPOSED: bool;
// A buffer that is written cannot be bound twice, so an operand in C's buffer is read through `c`.
override A_IN_C: bool;
override B_IN_C: bool;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> c: array<vec4f>;
@group(0) @binding(2) var<storage, read> a: array<vec4f>;
@group(0) @binding(3) var<storage, read> b: array<vec4f>;

fn tileInC(first: u32, stride: u32) -> mat4x4f {
  return mat4x4f(c[first], c[first + stride], c[first + 2u * stride], c[first + 3u * stride]);
}

fn loadA(i: u32, k: u32) -> mat4x4f {
  let first = select(at(params.a, 4u * i, k), at(params.a, 4u * k, i), A_TRANSPOSED);
  let stride = params.a.y;
  var tile: mat4x4f;
  if A_IN_C {
    tile = tileInC(first, stride);
  } else {
    tile = mat4x4f(a[first], a[first + stride], a[first + 2u * stride], a[first + 3u * stride]);
  }
  if A_TRANSPOSED {
    return transpose(tile);
  }
  return tile;
}

fn loadB(k: u32, j: u32) -> mat4x4f {
  let first = select(at(params.b, 4u * k, j), at(params.b, 4u * j, k), B_TRANSPOSED);
  let stride = params.b.y;
  var tile: mat4x4f;
  if B_IN_C {
    tile = tileInC(first, stride);
  } else {
    tile = mat4x4f(b[first], b[first + stride], b[first + 2u * stride], b[first + 3u * stride]);
  }
  if B_TRANSPOSED {
    return transpose(tile);
  }
  return tile;
}

fn updateRow(row: u32, j: u32, product: vec4f) {
  let index = at(params.c, row, j);
  c[index] = select(c[index], vec4f(), params.overwrite != 0u) + params.sign * product;
}

fn updateTile(i: u32, j: u32, product: mat4x4f) {
  if i < params.m && j < params.n {
    updateRow(4u * i, j, product[0]);
    updateRow(4u * i + 1u, j, product[1]);
    updateRow(4u * i + 2u, j, product[2]);
    updateRow(4u * i + 3u, j, product[3]);
  }
}

// The first tile of this workgroup's block of 16 × 16 tiles.
fn blockCorner(id: Invocation) -> vec2u {
  let across = (params.n + 15u) / 16u;
  return 16u * vec2u(groupIndex(id) / across, groupIndex(id) % across);
}
