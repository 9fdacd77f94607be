// GEMM for a C of a column or two of tiles, as in a solve with few right-hand sides.
// Each invocation makes one tile: k trips.

@compute @workgroup_size(32)
fn main(id: Invocation) {
  let index = 32u * groupIndex(id) + id.local;
  let i = index % params.m;
  let j = index / params.m;
  if j >= params.n {
    return;
  }
  var sum = mat4x4f();
  for (var k = 0u; k < params.k; k++) {
    sum = multiplyAdd(sum, loadA(i, k), loadB(k, j));
  }
  updateTile(i, j, sum);
}
