// LU with partial pivoting of a panel up to 32 columns wide, in one workgroup.
//
// Invocation t owns rows t, t + SIZE, … and no other touches them: rows change hands through workgroup
// memory. The work is done on a copy laid out strip by strip, where neighbouring invocations touch
// adjacent vec4s. A column updates only its own strip, and a finished strip updates those to its right
// all at once. The trips grow with the height, so the host counts them (`luPanelTrips`).

struct Params {
  a: vec2u,
  height: u32,
  width: u32,
  // The panel's first row in the whole matrix.
  start: u32,
}

override SIZE: u32;

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(3) var<storage, read_write> panel: array<Strip>;
@group(0) @binding(4) var<storage, read_write> weights: array<f32>;
@group(0) @binding(5) var<storage, read_write> swaps: array<f32>;

// The rows of U that belong to the current strip: 4 rows of 8 strips.
var<workgroup> pivotRows: array<Strip, 32>;
var<workgroup> displacedRow: array<Strip, 8>;
var<workgroup> displacedWeight: f32;

// Copies from `params`, which a software adapter would otherwise load again in every trip.
var<private> height: u32;
var<private> start: u32;

fn inPanel(row: u32, strip: u32) -> u32 {
  return strip * height + row;
}

fn candidate(row: u32, entry: Scalar) -> Candidate {
  return Candidate(pivotKey(sizeOf(entry), weights[start + row]), row);
}

// Shares row p as row j of U, first giving it the updates that the strips to the right still lack.
fn publishPivotRow(p: u32, j: u32, strips: u32) {
  let multipliers = panel[inPanel(p, j / 4u)];
  for (var s = 0u; s < strips; s++) {
    var entries = panel[inPanel(p, s)];
    if s > j / 4u {
      for (var lane = 0u; lane < j % 4u; lane++) {
        entries -= times(entryOf(multipliers, lane), pivotRows[8u * lane + s]);
      }
    }
    pivotRows[8u * (j % 4u) + s] = entries;
  }
  swaps[start + j] = f32(start + p);
}

// Eliminates column j within its strip, in this invocation's rows from `first` on. Returns their best
// candidate for column j + 1, if that is in the strip too.
fn eliminate(first: u32, j: u32) -> Candidate {
  let lane = j % 4u;
  let top = inPanel(0u, j / 4u);
  let u = pivotRows[8u * lane + j / 4u];
  let pivot = entryOf(u, lane);
  // A column with no pivot is left as it is.
  let divisor = divisorOf(select(pivot, scalarOf(1.0, 0.0), sizeOf(pivot) < SMALLEST_NORMAL));
  let isRight = LANES > vec4u(lane);
  let isColumn = LANES == vec4u(lane);
  var best = Candidate();
  for (var row = first; row < height; row += SIZE) {
    var entries = panel[top + row];
    let multiplier = quotient(entryOf(entries, lane), divisor);
    entries = blend(entries, entries - times(multiplier, u), isRight);
    panel[top + row] = blend(entries, spread(multiplier), isColumn);
    if lane < 3u {
      best = better(best, candidate(row, entryOf(entries, lane + 1u)));
    }
  }
  return best;
}

// Updates strip s by the finished one, in the same rows. Returns their best candidate if s is the next.
fn update(first: u32, finished: u32, s: u32) -> Candidate {
  let left = inPanel(0u, finished);
  let top = inPanel(0u, s);
  let negated = Tile(-1.0 * pivotRows[s], -1.0 * pivotRows[8u + s], -1.0 * pivotRows[16u + s], -1.0 * pivotRows[24u + s]);
  var best = Candidate();
  for (var row = first; row < height; row += SIZE) {
    let updated = addRowTimesTile(panel[top + row], panel[left + row], negated);
    panel[top + row] = updated;
    if s == finished + 1u {
      best = better(best, candidate(row, entryOf(updated, 0u)));
    }
  }
  return best;
}

@compute @workgroup_size(SIZE)
fn main(@builtin(local_invocation_index) local: u32) {
  height = params.height;
  start = params.start;
  let view = params.a;
  let strips = tilesIn(params.width);
  var best = Candidate();
  for (var row = local; row < height; row += SIZE) {
    for (var s = 0u; s < strips; s++) {
      panel[inPanel(row, s)] = loadStrip(at(view, row, s));
    }
    best = better(best, candidate(row, entryOf(panel[inPanel(row, 0u)], 0u)));
  }

  for (var j = 0u; j < min(params.width, params.height); j++) {
    let p = searchPivot(j, best, j);
    let ownsPivot = local == p % SIZE;
    if ownsPivot {
      publishPivotRow(p, j, strips);
    }
    if local == j {
      for (var s = 0u; s < strips; s++) {
        displacedRow[s] = panel[inPanel(j, s)];
      }
      displacedWeight = weights[start + j];
    }
    workgroupBarrier();

    if ownsPivot {
      for (var s = 0u; s < strips; s++) {
        panel[inPanel(p, s)] = displacedRow[s];
      }
      weights[start + p] = displacedWeight;
    }
    if local == j {
      for (var s = 0u; s < strips; s++) {
        panel[inPanel(j, s)] = pivotRows[8u * (j % 4u) + s];
      }
    }
    let first = select(local + SIZE, local, local > j);
    best = eliminate(first, j);
    for (var s = strips - 1u; j % 4u == 3u && s > j / 4u; s--) {
      best = update(first, j / 4u, s);
    }
  }

  for (var row = local; row < height; row += SIZE) {
    for (var s = 0u; s < strips; s++) {
      storeStrip(at(view, row, s), panel[inPanel(row, s)]);
    }
  }
}
