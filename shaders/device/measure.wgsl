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

const NO_COLUMN = 0xffffffffu;
const NOTHING = Measure(-100000, 100000, 0.0, NO_COLUMN);

var<workgroup> shares: array<Measure, 64>;

fn combined(x: Measure, y: Measure) -> Measure {
  let highest = max(x.highest, y.highest);
  let sum = timesTwoTo(x.sum, x.highest - highest) + timesTwoTo(y.sum, y.highest - highest);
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
  let shift = rowExponent(walk.row);
  var measure = NOTHING;
  for (var j = walk.first; j < walk.end; j += SHARES) {
    let entry = entryAt(walk.row, j) & vec2u(~SIGN);
    let larger = max(entry.x, entry.y);
    if larger >= INFINITY {
      measure.firstBad = min(measure.firstBad, j);
    } else if larger != 0u {
      let own = exponentOf(larger);
      var size = bitcast<f32>(scaled(larger, -own));
      if params.kind != REAL {
        size = max(size, length(scaledEntry(entry, -own)));
      }
      let exponent = own + floorLog2(size) + shift + colExponent(j);
      measure = combined(measure, Measure(exponent, exponent, select(size, 0.5 * size, size >= 2.0), NO_COLUMN));
    }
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
