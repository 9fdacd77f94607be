// One round of Jacobi on complex rows, one workgroup for each pair. A block's Gram matrix and rotations, as
// jacobi-rotations.wgsl keeps them for real rows, would not fit in workgroup memory. Here a block is one row.
// The trips grow with the length of a row, so the host counts them (`jacobiPairTrips`).

// [0]: the bits of the largest cosine of the sweep.
@group(0) @binding(3) var<storage, read_write> status: array<atomic<u32>>;

const SIZE = 4u * TEAM;

// Shares of ‖x‖², ‖y‖² and x·ȳ.
var<workgroup> partial: array<vec4f, SIZE>;

@compute @workgroup_size(SIZE)
fn main(id: Invocation) {
  let rows = roundRobin(params.blocks, params.round, groupIndex(id));
  let strips = select(0u, params.strips, groupIndex(id) < params.blocks / 2u);
  var sums = vec4f();
  for (var strip = id.local; strip < strips; strip += SIZE) {
    let x = loadStrip(at(params.x, rows.x, strip));
    let y = loadStrip(at(params.x, rows.y, strip));
    let cross = vec2f(dot(x[0], y[0]) + dot(x[1], y[1]), dot(x[1], y[0]) - dot(x[0], y[1]));
    sums += vec4f(dot(squaresOf(x), vec4f(1.0)), dot(squaresOf(y), vec4f(1.0)), cross);
  }
  partial[id.local] = sums;
  workgroupBarrier();
  sums = vec4f();
  for (var other = 0u; other < min(SIZE, strips); other++) {
    sums += partial[other];
  }
  let phase = phaseOf(sums.zw);
  let size = dot(phase, sums.zw);
  let cosine = cosineOf(sums.x, sums.y, size);
  if id.local == 0u {
    atomicMax(&status[0], bitcast<u32>(cosine));
  }
  if cosine <= params.threshold {
    return;
  }
  let angle = angleOf(sums.x, sums.y, size);
  for (var strip = id.local; strip < strips; strip += SIZE) {
    let x = loadStrip(at(params.x, rows.x, strip));
    let y = loadStrip(at(params.x, rows.y, strip));
    storeStrip(at(params.x, rows.x, strip), x + (times(angle.x * phase, y) - angle.y * x));
    storeStrip(at(params.x, rows.y, strip), y - (times(angle.x * conjugate(phase), x) + angle.y * y));
  }
}
