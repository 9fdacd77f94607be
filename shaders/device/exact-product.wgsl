// Σ (re a·x + im a·y) along each row a, to about twice the precision of f32. Compilers break double-single
// arithmetic, so the factors are cut into halves whose products are exact, and those are summed in fixed
// point. The entries must be below 2, x and y below 1, and the sum below 2⁹. A result is the sum rounded to
// f32, what that leaves of it in units of 2⁻²² and of 2⁻⁴⁶, and the number of terms.

// x and y, each as the sum of two f32.
@group(0) @binding(6) var<storage, read> vector: array<vec4f>;

// In units of 2⁻²² and of 2⁻⁴⁶.
struct Sum {
  coarse: vec4i,
  fine: vec4i,
}

// x + y, with no more than half a coarse unit left in the fine part, so that the two parts never cancel.
fn added(x: Sum, y: Sum) -> Sum {
  let fine = x.fine + y.fine;
  let carry = (fine + 0x800000) >> vec4u(24u);
  return Sum(x.coarse + y.coarse + carry, fine - (carry << vec4u(24u)));
}

// For a number that was not rounded. Every step is then exact, however it is regrouped.
fn fixed(value: vec4f) -> Sum {
  let units = value * 0x1p22f;
  let whole = vec4i(units);
  return Sum(whole, vec4i((units - vec4f(whole)) * 0x1p24f));
}

fn lanesOf(sum: Sum, terms: f32) -> mat4x4f {
  let rounded = eachTimesTwoTo(vec4f(sum.coarse) + vec4f(sum.fine) * 0x1p-24f, vec4i(-22));
  let rest = added(sum, fixed(-rounded));
  return mat4x4f(rounded, vec4f(rest.coarse), vec4f(rest.fine), vec4f(terms));
}

fn merged(x: vec4f, y: vec4f) -> vec4f {
  let rests = Sum(vec4i(x.yyyy) + vec4i(y.yyyy), vec4i(x.zzzz) + vec4i(y.zzzz));
  return transpose(lanesOf(added(added(fixed(x.xxxx), fixed(y.xxxx)), rests), x.w + y.w))[0];
}

// The first 12 bits of the significand.
fn leading(x: vec4f) -> vec4f {
  return bitcast<vec4f>(bitcast<vec4u>(x) & vec4u(0xfffff000u));
}

fn productOf(a: vec4f, x: vec2f) -> Sum {
  let aHigh = leading(a);
  let xHigh = leading(x.xxxx);
  // These have 12 bits already. The mask keeps a compiler from multiplying the differences out.
  let aLow = leading(a - aHigh);
  let xLow = leading(x.xxxx - xHigh);
  let highs = fixed(aHigh * xHigh);
  let first = fixed(aHigh * xLow);
  let second = fixed(aLow * xHigh);
  let rest = vec4i((aLow * xLow + a * x.y) * 0x1p46f);
  return Sum(highs.coarse + first.coarse + second.coarse, highs.fine + first.fine + second.fine + rest);
}

@compute @workgroup_size(SIZE)
fn main(id: Invocation) {
  let walk = walkOf(id);
  let rows = rowsAt(walk.rows);
  var sum = Sum();
  var terms = 0.0;
  for (var j = walk.first; j < walk.end; j += TEAM) {
    let a = valuesAt(rows, j);
    sum = added(sum, productOf(a[0], vector[j].xy));
    if HAS_IMAGINARY {
      sum = added(sum, productOf(a[1], vector[j].zw));
    }
    terms += 1.0;
  }
  deliver(id, walk, lanesOf(sum, terms));
}
