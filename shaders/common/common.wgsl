// Stands before every shader.
//
// A matrix is row-major, padded with zeros to whole 4 × 4 tiles, and bound as array<vec4f>. A view of
// one is a vec2u: the index of its first vec4, and the vec4s from one row to the next. Four adjacent
// columns are a strip. In a tile, tile[r] is row r.
//
// The host defines TEAM, the invocations that share one reduction: 16, or 4 on a device with few lanes.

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

// A dispatch too long for one dimension is folded into two, and may then have groups to spare.
fn unfold(group: vec3u, groups: vec3u) -> u32 {
  return group.x + group.y * groups.x;
}

// Not uniform to the compiler, because of `local`. Where a barrier depends on it, call `unfold` itself.
fn groupIndex(id: Invocation) -> u32 {
  return unfold(id.group, id.groups);
}

fn at(view: vec2u, row: u32, strip: u32) -> u32 {
  return view.x + row * view.y + strip;
}

fn tilesIn(count: u32) -> u32 {
  return (count + 3u) / 4u;
}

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

// WGSL's inverseSqrt may be 2 ulp out. One step of Newton's method takes that away.
fn refinedInverseSqrt(x: f32) -> f32 {
  let guess = inverseSqrt(x);
  return guess + 0.5 * guess * (1.0 - (x * guess) * guess);
}

// size·weight as an integer that sorts the same way, above zero where both are.
fn pivotKey(size: f32, weight: f32) -> u32 {
  return bitcast<u32>(max(size * weight, min(min(size, weight), SMALLEST_NORMAL)));
}
