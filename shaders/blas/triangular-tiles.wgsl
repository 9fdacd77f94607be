// Substitution with an invocation to each tile of A, which takes in the tiles before its own as they are
// solved. A workgroup has 4 strips and T of order 64 at most, or 1 strip and order 256.

override STRIPS: u32;

// Two rows of tiles, used in turn, so that one barrier a step is enough.
var<workgroup> solved: array<array<Tile, 4>, 2>;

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
    // Nothing waits for memory after a barrier.
    var weights: Tile;
    if isActive && turn > step {
      weights = loadT(i, tileRow(step));
    } else if isActive && turn == step {
      b = solveTile(i, diagonal, difference(b, known));
      solved[step % 2u][lane] = b;
    }
    workgroupBarrier();
    if isActive && turn > step {
      known = addProduct(known, weights, solved[step % 2u][lane]);
    }
  }
  if isActive {
    storeTile(first, params.a.y, b);
  }
}
