// Shared by the kernels that reduce each row of an operand to one vec4. A workgroup takes 16 rows, with a
// team to each four. A dispatch covers 32,768 columns at most: 32,768 / TEAM + 4·TEAM + 4 trips. It adds to
// what earlier dispatches have left in `results`, which starts as zeros. Each kernel defines `merged`, the
// result for a row from those for two parts of it.

@group(0) @binding(1) var<storage, read_write> results: array<vec4f>;

const SIZE = 4u * TEAM;

var<workgroup> shares: array<vec4f, SIZE>;

// This invocation takes columns first, first + TEAM, … of its rows, and leaves its outcome in a slot.
struct Walk {
  rows: vec4u,
  first: u32,
  end: u32,
  slot: u32,
}

// The first row of the workgroup's `quartet`-th four.
fn topOf(id: Invocation, quartet: u32) -> u32 {
  return params.first.x + 16u * groupIndex(id) + 4u * quartet;
}

fn walkOf(id: Invocation) -> Walk {
  // Neighbouring invocations read neighbouring words.
  let isByRows = params.strides.y <= params.strides.x;
  let quartet = select(id.local % 4u, id.local / TEAM, isByRows);
  let share = select(id.local / 4u, id.local % TEAM, isByRows);
  let top = topOf(id, quartet);
  let span = spanOf(top, top + 3u);
  // A column's share does not depend on the band, so neither does the grouping of a sum.
  let first = span.x + (share - span.x) % TEAM;
  return Walk(fourFrom(top), first, select(0u, span.y, top < params.end.x), TEAM * quartet + share);
}

// Element l of `lanes` is lane l of this invocation's results for its four rows. They pass through workgroup
// memory a row at a time, because all of that memory has to be zeroed for every workgroup.
fn deliver(id: Invocation, walk: Walk, lanes: mat4x4f) {
  var byRows = transpose(lanes);
  for (var r = 0u; r < 4u; r++) {
    shares[walk.slot] = byRows[r];
    workgroupBarrier();
    let row = topOf(id, id.local) + r;
    if id.local < 4u && row < params.end.x {
      var result = results[row];
      for (var share = 0u; share < TEAM; share++) {
        result = merged(result, shares[TEAM * id.local + share]);
      }
      results[row] = result;
    }
    workgroupBarrier();
  }
}
