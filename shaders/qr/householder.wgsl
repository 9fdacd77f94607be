// The reflector I − v·vᴴ, with ‖v‖² = 2, that takes a column (head, tail) to (diagonal, 0).
// The host keeps every norm below 2⁶⁰, and no term here multiplies more than two numbers of that size.

struct Reflector {
  diagonal: Scalar,
  // v = (vHead, tail·tailScale), which is zero where the tail is negligible.
  vHead: Scalar,
  tailScale: f32,
}

fn makeReflector(head: Scalar, tailSquare: f32) -> Reflector {
  if tailSquare <= NEGLIGIBLE_SQUARE {
    return Reflector(head, Scalar(), 0.0);
  }
  let diagonal = -rootsOf(squareOf(head) + tailSquare).root * phaseOf(head);
  let difference = head - diagonal;
  let scale = rootsOf(0.5 * (squareOf(difference) + tailSquare)).inverse;
  return Reflector(diagonal, difference * scale, scale);
}
