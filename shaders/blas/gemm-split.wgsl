// GEMM for a small C and a long inner dimension. A workgroup makes four tiles of C, one above the other,
// and a team shares the inner dimension of each: k/TEAM + TEAM + 4 trips.

// Row r of share s of tile i is at 4·(TEAM·r + s) + i.
var<workgroup> partial: array<vec4f, 16 * TEAM>;

@compute @workgroup_size(4 * TEAM)
fn main(id: Invocation) {
  let top = 4u * (groupIndex(id) / params.n);
  let j = groupIndex(id) % params.n;
  // Neighbouring invocations read adjacent vec4s of A.
  let tile = select(id.local / TEAM, id.local % 4u, A_TRANSPOSED);
  let share = select(id.local % TEAM, id.local / 4u, A_TRANSPOSED);

  var sum = mat4x4f();
  if top + tile < params.m {
    for (var k = share; k < params.k; k += TEAM) {
      sum = multiplyAdd(sum, loadA(top + tile, k), loadB(k, j));
    }
  }
  for (var r = 0u; r < 4u; r++) {
    partial[4u * (TEAM * r + share) + tile] = sum[r];
  }
  workgroupBarrier();

  let i = id.local % 4u;
  let r = id.local / 4u;
  if r < 4u && top + i < params.m {
    var total = vec4f();
    for (var s = 0u; s < TEAM; s++) {
      total += partial[4u * (TEAM * r + s) + i];
    }
    updateRow(4u * (top + i) + r, j, total);
  }
}
