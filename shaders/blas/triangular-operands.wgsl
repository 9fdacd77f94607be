// The operands of A ← T⁻¹·A, and its steps on tiles, shared by the two kernels that substitute.

struct Params {
  a: vec2u,
  t: vec2u,
  order: u32,
  strips: u32,
  transposed: u32,
  lower: u32,
  unitDiagonal: u32,
}

// A buffer that is written cannot be bound twice, so a T in A's buffer is read through `a`.
override T_IN_A: bool;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage, read> t: array<vec4f>;
@group(0) @binding(4) var<storage, read> tImaginary: array<vec4f>;

fn stripOfT(index: u32) -> Strip {
  return stripOf(t[index], tImaginary[imaginaryAt(index)]);
}

fn tileInA(first: u32, stride: u32) -> Tile {
  return Tile(loadStrip(first), loadStrip(first + stride), loadStrip(first + 2u * stride), loadStrip(first + 3u * stride));
}

fn loadT(i: u32, k: u32) -> Tile {
  let first = select(at(params.t, 4u * i, k), at(params.t, 4u * k, i), params.transposed != 0u);
  let stride = params.t.y;
  var tile: Tile;
  if T_IN_A {
    tile = tileInA(first, stride);
  } else {
    tile = Tile(stripOfT(first), stripOfT(first + stride), stripOfT(first + 2u * stride), stripOfT(first + 3u * stride));
  }
  if params.transposed != 0u {
    return adjoint(tile);
  }
  return tile;
}

// x − row[lane]·y
fn less(x: Strip, row: Strip, lane: u32, y: Strip) -> Strip {
  return x - times(entryOf(row, lane), y);
}

// d⁻¹·x, where d is tile (i, i) of T. Its padding counts as the identity.
fn solveTile(i: u32, d: Tile, x: Tile) -> Tile {
  var diagonal = blend(d[0], d[1], LANES == vec4u(1u));
  diagonal = blend(blend(diagonal, d[2], LANES == vec4u(2u)), d[3], LANES == vec4u(3u));
  let isDivided = (LANES + 4u * i < vec4u(params.order)) & vec4<bool>(params.unitDiagonal == 0u);
  let pivots = blend(spread(scalarOf(1.0, 0.0)), diagonal, isDivided);
  if params.lower != 0u {
    let x0 = divided(x[0], entryOf(pivots, 0u));
    let x1 = divided(less(x[1], d[1], 0u, x0), entryOf(pivots, 1u));
    let x2 = divided(less(less(x[2], d[2], 0u, x0), d[2], 1u, x1), entryOf(pivots, 2u));
    let x3 = divided(less(less(less(x[3], d[3], 0u, x0), d[3], 1u, x1), d[3], 2u, x2), entryOf(pivots, 3u));
    return Tile(x0, x1, x2, x3);
  }
  let x3 = divided(x[3], entryOf(pivots, 3u));
  let x2 = divided(less(x[2], d[2], 3u, x3), entryOf(pivots, 2u));
  let x1 = divided(less(less(x[1], d[1], 3u, x3), d[1], 2u, x2), entryOf(pivots, 1u));
  let x0 = divided(less(less(less(x[0], d[0], 3u, x3), d[0], 2u, x2), d[0], 1u, x1), entryOf(pivots, 0u));
  return Tile(x0, x1, x2, x3);
}

// The row of tiles that is solved at `step`.
fn tileRow(step: u32) -> u32 {
  return select(tilesIn(params.order) - 1u - step, step, params.lower != 0u);
}

fn addProduct(sum: Tile, x: Tile, y: Tile) -> Tile {
  return Tile(
    addRowTimesTile(sum[0], x[0], y),
    addRowTimesTile(sum[1], x[1], y),
    addRowTimesTile(sum[2], x[2], y),
    addRowTimesTile(sum[3], x[3], y),
  );
}

fn difference(x: Tile, y: Tile) -> Tile {
  return Tile(x[0] - y[0], x[1] - y[1], x[2] - y[2], x[3] - y[3]);
}

fn storeTile(first: u32, stride: u32, x: Tile) {
  storeStrip(first, x[0]);
  storeStrip(first + stride, x[1]);
  storeStrip(first + 2u * stride, x[2]);
  storeStrip(first + 3u * stride, x[3]);
}
