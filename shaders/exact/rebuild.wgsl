// Finds each sum from its residues, and rounds it to f64. An entry is doubtful if the rounding of the operands may
// have moved it by more than 4u·(|A|·|B|), or if it is subnormal. It is then NaN, and header[0] counts it.
// An invocation takes two rows of a column, and makes 12 trips and one for each modulus.

struct Params {
  rows: u32,
  cols: u32,
  // This block's first entry in the product, and the entries from one row to the next.
  start: u32,
  stride: u32,
  // Where the exponents of A's rows and of B's columns are in the header.
  firstOfA: u32,
  firstOfB: u32,
  bits: i32,
  moduli: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> product: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> header: array<atomic<i32>>;
@group(0) @binding(3) var<storage, read> sums: array<u32>;
@group(0) @binding(4) var<storage, read> moduli: array<Modulus>;

const DOUBTFUL = vec2u(0u, 0x7ff80000u);

// An integer modulo 2¹⁹², in limbs of 16 bits that have not been carried.
alias Limbs = array<vec4i, 3>;

fn addMultiple(sum: Limbs, factor: i32, term: Limbs) -> Limbs {
  return Limbs(sum[0] + factor * term[0], sum[1] + factor * term[1], sum[2] + factor * term[2]);
}

// Four limbs as two words, and what they carry out.
fn carried(limbs: vec4i, carry: i32) -> vec3i {
  let x = limbs.x + carry;
  let y = limbs.y + (x >> 16u);
  let z = limbs.z + (y >> 16u);
  let w = limbs.w + (z >> 16u);
  return vec3i((x & 0xffff) | (y << 16u), (z & 0xffff) | (w << 16u), w >> 16u);
}

// The nearest f64 to sum·2^exponent. The host refuses a product that may overflow.
fn toDouble(sum: Limbs, exponent: i32) -> vec2u {
  let low = carried(sum[0], 0);
  let middle = carried(sum[1], low.z);
  let high = carried(sum[2], middle.z);
  var words = array(low.x, low.y, middle.x, middle.y, high.x, high.y);
  let isNegative = high.y < 0;

  // The three leading words of the size, and the place of the first.
  var leading = vec3u();
  var place = 0;
  var recent = vec3u();
  var areAllZero = true;
  for (var i = 0; i < 6; i++) {
    let word = bitcast<u32>(words[i]);
    recent = vec3u(select(word, ~word + u32(areAllZero), isNegative), recent.xy);
    areAllZero &= word == 0u;
    leading = select(leading, recent, recent.x != 0u);
    place = select(place, i, recent.x != 0u);
  }
  let zeros = countLeadingZeros(leading.x) & 31u;
  let top = (leading.xy << vec2u(zeros)) | ((leading.yz >> vec2u(1u)) >> vec2u(31u - zeros));
  let biased = exponent + 32 * place + 31 - i32(zeros) + 1023;
  let cut = (top.x << 21u) | (top.y >> 11u);
  let lowWord = cut + ((top.y >> 10u) & 1u);
  // The mantissa's leading bit adds the last 1 to the exponent.
  let highWord = (u32(biased - 1) << 20u) + (top.x >> 11u) + u32(lowWord < cut);
  let bits = vec2u(lowWord, highWord | (u32(isNegative) << 31u));
  return select(select(bits, DOUBTFUL, biased < 1), vec2u(), areAllZero);
}

fn store(row: u32, col: u32, sum: Limbs, isAccurate: bool) {
  let exponents = atomicLoad(&header[params.firstOfA + row]) + atomicLoad(&header[params.firstOfB + col]);
  let entry = select(DOUBTFUL, toDouble(sum, exponents - 2 * (EXPONENT_BIAS + params.bits)), isAccurate);
  product[params.start + row * params.stride + col] = entry;
  if entry.y == DOUBTFUL.y {
    atomicAdd(&header[0], 1);
  }
}

fn pairAt(plane: u32, item: u32) -> vec2f {
  let word = vec4u(sums[plane * (params.rows / 2u) * params.cols + item]);
  return vec2f(lowHalves(word).x, highHalves(word).x);
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  let item = 64u * groupIndex(id) + id.local;
  let row = 2u * (item / params.cols);
  if row >= params.rows {
    return;
  }
  // The sum is Σ residue·w less the nearest multiple of M.
  var upper = Limbs();
  var lower = Limbs();
  var multiples = vec2i(1i << 17u);
  for (var i = 0u; i < params.moduli; i++) {
    let residues = vec2i(pairAt(SIZE_PLANES + i, item));
    let weight = moduli[i].weight;
    upper = addMultiple(upper, residues.x, weight);
    lower = addMultiple(lower, residues.y, weight);
    multiples += residues * moduli[i].fraction;
  }
  let whole = moduli[params.moduli].weight;
  // 2 would do, if the sizes had not been rounded.
  let isAccurate = pairAt(1u, item) <= 1.95 * pairAt(0u, item);
  store(row, item % params.cols, addMultiple(upper, -(multiples.x >> 18u), whole), isAccurate.x);
  store(row + 1u, item % params.cols, addMultiple(lower, -(multiples.y >> 18u), whole), isAccurate.y);
}
