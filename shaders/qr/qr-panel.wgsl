// Householder QR of panels up to 32 columns wide. Each has one workgroup, with a team for each of 8 strips.
// For each column, one reduction gives both its norm and its products with the columns to its right.
// The trips grow with the height, so the host counts them (`qrColumnTrips`).

struct Params {
  a: vec2u,
  v: vec2u,
  height: u32,
  strips: u32,
  // A tall panel is cut into dispatches of a few columns.
  firstColumn: u32,
  endColumn: u32,
  // The rows from one panel to the next.
  spacing: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage, read_write> v: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> vImaginary: array<vec4f>;

var<workgroup> partial: array<Strip, 8 * TEAM>;
var<workgroup> products: array<Strip, 8>;
var<workgroup> headRow: array<Strip, 8>;

var<private> ownA: vec2u;
var<private> ownV: vec2u;

fn entryOfA(row: u32, j: u32) -> Scalar {
  return entryOf(loadStrip(at(ownA, row, j / 4u)), j % 4u);
}

fn entryOfV(row: u32, j: u32) -> Scalar {
  let index = at(ownV, row, j / 4u);
  return entryOf(stripOf(v[index], vImaginary[imaginaryAt(index)]), j % 4u);
}

fn storeInV(row: u32, j: u32, entry: Scalar) {
  let index = at(ownV, row, j / 4u);
  v[index] = select(v[index], vec4f(realOf(entry)), LANES == vec4u(j % 4u));
  if IS_COMPLEX {
    vImaginary[index] = select(vImaginary[index], vec4f(imaginaryOf(entry)), LANES == vec4u(j % 4u));
  }
}

@compute @workgroup_size(8 * TEAM)
fn main(id: Invocation) {
  let local = id.local;
  let top = groupIndex(id) * params.spacing;
  ownA = vec2u(at(params.a, top, 0u), params.a.y);
  ownV = vec2u(at(params.v, top, 0u), params.v.y);
  let strip = local % 8u;
  let share = local / 8u;
  let columns = LANES + 4u * strip;

  for (var j = params.firstColumn; j < params.endColumn; j++) {
    let isActive = strip >= j / 4u && strip < params.strips;
    let isColumn = columns == vec4u(j);
    var sum = Strip();
    if isActive {
      for (var row = j + 1u + share; row < params.height; row += TEAM) {
        sum += times(conjugate(entryOfA(row, j)), loadStrip(at(ownA, row, strip)));
      }
    }
    partial[local] = sum;
    workgroupBarrier();
    if isActive && share == 0u {
      for (var other = 1u; other < TEAM; other++) {
        sum += partial[8u * other + strip];
      }
      products[strip] = sum;
      headRow[strip] = loadStrip(at(ownA, j, strip));
    }
    workgroupBarrier();

    // Column j moves to V, where all can read it while its strip is being rewritten.
    let reflector = makeReflector(entryOf(headRow[j / 4u], j % 4u), realOf(entryOf(products[j / 4u], j % 4u)));
    for (var row = j + local; row < params.height; row += 8u * TEAM) {
      storeInV(row, j, select(reflector.tailScale * entryOfA(row, j), reflector.vHead, row == j));
    }
    storageBarrier();

    if isActive {
      let projections = times(conjugate(reflector.vHead), headRow[strip]) + reflector.tailScale * products[strip];
      let w = blend(Strip(), projections, columns > vec4u(j));
      for (var row = j + share; row < params.height; row += TEAM) {
        let index = at(ownA, row, strip);
        let updated = loadStrip(index) - times(entryOfV(row, j), w);
        storeStrip(index, blend(updated, spread(select(Scalar(), reflector.diagonal, row == j)), isColumn));
      }
    }
    storageBarrier();
  }
}
