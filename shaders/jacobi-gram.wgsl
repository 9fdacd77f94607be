// The 32 × 32 products of one pair's rows over one chunk of the columns, one tile an invocation.

@group(0) @binding(1) var<storage, read_write> grams: array<vec4f>;
@group(0) @binding(2) var<storage, read> x: array<vec4f>;

fn loadTile(tileRow: u32, strip: u32) -> mat4x4f {
  let first = at(params.x, 4u * tileRow, strip);
  let stride = params.x.y;
  return mat4x4f(x[first], x[first + stride], x[first + 2u * stride], x[first + 3u * stride]);
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let pairs = params.blocks / 2u;
  let pair = groupIndex(id) % pairs;
  let chunk = groupIndex(id) / pairs;
  let firstStrip = chunk * params.chunkStrips;
  let i = id.local / 8u;
  let j = id.local % 8u;
  // The matrix is symmetric, so only its upper tiles are made.
  if firstStrip >= params.strips || i > j {
    return;
  }
  let left = tileRowOf(pair, i);
  let right = tileRowOf(pair, j);
  var sum = mat4x4f();
  if right < params.tileRows {
    for (var strip = firstStrip; strip < min(firstStrip + params.chunkStrips, params.strips); strip++) {
      sum = multiplyAdd(sum, loadTile(left, strip), transpose(loadTile(right, strip)));
    }
  }
  let gram = (pair * params.chunks + chunk) * SQUARE;
  let mirrored = transpose(sum);
  for (var r = 0u; r < 4u; r++) {
    grams[gram + (4u * i + r) * 8u + j] = sum[r];
    grams[gram + (4u * j + r) * 8u + i] = mirrored[r];
  }
}
