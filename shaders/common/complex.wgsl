// The arithmetic of the shaders that serve both kinds of matrix, for complex ones; see real.wgsl.
// Component 0 of a scalar or a strip is its real part.

const IS_COMPLEX = true;
alias Scalar = vec2f;
alias Strip = mat2x4f;
alias Tile = array<Strip, 4>;

fn imaginaryAt(index: u32) -> u32 { return index; }

fn scalarOf(re: f32, im: f32) -> Scalar { return vec2f(re, im); }
fn realOf(x: Scalar) -> f32 { return x.x; }
fn imaginaryOf(x: Scalar) -> f32 { return x.y; }
fn conjugate(x: Scalar) -> Scalar { return vec2f(x.x, -x.y); }
fn squareOf(x: Scalar) -> f32 { return dot(x, x); }
fn sizeOf(x: Scalar) -> f32 { return abs(x.x) + abs(x.y); }

fn largerPart(x: Scalar) -> f32 { return max(abs(x.x), abs(x.y)); }

// x times the power of two that brings its larger part to between 1 and 2; 1 for zero.
fn significand(x: Scalar) -> Scalar {
  let e = -floorLog2(largerPart(x));
  return select(vec2f(timesTwoTo(x.x, e), timesTwoTo(x.y, e)), vec2f(1.0, 0.0), e == 127);
}

// x/|x|
fn phaseOf(x: Scalar) -> Scalar {
  let near1 = significand(x);
  let q = near1 / largerPart(near1);
  return q * rootsOf(dot(q, q)).inverse;
}

fn stripOf(re: vec4f, im: vec4f) -> Strip { return Strip(re, im); }
fn realParts(s: Strip) -> vec4f { return s[0]; }
fn imaginaryParts(s: Strip) -> vec4f { return s[1]; }
fn entryOf(s: Strip, lane: u32) -> Scalar { return vec2f(s[0][lane], s[1][lane]); }
fn spread(x: Scalar) -> Strip { return Strip(x.xxxx, x.yyyy); }
fn squaresOf(s: Strip) -> vec4f { return s[0] * s[0] + s[1] * s[1]; }
fn times(x: Scalar, s: Strip) -> Strip { return Strip(x.x * s[0] - x.y * s[1], x.x * s[1] + x.y * s[0]); }

fn blend(s: Strip, other: Strip, takesOther: vec4<bool>) -> Strip {
  return Strip(select(s[0], other[0], takesOther), select(s[1], other[1], takesOther));
}

// s·q̄ / (y·q̄), where q is y over its larger part. The exponent of y is applied last.
fn divided(s: Strip, y: Scalar) -> Strip {
  let near1 = significand(y);
  let q = near1 / largerPart(near1);
  let divisor = dot(near1, q);
  let turned = times(conjugate(q), s);
  let e = vec4i(-floorLog2(largerPart(y)));
  return Strip(eachTimesTwoTo(turned[0] / divisor, e), eachTimesTwoTo(turned[1] / divisor, e));
}

fn tileOf(re: mat4x4f, im: mat4x4f) -> Tile {
  return Tile(Strip(re[0], im[0]), Strip(re[1], im[1]), Strip(re[2], im[2]), Strip(re[3], im[3]));
}

fn realPlane(tile: Tile) -> mat4x4f { return mat4x4f(tile[0][0], tile[1][0], tile[2][0], tile[3][0]); }
fn imaginaryPlane(tile: Tile) -> mat4x4f { return mat4x4f(tile[0][1], tile[1][1], tile[2][1], tile[3][1]); }
fn adjoint(tile: Tile) -> Tile { return tileOf(transpose(realPlane(tile)), -1.0 * transpose(imaginaryPlane(tile))); }

fn addRowTimesTile(sum: Strip, row: Strip, tile: Tile) -> Strip {
  let re = realPlane(tile);
  let im = imaginaryPlane(tile);
  return Strip(
    rowTimesTile(rowTimesTile(sum[0], row[0], re), -row[1], im),
    rowTimesTile(rowTimesTile(sum[1], row[0], im), row[1], re),
  );
}
