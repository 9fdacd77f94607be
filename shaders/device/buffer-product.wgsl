// zᵀ times the scaled matrix, to about twice the precision of f32, a column an invocation. Compilers break
// double-single arithmetic, so the factors are cut into halves whose products are exact, and those are
// summed in fixed point. The entries must be below 2, z below 1, and the result below 2⁹.

@group(0) @binding(1) var<storage, read_write> results: array<vec4f>;
// z as the sum of two f32.
@group(0) @binding(4) var<storage, read> z: array<vec4f>;

// In units of 2⁻²² and of 2⁻⁴⁶. The first may wrap on the way.
var<private> total: vec2i;

fn add(term: f32) {
  let units = term * 0x1p22f;
  let whole = trunc(units);
  total += vec2i(i32(whole), i32((units - whole) * 0x1p24f));
  total = vec2i(total.x + (total.y >> 24u), total.y & 0xffffff);
}

fn halves(x: f32) -> vec2f {
  let high = bitcast<f32>(bitcast<u32>(x) & 0xfffff000u);
  return vec2f(high, x - high);
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let j = 64u * groupIndex(id) + id.local;
  if j >= params.cols {
    return;
  }
  for (var i = 0u; i < params.rows; i++) {
    let place = placeOf(i, j);
    let entry = bitcast<f32>(scaled(source[place.index], place.exponent));
    let terms = halves(entry).xxyy * halves(z[i].x).xyxy;
    add(terms.x);
    add(terms.y);
    add(terms.z);
    add(terms.w + entry * z[i].y);
  }
  results[j] = vec4f(f32(total.x >> 12u) * 0x1p-10f, f32(total.x & 0xfff) * 0x1p-22f, f32(total.y) * 0x1p-46f, 0.0);
}
