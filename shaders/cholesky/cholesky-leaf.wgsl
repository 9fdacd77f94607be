// A = Uᴴ·U for an order of 32 at most, in one workgroup. Invocation (r, s) keeps strip s of rows
// r, r + 4, … up to date, and each finished row of U passes through workgroup memory.

struct Params {
  a: vec2u,
  order: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

// Two rows, used in turn, so that one barrier a step is enough.
var<workgroup> pivotRows: array<array<Strip, 8>, 2>;

@compute @workgroup_size(32)
fn main(@builtin(local_invocation_index) local: u32) {
  let strip = local % 8u;
  let share = local / 8u;
  let isInside = strip < tilesIn(params.order);
  for (var j = 0u; j < params.order; j++) {
    let ownsRow = isInside && share == j % 4u;
    if ownsRow {
      pivotRows[j % 2u][strip] = loadStrip(at(params.a, j, strip));
    }
    workgroupBarrier();
    let square = realOf(entryOf(pivotRows[j % 2u][j / 4u], j % 4u));
    let scale = select(0.0, refinedInverseSqrt(max(square, SMALLEST_NORMAL)), square >= SMALLEST_NORMAL);
    let columns = LANES + 4u * strip;
    let u = blend(scale * pivotRows[j % 2u][strip], Strip(), columns <= vec4u(j));
    if ownsRow {
      storeStrip(at(params.a, j, strip), blend(u, spread(scalarOf(scale * square, 0.0)), columns == vec4u(j)));
    }
    for (var i = j + 1u + (share + 3u - j % 4u) % 4u; isInside && i < min(params.order, 4u * strip + 4u); i += 4u) {
      let weight = conjugate(scale * entryOf(pivotRows[j % 2u][i / 4u], i % 4u));
      storeStrip(at(params.a, i, strip), loadStrip(at(params.a, i, strip)) - times(weight, u));
    }
  }
}
