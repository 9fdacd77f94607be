// Copies a matrix or its transpose. Each invocation takes one tile: 4 trips. The rows of a transposed
// source may be taken in any order.

struct Params {
  destination: vec2u,
  source: vec2u,
  tileRows: u32,
  strips: u32,
  transposed: u32,
  // The columns of the destination are entries `firstListed` to `endListed` of `order`, if there are any.
  firstListed: u32,
  endListed: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> destination: array<vec4f>;
@group(0) @binding(2) var<storage, read> source: array<vec4f>;
@group(0) @binding(3) var<storage, read> order: array<f32>;

fn sourceStrip(row: u32, strip: u32) -> vec4f {
  if params.endListed == 0u {
    return source[at(params.source, row, strip)];
  }
  let listed = params.firstListed + row;
  return select(vec4f(), source[at(params.source, u32(order[listed]), strip)], listed < params.endListed);
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  // Blocks of 8 × 8 tiles keep both the reads and the writes in whole cache lines.
  let across = (params.strips + 7u) / 8u;
  let i = 8u * (groupIndex(id) / across) + id.local / 8u;
  let j = 8u * (groupIndex(id) % across) + id.local % 8u;
  if i >= params.tileRows || j >= params.strips {
    return;
  }
  let corner = select(vec2u(4u * i, j), vec2u(4u * j, i), params.transposed != 0u);
  var tile = mat4x4f(
    sourceStrip(corner.x, corner.y),
    sourceStrip(corner.x + 1u, corner.y),
    sourceStrip(corner.x + 2u, corner.y),
    sourceStrip(corner.x + 3u, corner.y),
  );
  if params.transposed != 0u {
    tile = transpose(tile);
  }
  for (var r = 0u; r < 4u; r++) {
    destination[at(params.destination, 4u * i + r, j)] = tile[r];
  }
}
