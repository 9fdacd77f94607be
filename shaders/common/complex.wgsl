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

// x/y = x·q̄ / size · 2^shift, where q, the direction, is y over its larger part. Zero counts as 2⁻¹²⁷.
struct Divisor {
  direction: Scalar,
  size: f32,
  shift: i32,
}

fn divisorOf(y: Scalar) -> Divisor {
  let shift = -floorLog2(max(abs(y.x), abs(y.y)));
  let near1 = select(vec2f(timesTwoTo(y.x, shift), timesTwoTo(y.y, shift)), vec2f(1.0, 0.0), shift == 127);
  let direction = near1 / max(abs(near1.x), abs(near1.y));
  return Divisor(direction, dot(near1, direction), shift);
}

fn quotient(x: Scalar, y: Divisor) -> Scalar {
  let turned = entryOf(times(conjugate(y.direction), spread(x)), 0u) / y.size;
  return vec2f(timesTwoTo(turned.x, y.shift), timesTwoTo(turned.y, y.shift));
}

// x/|x|
fn phaseOf(x: Scalar) -> Scalar {
  let q = divisorOf(x).direction;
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

fn divided(s: Strip, by: Scalar) -> Strip {
  let y = divisorOf(by);
  let turned = times(conjugate(y.direction), s);
  return Strip(eachTimesTwoTo(turned[0] / y.size, vec4i(y.shift)), eachTimesTwoTo(turned[1] / y.size, vec4i(y.shift)));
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
