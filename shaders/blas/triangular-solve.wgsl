// Substitution without barriers, for a device that runs few invocations at once and T of order 256 at most.
// Each invocation solves one strip of A, a tile at a time: 2,080 trips. All read the same entries of T and
// adjacent vec4s of A.

@compute @workgroup_size(32)
fn main(id: Invocation) {
  let strip = 32u * groupIndex(id) + id.local;
  if strip >= params.strips {
    return;
  }
  for (var step = 0u; step < tilesIn(params.order); step++) {
    let i = tileRow(step);
    var known = Tile();
    for (var earlier = 0u; earlier < step; earlier++) {
      let k = tileRow(earlier);
      known = addProduct(known, loadT(i, k), tileInA(at(params.a, 4u * k, strip), params.a.y));
    }
    let first = at(params.a, 4u * i, strip);
    storeTile(first, params.a.y, solveTile(i, loadT(i, i), difference(tileInA(first, params.a.y), known)));
  }
}
