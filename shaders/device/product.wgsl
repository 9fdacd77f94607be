// The product of each row a with a vector, for the checks. It shares no code with GEMM. An entry of the
// vector is (re, im, unused, w), and a result is (re, im, Σ|a|·√w, Σ|a|²), so one can be the next vector.

@group(0) @binding(6) var<storage, read> vector: array<vec4f>;

var<workgroup> shares: array<vec4f, 64>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let walk = walkOf(id);
  let row = rowAt(walk.row);
  var sum = vec4f();
  for (var j = walk.first; j < walk.end; j += SHARES) {
    let a = scaledEntry(entryAt(row, j), shiftAt(row, j));
    let x = vector[j];
    sum += vec4f(a.x * x.xy + a.y * vec2f(-x.y, x.x), (abs(a.x) + abs(a.y)) * sqrt(x.w), dot(a, a));
  }
  shares[walk.slot] = sum;
  workgroupBarrier();
  if walk.isLeader {
    for (var share = 1u; share < SHARES; share++) {
      sum += shares[walk.slot + share];
    }
    results[walk.row] += sum;
  }
}
