// The 32 × 32 products of one pair's rows over one chunk of the columns. Each invocation makes one tile:
// 68 trips.

@group(0) @binding(1) var<storage, read_write> grams: array<vec4f>;
@group(0) @binding(2) var<storage, read> x: array<vec4f>;

fn loadTile(tileRow: u32, strip: u32) -> mat4x4f {
  let first = at(params.x, 4u * tileRow, strip);
  let stride = params.x.y;
  return mat4x4f(x[first], x[first + stride], x[first + 2u * stride], x[first + 3u * stride]);
}

@compute @workgroup_size(36)
fn main(id: Invocation) {
  let pairs = params.blocks / 2u;
  let pair = groupIndex(id) % pairs;
  let chunk = groupIndex(id) / pairs;
  let firstStrip = chunk * params.chunkStrips;
  // The matrix is symmetric, so its 36 upper tiles are enough. Rows i and 7 − i have 9 between them.
  let fold = vec2u(id.local / 9u, id.local % 9u);
  let isFirstRow = fold.x + fold.y < 8u;
  let i = select(7u - fold.x, fold.x, isFirstRow);
  let j = select(fold.y - 1u, fold.x + fold.y, isFirstRow);
  if firstStrip >= params.strips {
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
