// Describes each row without forming a number that could overflow: the highest and lowest exponent of a
// nonzero entry, and the 1-norm as an exponent and a fraction from 1 to 2. The fraction is 0 for a row of
// zeros, and −1 − j if column j holds its first entry that is not finite.

struct Measure {
  highest: i32,
  lowest: i32,
  // Over 2^highest.
  sum: f32,
  firstBad: u32,
}

const NOTHING = Measure(-100000, 100000, 0.0, NO_COLUMN);

var<workgroup> shares: array<Measure, 64>;

// 2^exponent for an exponent up to 0, or zero below the normal range.
fn weightOf(exponent: i32) -> f32 {
  return bitcast<f32>(max(exponent + 127, 0) << 23u);
}

fn combined(x: Measure, y: Measure) -> Measure {
  let highest = max(x.highest, y.highest);
  let sum = x.sum * weightOf(x.highest - highest) + y.sum * weightOf(y.highest - highest);
  return Measure(highest, min(x.lowest, y.lowest), sum, min(x.firstBad, y.firstBad));
}

fn stored(result: vec4f) -> Measure {
  if result.w > 0.0 {
    return Measure(i32(result.x), i32(result.y), timesTwoTo(result.w, i32(result.z - result.x)), NO_COLUMN);
  }
  return Measure(NOTHING.highest, NOTHING.lowest, 0.0, select(NO_COLUMN, u32(-1.0 - result.w), result.w < 0.0));
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let walk = walkOf(id);
  let row = rowAt(walk.row);
  var measure = NOTHING;
  for (var j = walk.first; j < walk.end; j += SHARES) {
    let entry = entryAt(row, j) & vec2u(~SIGN);
    let larger = max(entry.x, entry.y);
    var size = partsOf(larger);
    if HAS_IMAGINARY {
      let modulus = max(bitcast<f32>(size.fraction | ONE), length(scaledEntry(entry, -size.exponent)));
      let own = partsOf(bitcast<u32>(modulus));
      size = Parts(own.fraction, own.exponent + size.exponent);
    }
    let exponents = select(vec2i(size.exponent + shiftAt(row, j)), vec2i(NOTHING.highest, NOTHING.lowest), larger == 0u);
    let fraction = select(bitcast<f32>(size.fraction | ONE), 0.0, larger == 0u);
    measure = combined(measure, Measure(exponents.x, exponents.y, fraction, select(NO_COLUMN, j, larger >= INFINITY)));
  }
  shares[walk.slot] = measure;
  workgroupBarrier();
  if !walk.isLeader {
    return;
  }
  measure = stored(results[walk.row]);
  for (var share = 0u; share < SHARES; share++) {
    measure = combined(measure, shares[walk.slot + share]);
  }
  let carry = floorLog2(measure.sum);
  if measure.firstBad != NO_COLUMN {
    results[walk.row] = vec4f(0.0, 0.0, 0.0, -1.0 - f32(measure.firstBad));
  } else if measure.sum > 0.0 {
    let exponents = vec3i(measure.highest, measure.lowest, measure.highest + carry);
    results[walk.row] = vec4f(vec3f(exponents), timesTwoTo(measure.sum, -carry));
  }
}
