// GEMM through workgroup memory. A workgroup makes a 64 × 64 block of C, staging 64 × 16 of A and
// 16 × 64 of B at a time. Neighbouring invocations read the same vec4 or adjacent ones, so no banks
// conflict. An invocation makes 9 trips for every 4 of k.

// Row r of tile (i, k) of A is at 18·(4r + k) + i, and that of tile (k, j) of B at 16·(4r + k) + j. The 18
// spreads the stores of A, where neighbouring invocations differ in k, over all the banks.
var<workgroup> stagedA: array<vec4f, 288>;
var<workgroup> stagedB: array<vec4f, 256>;

fn stagedTileOfA(i: u32, k: u32) -> mat4x4f {
  let first = 18u * k + i;
  return mat4x4f(stagedA[first], stagedA[first + 72u], stagedA[first + 144u], stagedA[first + 216u]);
}

fn stagedTileOfB(k: u32, j: u32) -> mat4x4f {
  let first = 16u * k + j;
  return mat4x4f(stagedB[first], stagedB[first + 64u], stagedB[first + 128u], stagedB[first + 192u]);
}

// Which (outer, inner) tile this invocation fetches, so that neighbours fetch adjacent vec4s.
fn share(local: u32, innerIsContiguous: bool) -> vec2u {
  return select(vec2u(local % 16u, local / 16u), vec2u(local / 4u, local % 4u), innerIsContiguous);
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let corner = blockCorner(id);
  let i = id.local / 8u;
  let j = id.local % 8u;
  let ofA = share(id.local, !A_TRANSPOSED);
  let ofB = share(id.local, B_TRANSPOSED);

  var c00 = mat4x4f();
  var c01 = mat4x4f();
  var c10 = mat4x4f();
  var c11 = mat4x4f();
  for (var start = 0u; start < params.k; start += 4u) {
    let tileA = loadA(min(corner.x + ofA.x, params.m - 1u), min(start + ofA.y, params.k - 1u));
    let tileB = loadB(min(start + ofB.y, params.k - 1u), min(corner.y + ofB.x, params.n - 1u));
    for (var r = 0u; r < 4u; r++) {
      stagedA[18u * (4u * r + ofA.y) + ofA.x] = tileA[r];
      stagedB[16u * (4u * r + ofB.y) + ofB.x] = tileB[r];
    }
    workgroupBarrier();
    for (var k = 0u; k < min(4u, params.k - start); k++) {
      let b0 = stagedTileOfB(k, j);
      let b1 = stagedTileOfB(k, j + 8u);
      let a0 = stagedTileOfA(i, k);
      c00 = multiplyAdd(c00, a0, b0);
      c01 = multiplyAdd(c01, a0, b1);
      let a1 = stagedTileOfA(i + 8u, k);
      c10 = multiplyAdd(c10, a1, b0);
      c11 = multiplyAdd(c11, a1, b1);
    }
    workgroupBarrier();
  }
  updateTile(corner.x + i, corner.y + j, c00);
  updateTile(corner.x + i, corner.y + j + 8u, c01);
  updateTile(corner.x + i + 8u, corner.y + j, c10);
  updateTile(corner.x + i + 8u, corner.y + j + 8u, c11);
}
