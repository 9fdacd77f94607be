// An f64 operand as the host stores it, read line by line. An entry is its low and its high 32 bits.

struct Params {
  lines: u32,
  depth: u32,
  // The first entry, and the entries from one line to the next and along a line.
  start: u32,
  lineStep: u32,
  depthStep: u32,
  // Where the exponents of these lines are in the header.
  firstExponent: u32,
  bits: i32,
  moduli: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(2) var<storage, read> entries: array<vec2u>;

fn entryOf(line: u32, k: u32) -> vec2u {
  return entries[params.start + line * params.lineStep + k * params.depthStep];
}

// The size of an entry is its mantissa times 2^(exponent − 1075), a subnormal one too.
fn exponentOf(entry: vec2u) -> i32 {
  return max(1, i32((entry.y >> 20u) & 0x7ffu));
}

fn mantissaOf(entry: vec2u) -> vec2u {
  return vec2u(entry.x, (entry.y & 0xfffffu) | select(0u, 0x100000u, (entry.y & 0x7ff00000u) != 0u));
}
