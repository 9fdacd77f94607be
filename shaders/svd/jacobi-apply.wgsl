// Multiplies a pair's rows by its J, in place. An invocation holds one strip of all 32 rows in registers,
// and makes 8 trips.

@group(0) @binding(1) var<storage, read_write> x: array<vec4f>;
@group(0) @binding(2) var<storage, read> rotations: array<vec4f>;
@group(0) @binding(3) var<storage, read> status: array<u32>;

// Rows beyond the matrix are zeros.
fn loadTile(tileRow: u32, strip: u32) -> mat4x4f {
  if tileRow >= params.tileRows {
    return mat4x4f();
  }
  let first = at(params.x, 4u * tileRow, strip);
  let stride = params.x.y;
  return mat4x4f(x[first], x[first + stride], x[first + 2u * stride], x[first + 3u * stride]);
}

fn addProduct(sum: mat4x4f, j: u32, tile: mat4x4f) -> mat4x4f {
  return multiplyAdd(sum, mat4x4f(rotations[j], rotations[j + 8u], rotations[j + 16u], rotations[j + 24u]), tile);
}

@compute @workgroup_size(32)
fn main(id: Invocation) {
  let pairs = params.blocks / 2u;
  let pair = groupIndex(id) % pairs;
  let strip = 32u * (groupIndex(id) / pairs) + id.local;
  if strip >= params.strips {
    return;
  }
  let upper = tileRowOf(pair, 0u);
  let lower = tileRowOf(pair, 4u);
  let x0 = loadTile(upper, strip);
  let x1 = loadTile(upper + 1u, strip);
  let x2 = loadTile(upper + 2u, strip);
  let x3 = loadTile(upper + 3u, strip);
  let x4 = loadTile(lower, strip);
  let x5 = loadTile(lower + 1u, strip);
  let x6 = loadTile(lower + 2u, strip);
  let x7 = loadTile(lower + 3u, strip);

  for (var i = 0u; i < 8u * status[1u + pair]; i++) {
    let j = pair * SQUARE + 32u * i;
    var sum = addProduct(mat4x4f(), j, x0);
    sum = addProduct(sum, j + 1u, x1);
    sum = addProduct(sum, j + 2u, x2);
    sum = addProduct(sum, j + 3u, x3);
    sum = addProduct(sum, j + 4u, x4);
    sum = addProduct(sum, j + 5u, x5);
    sum = addProduct(sum, j + 6u, x6);
    sum = addProduct(sum, j + 7u, x7);
    let tileRow = select(lower - 4u, upper, i < 4u) + i;
    if tileRow < params.tileRows {
      let first = at(params.x, 4u * tileRow, strip);
      x[first] = sum[0];
      x[first + params.x.y] = sum[1];
      x[first + 2u * params.x.y] = sum[2];
      x[first + 3u * params.x.y] = sum[3];
    }
  }
}
