// Substitution for few right-hand sides, and T of order 256 at most. A workgroup solves one strip of A,
// and each invocation one tile of it: it takes in the tiles before its own as they are solved.

// Two tiles, used in turn, so that one barrier a step is enough.
var<workgroup> solved: array<Tile, 2>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let steps = tilesIn(params.order);
  let i = tileRow(min(id.local, steps - 1u));
  var known = Tile();
  for (var step = 0u; step < steps; step++) {
    if id.local == step {
      solved[step % 2u] = finishTile(i, groupIndex(id), known);
    }
    workgroupBarrier();
    if id.local > step && id.local < steps {
      known = addProduct(known, loadT(i, tileRow(step)), solved[step % 2u]);
    }
  }
}
