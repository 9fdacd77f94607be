// The matrix that a shader for both real and complex matrices works on, in bindings 1 and 2.

@group(0) @binding(1) var<storage, read_write> a: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> aImaginary: array<vec4f>;

fn loadStrip(index: u32) -> Strip {
  return stripOf(a[index], aImaginary[imaginaryAt(index)]);
}

fn storeStrip(index: u32, entries: Strip) {
  a[index] = realParts(entries);
  if IS_COMPLEX {
    aImaginary[index] = imaginaryParts(entries);
  }
}
