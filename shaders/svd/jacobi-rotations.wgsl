// One pass of two-sided Jacobi over a pair's Gram matrix G, in one workgroup, sixteen disjoint rotations
// at a time. Their product J is what the pair's rows are then multiplied by. Round 0 rotates all pairs
// of rows; later rounds only those with one row in each block, so a sweep meets each pair once.
// The updated G only steers the rotations: convergence is judged from G as it arrives.
// The trips grow with the number of chunks, so the host counts them (`jacobiRotationsTrips`).

@group(0) @binding(1) var<storage, read_write> rotations: array<vec4f>;
// [0]: the bits of the largest cosine of the sweep. [1 + pair]: whether the pair has a rotation to apply.
@group(0) @binding(2) var<storage, read_write> status: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read> grams: array<vec4f>;

const SIZE = 4u * TEAM;

// Both are 32 × 32. Rows of 33 keep the entries of a column of G in different banks.
var<workgroup> G: array<f32, 33 * 32>;
var<workgroup> J: array<vec4f, SQUARE>;
var<workgroup> angles: array<vec2f, 16>;
var<workgroup> rowPairs: array<u32, 16>;
var<workgroup> largestCosine: atomic<u32>;
var<workgroup> needsRotating: u32;

// The two rows that rotation `slot` of a step mixes.
fn rowsOf(step: u32, slot: u32) -> vec2u {
  if params.round == 0u {
    return roundRobin(32u, step, slot);
  }
  return vec2u(slot, 16u + (slot + step) % 16u);
}

fn rowsIn(slot: u32) -> vec2u {
  let both = rowPairs[slot];
  return vec2u(both & 0xffffu, both >> 16u);
}

fn cosine(p: u32, q: u32) -> f32 {
  return cosineOf(G[33u * p + p], G[33u * q + q], G[33u * p + q]);
}

fn angleFor(p: u32, q: u32) -> vec2f {
  if cosine(p, q) <= params.threshold {
    return vec2f();
  }
  return angleOf(G[33u * p + p], G[33u * q + q], G[33u * p + q]);
}

// (x, y) → (c·x + s·y, c·y − s·x), for two pairs at once as (x₀, x₁, y₀, y₁).
fn rotate(xy: vec4f, angle: vec2f) -> vec4f {
  return xy + (angle.x * vec4f(xy.zw, -xy.xy) - angle.y * xy);
}

@compute @workgroup_size(SIZE)
fn main(
  @builtin(local_invocation_index) local: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
) {
  let pair = unfold(group, groups);
  if pair >= params.blocks / 2u {
    return;
  }
  for (var index = local; index < SQUARE; index += SIZE) {
    var sum = vec4f();
    for (var chunk = 0u; chunk < params.chunks; chunk++) {
      sum += grams[(pair * params.chunks + chunk) * SQUARE + index];
    }
    let row = index / 8u;
    let strip = index % 8u;
    for (var lane = 0u; lane < 4u; lane++) {
      G[33u * row + 4u * strip + lane] = sum[lane];
    }
    J[index] = select(vec4f(), vec4f(1.0), LANES + 4u * strip == vec4u(row));
  }
  workgroupBarrier();

  let steps = select(16u, 31u, params.round == 0u);
  let slot = local % 16u;
  let part = local / 16u;
  var largest = 0.0;
  for (var step = part; step < steps; step += SIZE / 16u) {
    let rows = rowsOf(step, slot);
    largest = max(largest, cosine(rows.x, rows.y));
  }
  atomicMax(&largestCosine, bitcast<u32>(largest));
  workgroupBarrier();
  if local == 0u {
    let bits = atomicLoad(&largestCosine);
    needsRotating = u32(bitcast<f32>(bits) > params.threshold);
    atomicMax(&status[0], bits);
    atomicStore(&status[1u + pair], needsRotating);
  }
  if workgroupUniformLoad(&needsRotating) == 0u {
    return;
  }

  for (var step = 0u; step < steps; step++) {
    let own = rowsOf(step, slot);
    if part == 0u {
      angles[slot] = angleFor(own.x, own.y);
      rowPairs[slot] = own.x | (own.y << 16u);
    }
    workgroupBarrier();
    let angle = angles[slot];
    // Each 2 × 2 block of G meets one rotation from the left and one from the right.
    for (var other = part; other < 16u; other += SIZE / 16u) {
      let rows = rowsIn(other);
      let places = 33u * rows.xxyy + own.xyxy;
      let before = vec4f(G[places.x], G[places.y], G[places.z], G[places.w]);
      let after = rotate(rotate(before, angles[other]).xzyw, angle);
      G[places.x] = after.x;
      G[places.z] = after.y;
      G[places.y] = after.z;
      G[places.w] = after.w;
    }
    for (var other = local / 8u; other < 16u; other += SIZE / 8u) {
      let places = 8u * rowsIn(other) + local % 8u;
      let turn = angles[other];
      let x = J[places.x];
      let y = J[places.y];
      J[places.x] = x + (turn.x * y - turn.y * x);
      J[places.y] = y - (turn.x * x + turn.y * y);
    }
    workgroupBarrier();
  }

  for (var index = local; index < SQUARE; index += SIZE) {
    rotations[pair * SQUARE + index] = J[index];
  }
}
