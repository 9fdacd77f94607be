// The product of each row a with a vector, for the checks. It shares no code with GEMM. An entry of the
// vector is (re, im, unused, w), and a result is (re, im, Σ|a|·√w, Σ|a|²), so one can be the next vector.

@group(0) @binding(6) var<storage, read> vector: array<vec4f>;

fn merged(x: vec4f, y: vec4f) -> vec4f {
  return x + y;
}

@compute @workgroup_size(SIZE)
fn main(id: Invocation) {
  let walk = walkOf(id);
  let rows = rowsAt(walk.rows);
  var re = vec4f();
  var im = vec4f();
  // Never zero, so that the host can tell a row of zeros from a dispatch that did not run.
  var bound = vec4f(SMALLEST_NORMAL);
  var square = vec4f();
  for (var j = walk.first; j < walk.end; j += TEAM) {
    let a = valuesAt(rows, j);
    let x = vector[j];
    let weight = sqrt(x.w);
    re += a[0] * x.x;
    bound += abs(a[0]) * weight;
    square += a[0] * a[0];
    if HAS_IMAGINARY {
      re -= a[1] * x.y;
      im += a[0] * x.y + a[1] * x.x;
      bound += abs(a[1]) * weight;
      square += a[1] * a[1];
    }
  }
  deliver(id, walk, mat4x4f(re, im, bound, square));
}
