// For each line, the exponent of a power of two just above its length. An invocation takes a line, and makes
// 2·depth trips.

@group(0) @binding(1) var<storage, read_write> header: array<i32>;

@compute @workgroup_size(32)
fn main(id: Invocation) {
  let line = 32u * groupIndex(id) + id.local;
  if line >= params.lines {
    return;
  }
  var top = 1;
  for (var k = 0u; k < params.depth; k++) {
    top = max(top, exponentOf(entryOf(line, k)));
  }
  var squares = 0.0;
  for (var k = 0u; k < params.depth; k++) {
    let entry = entryOf(line, k);
    let above = timesTwoTo(f32(mantissaOf(entry).y + 1u), max(exponentOf(entry) - top, -40) - 20);
    squares += above * above;
  }
  // The factor covers the rounding of the sum, in any order.
  header[params.firstExponent + line] = EXPONENT_BIAS + top - 1023 + ((floorLog2(1.002 * squares) + 2) >> 1u);
}
