// Applies reflector `next` − 1 to the columns from `next` on, and measures their norms from row `next`
// down. With next = 0 it only measures. A workgroup takes four strips, with a team for each.
// The trips grow with the height, so the host counts them (`qrReflectTrips`).

struct Params {
  a: vec2u,
  v: vec2u,
  rows: u32,
  strips: u32,
  next: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage, read_write> norms: array<vec4f>;
@group(0) @binding(4) var<storage, read> v: array<f32>;
@group(0) @binding(5) var<storage, read> vImaginary: array<f32>;

var<workgroup> products: array<Strip, 4 * TEAM>;
var<workgroup> squares: array<vec4f, 4 * TEAM>;

fn entryOfV(row: u32, j: u32) -> Scalar {
  let index = 4u * at(params.v, row, 0u) + j;
  return scalarOf(v[index], vImaginary[imaginaryAt(index)]);
}

@compute @workgroup_size(4 * TEAM)
fn main(id: Invocation) {
  let lane = id.local % 4u;
  let strip = params.next / 4u + 4u * groupIndex(id) + lane;
  let j = max(params.next, 1u) - 1u;
  let firstRow = j + id.local / 4u;
  let endRow = select(0u, params.rows, strip < params.strips);

  var share = Strip();
  for (var top = firstRow; top < endRow; top += RUN * TEAM) {
    var run = Strip();
    for (var row = top; row < min(endRow, top + RUN * TEAM); row += TEAM) {
      run += times(conjugate(entryOfV(row, j)), loadStrip(at(params.a, row, strip)));
    }
    share += run;
  }
  products[id.local] = share;
  workgroupBarrier();
  var w = Strip();
  for (var other = lane; other < 4u * TEAM; other += 4u) {
    w += products[other];
  }
  w = blend(Strip(), w, LANES + 4u * strip >= vec4u(params.next));

  var square = vec4f();
  for (var row = firstRow; row < endRow; row += TEAM) {
    let index = at(params.a, row, strip);
    let updated = loadStrip(index) - times(entryOfV(row, j), w);
    storeStrip(index, updated);
    square += select(vec4f(), squaresOf(updated), row >= params.next);
  }
  squares[id.local] = square;
  workgroupBarrier();
  if id.local < 4u && strip < params.strips {
    for (var other = lane + 4u; other < 4u * TEAM; other += 4u) {
      square += squares[other];
    }
    norms[strip] = select(vec4f(), sqrt(max(square, vec4f(SMALLEST_NORMAL))), square > vec4f());
  }
}
