// Σ (re a·x + im a·y) along each row a, to about twice the precision of f32. Compilers break double-single
// arithmetic, so the factors are cut into halves whose products are exact, and those are summed in fixed
// point. The entries must be below 2, x and y below 1, and the sum below 2⁹. A result is three parts of
// the sum, in units of 2⁻¹⁰, 2⁻²² and 2⁻⁴⁶, and the number of terms.

// x and y, each as the sum of two f32.
@group(0) @binding(6) var<storage, read> vector: array<vec4f>;

// The sum in units of 2⁻²² and of 2⁻⁴⁶, of which the first may wrap on the way, and the number of terms.
var<private> total: vec3i;
var<workgroup> shares: array<vec3i, 64>;

fn addUnits(units: vec3i) {
  total += units;
  total = vec3i(total.x + (total.y >> 24u), total.y & 0xffffff, total.z);
}

fn add(term: f32) {
  let units = timesTwoTo(term, 22);
  let whole = trunc(units);
  addUnits(vec3i(i32(whole), i32(timesTwoTo(units - whole, 24)), 0));
}

fn halves(x: f32) -> vec2f {
  let high = bitcast<f32>(bitcast<u32>(x) & 0xfffff000u);
  return vec2f(high, timesTwoTo(x - high, 0));
}

fn addProduct(a: f32, x: vec2f) {
  let terms = halves(a).xxyy * halves(x.x).xyxy;
  add(terms.x);
  add(terms.y);
  add(terms.z);
  add(terms.w + a * x.y);
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let walk = walkOf(id);
  let row = rowAt(walk.row);
  for (var j = walk.first; j < walk.end; j += SHARES) {
    let a = scaledEntry(entryAt(row, j), shiftAt(row, j));
    addProduct(a.x, vector[j].xy);
    if HAS_IMAGINARY {
      addProduct(a.y, vector[j].zw);
    }
    total.z++;
  }
  shares[walk.slot] = total;
  workgroupBarrier();
  if walk.isLeader {
    let earlier = vec4i(results[walk.row]);
    addUnits(vec3i((earlier.x << 12u) + earlier.y, earlier.zw));
    for (var share = 1u; share < SHARES; share++) {
      addUnits(shares[walk.slot + share]);
    }
    results[walk.row] = vec4f(vec4i(total.x >> 12u, total.x & 0xfff, total.yz));
  }
}
