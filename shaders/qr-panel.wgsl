// Householder QR of a panel up to 32 columns wide, in one workgroup: a team to each of 8 strips.
// One reduction a column gives both its norm and its products with the columns to its right.

struct Params {
  a: vec2u,
  v: vec2u,
  height: u32,
  strips: u32,
  // A tall panel is done a few columns a dispatch.
  firstColumn: u32,
  endColumn: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> a: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> v: array<vec4f>;

var<workgroup> partial: array<array<vec4f, 8>, TEAM>;
var<workgroup> products: array<vec4f, 8>;
var<workgroup> headRow: array<vec4f, 8>;

@compute @workgroup_size(8 * TEAM)
fn main(@builtin(local_invocation_index) local: u32) {
  let strip = local % 8u;
  let share = local / 8u;
  let columns = LANES + 4u * strip;

  for (var j = params.firstColumn; j < params.endColumn; j++) {
    let isActive = strip >= j / 4u && strip < params.strips;
    let isColumn = columns == vec4u(j);
    var sum = vec4f();
    if isActive {
      for (var row = j + 1u + share; row < params.height; row += TEAM) {
        sum += a[at(params.a, row, j / 4u)][j % 4u] * a[at(params.a, row, strip)];
      }
    }
    partial[share][strip] = sum;
    workgroupBarrier();
    if isActive && share == 0u {
      for (var other = 1u; other < TEAM; other++) {
        sum += partial[other][strip];
      }
      products[strip] = sum;
      headRow[strip] = a[at(params.a, j, strip)];
    }
    workgroupBarrier();

    // Column j moves to V, where all can read it while its strip is being rewritten.
    let reflector = makeReflector(headRow[j / 4u][j % 4u], products[j / 4u][j % 4u]);
    for (var row = j + local; row < params.height; row += 8u * TEAM) {
      let entry = select(reflector.tailScale * a[at(params.a, row, j / 4u)][j % 4u], reflector.vHead, row == j);
      let index = at(params.v, row, j / 4u);
      v[index] = select(v[index], vec4f(entry), LANES == vec4u(j % 4u));
    }
    storageBarrier();

    if isActive {
      let projections = reflector.vHead * headRow[strip] + reflector.tailScale * products[strip];
      let w = select(vec4f(), projections, columns > vec4u(j));
      for (var row = j + share; row < params.height; row += TEAM) {
        let index = at(params.a, row, strip);
        let updated = a[index] - v[at(params.v, row, j / 4u)][j % 4u] * w;
        a[index] = select(updated, vec4f(select(0.0, reflector.diagonal, row == j)), isColumn);
      }
    }
    storageBarrier();
  }
}
