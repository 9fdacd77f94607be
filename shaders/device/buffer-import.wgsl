// Scales and reorders a device buffer into a working one, a vec4 an invocation.

@group(0) @binding(1) var<storage, read_write> destination: array<vec4u>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let i = index / params.strips;
  let strip = index % params.strips;
  if i >= params.rows {
    return;
  }
  var entries = vec4u();
  for (var lane = 0u; lane < 4u; lane++) {
    let j = 4u * (params.firstStrip + strip) + lane;
    if j < params.cols {
      let place = placeOf(i, j);
      entries[lane] = scaled(source[place.index], place.exponent);
    }
  }
  destination[at(params.view, i, strip)] = entries;
}
