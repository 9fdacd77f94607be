// Substitution with one invocation for each tile of A, which subtracts the tiles before its own as they
// are solved: 64 trips. A workgroup has 4 strips and T of order 64 at most, or 1 strip and order 256.

override STRIPS: u32;

// Two rows of four tiles, used in turn, so that one barrier a step is enough.
var<workgroup> solved: array<Strip, 32>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let steps = tilesIn(params.order);
  let lane = id.local % STRIPS;
  let strip = STRIPS * groupIndex(id) + lane;
  let turn = id.local / STRIPS;
  let isActive = turn < steps && strip < params.strips;
  let i = tileRow(turn);
  let first = at(params.a, 4u * i, strip);
  var b: Tile;
  var diagonal: Tile;
  if isActive {
    b = tileInA(first, params.a.y);
    diagonal = loadT(i, i);
  }
  var known = Tile();
  for (var step = 0u; step < steps; step++) {
    let slot = 16u * (step % 2u) + 4u * lane;
    // Loaded before the barrier, so that nothing waits for memory after it.
    var weights: Tile;
    if isActive && turn > step {
      weights = loadT(i, tileRow(step));
    } else if isActive && turn == step {
      b = solveTile(i, diagonal, difference(b, known));
      solved[slot] = b[0];
      solved[slot + 1u] = b[1];
      solved[slot + 2u] = b[2];
      solved[slot + 3u] = b[3];
    }
    workgroupBarrier();
    if isActive && turn > step {
      known = addProduct(known, weights, Tile(solved[slot], solved[slot + 1u], solved[slot + 2u], solved[slot + 3u]));
    }
  }
  if isActive {
    storeTile(first, params.a.y, b);
  }
}
