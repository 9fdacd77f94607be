// The reflector I − v·vᴴ, with ‖v‖² = 2, that takes a column (head, tail) to (diagonal, 0).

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
  let square = squareOf(head) + tailSquare;
  let diagonal = -(square * refinedInverseSqrt(square)) * phaseOf(head);
  let difference = head - diagonal;
  let scale = refinedInverseSqrt(0.5 * (squareOf(difference) + tailSquare));
  return Reflector(diagonal, difference * scale, scale);
}
