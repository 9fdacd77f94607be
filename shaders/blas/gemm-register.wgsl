// GEMM from registers alone, leaving reuse to the cache. A workgroup makes a 64 × 64 block of C, and an
// invocation four tiles of it, eight tiles apart so that neighbouring invocations touch adjacent vec4s.
// It makes k trips.

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let corner = blockCorner(id);
  let i = corner.x + id.local / 8u;
  let j = corner.y + id.local % 8u;
  if i >= params.m || j >= params.n {
    return;
  }
  // A tile beyond the edge repeats the last one and is not stored.
  let lowerI = min(i + 8u, params.m - 1u);
  let rightJ = min(j + 8u, params.n - 1u);

  var c00 = mat4x4f();
  var c01 = mat4x4f();
  var c10 = mat4x4f();
  var c11 = mat4x4f();
  for (var k = 0u; k < params.k; k++) {
    let b0 = loadB(k, j);
    let b1 = loadB(k, rightJ);
    let a0 = loadA(i, k);
    c00 = multiplyAdd(c00, a0, b0);
    c01 = multiplyAdd(c01, a0, b1);
    let a1 = loadA(lowerI, k);
    c10 = multiplyAdd(c10, a1, b0);
    c11 = multiplyAdd(c11, a1, b1);
  }
  updateTile(i, j, c00);
  updateTile(i, j + 8u, c01);
  updateTile(i + 8u, j, c10);
  updateTile(i + 8u, j + 8u, c11);
}
