// A = Uᴴ·U for an order of 32 at most, in one workgroup. Invocation 8r + s keeps strip s of rows
// r, r + 4, … up to date, and each finished row of U passes through workgroup memory: 168 trips.

struct Params {
  a: vec2u,
  order: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

// Two rows of 8 strips, used in turn, so that one barrier a step is enough.
var<workgroup> pivotRows: array<Strip, 16>;

@compute @workgroup_size(32)
fn main(@builtin(local_invocation_index) local: u32) {
  let strip = local % 8u;
  let share = local / 8u;
  let isInside = strip < tilesIn(params.order);
  for (var j = 0u; j < params.order; j++) {
    let slot = 8u * (j % 2u);
    let ownsRow = isInside && share == j % 4u;
    if ownsRow {
      pivotRows[slot + strip] = loadStrip(at(params.a, j, strip));
    }
    workgroupBarrier();
    let square = realOf(entryOf(pivotRows[slot + j / 4u], j % 4u));
    let roots = rootsOf(max(square, SMALLEST_NORMAL));
    let isPositive = square >= SMALLEST_NORMAL;
    let columns = LANES + 4u * strip;
    let row = blend(Strip(), pivotRows[slot + strip], (columns > vec4u(j)) & vec4<bool>(isPositive));
    if ownsRow {
      let diagonal = spread(scalarOf(select(0.0, roots.root, isPositive), 0.0));
      storeStrip(at(params.a, j, strip), blend(roots.inverse * row, diagonal, columns == vec4u(j)));
    }
    // Dividing first leaves each update a single product, which no regrouping can take out of range.
    let ratios = divided(row, scalarOf(max(square, SMALLEST_NORMAL), 0.0));
    for (var i = j + 1u + (share + 3u - j % 4u) % 4u; isInside && i < min(params.order, 4u * strip + 4u); i += 4u) {
      let weight = conjugate(entryOf(pivotRows[slot + i / 4u], i % 4u));
      storeStrip(at(params.a, i, strip), loadStrip(at(params.a, i, strip)) - times(weight, ratios));
    }
  }
}
