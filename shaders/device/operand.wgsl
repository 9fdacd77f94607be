// The operand of the kernels in this folder: a piece of a matrix of any layout, seen through a scaling and a
// mask. See Mapped in backends/raw.ts. Entries are handled as bits, because a caller's matrix may hold
// anything, and WGSL's arithmetic may flush subnormal numbers and is undefined on Infinity.

struct Params {
  // Part p of entry (i, j) is at origin[p] + dot((i, j), strides), modulo 2³².
  origin: vec2u,
  strides: vec2u,
  // The rows and columns that this dispatch covers.
  first: vec2u,
  end: vec2u,
  // Entry (i, j) counts as zero unless j − i lies in this range.
  band: vec2i,
  // The lane of each table that holds a negated exponent, or NO_TABLE.
  lanes: vec2u,
  shift: i32,
  isConjugated: u32,
  diagonal: u32,
  // The rest is for move.wgsl.
  part: u32,
  targetStrides: vec2u,
  sourceRows: vec2u,
  targetOrigin: u32,
  isOrdered: u32,
  keepsRest: u32,
}

const NO_TABLE = 4u;
const UNIT_DIAGONAL = 1u;
const NO_COLUMN = 0xffffffffu;
const FRACTION = 0x7fffffu;
const ONE = 0x3f800000u;
const SIGN = 0x80000000u;
const INFINITY = 0x7f800000u;

// An emulator runs both sides of a branch, so what an operand does not need is compiled away.
override HAS_IMAGINARY: bool;
override IS_SCALED: bool;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(2) var<storage, read> source: array<u32>;
@group(0) @binding(3) var<storage, read> sourceImaginary: array<u32>;
@group(0) @binding(4) var<storage, read> rowTable: array<f32>;
@group(0) @binding(5) var<storage, read> colTable: array<f32>;

// Row i of the operand, with all that a loop over it needs of the parameters.
struct Row {
  origin: vec2u,
  stride: u32,
  // The column in which the diagonal counts as ones or as real, if it does.
  special: u32,
  isUnit: bool,
  conjugation: u32,
  exponent: i32,
  colLane: u32,
}

fn rowAt(i: u32) -> Row {
  var exponent = params.shift;
  if params.lanes.x != NO_TABLE {
    exponent -= i32(rowTable[4u * i + params.lanes.x]);
  }
  let special = select(i, NO_COLUMN, params.diagonal == 0u);
  let origin = params.origin + i * params.strides.x;
  let isUnit = params.diagonal == UNIT_DIAGONAL;
  return Row(origin, params.strides.y, special, isUnit, params.isConjugated * SIGN, exponent, params.lanes.y);
}

// Both parts of an entry, before scaling.
fn entryAt(row: Row, j: u32) -> vec2u {
  let place = row.origin + j * row.stride;
  var entry = vec2u(select(source[place.x], ONE, (j == row.special) & row.isUnit), 0u);
  if HAS_IMAGINARY {
    let imaginary = sourceImaginary[place.y];
    entry.y = select(imaginary ^ row.conjugation, 0u, (j == row.special) | (imaginary == 0u));
  }
  return entry;
}

fn shiftAt(row: Row, j: u32) -> i32 {
  if !IS_SCALED {
    return 0;
  }
  return row.exponent - select(i32(colTable[4u * j + row.colLane % 4u]), 0, row.colLane == NO_TABLE);
}

// A finite size above zero, subnormal ones included, is 1.fraction·2^exponent.
struct Parts {
  fraction: u32,
  exponent: i32,
}

fn partsOf(size: u32) -> Parts {
  // Converting a subnormal number's bits as an integer normalizes them.
  let isSubnormal = size <= FRACTION;
  let normal = select(size, bitcast<u32>(f32(i32(size))), isSubnormal);
  return Parts(normal & FRACTION, i32(normal >> 23u) - select(127, 127 + 149, isSubnormal));
}

// bits·2^shift. It overflows as IEEE's does, and underflows gradually or to zero.
fn scaled(bits: u32, shift: i32, isGradual: bool) -> u32 {
  let size = bits & ~SIGN;
  let parts = partsOf(size);
  let exponent = parts.exponent + shift;
  var tiny = 0u;
  if isGradual {
    let significand = parts.fraction + FRACTION + 1u;
    let dropped = u32(clamp(-126 - exponent, 1, 25));
    tiny = (significand + (1u << (dropped - 1u)) - 1u + ((significand >> dropped) & 1u)) >> dropped;
  }
  let normal = select((u32(exponent + 127) << 23u) | parts.fraction, INFINITY, exponent > 127);
  return select((bits & SIGN) | select(normal, tiny, exponent < -126), bits, (size == 0u) | (size >= INFINITY));
}

fn scaledEntry(entry: vec2u, shift: i32) -> vec2f {
  if !HAS_IMAGINARY {
    return vec2f(bitcast<f32>(select(entry.x, scaled(entry.x, shift, false), IS_SCALED)), 0.0);
  }
  return bitcast<vec2f>(vec2u(scaled(entry.x, shift, false), scaled(entry.y, shift, false)));
}
