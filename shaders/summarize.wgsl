// Three rows that describe triangular factors: the diagonal, each column's largest size on or above
// it, and its largest size below it. A workgroup takes four strips, with sixteen invocations to each.

struct Params {
  summary: vec2u,
  a: vec2u,
  rows: u32,
  strips: u32,
  firstColumn: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> summary: array<vec4f>;
@group(0) @binding(2) var<storage, read> a: array<vec4f>;

var<workgroup> diagonals: array<vec4f, 64>;
// Sizes are compared as integers, so that an infinity or a NaN wins whatever max() would make of it.
var<workgroup> uppers: array<vec4u, 64>;
var<workgroup> lowers: array<vec4u, 64>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let strip = 4u * groupIndex(id) + id.local % 4u;
  let columns = LANES + params.firstColumn + 4u * strip;
  var diagonal = vec4f();
  var upper = vec4u();
  var lower = vec4u();
  if strip < params.strips {
    for (var row = id.local / 4u; row < params.rows; row += 16u) {
      let entries = a[at(params.a, row, strip)];
      let sizes = bitcast<vec4u>(entries) & vec4u(0x7fffffffu);
      diagonal = select(diagonal, entries, vec4u(row) == columns);
      upper = select(upper, max(upper, sizes), vec4u(row) <= columns);
      lower = select(lower, max(lower, sizes), vec4u(row) > columns);
    }
  }
  diagonals[id.local] = diagonal;
  uppers[id.local] = upper;
  lowers[id.local] = lower;
  workgroupBarrier();

  if id.local < 4u && strip < params.strips {
    for (var other = id.local + 4u; other < 64u; other += 4u) {
      diagonal += diagonals[other];
      upper = max(upper, uppers[other]);
      lower = max(lower, lowers[other]);
    }
    let largestFinite = vec4u(0x7f7fffffu);
    summary[at(params.summary, 0u, strip)] = diagonal;
    summary[at(params.summary, 1u, strip)] = bitcast<vec4f>(min(upper, largestFinite));
    summary[at(params.summary, 2u, strip)] = bitcast<vec4f>(min(lower, largestFinite));
  }
}
