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
  kind: u32,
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
const REAL = 0u;
const CONJUGATED = 2u;
const UNIT_DIAGONAL = 1u;
const REAL_DIAGONAL = 2u;
const SIGN = 0x80000000u;
const INFINITY = 0x7f800000u;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(2) var<storage, read> source: array<u32>;
@group(0) @binding(3) var<storage, read> sourceImaginary: array<u32>;
@group(0) @binding(4) var<storage, read> rowTable: array<f32>;
@group(0) @binding(5) var<storage, read> colTable: array<f32>;

// Both parts of an entry, before scaling.
fn entryAt(i: u32, j: u32) -> vec2u {
  let place = params.origin + (i * params.strides.x + j * params.strides.y);
  var entry = vec2u(source[place.x], 0u);
  let diagonal = select(0u, params.diagonal, i == j);
  if params.kind != REAL && diagonal == 0u {
    entry.y = sourceImaginary[place.y];
    entry.y ^= select(0u, SIGN, params.kind == CONJUGATED && entry.y != 0u);
  }
  return select(entry, vec2u(0x3f800000u, 0u), diagonal == UNIT_DIAGONAL);
}

fn rowExponent(i: u32) -> i32 {
  if params.lanes.x == NO_TABLE {
    return params.shift;
  }
  return params.shift - i32(rowTable[4u * i + params.lanes.x]);
}

fn colExponent(j: u32) -> i32 {
  if params.lanes.y == NO_TABLE {
    return 0;
  }
  return -i32(colTable[4u * j + params.lanes.y]);
}

// ⌊log₂⌋ of a finite size above zero, subnormal ones included.
fn exponentOf(size: u32) -> i32 {
  if size < 0x800000u {
    return -118 - i32(countLeadingZeros(size));
  }
  return i32(size >> 23u) - 127;
}

// bits·2^shift, with IEEE's rounding, overflow and gradual underflow.
fn scaled(bits: u32, shift: i32) -> u32 {
  let size = bits & ~SIGN;
  if size == 0u || size >= INFINITY || shift == 0 {
    return bits;
  }
  let own = exponentOf(size);
  let significand = ((size << u32(max(0, -126 - own))) & 0x7fffffu) | 0x800000u;
  let exponent = own + shift;
  var result = select((u32(exponent + 126) << 23u) + significand, INFINITY, exponent > 127);
  if exponent < -126 {
    let dropped = min(u32(-126 - exponent), 25u);
    result = (significand + (1u << (dropped - 1u)) - 1u + ((significand >> dropped) & 1u)) >> dropped;
  }
  return (bits & SIGN) | result;
}

fn scaledEntry(entry: vec2u, shift: i32) -> vec2f {
  return bitcast<vec2f>(vec2u(scaled(entry.x, shift), scaled(entry.y, shift)));
}
