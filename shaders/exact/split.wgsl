// Rounds an operand to integers, and writes its planes. An invocation takes four entries of a line, and makes a
// trip for each modulus.
//
// With a an entry over its line's power of two, and d its error of rounding, the size planes hold |a| and
// |a| + d/4u. So their two products differ by at least the error of A·B over 4u.

@group(0) @binding(1) var<storage, read_write> planes: array<u32>;
@group(0) @binding(3) var<storage, read> header: array<i32>;
@group(0) @binding(4) var<storage, read> moduli: array<Modulus>;

// Sizes are kept from falling below this, lest their products be flushed to zero.
const LEAST_SIZE = 0x1p-60f;

struct Rounded {
  // Signed limbs of 16 bits.
  low: vec4i,
  high: vec2i,
  size: f32,
  sizeWithError: f32,
}

// The low 32 bits of ⌊x·2^shift⌋.
fn shifted(x: u32, shift: i32) -> u32 {
  return select(select(x >> u32(-shift), x << u32(shift), shift >= 0), 0u, abs(shift) > 31);
}

fn wordOf(mantissa: vec2u, shift: i32) -> u32 {
  return shifted(mantissa.x, shift) | shifted(mantissa.y, shift + 32);
}

fn limbsOf(word: u32) -> vec2i {
  return vec2i(vec2u(word & 0xffffu, word >> 16u));
}

fn rounded(line: u32, k: u32) -> Rounded {
  let entry = entryOf(line, k);
  let mantissa = mantissaOf(entry);
  let toSize = exponentOf(entry) - 1075 - (header[params.firstExponent + line] - EXPONENT_BIAS);
  let shift = toSize + params.bits;
  // As a signed number, this is 2³² times what rounding to the nearest integer takes away.
  let fraction = bitcast<i32>(wordOf(mantissa, shift + 32));
  let low = vec4i(limbsOf(wordOf(mantissa, shift)) + vec2i(i32(fraction < 0), 0), limbsOf(wordOf(mantissa, shift - 32)));
  let sign = select(1, -1, entry.y >= 0x80000000u);

  let zeros = countTrailingZeros(mantissa);
  let isExact = shift + i32(select(zeros.x, 32u + zeros.y, mantissa.x == 0u)) >= 0;
  let error = select(timesTwoTo(abs(f32(fraction)) + 1.0, 51 - 32 - params.bits), 0.0, isExact);
  let size = timesTwoTo(f32(mantissa.y) * 0x1p32f + f32(mantissa.x), toSize);
  return Rounded(
    sign * low,
    sign * limbsOf(wordOf(mantissa, shift - 64)),
    select(size, 0.0, size < LEAST_SIZE),
    // The factor makes up for the cut to bfloat16.
    select(1.008 * max(size + error, LEAST_SIZE), 0.0, all(mantissa == vec2u())),
  );
}

// Within a plane, 32 lines lie side by side, so that a product reads it in order.
fn indexOf(plane: u32, perWord: u32, line: u32, k: u32) -> u32 {
  let paddedLines = (params.lines + 31u) & ~31u;
  let word = (line / 32u) * (params.depth / perWord) + k / perWord;
  return planeStart(plane, params.depth) * paddedLines + 32u * word + line % 32u;
}

fn writeHalves(plane: u32, line: u32, k: u32, values: vec4f) {
  let words = packHalves(values.xzxz, values.ywyw);
  let index = indexOf(plane, 2u, line, k);
  planes[index] = words.x;
  planes[index + 32u] = words.y;
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let item = 64u * groupIndex(id) + id.local;
  let line = item % params.lines;
  let k = 4u * (item / params.lines);
  if k >= params.depth {
    return;
  }
  let a = rounded(line, k);
  let b = rounded(line, k + 1u);
  let c = rounded(line, k + 2u);
  let d = rounded(line, k + 3u);
  writeHalves(0u, line, k, vec4f(a.size, b.size, c.size, d.size));
  writeHalves(1u, line, k, vec4f(a.sizeWithError, b.sizeWithError, c.sizeWithError, d.sizeWithError));
  for (var i = 0u; i < params.moduli; i++) {
    let low = moduli[i].lowPowers;
    let high = moduli[i].highPowers.xy;
    let congruent = vec4i(dot(a.low, low), dot(b.low, low), dot(c.low, low), dot(d.low, low))
      + vec4i(dot(a.high, high), dot(b.high, high), dot(c.high, high), dot(d.high, high));
    let residues = residueOf(congruent, moduli[i].m, moduli[i].reciprocal);
    if RESIDUES_PER_WORD == 2u {
      writeHalves(SIZE_PLANES + i, line, k, vec4f(residues));
    } else {
      let bytes = (bitcast<vec4u>(residues) & vec4u(255u)) << (8u * LANES);
      planes[indexOf(SIZE_PLANES + i, 4u, line, k)] = bytes.x | bytes.y | bytes.z | bytes.w;
    }
  }
}
