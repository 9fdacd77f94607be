// Copies a matrix or its transpose, one tile an invocation.

struct Params {
  destination: vec2u,
  source: vec2u,
  tileRows: u32,
  strips: u32,
  transposed: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> destination: array<vec4f>;
@group(0) @binding(2) var<storage, read> source: array<vec4f>;

@compute @workgroup_size(64)
fn main(id: Invocation) {
  // Blocks of 8 × 8 tiles keep both the reads and the writes in whole cache lines.
  let across = (params.strips + 7u) / 8u;
  let i = 8u * (groupIndex(id) / across) + id.local / 8u;
  let j = 8u * (groupIndex(id) % across) + id.local % 8u;
  if i >= params.tileRows || j >= params.strips {
    return;
  }
  let first = select(at(params.source, 4u * i, j), at(params.source, 4u * j, i), params.transposed != 0u);
  let stride = params.source.y;
  var tile = mat4x4f(source[first], source[first + stride], source[first + 2u * stride], source[first + 3u * stride]);
  if params.transposed != 0u {
    tile = transpose(tile);
  }
  for (var r = 0u; r < 4u; r++) {
    destination[at(params.destination, 4u * i + r, j)] = tile[r];
  }
}
