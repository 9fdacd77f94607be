// Prepended to every shader.
//
// A matrix is row-major, padded with zeros to whole 4 × 4 tiles, and bound as array<vec4f>. A view of
// one is a vec2u: the index of its first vec4, and the vec4s from one row to the next. Four adjacent
// columns are a strip. In a tile, tile[r] is row r.
//
// A team is the invocations that share one reduction. The host defines its size, TEAM: 16, or 4 on a
// device that runs few invocations at once.
//
// Range: a compiler may regroup any product or quotient, even across statements and calls, so a formula
// must stay in range in every order. Where it would not, `timesTwoTo` brings its operands near 1.
// Loops: each kernel states how many trips one invocation makes, in all its loops together.

// The components of a vec4, which are called lanes here.
const LANES = vec4u(0u, 1u, 2u, 3u);
const SMALLEST_NORMAL = 0x1p-126f;
// Sums of squares at or below this count as zero.
const NEGLIGIBLE_SQUARE = 0x1p-100f;
// A long sum is taken in runs of this many terms, so that its error grows far more slowly than its length.
const RUN = 512u;

struct Invocation {
  @builtin(local_invocation_index) local: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
}

// A dispatch too long for one dimension is folded into two, and may then have workgroups to spare.
fn unfold(group: vec3u, groups: vec3u) -> u32 {
  return group.x + group.y * groups.x;
}

// The index of this workgroup. `local` makes it non-uniform to the compiler, so where a barrier depends
// on it, call `unfold` itself.
fn groupIndex(id: Invocation) -> u32 {
  return unfold(id.group, id.groups);
}

// The index of a vec4 of a view.
fn at(view: vec2u, row: u32, strip: u32) -> u32 {
  return view.x + row * view.y + strip;
}

fn tilesIn(count: u32) -> u32 {
  return (count + 3u) / 4u;
}

// sum + row·b
fn rowTimesTile(sum: vec4f, row: vec4f, b: mat4x4f) -> vec4f {
  return fma(row.wwww, b[3], fma(row.zzzz, b[2], fma(row.yyyy, b[1], fma(row.xxxx, b[0], sum))));
}

// sum + a·b
fn multiplyAdd(sum: mat4x4f, a: mat4x4f, b: mat4x4f) -> mat4x4f {
  return mat4x4f(
    rowTimesTile(sum[0], a[0], b),
    rowTimesTile(sum[1], a[1], b),
    rowTimesTile(sum[2], a[2], b),
    rowTimesTile(sum[3], a[3], b),
  );
}

// ⌊log₂|x|⌋, or −127 for zero and subnormal numbers.
fn floorLog2(x: f32) -> i32 {
  return ((bitcast<i32>(x) >> 23u) & 255) - 127;
}

// x·2^e, with subnormal numbers as zero. It works on the bits, so nothing can be regrouped across it,
// whereas ldexp may be compiled to a product.
fn timesTwoTo(x: f32, e: i32) -> f32 {
  let bits = bitcast<i32>(x);
  let own = floorLog2(x);
  let moved = select(bits + (e << 23u), (bits & ~0x7fffffff) | 0x7f800000, own + e > 127);
  return bitcast<f32>(select(select(moved, 0, min(own, own + e) < -126), bits, own == 128));
}

fn eachTimesTwoTo(x: vec4f, e: vec4i) -> vec4f {
  return vec4f(timesTwoTo(x.x, e.x), timesTwoTo(x.y, e.y), timesTwoTo(x.z, e.z), timesTwoTo(x.w, e.w));
}

struct Roots {
  root: f32,
  inverse: f32,
}

// √x and 1/√x of a normal x > 0. WGSL's inverseSqrt may be 2 ulp out, which a Newton step takes away.
fn rootsOf(x: f32) -> Roots {
  let e = floorLog2(x) >> 1u;
  let near1 = timesTwoTo(x, -2 * e);
  let guess = inverseSqrt(near1);
  let inverse = guess + 0.5 * guess * (1.0 - (near1 * guess) * guess);
  return Roots(timesTwoTo(near1 * inverse, e), timesTwoTo(inverse, -e));
}

// size·weight as an integer that sorts the same way, above zero where both are. The host keeps the
// weights small enough for this one product.
fn pivotKey(size: f32, weight: f32) -> u32 {
  return bitcast<u32>(max(size * weight, min(min(size, weight), SMALLEST_NORMAL)));
}
