// Copies the real or the imaginary part of an operand to another layout. Each invocation takes four
// entries of a row: 4 trips.

@group(0) @binding(1) var<storage, read_write> destination: array<u32>;
// Lane 0 of entry i is the source's row for row i of the destination.
@group(0) @binding(6) var<storage, read> order: array<f32>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let strips = tilesIn(params.end.y - params.first.y);
  let row = params.first.x + index / strips;
  if row >= params.end.x {
    return;
  }
  var i = row;
  if params.isOrdered != 0u {
    i = u32(order[4u * row]);
  }
  if i < params.sourceRows.x || i >= params.sourceRows.y {
    return;
  }
  let shift = rowExponent(i);
  let first = params.first.y + 4u * (index % strips);
  for (var j = first; j < min(first + 4u, params.end.y); j++) {
    let place = params.targetOrigin + row * params.targetStrides.x + j * params.targetStrides.y;
    let offset = i32(j) - i32(i);
    if offset >= params.band.x && offset <= params.band.y {
      destination[place] = scaled(entryAt(i, j)[params.part], shift + colExponent(j));
    } else if params.keepsRest == 0u {
      destination[place] = 0u;
    }
  }
}
