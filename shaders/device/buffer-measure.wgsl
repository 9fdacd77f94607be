// Describes each column of the scaled matrix, one an invocation, without forming numbers that could
// overflow: the highest and lowest exponent of a nonzero entry, the 1-norm over 2^highest, and one more
// than the row of its first entry that is not finite.

@group(0) @binding(1) var<storage, read_write> measures: array<vec4f>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let j = 64u * groupIndex(id) + id.local;
  if j >= params.cols {
    return;
  }
  var highest = -10000;
  var lowest = 10000;
  var sum = 0.0;
  var bad = 0u;
  for (var i = 0u; i < params.rows; i++) {
    let place = placeOf(i, j);
    let bits = source[place.index] & 0x7fffffffu;
    let biased = biasedExponent(bits);
    if biased == 255 {
      bad = select(bad, i + 1u, bad == 0u);
    } else if biased > 0 {
      let exponent = biased - 127 + place.exponent;
      let raised = max(highest, exponent);
      sum = bitcast<f32>(scaled(bitcast<u32>(sum), highest - raised)) + bitcast<f32>(scaled(bits, place.exponent - raised));
      highest = raised;
      lowest = min(lowest, exponent);
    }
  }
  measures[j] = select(vec4f(0.0, 0.0, 0.0, f32(bad)), vec4f(f32(highest), f32(lowest), sum, f32(bad)), sum > 0.0);
}
