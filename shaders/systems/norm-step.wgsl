// What Hager's 1-norm estimator does between two solves, for the four columns of A at once, in one
// workgroup: order / 32 + 64 trips, where the memory limit keeps the order below 2¹⁶. See `stepNorms` in
// backends/raw.ts. Entries large enough for a square to overflow make the host discard the estimate.

struct Params {
  a: vec2u,
  order: u32,
  round: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage, read_write> record: array<vec4f>;
@group(0) @binding(4) var<storage, read> weights: array<vec4f>;

var<workgroup> shares: array<vec4f, 64>;
var<workgroup> places: array<vec4u, 64>;

fn weightsOf(row: u32) -> vec4f {
  return vec4f(vec2f(1.0), vec2f(weights[row][params.round % 2u]));
}

@compute @workgroup_size(64)
fn main(@builtin(local_invocation_index) local: u32) {
  let isAfterAdjoint = params.round % 2u == 1u;
  var total = vec4f();
  var best = vec4u();
  for (var row = local; row < params.order; row += 64u) {
    let entries = loadStrip(at(params.a, row, 0u));
    let sizes = select(abs(realParts(entries)), sqrt(squaresOf(entries)), IS_COMPLEX);
    let weighted = weightsOf(row) * sizes;
    best = select(best, vec4u(row), weighted > total);
    total = select(total + weighted, max(total, weighted), isAfterAdjoint);
    let isZero = sizes < vec4f(0x1p-60f);
    let factors = weightsOf(row) / select(sizes, vec4f(1.0), isZero);
    storeStrip(at(params.a, row, 0u), stripOf(select(realParts(entries), vec4f(1.0), isZero) * factors, imaginaryParts(entries) * factors));
  }
  shares[local] = total;
  places[local] = best;
  workgroupBarrier();

  total = vec4f();
  best = vec4u();
  for (var other = 0u; other < 64u; other++) {
    best = select(best, places[other], shares[other] > total);
    total = select(total + shares[other], max(total, shares[other]), isAfterAdjoint);
  }
  if local == 0u {
    record[params.round] = total;
  }
  for (var row = local; isAfterAdjoint && row < params.order; row += 64u) {
    storeStrip(at(params.a, row, 0u), stripOf(select(vec4f(), weightsOf(row), best == vec4u(row)), vec4f()));
  }
}
