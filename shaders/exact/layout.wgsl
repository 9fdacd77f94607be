// An f64 product from exact integer ones (Ozaki's second scheme). The rows of A and the columns of B are
// lines. Each is scaled by a power of two to a length just below 2^bits, and rounded to integers. These are
// multiplied once for each of some coprime moduli, and the Chinese remainder theorem gives the exact sums.
//
// An operand becomes planes of words, and a word holds adjacent entries of one line. Two planes of
// sizes come first, from which the error of rounding is bounded, and then one of residues for each modulus.
// Sizes are bfloat16, the upper half of an f32. So are residues, which it holds exactly, unless they are bytes.

const SIZE_PLANES = 2u;
// Added to the exponent of a line, so that a measurement that was made is never 0.
const EXPONENT_BIAS = 1100;

// One modulus m of a product M, with w ≡ 1 modulo m and 0 modulo the others. A limb has 16 bits.
struct Modulus {
  // m, 1/m and 2¹⁸·w/M.
  m: i32,
  reciprocal: f32,
  fraction: i32,
  // 2^(16·limb) modulo m.
  lowPowers: vec4i,
  highPowers: vec4i,
  // The limbs of w. After the last modulus come those of M.
  weight: array<vec4i, 3>,
}

// The first word of a plane, in words for each line.
fn planeStart(plane: u32, depth: u32) -> u32 {
  let sizePlanes = min(plane, SIZE_PLANES);
  return sizePlanes * (depth / 2u) + (plane - sizePlanes) * (depth / RESIDUES_PER_WORD);
}

// The residue in [−m/2, m/2), for |x| < 2²⁷. The quotient need only be near.
fn residueOf(x: vec4i, m: i32, reciprocal: f32) -> vec4i {
  let near = x - m * vec4i(round(vec4f(x) * reciprocal));
  return near + select(vec4i(), vec4i(m), 2 * near < vec4i(-m)) - select(vec4i(), vec4i(m), 2 * near >= vec4i(m));
}

fn packHalves(low: vec4f, high: vec4f) -> vec4u {
  return (bitcast<vec4u>(low) >> vec4u(16u)) | (bitcast<vec4u>(high) & vec4u(0xffff0000u));
}

fn lowHalves(words: vec4u) -> vec4f {
  return bitcast<vec4f>(words << vec4u(16u));
}

fn highHalves(words: vec4u) -> vec4f {
  return bitcast<vec4f>(words & vec4u(0xffff0000u));
}
