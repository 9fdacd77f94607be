// The operand of the kernels in this folder: a piece of a matrix of any layout, seen through a scaling and a
// mask. See Mapped in backends/raw.ts. Entries are handled as bits, because a caller's matrix may hold
// anything, and WGSL's arithmetic may flush subnormal numbers and is undefined on Infinity.
//
// An invocation takes four rows, one to a lane, so that what belongs to a column is read once for all four.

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
const NO_COLUMN = 0x7fffffff;
const ZERO = vec4i();
const FRACTION = vec4i(0x7fffff);
const ONE = vec4i(0x3f800000);
const SIZE_BITS = vec4i(0x7fffffff);
const INFINITY = vec4i(0x7f800000);
// The place of the exponent in an f32.
const POINT = vec4u(23u);

// An emulator runs both sides of a branch, so what an operand does not need is compiled away.
override HAS_IMAGINARY: bool;
override IS_SCALED: bool;
override IS_MASKED: bool;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(2) var<storage, read> source: array<i32>;
@group(0) @binding(3) var<storage, read> sourceImaginary: array<i32>;
@group(0) @binding(4) var<storage, read> rowTable: array<f32>;
@group(0) @binding(5) var<storage, read> colTable: array<f32>;

// Four rows from `top` on. Beyond the dispatch's last row, that one is repeated.
fn fourFrom(top: u32) -> vec4u {
  return min(top + LANES, vec4u(params.end.x - 1u));
}

// The columns of the dispatch in which any row from `top` to `bottom` meets the band: the first, and the end.
fn spanOf(top: u32, bottom: u32) -> vec2u {
  let span = vec2i(i32(top), i32(bottom) + 1) + params.band;
  return vec2u(clamp(span, vec2i(i32(params.first.y)), vec2i(i32(params.end.y))));
}

// Four rows of the operand, with all that a loop over them needs of the parameters.
struct Rows {
  origins: vec4u,
  stride: u32,
  toImaginary: u32,
  // The first and last column of the band.
  left: vec4i,
  right: vec4i,
  // The columns in which the diagonal counts as real, and as ones, if it does.
  realAt: vec4i,
  oneAt: vec4i,
  conjugation: vec4i,
  exponents: vec4i,
  colLane: u32,
}

fn rowsAt(i: vec4u) -> Rows {
  var exponents = vec4i(params.shift);
  if IS_SCALED && params.lanes.x != NO_TABLE {
    let places = 4u * i + params.lanes.x;
    exponents -= vec4i(vec4f(rowTable[places.x], rowTable[places.y], rowTable[places.z], rowTable[places.w]));
  }
  return Rows(
    params.origin.x + i * params.strides.x,
    params.strides.y,
    params.origin.y - params.origin.x,
    vec4i(i) + params.band.x,
    vec4i(i) + params.band.y,
    select(vec4i(NO_COLUMN), vec4i(i), params.diagonal != 0u),
    select(vec4i(NO_COLUMN), vec4i(i), params.diagonal == UNIT_DIAGONAL),
    select(ZERO, ~SIZE_BITS, params.isConjugated != 0u),
    exponents,
    params.lanes.y,
  );
}

fn isInBand(rows: Rows, j: u32) -> vec4<bool> {
  return (vec4i(i32(j)) >= rows.left) & (vec4i(i32(j)) <= rows.right);
}

struct Entries {
  re: vec4i,
  im: vec4i,
}

// Column j of the rows, before scaling.
fn entriesAt(rows: Rows, j: u32) -> Entries {
  let p = rows.origins + j * rows.stride;
  var re = vec4i(source[p.x], source[p.y], source[p.z], source[p.w]);
  var im = ZERO;
  if HAS_IMAGINARY {
    let q = p + rows.toImaginary;
    im = vec4i(sourceImaginary[q.x], sourceImaginary[q.y], sourceImaginary[q.z], sourceImaginary[q.w]);
    im = select(im ^ rows.conjugation, ZERO, im == ZERO);
  }
  if IS_MASKED {
    let isInside = isInBand(rows, j);
    re = select(ZERO, select(re, ONE, vec4i(i32(j)) == rows.oneAt), isInside);
    im = select(ZERO, im, isInside & (vec4i(i32(j)) != rows.realAt));
  }
  return Entries(re, im);
}

fn shiftsAt(rows: Rows, j: u32) -> vec4i {
  var shifts = ZERO;
  if IS_SCALED {
    let hasTable = rows.colLane != NO_TABLE;
    shifts = rows.exponents - select(0, i32(colTable[select(0u, 4u * j + rows.colLane, hasTable)]), hasTable);
  }
  return shifts;
}

// A finite size above zero, subnormal ones included, is 1.fraction·2^exponent.
struct Parts {
  fraction: vec4i,
  exponent: vec4i,
}

fn partsOf(size: vec4i) -> Parts {
  // Converting a subnormal number's bits as an integer normalizes them.
  let normal = select(bitcast<vec4i>(vec4f(size)) - (149 << 23u), size, size > FRACTION);
  return Parts(normal & FRACTION, (normal >> POINT) - 127);
}

// bits·2^shift. It overflows as IEEE's does, and underflows gradually or to zero.
fn scaled(bits: vec4i, shift: vec4i, isGradual: bool) -> vec4i {
  let size = bits & SIZE_BITS;
  let parts = partsOf(size);
  let field = parts.exponent + shift + 127;
  var tiny = ZERO;
  if isGradual {
    // The bits of a subnormal number count units of 2⁻¹⁴⁹.
    tiny = vec4i(round(bitcast<vec4f>((clamp(field + 149, vec4i(1), vec4i(149)) << POINT) | parts.fraction)));
  }
  let normal = min((min(field, vec4i(255)) << POINT) | parts.fraction, INFINITY);
  let moved = (bits ^ size) | select(tiny, normal, field > ZERO);
  return select(bits, moved, (size > ZERO) & (size < INFINITY));
}

// Column j of the rows as numbers: their real parts, and their imaginary ones.
fn valuesAt(rows: Rows, j: u32) -> mat2x4f {
  var entries = entriesAt(rows, j);
  if IS_SCALED {
    let shifts = shiftsAt(rows, j);
    entries.re = scaled(entries.re, shifts, false);
    if HAS_IMAGINARY {
      entries.im = scaled(entries.im, shifts, false);
    }
  }
  return mat2x4f(bitcast<vec4f>(entries.re), bitcast<vec4f>(entries.im));
}
