// Three rows that describe triangular factors: the diagonal, each column's largest size on or above it,
// and its largest size below it. Each invocation takes 64 rows of one strip: 68 trips.

struct Params {
  summary: vec2u,
  a: vec2u,
  rows: u32,
  strips: u32,
  firstColumn: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
// It starts as zeros. Sizes are compared as integers, so that an infinity or a NaN always wins.
@group(0) @binding(1) var<storage, read_write> summary: array<atomic<u32>>;
@group(0) @binding(2) var<storage, read> a: array<vec4u>;

const LARGEST_FINITE = 0x7f7fffffu;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let strip = index % params.strips;
  let firstRow = 64u * (index / params.strips);
  let columns = LANES + params.firstColumn + 4u * strip;
  var diagonal = vec4u();
  var upper = vec4u();
  var lower = vec4u();
  for (var row = firstRow; row < min(firstRow + 64u, params.rows); row++) {
    let entries = a[at(params.a, row, strip)];
    let sizes = min(entries & vec4u(0x7fffffffu), vec4u(LARGEST_FINITE));
    diagonal = select(diagonal, entries, vec4u(row) == columns);
    upper = select(upper, max(upper, sizes), vec4u(row) <= columns);
    lower = select(lower, max(lower, sizes), vec4u(row) > columns);
  }
  for (var lane = 0u; lane < 4u; lane++) {
    atomicMax(&summary[4u * at(params.summary, 0u, strip) + lane], diagonal[lane]);
    atomicMax(&summary[4u * at(params.summary, 1u, strip) + lane], upper[lane]);
    atomicMax(&summary[4u * at(params.summary, 2u, strip) + lane], lower[lane]);
  }
}
