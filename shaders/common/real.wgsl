// The arithmetic of the shaders that serve both kinds of matrix, for real ones. complex.wgsl has the
// same names. Such a shader binds two buffers for each matrix, its real and imaginary parts.

const IS_COMPLEX = false;
alias Scalar = f32;
alias Strip = vec4f;
alias Tile = mat4x4f;

// The index into a buffer of imaginary parts. Here that is a short placeholder, whose entry is ignored.
fn imaginaryAt(index: u32) -> u32 { return 0u; }

fn scalarOf(re: f32, im: f32) -> Scalar { return re; }
fn realOf(x: Scalar) -> f32 { return x; }
fn imaginaryOf(x: Scalar) -> f32 { return 0.0; }
fn conjugate(x: Scalar) -> Scalar { return x; }
fn squareOf(x: Scalar) -> f32 { return x * x; }
fn sizeOf(x: Scalar) -> f32 { return abs(x); }
fn phaseOf(x: Scalar) -> Scalar { return select(1.0, -1.0, x < 0.0); }

fn stripOf(re: vec4f, im: vec4f) -> Strip { return re; }
fn realParts(s: Strip) -> vec4f { return s; }
fn imaginaryParts(s: Strip) -> vec4f { return vec4f(); }
fn entryOf(s: Strip, lane: u32) -> Scalar { return s[lane]; }
fn spread(x: Scalar) -> Strip { return vec4f(x); }
fn blend(s: Strip, other: Strip, takesOther: vec4<bool>) -> Strip { return select(s, other, takesOther); }
fn squaresOf(s: Strip) -> vec4f { return s * s; }
fn times(x: Scalar, s: Strip) -> Strip { return x * s; }

// For many divisions by one y, of size 2⁻¹²⁶ to 2¹²⁶. The sign is applied by its bit, which is the
// cheapest way to keep a compiler from regrouping the quotient with the products that it enters.
alias Divisor = f32;
fn divisorOf(y: Scalar) -> Divisor { return y; }
fn quotient(x: Scalar, y: Divisor) -> Scalar {
  return bitcast<f32>(bitcast<u32>(x / abs(y)) ^ (bitcast<u32>(y) & 0x80000000u));
}

// For any y. Its exponent is applied last, since 1/y may be out of range where s/y is not.
fn divided(s: Strip, y: Scalar) -> Strip {
  let shift = -floorLog2(y);
  return eachTimesTwoTo(s / timesTwoTo(y, shift), vec4i(shift));
}

fn adjoint(tile: Tile) -> Tile { return transpose(tile); }
fn addRowTimesTile(sum: Strip, row: Strip, tile: Tile) -> Strip { return rowTimesTile(sum, row, tile); }
