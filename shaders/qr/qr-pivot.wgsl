// Step `next`, in one workgroup: finds the heaviest column, swaps it into place, brings it up to date and makes
// its reflector. Invocation t owns rows t, t + SIZE, …
// The trips grow with the matrix, so the host counts them (`qrPivotTrips`).

@group(0) @binding(1) var<storage, read_write> a: array<f32>;
@group(0) @binding(2) var<storage, read_write> aImaginary: array<f32>;
@group(0) @binding(3) var<storage, read_write> v: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> vImaginary: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> records: array<f32>;
@group(0) @binding(6) var<storage, read_write> weights: array<f32>;
@group(0) @binding(7) var<storage, read_write> swaps: array<f32>;

const SIZE = 8u * TEAM;

var<workgroup> squares: array<f32, SIZE>;
var<workgroup> groupedSquares: array<f32, 8>;
var<workgroup> head: Scalar;
// The chosen column's weights.
var<workgroup> pending: array<Scalar, 32>;
var<workgroup> products: array<Strip, SIZE>;

fn entry(view: vec2u, row: u32, column: u32) -> u32 {
  return 4u * at(view, row, 0u) + column;
}

fn loadA(row: u32, column: u32) -> Scalar {
  let index = entry(params.a, row, column);
  return scalarOf(a[index], aImaginary[imaginaryAt(index)]);
}

fn storeA(row: u32, column: u32, x: Scalar) {
  a[entry(params.a, row, column)] = realOf(x);
  if IS_COMPLEX {
    aImaginary[entry(params.a, row, column)] = imaginaryOf(x);
  }
}

fn loadRecord(row: u32, column: u32) -> Scalar {
  return scalarOf(records[entry(params.records, row, column)], records[entry(params.records, imaginaryRow(row), column)]);
}

fn storeRecord(row: u32, column: u32, x: Scalar) {
  records[entry(params.records, row, column)] = realOf(x);
  if IS_COMPLEX {
    records[entry(params.records, imaginaryRow(row), column)] = imaginaryOf(x);
  }
}

fn stripOfV(row: u32, strip: u32) -> Strip {
  let index = at(params.v, row, strip);
  return stripOf(v[index], vImaginary[imaginaryAt(index)]);
}

// Entry (row, p) once the block's earlier steps are subtracted.
fn settled(row: u32, p: u32) -> Scalar {
  var x = loadA(row, p);
  for (var s = 0u; s < params.next - params.start; s += 4u) {
    let reflectors = stripOfV(row, (params.start + s) / 4u);
    x -= entryOf(times(pending[s], reflectors), 0u) + entryOf(times(pending[s + 1u], reflectors), 1u);
    x -= entryOf(times(pending[s + 2u], reflectors), 2u) + entryOf(times(pending[s + 3u], reflectors), 3u);
  }
  return x;
}

// A team for each strip of the block's reflectors finds their products with reflector j.
fn noteProducts(local: u32, j: u32) {
  let strip = local % 8u;
  let isActive = params.start + 4u * strip < j;
  var sum = Strip();
  for (var top = j + local / 8u; isActive && top < params.rows; top += RUN * TEAM) {
    var run = Strip();
    for (var row = top; row < min(params.rows, top + RUN * TEAM); row += TEAM) {
      run += times(conjugate(entryOf(stripOfV(row, j / 4u), j % 4u)), stripOfV(row, params.start / 4u + strip));
    }
    sum += run;
  }
  products[local] = sum;
  workgroupBarrier();
  if params.start + local < j {
    var product = Scalar();
    for (var other = local / 4u; other < SIZE; other += 8u) {
      product += entryOf(products[other], local % 4u);
    }
    storeRecord(params.width + PRODUCTS, local, product);
  }
}

@compute @workgroup_size(SIZE)
fn main(@builtin(local_invocation_index) local: u32) {
  let j = params.next;
  var best = Candidate();
  for (var column = j + local; column < params.cols; column += SIZE) {
    let norm = records[entry(params.records, params.width + NORM, column)];
    best = better(best, Candidate(pivotKey(norm, weights[column]), column));
  }
  let p = searchPivot(0u, best, j);
  if params.start + local < j {
    pending[local] = loadRecord(local, p);
    storeRecord(local, p, loadRecord(local, j));
    storeRecord(local, j, Scalar());
  }
  workgroupBarrier();

  var square = 0.0;
  for (var top = local; top < params.rows; top += RUN * SIZE) {
    var run = 0.0;
    for (var row = top; row < min(params.rows, top + RUN * SIZE); row += SIZE) {
      let chosen = settled(row, p);
      storeA(row, p, loadA(row, j));
      storeA(row, j, chosen);
      run += select(0.0, squareOf(chosen), row > j);
      if row == j {
        head = chosen;
      }
    }
    square += run;
  }
  squares[local] = square;
  workgroupBarrier();
  if local < 8u {
    for (var other = local + 8u; other < SIZE; other += 8u) {
      square += squares[other];
    }
    groupedSquares[local] = square;
  }
  workgroupBarrier();
  var tailSquare = 0.0;
  for (var group = 0u; group < 8u; group++) {
    tailSquare += groupedSquares[group];
  }

  let reflector = makeReflector(head, tailSquare);
  let isColumn = LANES == vec4u(j % 4u);
  for (var row = local; row < params.rows; row += SIZE) {
    if row >= j {
      let x = select(reflector.tailScale * loadA(row, j), reflector.vHead, row == j);
      let index = at(params.v, row, j / 4u);
      v[index] = select(v[index], vec4f(realOf(x)), isColumn);
      if IS_COMPLEX {
        vImaginary[index] = select(vImaginary[index], vec4f(imaginaryOf(x)), isColumn);
      }
      storeA(row, j, select(Scalar(), reflector.diagonal, row == j));
    }
  }
  storageBarrier();
  if local < PRODUCTS {
    storeRecord(params.width + local, p, loadRecord(params.width + local, j));
  }
  if local == 0u {
    weights[p] = weights[j];
    swaps[j] = f32(p);
  }
  noteProducts(local, j);
}
