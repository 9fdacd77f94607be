// Each invocation takes one whole problem: scale, factor, invert, measure. See SmallProblems in kernels.ts.
// The working arrays of all the problems are interleaved, so that neighbouring invocations touch adjacent
// words. The order is 32 at most, which makes fewer than 2¹⁶ trips.

struct Params {
  // Entries from one problem to the next. A right-hand side is laid out like its solution.
  aStride: u32,
  resultStride: u32,
  // Zero if no evidence is wanted.
  evidenceStride: u32,
  count: u32,
  n: u32,
  wanted: u32,
  regularFrom: f32,
  mostGrowth: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> results: array<f32>;
@group(0) @binding(2) var<storage, read_write> infos: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> work: array<f32>;
@group(0) @binding(4) var<storage, read_write> evidence: array<f32>;
@group(0) @binding(5) var<storage, read> a: array<f32>;
@group(0) @binding(6) var<storage, read> b: array<u32>;

const WANTS_INVERSE = 1u;
const WANTS_SOLUTION = 2u;
const REGULAR = 1.0;
const DOUBTFUL = 2.0;
// With these limits nothing that is used can overflow, in any order of operations.
const WIDEST_RANGE = 0x1p32f;
const MOST_COLUMN_FACTOR = 0x1p20f;
const LEAST_PIVOT = 0x1p-40f;

// The rows of the working array that follow L and U.
const ROW_FACTORS = 0u;
const COLUMN_FACTORS = 1u;
const ORDER = 2u;
const VECTOR = 3u;
const SUMS = 4u;

var<private> problem: u32;

fn lu(i: u32, j: u32) -> u32 {
  return (i * params.n + j) * params.count + problem;
}

fn table(which: u32, i: u32) -> u32 {
  return lu(params.n + which, i);
}

fn isInRange(size: f32) -> bool {
  return size <= WIDEST_RANGE && size >= 1.0 / WIDEST_RANGE;
}

// The power of two that brings x > 0 to between 1 and 2.
fn normalizer(x: f32) -> f32 {
  return timesTwoTo(1.0, -floorLog2(x));
}

// Returns ‖Ã‖₁, or 0 if the range is too wide.
fn equilibrate() -> f32 {
  let n = params.n;
  for (var i = 0u; i < n; i++) {
    let row = problem * params.aStride + i * n;
    var largest = 0.0;
    for (var j = 0u; j < n; j++) {
      largest = max(largest, abs(a[row + j]));
    }
    if !isInRange(largest) {
      return 0.0;
    }
    work[table(ROW_FACTORS, i)] = normalizer(largest);
    work[table(ORDER, i)] = f32(i);
    for (var j = 0u; j < n; j++) {
      work[lu(i, j)] = a[row + j] * normalizer(largest);
    }
  }
  var norm = 0.0;
  for (var j = 0u; j < n; j++) {
    var sum = 0.0;
    for (var i = 0u; i < n; i++) {
      sum += abs(work[lu(i, j)]);
    }
    if sum * MOST_COLUMN_FACTOR < 1.0 {
      return 0.0;
    }
    let factor = normalizer(sum);
    for (var i = 0u; i < n; i++) {
      work[lu(i, j)] *= factor;
    }
    work[table(COLUMN_FACTORS, j)] = factor;
    work[table(SUMS, j)] = 0.0;
    norm = max(norm, sum * factor);
  }
  return norm;
}

fn swap(p: u32, q: u32) {
  let saved = work[p];
  work[p] = work[q];
  work[q] = saved;
}

// Returns the determinant, unscaled, as a value and an exponent; the growth; and the smallest pivot.
fn factor() -> vec4f {
  let n = params.n;
  var summary = vec4f(1.0, 0.0, 0.0, 2.0);
  for (var j = 0u; j < n; j++) {
    var p = j;
    for (var i = j + 1u; i < n; i++) {
      p = select(p, i, abs(work[lu(i, j)]) > abs(work[lu(p, j)]));
    }
    swap(table(ORDER, j), table(ORDER, p));
    for (var k = 0u; k < n; k++) {
      swap(lu(j, k), lu(p, k));
      summary.z = max(summary.z, select(0.0, abs(work[lu(j, k)]), k >= j));
    }
    let pivot = work[lu(j, j)];
    let scale = floorLog2(work[table(ROW_FACTORS, j)] * work[table(COLUMN_FACTORS, j)]);
    let product = frexp(summary.x * select(-pivot, pivot, p == j));
    summary = vec4f(product.fract, summary.y + f32(product.exp - scale), summary.z, min(summary.w, abs(pivot)));
    for (var i = j + 1u; i < n; i++) {
      let multiplier = work[lu(i, j)] / select(pivot, 1.0, abs(pivot) < LEAST_PIVOT);
      work[lu(i, j)] = multiplier;
      for (var k = j + 1u; k < n; k++) {
        work[lu(i, k)] -= multiplier * work[lu(j, k)];
      }
    }
  }
  return summary;
}

// Finds (L·U)⁻¹ a row at a time, and returns its 1-norm. Entries are held below 2⁴⁰, which is far
// beyond what a regular matrix has, so that none overflows.
fn invert() -> f32 {
  let n = params.n;
  var norm = 0.0;
  for (var i = 0u; i < n; i++) {
    for (var j = 0u; j < n; j++) {
      var sum = f32(i == j);
      for (var k = i; k < j; k++) {
        sum -= work[table(VECTOR, k)] * work[lu(k, j)];
      }
      work[table(VECTOR, j)] = clamp(sum / work[lu(j, j)], -0x1p40f, 0x1p40f);
    }
    for (var j = n - 1u; j < n; j--) {
      var sum = work[table(VECTOR, j)];
      for (var k = j + 1u; k < n; k++) {
        sum -= work[table(VECTOR, k)] * work[lu(k, j)];
      }
      work[table(VECTOR, j)] = sum;
      work[table(SUMS, j)] += abs(sum);
      norm = max(norm, work[table(SUMS, j)]);
      if params.wanted == WANTS_INVERSE {
        let column = u32(work[table(ORDER, j)]);
        let factors = work[table(COLUMN_FACTORS, i)] * work[table(ROW_FACTORS, column)];
        results[problem * params.resultStride + i * n + column] = sum * factors;
      }
    }
  }
  return norm;
}

// Returns false if b's range is too wide.
fn solve() -> bool {
  let n = params.n;
  let first = problem * params.resultStride;
  for (var i = 0u; i < n; i++) {
    let row = u32(work[table(ORDER, i)]);
    // By its bits, since a subnormal number may compare equal to zero.
    if (b[first + row] << 1u) != 0u && !isInRange(abs(bitcast<f32>(b[first + row]))) {
      return false;
    }
    var sum = bitcast<f32>(b[first + row]) * work[table(ROW_FACTORS, row)];
    for (var k = 0u; k < i; k++) {
      sum -= work[lu(i, k)] * work[table(VECTOR, k)];
    }
    work[table(VECTOR, i)] = sum;
  }
  for (var i = n - 1u; i < n; i--) {
    var sum = work[table(VECTOR, i)];
    for (var k = i + 1u; k < n; k++) {
      sum -= work[lu(i, k)] * work[table(VECTOR, k)];
    }
    work[table(VECTOR, i)] = sum / work[lu(i, i)];
    results[first + i] = work[table(VECTOR, i)] * work[table(COLUMN_FACTORS, i)];
  }
  return true;
}

@compute @workgroup_size(64)
fn main(id: Invocation) {
  problem = 64u * groupIndex(id) + id.local;
  if problem >= params.count {
    return;
  }
  infos[problem] = vec4f(DOUBTFUL, 0.0, 0.0, 0.0);
  let norm = equilibrate();
  if norm == 0.0 {
    return;
  }
  let summary = factor();
  // L and U with the tables before VECTOR. See backends/small-evidence.ts.
  for (var e = 0u; e < min(params.evidenceStride, params.n * (params.n + VECTOR)); e++) {
    evidence[problem * params.evidenceStride + e] = work[lu(0u, e)];
  }
  if summary.z > params.mostGrowth || summary.w < LEAST_PIVOT {
    return;
  }
  if norm * invert() * params.regularFrom <= 1.0 && (params.wanted != WANTS_SOLUTION || solve()) {
    infos[problem] = vec4f(REGULAR, summary.xy, 0.0);
  }
}
