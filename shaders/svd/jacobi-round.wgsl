// One round of block Jacobi, shared by its three kernels. The rows of X form blocks of 16, and a round
// pairs them all off. Each pair's 32 rows are then made more orthogonal: jacobi-gram.wgsl takes their
// products, jacobi-rotations.wgsl finds the rotations, and jacobi-apply.wgsl applies them as one product.

struct Params {
  x: vec2u,
  tileRows: u32,
  strips: u32,
  // Even. The last block may lie wholly beyond the matrix.
  blocks: u32,
  round: u32,
  // The columns are cut into chunks, so that one pair gives work to several workgroups.
  chunkStrips: u32,
  chunks: u32,
  threshold: f32,
}

@group(0) @binding(0) var<uniform> params: Params;

// A 32 × 32 matrix takes this many vec4s.
const SQUARE = 256u;

// The two players of `pair` in a round-robin round, the lower first: the last player stays seated and
// the others move round the table.
fn roundRobin(players: u32, round: u32, pair: u32) -> vec2u {
  let moving = players - 1u;
  let first = (round + pair) % moving;
  let second = select((round + moving - pair) % moving, moving, pair == 0u);
  return vec2u(min(first, second), max(first, second));
}

// A pair has 8 rows of tiles. This is the place in X of number `tile`.
fn tileRowOf(pair: u32, tile: u32) -> u32 {
  return 4u * roundRobin(params.blocks, params.round, pair)[tile / 4u] + tile % 4u;
}

// The cosine between two rows, from their products; 0 if either is negligible. The squares pp and qq
// reach from 2⁻¹⁰⁰ to 2¹²⁰, so all three are first scaled to bring pp·qq near 1.
fn cosineOf(pp: f32, qq: f32, pq: f32) -> f32 {
  if min(pp, qq) <= NEGLIGIBLE_SQUARE {
    return 0.0;
  }
  let e = -((floorLog2(pp) + floorLog2(qq)) >> 1u);
  return min(1.0, abs(timesTwoTo(pq, e)) * inverseSqrt(timesTwoTo(pp, e) * timesTwoTo(qq, e)));
}

// The sine s and 1 − c of the rotation that makes two rows orthogonal, from their products. In this form
// a small rotation stays orthogonal to second order.
fn angleOf(pp: f32, qq: f32, pq: f32) -> vec2f {
  let gap = 0.5 * (pp - qq);
  let e = -floorLog2(max(abs(gap), abs(pq)));
  let scaled = vec2f(timesTwoTo(abs(gap), e), timesTwoTo(select(pq, -pq, gap < 0.0), e));
  let t = scaled.y / (scaled.x + sqrt(dot(scaled, scaled)));
  let c = inverseSqrt(1.0 + t * t);
  let s = t * c;
  return vec2f(s, s * s / (1.0 + c));
}
