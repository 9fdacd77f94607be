// Copies the real or the imaginary part of an operand to another layout. Each invocation takes 16 columns of
// four rows, interleaved with its neighbours' so that they touch neighbouring words: 16 trips.

@group(0) @binding(1) var<storage, read_write> destination: array<i32>;
// Lane 0 of entry i is the source's row for row i of the destination.
@group(0) @binding(6) var<storage, read> order: array<f32>;

const COLUMNS_EACH = 16u;

fn put(place: u32, bits: i32, isWanted: bool) {
  if isWanted {
    destination[place] = bits;
  }
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let index = 64u * groupIndex(id) + id.local;
  let shares = (params.end.y - params.first.y + COLUMNS_EACH - 1u) / COLUMNS_EACH;
  let top = params.first.x + 4u * (index / shares);
  if top >= params.end.x {
    return;
  }
  let own = fourFrom(top);
  var wanted = own;
  if params.isOrdered != 0u {
    wanted = vec4u(vec4f(order[4u * own.x], order[4u * own.y], order[4u * own.z], order[4u * own.w]));
  }
  let i = clamp(wanted, vec4u(params.sourceRows.x), vec4u(params.sourceRows.y - 1u));
  let rows = rowsAt(i);
  let starts = params.targetOrigin + own * params.targetStrides.x;
  let stride = params.targetStrides.y;
  var span = vec2u(params.first.y, params.end.y);
  if params.keepsRest != 0u && params.isOrdered == 0u {
    span = spanOf(top, top + 3u);
  }
  let isImaginary = params.part != 0u;
  let clearsRest = vec4<bool>(params.keepsRest == 0u);
  for (var j = span.x + index % shares; j < span.y; j += shares) {
    let entries = entriesAt(rows, j);
    var bits = select(entries.re, entries.im, isImaginary);
    if IS_SCALED {
      bits = scaled(bits, shiftsAt(rows, j), true);
    }
    let places = starts + j * stride;
    let isWanted = (i == wanted) & (isInBand(rows, j) | clearsRest);
    put(places.x, bits.x, isWanted.x);
    put(places.y, bits.y, isWanted.y);
    put(places.z, bits.z, isWanted.z);
    put(places.w, bits.w, isWanted.w);
  }
}
