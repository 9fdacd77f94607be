// QR with column pivoting, a block of steps at a time (LAPACK's laqps). A step only reads the remaining
// columns, and notes what it would subtract from each. One product then brings them up to date.
//
// Each column of `records` goes with that column of A. Row s is the weight of the block's reflector s.
// From row `width` on come the four rows below, and after them the imaginary parts of all, if there are any.

// The squared norm below the finished rows; that square as it was last measured; and the norm.
const SQUARE = 0u;
const MEASURED = 1u;
const NORM = 2u;
// Entry s is vᴴ·vₛ, for the newest reflector v.
const PRODUCTS = 3u;

struct Params {
  a: vec2u,
  v: vec2u,
  records: vec2u,
  rows: u32,
  cols: u32,
  // The most steps in a block, which is 32 or fewer; the block's first step; and the first that is not done.
  width: u32,
  start: u32,
  next: u32,
}

@group(0) @binding(0) var<uniform> params: Params;

// The row with the imaginary parts of this one. A real matrix has none, and what is read there is ignored.
fn imaginaryRow(row: u32) -> u32 {
  return row + select(0u, params.width + 4u, IS_COMPLEX);
}
