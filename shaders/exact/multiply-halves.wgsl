// Residues as bfloat16, multiplied in f32 as the sizes are.

fn multiplyPlanes(plane: u32, i: u32, j: u32, m: i32, reciprocal: f32) -> Tiles {
  return multiplyHalves(plane, i, j, m, reciprocal);
}
