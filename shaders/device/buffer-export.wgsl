// Scales and reorders a working matrix into a device buffer, an entry an invocation.

@group(0) @binding(1) var<storage, read_write> destination: array<u32>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let i = index / (4u * params.strips);
  let column = index % (4u * params.strips);
  let j = 4u * params.firstStrip + column;
  if i < params.rows && j < params.cols {
    let place = placeOf(i, j);
    destination[place.index] = scaled(source[4u * at(params.view, i, 0u) + column], place.exponent);
  }
}
