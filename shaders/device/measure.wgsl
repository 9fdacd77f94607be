// Describes each row without forming a number that could overflow: the highest and lowest exponent of a
// nonzero entry, and the 1-norm as an exponent and a fraction from 1 to 2. The fraction is 0 for a row of
// zeros, and −1 − j if column j holds its first entry that is not finite.

const FAR = 100000;

// 2^exponent for an exponent up to 0, or zero below the normal range.
fn weightOf(exponent: vec4i) -> vec4f {
  return bitcast<vec4f>(max(exponent + 127, ZERO) << POINT);
}

fn merged(x: vec4f, y: vec4f) -> vec4f {
  let exponent = max(x.z, y.z);
  let sum = timesTwoTo(x.w, i32(x.z - exponent)) + timesTwoTo(y.w, i32(y.z - exponent));
  let carry = floorLog2(sum);
  let both = vec4f(max(x.x, y.x), min(x.y, y.y), exponent + f32(carry), timesTwoTo(sum, -carry));
  // Zeros give way to sizes, those to a bad entry, and that to an earlier one.
  let takesY = x.w == 0.0 || (y.w < 0.0 && (x.w > 0.0 || y.w > x.w));
  return select(select(x, y, takesY), both, min(x.w, y.w) > 0.0);
}

// The size of each entry, of which `larger` is the larger part.
fn sizesOf(entries: Entries, larger: vec4i) -> Parts {
  var size = partsOf(larger);
  if HAS_IMAGINARY {
    let re = bitcast<vec4f>(scaled(entries.re, -size.exponent, false));
    let im = bitcast<vec4f>(scaled(entries.im, -size.exponent, false));
    let own = partsOf(max(size.fraction | ONE, bitcast<vec4i>(sqrt(re * re + im * im))));
    size = Parts(own.fraction, own.exponent + size.exponent);
  }
  return size;
}

@compute @workgroup_size(SIZE)
fn main(id: Invocation) {
  let walk = walkOf(id);
  let rows = rowsAt(walk.rows);
  var highest = vec4i(-FAR);
  var lowest = vec4i(FAR);
  var firstBad = vec4i(NO_COLUMN);
  // Over 2^highest.
  var sum = vec4f();
  for (var j = walk.first; j < walk.end; j += TEAM) {
    let entries = entriesAt(rows, j);
    var larger = entries.re & SIZE_BITS;
    if HAS_IMAGINARY {
      larger = max(larger, entries.im & SIZE_BITS);
    }
    let size = sizesOf(entries, larger);
    // A zero counts as far below the others for the highest, and far above them for the lowest.
    let far = select(ZERO, vec4i(2 * FAR), larger == ZERO);
    let exponent = size.exponent + shiftsAt(rows, j);
    let top = max(highest, exponent - far);
    sum = sum * weightOf(highest - top) + bitcast<vec4f>(size.fraction | ONE) * weightOf(exponent - far - top);
    highest = top;
    lowest = min(lowest, exponent + far);
    firstBad = min(firstBad, select(vec4i(i32(j)), vec4i(NO_COLUMN), larger < INFINITY));
  }
  let isBad = firstBad != vec4i(NO_COLUMN);
  let counts = select(vec4f(), vec4f(1.0), (sum > vec4f()) & !isBad);
  let norm = partsOf(bitcast<vec4i>(sum));
  let fraction = select(counts * bitcast<vec4f>(norm.fraction | ONE), vec4f(-1 - firstBad), isBad);
  deliver(id, walk, mat4x4f(counts * vec4f(highest), counts * vec4f(lowest), counts * vec4f(highest + norm.exponent), fraction));
}
