// Copies the real or the imaginary part of an operand to another layout. Each invocation takes 16
// entries of a row, one cache line: 16 trips.

@group(0) @binding(1) var<storage, read_write> destination: array<u32>;
// Lane 0 of entry i is the source's row for row i of the destination.
@group(0) @binding(6) var<storage, read> order: array<f32>;

const RUN_LENGTH = 16u;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let runs = (params.end.y - params.first.y + RUN_LENGTH - 1u) / RUN_LENGTH;
  let row = params.first.x + index / runs;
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
  let line = rowAt(i);
  let first = params.first.y + RUN_LENGTH * (index % runs);
  let end = min(first + RUN_LENGTH, params.end.y);
  let span = i32(i) + params.band;
  let start = params.targetOrigin + row * params.targetStrides.x;
  let stride = params.targetStrides.y;
  let isImaginary = params.part != 0u;
  let clearsRest = params.keepsRest == 0u;
  for (var j = first; j < end; j++) {
    let entry = entryAt(line, j);
    var bits = select(entry.x, entry.y, isImaginary);
    if IS_SCALED {
      bits = scaled(bits, shiftAt(line, j), true);
    }
    let isInside = (i32(j) >= span.x) & (i32(j) <= span.y);
    if isInside | clearsRest {
      destination[start + j * stride] = select(0u, bits, isInside);
    }
  }
}
