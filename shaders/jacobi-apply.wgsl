// Multiplies 32 columns of one pair's rows by the pair's J, in place, one tile an invocation.

@group(0) @binding(1) var<storage, read_write> x: array<vec4f>;
@group(0) @binding(2) var<storage, read> rotations: array<vec4f>;
@group(0) @binding(3) var<storage, read> status: array<u32>;

@compute @workgroup_size(64)
fn main(
  @builtin(local_invocation_index) local: u32,
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
) {
  let pairs = params.blocks / 2u;
  let pair = unfold(group, groups) % pairs;
  if status[1u + pair] == 0u {
    return;
  }
  let i = local / 8u;
  let strip = 8u * (unfold(group, groups) / pairs) + local % 8u;
  let tileRow = tileRowOf(pair, i);
  let isActive = strip < params.strips && tileRow < params.tileRows;
  let stride = params.x.y;

  var sum = mat4x4f();
  for (var k = 0u; k < 8u; k++) {
    let source = tileRowOf(pair, k);
    if isActive && source < params.tileRows {
      let j = pair * SQUARE + 32u * i + k;
      let first = at(params.x, 4u * source, strip);
      sum = multiplyAdd(
        sum,
        mat4x4f(rotations[j], rotations[j + 8u], rotations[j + 16u], rotations[j + 24u]),
        mat4x4f(x[first], x[first + stride], x[first + 2u * stride], x[first + 3u * stride]),
      );
    }
  }
  // All have read these columns before any overwrites them.
  storageBarrier();
  if isActive {
    for (var r = 0u; r < 4u; r++) {
      x[at(params.x, 4u * tileRow + r, strip)] = sum[r];
    }
  }
}
