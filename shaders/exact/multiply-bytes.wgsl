// Residues as bytes, multiplied four at a time. The depth is 4096 at most, so a sum stays below 2²⁷.

alias IntegerTile = array<vec4i, 4>;

fn dotsOf(left: u32, right: vec4u) -> vec4i {
  return vec4i(
    dot4I8Packed(left, right.x),
    dot4I8Packed(left, right.y),
    dot4I8Packed(left, right.z),
    dot4I8Packed(left, right.w),
  );
}

fn addBytes(sum: IntegerTile, left: vec4u, right: vec4u) -> IntegerTile {
  return IntegerTile(
    sum[0] + dotsOf(left.x, right),
    sum[1] + dotsOf(left.y, right),
    sum[2] + dotsOf(left.z, right),
    sum[3] + dotsOf(left.w, right),
  );
}

fn residuesOf(tile: IntegerTile, m: i32, reciprocal: f32) -> mat4x4f {
  return mat4x4f(
    vec4f(residueOf(tile[0], m, reciprocal)),
    vec4f(residueOf(tile[1], m, reciprocal)),
    vec4f(residueOf(tile[2], m, reciprocal)),
    vec4f(residueOf(tile[3], m, reciprocal)),
  );
}

fn multiplyPlanes(plane: u32, i: u32, j: u32, m: i32, reciprocal: f32) -> Tiles {
  if plane < SIZE_PLANES {
    return multiplyHalves(plane, i, j, 0, 0.0);
  }
  let words = params.depth / 4u;
  let ofA = stripsAt(plane, words, params.rows, i);
  let ofB = stripsAt(plane, words, params.cols, j);
  var c00 = IntegerTile();
  var c01 = IntegerTile();
  var c10 = IntegerTile();
  var c11 = IntegerTile();
  for (var k = 0u; k < 8u * words; k += 8u) {
    let b0 = b[ofB.x + k];
    let b1 = b[ofB.y + k];
    let a0 = a[ofA.x + k];
    c00 = addBytes(c00, a0, b0);
    c01 = addBytes(c01, a0, b1);
    let a1 = a[ofA.y + k];
    c10 = addBytes(c10, a1, b0);
    c11 = addBytes(c11, a1, b1);
  }
  return Tiles(
    residuesOf(c00, m, reciprocal),
    residuesOf(c01, m, reciprocal),
    residuesOf(c10, m, reciprocal),
    residuesOf(c11, m, reciprocal),
  );
}
