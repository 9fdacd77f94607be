// Shared by the kernels that read or write a caller's matrix: f32, row-major, with no padding. Its
// entries are handled as bits, since they may be anything and WGSL's arithmetic on Infinity is undefined.

// How a device buffer maps to a working one. Each table is a row of `tables`.
struct Params {
  view: vec2u,
  rows: u32,
  cols: u32,
  // The part of the working matrix that this dispatch covers.
  firstStrip: u32,
  strips: u32,
  tableLength: u32,
  transposed: u32,
}

// Row i of the working matrix is row ORDER[i] of the buffer. The exponents go by the buffer's indices.
const ORDER = 0u;
const ROW_EXPONENTS = 1u;
const COLUMN_EXPONENTS = 2u;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(2) var<storage, read> source: array<u32>;
@group(0) @binding(3) var<storage, read> tables: array<f32>;

fn lookUp(table: u32, index: u32) -> i32 {
  return i32(tables[table * params.tableLength + index]);
}

// Where entry (i, j) of the working matrix lies in the buffer, and by what exponent it is scaled.
struct Place {
  index: u32,
  exponent: i32,
}

fn placeOf(i: u32, j: u32) -> Place {
  let ordered = vec2u(u32(lookUp(ORDER, i)), j);
  let stored = select(ordered, ordered.yx, params.transposed != 0u);
  let stride = select(params.cols, params.rows, params.transposed != 0u);
  return Place(stored.x * stride + stored.y, lookUp(ROW_EXPONENTS, stored.x) + lookUp(COLUMN_EXPONENTS, stored.y));
}

fn biasedExponent(bits: u32) -> i32 {
  return i32((bits >> 23u) & 255u);
}

// bits·2^exponent. A subnormal number that is scaled counts as zero, and an overflow gives Infinity.
fn scaled(bits: u32, exponent: i32) -> u32 {
  let biased = biasedExponent(bits);
  let moved = select(biased + exponent, 255, biased == 255);
  let normal = (bits & 0x807fffffu) | (u32(moved) << 23u);
  let result = select(select(normal, 0x7f800000u, moved >= 255), 0u, biased == 0 || moved <= 0);
  return select(result, bits, exponent == 0);
}
