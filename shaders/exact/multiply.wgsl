// Multiplies the planes of A and B, pair by pair. A workgroup makes a 64 × 64 block of one product, and an
// invocation four tiles of it, in at most depth trips. A dispatch takes all the planes of its blocks, so the
// sizes cannot be lost without the residues. A word of the result holds two rows of a column, as bfloat16.

struct Params {
  rows: u32,
  cols: u32,
  depth: u32,
  planes: u32,
  firstBlock: u32,
  blocks: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> sums: array<vec4u>;
@group(0) @binding(2) var<storage, read> a: array<vec4u>;
@group(0) @binding(3) var<storage, read> b: array<vec4u>;
@group(0) @binding(4) var<storage, read> moduli: array<Modulus>;

// A residue and twice this many products of two stay below 2²⁴, so f32 sums them exactly, in any order.
const WORDS_PER_RUN = 126u;

// An invocation's tiles: upper left, upper right, lower left, lower right.
alias Tiles = array<mat4x4f, 4>;

// The first vec4 of a strip of four lines, and of the strip 32 lines on. Beyond the edge, the last repeats.
fn stripsAt(plane: u32, words: u32, lines: u32, strip: u32) -> vec2u {
  let bands = (lines + 31u) / 32u;
  let band = min(vec2u(strip / 8u) + vec2u(0u, 1u), vec2u(bands - 1u));
  return 8u * (planeStart(plane, params.depth) * bands + band * words) + strip % 8u;
}

// sum + left·rightᵀ
fn addOuter(sum: mat4x4f, left: vec4f, right: vec4f) -> mat4x4f {
  return mat4x4f(
    fma(left.xxxx, right, sum[0]),
    fma(left.yyyy, right, sum[1]),
    fma(left.zzzz, right, sum[2]),
    fma(left.wwww, right, sum[3]),
  );
}

fn addHalves(sum: mat4x4f, left: vec4u, right: vec4u) -> mat4x4f {
  return addOuter(addOuter(sum, lowHalves(left), lowHalves(right)), highHalves(left), highHalves(right));
}

fn reducedRow(row: vec4f, m: i32, reciprocal: f32) -> vec4f {
  return select(vec4f(residueOf(vec4i(row), m, reciprocal)), row, m == 0);
}

// Sizes have no modulus, and are left as they are.
fn reduced(tile: mat4x4f, m: i32, reciprocal: f32) -> mat4x4f {
  return mat4x4f(
    reducedRow(tile[0], m, reciprocal),
    reducedRow(tile[1], m, reciprocal),
    reducedRow(tile[2], m, reciprocal),
    reducedRow(tile[3], m, reciprocal),
  );
}

fn multiplyHalves(plane: u32, i: u32, j: u32, m: i32, reciprocal: f32) -> Tiles {
  let words = params.depth / 2u;
  let ofA = stripsAt(plane, words, params.rows, i);
  let ofB = stripsAt(plane, words, params.cols, j);
  var c00 = mat4x4f();
  var c01 = mat4x4f();
  var c10 = mat4x4f();
  var c11 = mat4x4f();
  for (var start = 0u; start < words; start += WORDS_PER_RUN) {
    let end = 8u * min(words, start + WORDS_PER_RUN);
    for (var k = 8u * start; k < end; k += 8u) {
      let b0 = b[ofB.x + k];
      let b1 = b[ofB.y + k];
      let a0 = a[ofA.x + k];
      c00 = addHalves(c00, a0, b0);
      c01 = addHalves(c01, a0, b1);
      let a1 = a[ofA.y + k];
      c10 = addHalves(c10, a1, b0);
      c11 = addHalves(c11, a1, b1);
    }
    c00 = reduced(c00, m, reciprocal);
    c01 = reduced(c01, m, reciprocal);
    c10 = reduced(c10, m, reciprocal);
    c11 = reduced(c11, m, reciprocal);
  }
  return Tiles(c00, c01, c10, c11);
}

fn storeTile(plane: u32, i: u32, j: u32, tile: mat4x4f) {
  let strips = params.cols / 4u;
  if 4u * i < params.rows && j < strips {
    let index = (plane * (params.rows / 2u) + 2u * i) * strips + j;
    sums[index] = packHalves(tile[0], tile[1]);
    sums[index + strips] = packHalves(tile[2], tile[3]);
  }
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let plane = groupIndex(id) / params.blocks;
  let block = params.firstBlock + groupIndex(id) % params.blocks;
  let across = (params.cols + 63u) / 64u;
  let i = 16u * (block / across) + id.local / 8u;
  let j = 16u * (block % across) + id.local % 8u;
  if plane >= params.planes || 4u * i >= params.rows || 4u * j >= params.cols {
    return;
  }
  let index = max(plane, SIZE_PLANES) - SIZE_PLANES;
  let tiles = multiplyPlanes(plane, i, j, select(moduli[index].m, 0, plane < SIZE_PLANES), moduli[index].reciprocal);
  storeTile(plane, i, j, tiles[0]);
  storeTile(plane, i, j + 8u, tiles[1]);
  storeTile(plane, i + 8u, j, tiles[2]);
  storeTile(plane, i + 8u, j + 8u, tiles[3]);
}
