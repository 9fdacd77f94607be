// The reflector I − v·vᵀ, with ‖v‖² = 2, that takes a column (head, tail) to (diagonal, 0).

struct Reflector {
  diagonal: f32,
  // v = (vHead, tail·tailScale), which is zero where the tail is negligible.
  vHead: f32,
  tailScale: f32,
}

// WGSL's inverseSqrt may be 2 ulp out, and a reflector is only as orthogonal as this is exact.
fn refinedInverseSqrt(x: f32) -> f32 {
  let guess = inverseSqrt(x);
  return guess + 0.5 * guess * (1.0 - (x * guess) * guess);
}

fn makeReflector(head: f32, tailSquare: f32) -> Reflector {
  if tailSquare <= NEGLIGIBLE_SQUARE {
    return Reflector(head, 0.0, 0.0);
  }
  let square = head * head + tailSquare;
  let norm = square * refinedInverseSqrt(square);
  let diagonal = select(-norm, norm, head < 0.0);
  let difference = head - diagonal;
  let scale = refinedInverseSqrt(0.5 * (difference * difference + tailSquare));
  return Reflector(diagonal, difference * scale, scale);
}
